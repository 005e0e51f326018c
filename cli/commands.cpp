#include "cli/command.hpp"

namespace stencilc::cli {

// Each is defined in the file of its name.
Command generate_command();
Command run_command();

std::vector<Command> commands() {
    return {generate_command(), run_command()};
}

} // namespace stencilc::cli
