#include "cli/command.hpp"

namespace stencilc::cli {

// Each is defined in the file of its name.
Command derive_command();
Command table_command();
Command check_command();
Command analyse_command();
Command generate_command();
Command matrix_command();
Command run_command();
Command converge_command();
Command report_command();

std::vector<Command> commands() {
    return {derive_command(),   table_command(), check_command(),    matrix_command(), analyse_command(),
            generate_command(), run_command(),   converge_command(), report_command()};
}

} // namespace stencilc::cli
