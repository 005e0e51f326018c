#include "cli/command.hpp"

namespace stencilc::cli {

// Each is defined in the file of its name.

std::vector<Command> commands() {
    return {};
}

} // namespace stencilc::cli
