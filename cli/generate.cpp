#include "cli/job.hpp"
#include "codegen/emit.hpp"
#include "codegen/lower.hpp"
#include "codegen/project.hpp"
#include "codegen/toolchain/files.hpp"

#include <fmt/core.h>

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

int generate(Invocation& invocation) {
    const Job job = prepare_job(invocation, invocation.load());
    const codegen::Program program = codegen::lower(job.scheme);
    const std::optional<std::string> directory = invocation.value("--output");
    if (!directory || invocation.has("--dump")) {
        const std::string text = invocation.has("--dump") ? to_string(program) : codegen::emit(program);
        fmt::print("{}", invocation.has("--json")
                             ? Json(Json::Object{{"files", Json::Array{}}, {"text", text}}).dump() + "\n"
                             : text);
        return 0;
    }
    const std::string stem = fs::path(invocation.value("file").value_or("-")).stem();
    const std::optional<std::string> library = invocation.value("--library");
    const codegen::Files files =
        library ? codegen::library_project(program, job.options, *library, own_prefix())
                : codegen::program_project(program, job.options, stem == "-" ? "solver" : stem, own_prefix());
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
             {"--dump", "", "print the kernels as the emitter gets them, with their operation counts"},
             {"--allow-unstable", "", "accept a time step that the stability analysis refuses"}},
            generate};
}

} // namespace stencilc::cli
