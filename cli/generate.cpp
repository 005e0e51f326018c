#include "cli/job.hpp"
#include "codegen/emit.hpp"
#include "codegen/lower.hpp"
#include "codegen/project.hpp"
#include "codegen/toolchain/files.hpp"
#include "driver/generated.hpp"

#include <fmt/format.h>

#include <filesystem>

namespace stencilc::cli {
namespace {

namespace fs = std::filesystem;

/// The prefix or the build tree whose bin/ holds this program.
std::string own_prefix() {
    std::error_code ignored;
    return fs::read_symlink("/proc/self/exe", ignored).parent_path().parent_path();
}

/// A CMakeLists.txt or main.cpp that `generate` did not write is someone's work.
void require_replaceable(const fs::path& path) {
    const std::optional<std::string> text = codegen::read_bytes(path, 200);
    if (text && text->substr(0, text->find('\n')).find(codegen::generated_mark) == std::string::npos) {
        throw InputError({}, fmt::format("{} is there already, and stencilc did not write it", path.string()),
                         "give -o another directory");
    }
}

/// A rule for make or Ninja: solver.cpp depends on the source and on its tables.
std::string dependency_rule(const fs::path& directory, const std::vector<std::string>& inputs) {
    const auto escaped = [](const fs::path& path) {
        std::string text;
        for (const char letter : fs::absolute(path).lexically_normal().string()) {
            text += letter == ' ' || letter == '#' ? "\\" : letter == '$' ? "$" : "";
            text += letter;
        }
        return text;
    };
    std::string rule = escaped(directory / "solver.cpp") + ":";
    for (const std::string& input : inputs) {
        // A line end in a name would start a rule of its own.
        rule += fs::exists(input) && input.find_first_of("\t\n\r") == std::string::npos ? " " + escaped(input) : "";
    }
    return rule + "\n";
}

int generate(Invocation& invocation) {
    if (invocation.has("--mpi") && invocation.has("--library")) {
        throw InputError({}, "a class from --library holds whole fields, so it cannot go with --mpi");
    }
    // The solver may be meant for a larger machine, and tests for room when it starts.
    const Job job = prepare_job(invocation, invocation.load(), /*quiet=*/false, driver::Purpose::generate);
    const std::optional<std::string> directory = invocation.value("--output");
    if (!directory || invocation.has("--dump")) {
        const codegen::Program program = codegen::lower(job.scheme);
        const std::string text = invocation.has("--dump") ? to_string(program) : codegen::emit(program);
        fmt::print("{}", invocation.has("--json")
                             ? Json(Json::Object{{"files", Json::Array{}}, {"text", text}}).dump() + "\n"
                             : text);
        return 0;
    }
    const std::string stem = fs::path(invocation.value("file").value_or("-")).stem();
    const std::optional<std::string> library = invocation.value("--library");
    const auto [program, facts] = driver::make_standalone(job, invocation.source(), invocation.values("--set"));
    const codegen::Files files = library ? codegen::library_project(program, facts, *library, own_prefix())
                                         : codegen::program_project(program, facts, stem == "-" ? "solver" : stem,
                                                                    own_prefix(), invocation.has("--mpi"));
    fs::create_directories(*directory);
    for (const auto& [name, text] : files) {
        require_replaceable(fs::path(*directory) / name);
    }
    Json json;
    std::string listing;
    for (const auto& [name, text] : files) {
        const fs::path path = fs::path(*directory) / name;
        codegen::write_bytes(path, text);
        json["files"].push_back(path.string());
        listing += path.string() + "\n";
    }
    if (const std::optional<std::string> depfile = invocation.value("--depfile")) {
        codegen::write_bytes(*depfile, dependency_rule(*directory, job.options.inputs));
    }
    fmt::print("{}", invocation.has("--json") ? json.dump() + "\n" : listing);
    return 0;
}

} // namespace

Command generate_command() {
    return {"generate",
            "Write the solver as C++, with a CMake project",
            "stencilc generate rod.pde -o rod && cmake -S rod -B rod/build && cmake --build rod/build",
            {{"-o,--output", "DIR", "where the project goes; without it the solver alone is printed"},
             {"--library", "NAME", "a class NAME to step from your own code, in place of a program"},
             {"--mpi", "", "a program that splits the grid among the ranks of mpiexec or srun"},
             {"--depfile", "FILE", "with -o, list the source and its tables for make or Ninja"},
             {"--dump", "", "print the kernels as the emitter gets them, with their operation counts"},
             {"--allow-unstable", "", "accept a time step that the stability analysis refuses"}},
            generate};
}

} // namespace stencilc::cli
