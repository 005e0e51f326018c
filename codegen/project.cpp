#include "codegen/project.hpp"

#include "codegen/emit.hpp"
#include "codegen/lower/names.hpp"
#include "codegen/text.hpp"
#include "codegen/toolchain/cache.hpp"

#include <fmt/format.h>

namespace stencilc::codegen {
namespace {

constexpr const char* main_text = R"(// {mark}: a program for the problem in solver.cpp. --help lists the options.

#include "runtime/standalone.hpp"

extern "C" const stencilc::runtime::Problem* {entry}();

int main(int count, char** arguments) {{
    stencilc::runtime::Options options;
{options}    return stencilc::runtime::run_standalone(*{entry}(), options, count, arguments);
}}
)";

constexpr const char* class_text = R"(// {mark}.

#pragma once

#include "runtime/simulation.hpp"
#include "runtime/standalone.hpp"

extern "C" const stencilc::runtime::Problem* {entry}();

/// The problem in solver.cpp, at its start values. runtime/simulation.hpp tells how to step it and reach its fields.
class {name} : public stencilc::runtime::Simulation {{
public:
    /// The settings change parameters, as --set does.
    explicit {name}(const stencilc::runtime::Settings& settings = {{}})
        : Simulation(*{entry}(), options_with(settings)) {{}}

private:
    static stencilc::runtime::Options options_with(const stencilc::runtime::Settings& settings) {{
        stencilc::runtime::Options options;
{options}        return stencilc::runtime::with_settings(*{entry}(), options, settings);
    }}
}};
)";

constexpr const char* cmake_text = R"(# {mark}.
cmake_minimum_required(VERSION 3.21)
project({name} LANGUAGES CXX)

find_package(stencilc REQUIRED PATHS "{hint}")

{target}
stencilc_solver_source({name} solver.cpp)
)";

std::string cmake_project(const std::string& name, const std::string& target, const std::string& hint) {
    std::string escaped;
    for (const char letter : hint) {
        escaped += letter == '"' || letter == '\\' || letter == '$' ? std::string{'\\', letter} : std::string{letter};
    }
    return fmt::format(cmake_text, fmt::arg("mark", generated_mark), fmt::arg("name", name), fmt::arg("target", target),
                       fmt::arg("hint", escaped));
}

std::string step_line(const runtime::Options& options, const char* indent) {
    return options.step ? fmt::format("{}options.step = {}; // just under the stability limit\n", indent, *options.step)
                        : "";
}

} // namespace

Files program_project(const Program& program, const runtime::Options& options, const std::string& name,
                      const std::string& package_hint) {
    const std::string solver = emit(program, {.defaults = true});
    std::string lines =
        fmt::format("    options.identity = \"{}\"; // tells its checkpoints from those of other solvers\n",
                    digest(solver)) +
        step_line(options, "    ");
    for (const runtime::OutputFile& output : options.outputs) {
        lines += fmt::format("    options.outputs.push_back({{.path = {}, .every = {{{}}}, .confined = true}});\n",
                             string_literal(output.path), output.every ? fmt::format("{:#}", *output.every) : "");
    }
    // CMake keeps a few names for targets of its own.
    std::string target = identifier(name);
    for (const char* const taken : {"all", "clean", "help", "install", "test", "package", "depend", "CMakeFiles"}) {
        target += target == taken ? "_solver" : "";
    }
    return {
        {"solver.cpp", solver},
        {"main.cpp", fmt::format(main_text, fmt::arg("mark", generated_mark), fmt::arg("entry", default_entry),
                                 fmt::arg("options", lines))},
        {"CMakeLists.txt", cmake_project(target, fmt::format("add_executable({} main.cpp)", target), package_hint)}};
}

Files library_project(const Program& program, const runtime::Options& options, const std::string& name,
                      const std::string& package_hint) {
    if (Names(0).global(name) != name) {
        throw InputError({}, fmt::format("'{}' cannot be the name of a C++ class", name),
                         "use letters, digits and single underscores");
    }
    const std::string entry = "stencilc_problem_" + name;
    const std::string target =
        fmt::format("add_library({0} STATIC {0}.hpp)\ntarget_include_directories({0} PUBLIC .)", name);
    return {{"solver.cpp", emit(program, {.entry = entry, .defaults = true})},
            {name + ".hpp", fmt::format(class_text, fmt::arg("mark", generated_mark), fmt::arg("name", name),
                                        fmt::arg("entry", entry), fmt::arg("options", step_line(options, "        ")))},
            {"CMakeLists.txt", cmake_project(name, target, package_hint)}};
}

} // namespace stencilc::codegen
