// stencilc as other people get it: installed, packaged, and fetched into their own projects.

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <cmath>
#include <thread>

namespace stencilc::test {
namespace {

namespace fs = std::filesystem;

fs::path build_tree() {
    return program_path().parent_path().parent_path();
}

void build(const std::string& folder, const Scratch& scratch) {
    succeed({"cmake", "--build", folder, "--parallel", std::to_string(std::thread::hardware_concurrency())}, scratch);
}

/// Whether the build is with the system's own compiler, and so with its libraries, rather than with conda's.
bool is_system_build() {
    return std::string_view(STENCILC_COMPILER).starts_with("/usr/");
}

/// Clang if there is one for the same libraries, else the compiler of this build.
std::string second_compiler() {
    for (const char* const name : {"clang++-19", "clang++"}) {
        if (const fs::path clang = fs::path(STENCILC_COMPILER).replace_filename(name); fs::exists(clang)) {
            return clang;
        }
    }
    return STENCILC_COMPILER;
}

double reported(const std::vector<std::string>& command, const std::string& name, const Scratch& scratch) {
    return Json::parse(succeed(command, scratch)).at("reports." + name).number();
}

/// Runs the programs of examples/embedding.
void try_example(const fs::path& built, const Scratch& scratch) {
    CHECK_THAT(succeed({built / "explore"}, scratch),
               says("weights: -1/12 4/3 -5/2 4/3 -1/12") && says("largest stable step: 0.00125") &&
                   says("hottest point: 0.539") && says("wall.pde:4:1: error: the time step 0.001 is unstable"));
    CHECK_THAT(succeed({built / "thermostat"}, scratch), says("the inner face ends at 0.8"));
    CHECK_THAT(succeed({built / "table_test"}, scratch), says("All tests passed"));
    CHECK_THAT(reported({built / "wall", "--json", "--set", "alpha=0.5"}, "inside", scratch),
               WithinAbs(std::exp(-M_PI * M_PI / 16), 1e-4));
    const Outcome unstable = execute({built / "wall", "--set", "alpha=2"}, scratch.path());
    CHECK(unstable.status == 3);
    CHECK_THAT(unstable.err, says("the largest stable step is 0.000625"));
    CHECK_THAT(succeed({"ldd", built / "explore"}, scratch), says("flint"));
    CHECK_THAT(succeed({"ldd", built / "wall", built / "thermostat"}, scratch), !says("flint"));
}

TEST_CASE("a prefix that has been moved serves find_package") {
    const Scratch scratch;
    succeed({"cmake", "--install", build_tree(), "--prefix", "installed"}, scratch);
    const fs::path prefix = scratch.path() / "moved à côté";
    fs::rename(scratch.path() / "installed", prefix);
    const Outcome traces = execute({"grep", "-rlIF", "-e", project_root(), "-e", build_tree(), prefix}, ".");
    CHECK(traces.out.empty());
    CHECK(execute({"grep", "-rlE", "#include <(boost|flint|fmt)", prefix / "include"}, ".").out.empty());
    const std::string search = "-DCMAKE_PREFIX_PATH=" + prefix.string();

    fs::copy(prefix / "share/stencilc/examples/embedding", scratch.path() / "example");
    succeed({"cmake", "-S", "example", "-B", "example built", "-G", "Ninja", search}, scratch);
    build("example built", scratch);
    try_example(scratch.path() / "example built", scratch);

    // Solvers alone need neither FLINT nor Eigen, and follow their file and its tables.
    const auto rod = [](const std::string& factor) {
        return "param s = 1; grid x in [0, 1], nodes 3; unknown T; equation T_xx = 0; report middle = T(0.5)\n"
               "at boundary: T = s*data(\"end values.csv\", x)*" +
               factor;
    };
    scratch.write("my rod.pde", rod("1"));
    scratch.write("end values.csv", "0,0\n1,2\n");
    scratch.write("CMakeLists.txt", "cmake_minimum_required(VERSION 3.16)\nproject(user CXX)\n"
                                    "find_package(stencilc REQUIRED)\n"
                                    "stencilc_add_solver(rod \"my rod.pde\" OPTIONS --set s=-1)\n");
    succeed({"cmake", "-S", ".", "-B", "built", search, "-DCMAKE_DISABLE_FIND_PACKAGE_FLINT=ON",
             "-DCMAKE_DISABLE_FIND_PACKAGE_Eigen3=ON"},
            scratch);
    const auto middle = [&] {
        build("built", scratch);
        return reported({"built/rod", "--json"}, "middle", scratch);
    };
    CHECK_THAT(middle(), WithinAbs(-1, 1e-12));
    scratch.write("my rod.pde", rod("10"));
    CHECK_THAT(middle(), WithinAbs(-10, 1e-12));
    scratch.write("end values.csv", "0,0\n1,6\n");
    CHECK_THAT(middle(), WithinAbs(-30, 1e-12));
    CHECK(execute({"built/rod", "-o", "end values.csv"}, scratch.path()).status == 2);
    CHECK_THAT(succeed({"cmake", "--build", "built"}, scratch), !says("Generating"));
}

TEST_CASE("the archive and the Debian package hold a program that runs") {
    const Scratch scratch;
    const bool debian = is_system_build() && execute({"env", "dpkg-shlibdeps", "--version"}, ".").status == 0;
    succeed({"cpack", "--config", build_tree() / "CPackConfig.cmake", "-B", scratch.path(), "-G",
             debian ? "TGZ;DEB" : "TGZ"},
            scratch);
    succeed({"sh", "-c", "mkdir archive && tar -xzf stencilc-*.tar.gz -C archive --strip-components 1"}, scratch);
    std::vector<fs::path> prefixes{"archive"};
    if (debian) {
        CHECK_THAT(succeed({"sh", "-c", "dpkg-deb --field stencilc_*.deb Depends"}, scratch),
                   says("g++") && says("libflint") && says("libfmt") && says("omp") && says("libstdc++"));
        succeed({"sh", "-c", "dpkg-deb --extract stencilc_*.deb root"}, scratch);
        prefixes.emplace_back("root/usr");
    }
    for (const fs::path& prefix : prefixes) {
        succeed({prefix / "bin/stencilc", "run", prefix / "share/stencilc/examples/basics/rod.pde"}, scratch);
        for (const char* const file : {"share/man/man1/stencilc.1", "share/bash-completion/completions/stencilc",
                                       "share/stencilc/vim/syntax/stencilc.vim", "include/stencilc/stencilc.hpp"}) {
            CHECK(fs::exists(scratch.path() / prefix / file));
        }
    }
}

TEST_CASE("FetchContent builds it from a git URL with Clang if it can, and it runs with the checkout gone", "[fetch]") {
    const Scratch scratch;
    fs::create_directory(scratch.path() / "origin");
    for (const fs::directory_entry& entry : fs::directory_iterator(project_root())) {
        const std::string name = entry.path().filename();
        if (!name.starts_with('.') && !name.starts_with("build") && !fs::exists(entry.path() / "CMakeCache.txt")) {
            fs::copy(entry.path(), scratch.path() / "origin" / name, fs::copy_options::recursive);
        }
    }
    succeed({"sh", "-c",
             "cd origin && git init -q -b main && git add . && "
             "git -c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false commit -qm snapshot"},
            scratch);
    scratch.write("CMakeLists.txt",
                  "cmake_minimum_required(VERSION 3.21)\nproject(user CXX)\ninclude(FetchContent)\n"
                  "FetchContent_Declare(stencilc GIT_REPOSITORY file://${CMAKE_SOURCE_DIR}/origin GIT_TAG main)\n"
                  "FetchContent_MakeAvailable(stencilc)\n"
                  "add_subdirectory(${stencilc_SOURCE_DIR}/examples/embedding example)\n");
    // Neither optimised nor with debugging information, which is the quickest.
    succeed({"cmake", "-S", ".", "-B", "built", "-G", "Ninja", "-DCMAKE_CXX_COMPILER=" + second_compiler(),
             "-DCMAKE_BUILD_TYPE=Debug", "-DCMAKE_CXX_FLAGS_DEBUG=", "-DSTENCILC_INSTALL=ON"},
            scratch);
    build("built", scratch);
    try_example(scratch.path() / "built/example", scratch);

    succeed({"cmake", "--install", "built", "--prefix", "prefix"}, scratch);
    fs::remove_all(scratch.path() / "built");
    fs::remove_all(scratch.path() / "origin");
    succeed({"env", "XDG_CACHE_HOME=" + (scratch.path() / "cache").string(), "prefix/bin/stencilc", "run",
             "prefix/share/stencilc/examples/basics/rod.pde"},
            scratch);
}

} // namespace
} // namespace stencilc::test
