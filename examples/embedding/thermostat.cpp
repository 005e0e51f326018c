// Steps a generated solver from its own loop, and heats the inner face whenever it gets too cold.

#include "WallModel.hpp"

#include <iostream>

int main() {
    WallModel wall({{"alpha", 1.2}});
    int pulses = 0;
    while (!wall.finished()) {
        wall.advance();
        if (wall.field("T")(0) < 0.8) {
            wall.edit("T")(0) += 0.1;
            ++pulses;
        }
    }
    std::cout << pulses << " pulses; the inner face ends at " << wall.solution().report("inside") << '\n';
}
