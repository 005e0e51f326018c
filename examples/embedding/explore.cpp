// Derives a stencil, analyses a scheme and solves a problem, all at run time.

#include <stencilc/stencilc.hpp>

#include <iostream>

int main() {
    const stencilc::Stencil stencil = stencilc::derive("f_xx central order 4");
    std::cout << "weights:";
    for (const std::string& weight : stencil.fractions()) {
        std::cout << ' ' << weight;
    }
    std::cout << "\nerror: " << stencil.error() << '\n';

    stencilc::Problem wall = stencilc::Problem::from_file(WALL_FILE);
    std::cout << "largest stable step: " << wall.analyse().max_step.value() << '\n';

    const stencilc::Solution solution = wall.set("alpha", 0.5).solve();
    std::cout << "hottest point: " << stencilc::as_vector(solution.field("T")).maxCoeff() << '\n';

    try {
        std::cout << wall.set("alpha", 2).solve().report("inside") << '\n';
    } catch (const stencilc::Error& error) {
        std::cout << error.what() << '\n';
    }
}
