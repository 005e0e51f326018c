#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <cmath>
#include <future>

using namespace stencilc::test;
namespace fs = std::filesystem;

namespace {

/// Second-order differences are exact for its solution, T = s*x*(1 - x).
const std::string small_rod = "param half = 1, s = 2*half, N = 5; grid x in [0, 1], nodes N; unknown T\n"
                              "equation -T_xx = 2*s; at boundary: T = 0; report middle = T(0.5)\n";

/// `stencilc run case.pde --json` with a cache of its own.
Outcome run_in(const Scratch& scratch, const std::vector<std::string>& variables = {},
               const std::vector<std::string>& options = {}) {
    std::vector<std::string> command{"env", "XDG_CACHE_HOME=" + (scratch.path() / "my cache").string()};
    command.insert(command.end(), variables.begin(), variables.end());
    command.insert(command.end(), {program_path(), "run", "case.pde", "--json"});
    command.insert(command.end(), options.begin(), options.end());
    return execute(command, scratch.path());
}

double number_in(const Outcome& outcome, const std::string& path) {
    INFO(outcome.err);
    REQUIRE(outcome.status == 0);
    return Json::parse(outcome.out).at(path).number();
}

} // namespace

TEST_CASE("a solver is compiled once, by runs at the same time, and again if its entry is damaged") {
    const Scratch scratch;
    scratch.write("case.pde", small_rod);
    auto other = std::async(std::launch::async, [&] { return run_in(scratch); });
    CHECK_THAT(number_in(run_in(scratch), "reports.middle"), WithinAbs(0.5, 1e-12));
    CHECK_THAT(number_in(other.get(), "reports.middle"), WithinAbs(0.5, 1e-12));

    const Outcome changed = run_in(scratch, {}, {"--set", "half=3", "--set", "N=9"});
    CHECK(number_in(changed, "timing.compile") == 0);
    CHECK_THAT(number_in(changed, "reports.middle"), WithinAbs(1.5, 1e-12));

    const std::vector<fs::path> entries(fs::directory_iterator(scratch.path() / "my cache/stencilc"), {});
    REQUIRE(entries.size() == 1);
    fs::resize_file(entries[0], 1000);
    CHECK(number_in(run_in(scratch), "timing.compile") > 0);
    CHECK(number_in(run_in(scratch), "timing.compile") == 0);
}

TEST_CASE("a run needs a compiler, but not a cache") {
    const Scratch scratch;
    scratch.write("case.pde", small_rod);
    for (const std::string compiler : {"no-such-compiler", "false"}) {
        const Outcome outcome = run_in(scratch, {"CXX=" + compiler});
        CHECK(outcome.status == 4);
        CHECK_THAT(outcome.err, says("'" + compiler + "'"));
    }
    const Outcome outcome = run_in(scratch, {"XDG_CACHE_HOME=" + (scratch.path() / "case.pde").string()});
    CHECK_THAT(number_in(outcome, "reports.middle"), WithinAbs(0.5, 1e-12));
    CHECK_THAT(outcome.err, says("cannot be used"));
}

TEST_CASE("every function of the language has its value in generated code") {
    const std::vector<std::pair<std::string, double>> cases{
        {"sin(a) + cos(a) + tan(a)", std::sin(0.3) + std::cos(0.3) + std::tan(0.3)},
        {"asin(a) + 2*acos(a) + atan(a) + atan2(a, -2)",
         std::asin(0.3) + 2 * std::acos(0.3) + std::atan(0.3) + std::atan2(0.3, -2)},
        {"sinh(a) + cosh(a)*tanh(2*a)", std::sinh(0.3) + std::cosh(0.3) * std::tanh(0.6)},
        {"exp(a)/log(a) + erf(a) - erfc(a)", std::exp(0.3) / std::log(0.3) + std::erf(0.3) - std::erfc(0.3)},
        {"a^(-3/2) + a^a + 1/(3*a^5) - (1 - a)^2", std::pow(0.3, -1.5) + std::pow(0.3, 0.3) + 1 / (3 * 0.00243) - 0.49},
        {"abs(a - 1) + sign(a - 1) + floor(a/b) + min(a, b, 1) + max(a, b)", 0.7 - 1 + 3 + 0.1 + 0.3},
        {"if(3*b <= a and not (a = b or a < 0), 1, sqrt(-a))", 1},
        {"sum(k = 1..4, sum(m = 1..k, (-1)^m*m*a))", (-1 + 1 - 2 + 2) * 0.3},
        {"sum(k = 0..20, a^k) - sum(k = 1..0, a)", (1 - std::pow(0.3, 21)) / 0.7},
    };
    std::string text = small_rod + "param a = 0.3, b = 0.1\n";
    for (std::size_t n = 0; n < cases.size(); ++n) {
        text += "report r" + std::to_string(n) + " = " + cases[n].first + "\n";
    }
    const Json result = answer("run", text);
    for (std::size_t n = 0; n < cases.size(); ++n) {
        CAPTURE(cases[n].first);
        CHECK_THAT(result.at("reports.r" + std::to_string(n)).number(), WithinAbs(cases[n].second, 1e-12));
    }
}

TEST_CASE("a table is looked up only in the branch that is chosen, and never beyond its ends") {
    const Scratch scratch;
    scratch.write("load.csv", "x,q\n0,2\n0.5,2\n");
    scratch.write("case.pde",
                  "param edge = 0.5; let q = data(\"load.csv\", x); grid x in [0, 1], nodes 9; unknown T\n"
                  "equation -T_xx = if(x <= edge, q*(q - 1), 2); at boundary: T = 0; report middle = T(0.5)");
    CHECK_THAT(number_in(run_in(scratch), "reports.middle"), WithinAbs(0.25, 1e-12));
    const Outcome beyond = run_in(scratch, {}, {"--set", "edge=0.7"});
    CHECK(beyond.status == 3);
    CHECK_THAT(beyond.err, says("load.csv") && says("0.625"));
}

TEST_CASE("generated code is clean under the compilers' warnings") {
    const Scratch scratch;
    scratch.write("case.pde",
                  "param new = 1, k = 2, box = 3, unused = 4; grid x in [0, 1], nodes 21, ratio 1.02\n"
                  "grid y in [0, 1], nodes 21; time t in [0, 1], steps 1e5; unknown u, Γ\n"
                  "equation u_t = new*laplacian(u) + k*u*Γ; equation Γ_t = laplacian(Γ) + max(u, box*sin(x*y))\n"
                  "initial u = x, Γ = 0; at x = 0: u_x = t, Γ = 0; at boundary: u = 0, Γ = 0\n"
                  "scheme space: central order 4; scheme time: rk2; report peak = max(u)");
    succeed({program_path(), "generate", "case.pde", "-o", "."}, scratch);
    int compilers = 0;
    for (const char* const compiler : {"g++", "clang++", "clang++-19"}) {
        if (execute({"env", compiler, "--version"}, scratch.path()).status == 0) {
            ++compilers;
            succeed({compiler, "-std=c++20", "-fsyntax-only", "-fopenmp-simd", "-Wall", "-Wextra", "-Wpedantic",
                     "-Wshadow", "-Werror", "-I", project_root(), "solver.cpp"},
                    scratch);
        }
    }
    CHECK(compilers > 0);
}

TEST_CASE("generate does not replace a file that it did not write") {
    const Scratch scratch;
    scratch.write("case.pde", small_rod);
    scratch.write("main.cpp", "mine");
    CHECK(execute({program_path(), "generate", "case.pde", "-o", "."}, scratch.path()).status == 2);
    CHECK(read_file(scratch.path() / "main.cpp") == "mine");
}

TEST_CASE("a generated project builds against the build tree, and takes the options of run") {
    const Scratch scratch;
    scratch.write("my rod.pde", small_rod);
    succeed({program_path(), "generate", "my rod.pde", "-o", "project"}, scratch);
    succeed({"cmake", "-S", "project", "-B", "built"}, scratch);
    succeed({"cmake", "--build", "built"}, scratch);
    const std::string program = scratch.path() / "built/my_rod";
    CHECK_THAT(number_in(execute({program, "--json"}, scratch.path()), "reports.middle"), WithinAbs(0.5, 1e-12));
    const Outcome changed =
        execute({program, "--json", "--set", "half=3", "--threads=1", "-o", "rod.csv"}, scratch.path());
    CHECK_THAT(number_in(changed, "reports.middle"), WithinAbs(1.5, 1e-12));
    CHECK(fs::exists(scratch.path() / "rod.csv"));
    CHECK_THAT(execute({program, "--plot", "rod.png"}, scratch.path()).err, says("--plot needs stencilc"));
    CHECK(execute({program, "--set", "nothing=1"}, scratch.path()).status == 2);
}
