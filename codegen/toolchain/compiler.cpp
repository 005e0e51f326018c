#include "codegen/toolchain/compiler.hpp"

#include "codegen/toolchain/cache.hpp"
#include "codegen/toolchain/embedded.hpp"
#include "codegen/toolchain/files.hpp"
#include "codegen/toolchain/process.hpp"
#include "runtime/failure.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cstdlib>

namespace stencilc::codegen {
namespace {

namespace fs = std::filesystem;
using runtime::Cause;
using runtime::Failure;

std::vector<std::string> split(const std::string& text, const char* separators) {
    std::vector<std::string> parts;
    for (std::size_t start = 0; (start = text.find_first_not_of(separators, start)) != std::string::npos;) {
        const std::size_t end = std::min(text.find_first_of(separators, start), text.size());
        parts.push_back(text.substr(start, end - start));
        start = end;
    }
    return parts;
}

std::vector<std::string> compiler_command() {
    const char* const variable = std::getenv("CXX");
    const std::string chosen = variable != nullptr ? variable : "";
    // As in make, it may hold a launcher or options. A path with spaces is tried whole first.
    std::vector<std::string> words = find_program(chosen) ? std::vector{chosen} : split(chosen, " \t");
    if (!words.empty()) {
        if (!find_program(words[0])) {
            throw Failure(Cause::environment, fmt::format("there is no C++ compiler '{}', which CXX names", words[0]));
        }
        return words;
    }
    for (const char* const name : {embedded::compiler, "c++", "g++", "clang++"}) {
        if (find_program(name)) {
            return {name};
        }
    }
    throw Failure(Cause::environment, "there is no C++ compiler: install g++ or clang++, or name one in CXX");
}

/// What -march=native goes by: the model and the features of the first processor.
std::string processor() {
    std::string description;
    for (const std::string& line : split(read_bytes("/proc/cpuinfo", 4096).value_or(""), "\n")) {
        if (line.starts_with("processor") && !description.empty()) {
            break;
        }
        for (const char* const key : {"vendor_id", "model", "cpu family", "flags", "Features", "CPU ", "isa"}) {
            description += line.starts_with(key) ? line + "\n" : "";
        }
    }
    return description;
}

} // namespace

Compiler find_compiler() {
    Compiler compiler{compiler_command(), ""};
    for (const std::string& word : compiler.command) {
        compiler.identity += word + "\n";
        if (const std::optional<fs::path> program = find_program(word)) {
            compiler.identity += fmt::format("{} {} {}\n", fs::canonical(*program).string(), fs::file_size(*program),
                                             fs::last_write_time(*program).time_since_epoch().count());
        }
    }
    for (const embedded::Header& header : embedded::headers) {
        compiler.identity += fmt::format("{} {}\n", header.path, digest(header.text));
    }
    compiler.identity += processor();
    return compiler;
}

std::vector<std::string> flags_for(Effort effort) {
    std::vector<std::string> flags = split(embedded::solver_flags, ";");
    flags.insert(flags.end(), {"-std=c++20", "-fPIC", "-shared", "-pipe", "-fno-exceptions", "-nostdlib", "-s"});
    if (effort == Effort::quick) {
        flags.insert(flags.end(), {"-O1", "-DSTENCILC_QUICK_BUILD"});
    } else {
        flags.insert(flags.end(), {"-O2", "-fopenmp-simd"});
    }
    return flags;
}

std::string compile(const Compiler& compiler, const std::string& source, Effort effort, const fs::path& scratch) {
    const TemporaryDirectory work(scratch);
    for (const embedded::Header& header : embedded::headers) {
        fs::create_directories((work.path() / header.path).parent_path());
        write_bytes(work.path() / header.path, header.text);
    }
    write_bytes(work.path() / "solver.cpp", source);
    std::vector<std::string> command = compiler.command;
    std::ranges::copy(flags_for(effort), std::back_inserter(command));
    command.insert(command.end(),
                   {"-I", work.path(), work.path() / "solver.cpp", "-o", work.path() / "solver.so", "-lm"});
    const Finished finished = run_program(command);
    const std::optional<std::string> object = read_bytes(work.path() / "solver.so");
    if (finished.status != 0 || !object) {
        throw Failure(Cause::environment,
                      fmt::format("the C++ compiler '{}' did not build the solver (status {}). It must know "
                                  "C++20, as GCC 12 and Clang 19 do.\n{}",
                                  fmt::join(compiler.command, " "), finished.status, finished.output.substr(0, 3000)));
    }
    return *object;
}

} // namespace stencilc::codegen
