#include "codegen/project.hpp"

#include "codegen/emit.hpp"
#include "codegen/lower/names.hpp"
#include "codegen/text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <filesystem>
#include <sstream>

namespace stencilc::codegen {
namespace {

constexpr const char* main_text = R"(// {mark}: a program for the problem in solver.cpp. --help lists the options.

#include "runtime/standalone.hpp"

extern "C" const stencilc::runtime::Problem* {entry}();

int main(int count, char** arguments) {{
{facts}    return stencilc::runtime::{runner}(generated, count, arguments);
}}
)";

constexpr const char* class_text = R"(// {mark}.

#pragma once

#include <stencilc/simulation.hpp>

/// The problem in solver.cpp, at its start values. stencilc/simulation.hpp tells how to step it and reach its fields.
class {name} : public stencilc::Simulation {{
public:
    /// The settings change parameters, as --set does. Throws stencilc::Error.
    explicit {name}(const stencilc::Settings& settings = {{}}, const stencilc::RunOptions& options = {{}});
}};
)";

constexpr const char* constructor_text = R"(// {mark}.

#include "runtime/standalone.hpp"

#include <{name}.hpp>

extern "C" const stencilc::runtime::Problem* {entry}();

static stencilc::runtime::Generated {entry}_facts() {{
{facts}    return generated;
}}

{name}::{name}(const stencilc::Settings& settings, const stencilc::RunOptions& options)
    : stencilc::Simulation(stencilc::runtime::start_generated({entry}_facts(), settings, options)) {{}}
)";

constexpr const char* cmake_text = R"(# {mark}.
cmake_minimum_required(VERSION 3.21)
project({name} LANGUAGES CXX)

find_package(stencilc REQUIRED PATHS "{hint}")

{target}
stencilc_solver_source({name} solver.cpp{mpi})
)";

std::string cmake_project(const std::string& name, const std::string& target, const std::string& hint,
                          bool mpi = false) {
    std::string escaped;
    for (const char letter : hint) {
        escaped += letter == '"' || letter == '\\' || letter == '$' ? std::string{'\\', letter} : std::string{letter};
    }
    return fmt::format(cmake_text, fmt::arg("mark", generated_mark), fmt::arg("name", name), fmt::arg("target", target),
                       fmt::arg("hint", escaped), fmt::arg("mpi", mpi ? " MPI" : ""));
}

/// Statements that make the variable `generated`, but for the identity and the files.
std::string facts_of(const runtime::Generated& facts, const std::string& entry) {
    std::string lines =
        fmt::format("    stencilc::runtime::Generated generated;\n    generated.problem = {}();\n", entry);
    const auto list = [&](const char* member, std::vector<std::string> names) {
        std::ranges::transform(names, names.begin(), string_literal);
        lines += names.empty() ? "" : fmt::format("    generated.{} = {{{}}};\n", member, fmt::join(names, ", "));
    };
    list("fixed", facts.fixed);
    list("not_negative", facts.not_negative);
    list("bearing_on_stability", facts.bearing_on_stability);
    list("unresolved", facts.unresolved);
    if (facts.boundaries_matter) {
        lines += "    generated.boundaries_matter = true;\n";
    }
    if (!facts.warning.empty()) {
        lines += fmt::format("    generated.warning = {};\n", string_literal(facts.warning));
    }
    if (facts.options.step) {
        lines +=
            fmt::format("    generated.options.step = {}; // just under the stability limit\n", *facts.options.step);
    }
    return lines;
}

} // namespace

Files program_project(const Program& program, const runtime::Generated& facts, const std::string& name,
                      const std::string& package_hint, bool mpi) {
    const std::string solver = emit(program, {.defaults = true});
    std::string lines = facts_of(facts, default_entry);
    lines += "    generated.options.identity = // tells its checkpoints from those of others";
    std::istringstream identity(facts.options.identity);
    for (std::string line; std::getline(identity, line);) {
        lines += "\n        " + string_literal(line) + R"( "\n")";
    }
    lines += ";\n";
    for (const runtime::OutputFile& output : facts.options.outputs) {
        lines +=
            fmt::format("    generated.options.outputs.push_back({{.path = {}, .every = {{{}}}, .confined = true}});\n",
                        string_literal(output.path), output.every ? fmt::format("{:#}", *output.every) : "");
    }
    for (const std::string& input : facts.options.inputs) {
        if (std::filesystem::exists(input)) {
            lines += fmt::format("    generated.options.inputs.push_back({}); // no output may replace it\n",
                                 string_literal(std::filesystem::absolute(input).string()));
        }
    }
    // CMake keeps a few names for targets of its own.
    std::string target = identifier(name);
    for (const char* const taken : {"all", "clean", "help", "install", "test", "package", "depend", "CMakeFiles"}) {
        target += target == taken ? "_solver" : "";
    }
    return {{"solver.cpp", solver},
            {"main.cpp",
             fmt::format(main_text, fmt::arg("mark", generated_mark), fmt::arg("entry", default_entry),
                         fmt::arg("facts", lines), fmt::arg("runner", mpi ? "run_on_ranks" : "run_standalone"))},
            {"CMakeLists.txt",
             cmake_project(target, fmt::format("add_executable({} main.cpp)", target), package_hint, mpi)}};
}

Files library_project(const Program& program, const runtime::Generated& facts, const std::string& name,
                      const std::string& package_hint) {
    if (Names(0).global(name) != name) {
        throw InputError({}, fmt::format("'{}' cannot be the name of a C++ class", name),
                         "use letters, digits and single underscores");
    }
    const std::string entry = "stencilc_problem_" + name;
    const std::string target =
        fmt::format("add_library({0} STATIC {0}.hpp class.cpp)\ntarget_include_directories({0} PUBLIC .)", name);
    return {{"solver.cpp", emit(program, {.entry = entry, .defaults = true})},
            {name + ".hpp", fmt::format(class_text, fmt::arg("mark", generated_mark), fmt::arg("name", name))},
            {"class.cpp", fmt::format(constructor_text, fmt::arg("mark", generated_mark), fmt::arg("name", name),
                                      fmt::arg("entry", entry), fmt::arg("facts", facts_of(facts, entry)))},
            {"CMakeLists.txt", cmake_project(name, target, package_hint)}};
}

} // namespace stencilc::codegen
