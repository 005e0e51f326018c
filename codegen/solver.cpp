#include "codegen/solver.hpp"

#include "codegen/emit.hpp"
#include "codegen/lower.hpp"
#include "codegen/toolchain/cache.hpp"
#include "codegen/toolchain/files.hpp"
#include "runtime/failure.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <chrono>
#include <cmath>

namespace stencilc::codegen {
namespace {

namespace fs = std::filesystem;
using LoadedProblem = std::shared_ptr<const runtime::Problem>;

/// Null if it cannot be loaded; dlerror() then says why.
LoadedProblem load(const fs::path& path) {
    void* const library = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
    if (library == nullptr) {
        return nullptr;
    }
    const std::shared_ptr<void> owner(library, dlclose);
    const auto entry = reinterpret_cast<const runtime::Problem* (*)()>(dlsym(library, default_entry));
    return entry != nullptr ? LoadedProblem(owner, entry()) : nullptr;
}

std::string key_of(const Compiler& compiler, const std::string& source, Effort effort) {
    return fmt::format("\n{}{}\n{}", compiler.identity, fmt::join(flags_for(effort), " "), source);
}

LoadedProblem load_without_cache(const std::string& object) {
    const TemporaryDirectory folder(fs::temp_directory_path());
    write_bytes(folder.path() / "solver.so", object);
    return load(folder.path() / "solver.so");
}

} // namespace

Effort effort_for(const Scheme& scheme, double growth) {
    // Where the quick build's slower kernels cost about what optimising them does.
    constexpr double break_even = 1e8;
    constexpr double steps_if_unknown = 1000;
    const Model& model = scheme.model;
    const Values values = known_values(model);
    double updates = growth * static_cast<double>(scheme.fields.size() * scheme.step.size());
    for (const Axis& axis : model.axes) {
        updates *= evaluate(axis.grid->count, values).value_or(1);
    }
    if (model.time && !scheme.steady()) {
        const Expr steps = (model.time->end - model.time->start) / step_of(model, time_axis);
        updates *= evaluate(steps, values).value_or(steps_if_unknown);
    }
    return updates > break_even ? Effort::tuned : Effort::quick;
}

Solver load_solver(const std::string& source, Effort effort) {
    const Compiler compiler = find_compiler();
    const fs::path directory = default_cache_directory();
    const std::optional<Cache> cache = Cache::open(directory);
    for (const Effort enough : {Effort::tuned, Effort::quick}) {
        const auto entry = cache && enough >= effort ? cache->find(key_of(compiler, source, enough)) : std::nullopt;
        if (const LoadedProblem problem = entry ? load(*entry) : nullptr) {
            return {problem, 0, source};
        }
    }

    const auto start = std::chrono::steady_clock::now();
    const std::string object =
        compile(compiler, source, effort, cache ? cache->directory() : fs::temp_directory_path());
    Solver solver{.source = source};
    if (cache) {
        solver.problem = load(cache->store(key_of(compiler, source, effort), object));
    }
    if (!solver.problem) {
        solver.problem = load_without_cache(object);
        solver.notes.push_back(fmt::format("the cache '{}' cannot be used, so each run compiles its solver again; "
                                           "set XDG_CACHE_HOME to a directory of your own",
                                           directory.string()));
    }
    if (!solver.problem) {
        const char* const reason = dlerror();
        throw runtime::Failure(runtime::Cause::environment, fmt::format("cannot load the compiled solver: {}",
                                                                        reason != nullptr ? reason : "no entry"));
    }
    solver.compile_time = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    return solver;
}

Solver build_solver(const Scheme& scheme, Effort effort) {
    return load_solver(emit(lower(scheme)), effort);
}

std::vector<double> parameter_values(const Model& model) {
    std::vector<double> values;
    values.reserve(model.parameters.size());
    for (const Parameter& parameter : model.parameters) {
        values.push_back(parameter.value ? evaluate(*parameter.value).value_or(NAN) : NAN);
    }
    return values;
}

} // namespace stencilc::codegen
