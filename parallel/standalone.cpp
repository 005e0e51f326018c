#include "runtime/standalone.hpp"

#include "parallel/session.hpp"

#include <fmt/format.h>

#include <cctype>

namespace stencilc::runtime {

int run_on_ranks(const Generated& generated, int count, char** arguments) {
    // PETSc's options have one dash, and any words up to the next of ours are their values.
    std::vector<std::string> ours;
    std::vector<std::string> petsc;
    bool is_petsc = false;
    for (const std::string_view word : std::span(arguments + 1, arguments + count)) {
        if (word.starts_with("--") || word == "-o" || word == "-h" || word.starts_with("-o=")) {
            is_petsc = false;
        } else if (word.size() > 2 && word[0] == '-' && std::isalpha(static_cast<unsigned char>(word[1])) != 0) {
            is_petsc = true;
        }
        (is_petsc ? petsc : ours).emplace_back(word);
    }
    parallel::Session session(petsc);
    const auto solve = [&](const Problem& problem, const Options& options) { return session.solve(problem, options); };
    return session.run([&](const Ranks& ranks) { return run_command_line(generated, ours, solve, ranks.rank() == 0); },
                       [](const Failure& failure) { fmt::print(stderr, "error: {}\n", failure.what()); });
}

} // namespace stencilc::runtime
