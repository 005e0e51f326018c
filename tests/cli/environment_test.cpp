// A machine that lets the program down: a full disk, little memory, no threads.

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

namespace stencilc::test {
namespace {

/// Second-order differences are exact for its solution, T = x*(1 - x).
const std::string cube = "param N = 30; grid x in [0, 1], nodes N; grid y in [0, 1], nodes N\n"
                         "grid z in [0, 1], nodes N; unknown T; equation laplacian(T) = -2\n"
                         "at boundary: T = x*(1 - x); expect T(0.5, 0.5, 0.5) = 0.25 within 1e-3\n";

const std::string short_rod = "param s = 1; grid x in [0, 1], nodes 5; unknown T; equation T_xx = s*exp(x)\n"
                              "at boundary: T = 0\n";

/// Runs a line of the shell in which `stencilc` is the program.
Outcome in_shell(const std::string& line, const Scratch& scratch) {
    return execute({"sh", "-c", R"(stencilc() { "$0" "$@"; }; )" + line, program_path()}, scratch.path());
}

} // namespace

TEST_CASE("every answer that cannot be written is status 4") {
    const Scratch scratch;
    scratch.write("case.pde", short_rod);
    scratch.write("false.pde", short_rod + "expect T(0.5) = 7 within 1\n");
    for (const std::string command :
         {"run case.pde", "run case.pde --json", "run false.pde", "run case.pde --set s=2 --plot a.svg",
          "run case.pde --sweep s=1,2", "converge case.pde", "converge case.pde --sweep s=1,2", "analyse case.pde",
          "check case.pde", "matrix case.pde", "generate case.pde", "derive 'f_x central order 2'", "table", "--help",
          "run --help", "--version"}) {
        for (const std::string target : {" > /dev/full", " >&-"}) {
            const Outcome outcome = in_shell("stencilc " + command + target, scratch);
            INFO(command << target << "\n" << outcome.err);
            CHECK(outcome.status == 4);
            CHECK_THAT(outcome.err, says("cannot write"));
        }
    }
    CHECK(in_shell("stencilc run false.pde > /dev/full 2>&1", scratch).status == 4);
    CHECK(in_shell("ulimit -f 1; stencilc generate case.pde > solver.cpp", scratch).status == 4);
    CHECK(in_shell("ulimit -f 1; stencilc generate case.pde -o project", scratch).status == 4);
    CHECK(in_shell("ulimit -f 0; stencilc run case.pde -o T.npz > /dev/null", scratch).status == 4);
}

TEST_CASE("gnuplot gets datablocks, and a picture that it cuts short is not kept") {
    const Scratch scratch;
    scratch.write("case.pde", "grid x in [0, 1], nodes 5; grid y in [0, 1], nodes 5; time t in [0, 0.1], steps 9\n"
                              "unknown T; equation T_t = laplacian(T); initial T = x*y; at boundary: T = x");
    const auto wrap_gnuplot = [&](const std::string& after) {
        scratch.write("gnuplot", "#!/bin/sh\nPATH=${PATH#*:}; gnuplot \"$@\" 2> said; " + after + "\n");
    };
    const std::string run = "chmod +x gnuplot; PATH=$PWD:$PATH; stencilc run case.pde --plot ";
    for (const std::string format : {"png", "svg", "pdf", "gif"}) {
        CAPTURE(format);
        wrap_gnuplot("cp \"$2\" script");
        CHECK(in_shell(run + "whole." + format, scratch).status == 0);
        CHECK_THAT(read_file(scratch.path() / "said"), !says("multiplot"));
        const std::string script = read_file(scratch.path() / "script");
        CHECK((script.find("<< END") < script.find("set multiplot") && script.find("'-'") == std::string::npos));
        wrap_gnuplot("truncate -s 100 \"${2%.gp}." + format + "\"");
        CHECK(in_shell(run + "short." + format, scratch).status == 4);
        CHECK(!std::filesystem::exists(scratch.path() / ("short." + format)));
    }
}

TEST_CASE("a relative XDG_CACHE_HOME is ignored") {
    const Scratch scratch;
    scratch.write("case.pde", short_rod);
    REQUIRE(in_shell("export HOME=$PWD/home XDG_CACHE_HOME=here; stencilc run case.pde", scratch).status == 0);
    CHECK(!std::filesystem::exists(scratch.path() / "here"));
    CHECK(!std::filesystem::is_empty(scratch.path() / "home/.cache/stencilc"));
}

// The address sanitizer cannot start under a limit on address space.
#ifndef __SANITIZE_ADDRESS__

TEST_CASE("threads that cannot be started are status 4") {
    const Scratch scratch;
    scratch.write("case.pde", cube);
    scratch.write("small.pde", short_rod);
    const std::string limit = "ulimit -s 8192; ulimit -v 2000000; ";
    for (const std::string command :
         {"stencilc run case.pde --threads 1000", "export OMP_STACKSIZE=1G OMP_NUM_THREADS=4; stencilc run case.pde"}) {
        const Outcome outcome = in_shell(limit + command, scratch);
        CHECK(outcome.status == 4);
        CHECK_THAT(outcome.err, says("cannot start") && says("--threads"));
    }
    CHECK(in_shell(limit + "stencilc run case.pde --threads 4", scratch).status == 0);
    CHECK(in_shell(limit + "stencilc run small.pde --threads 1000", scratch).status == 0);
}

TEST_CASE("a grid that is past the process's limits is refused before it is allocated") {
    const Scratch scratch;
    scratch.write("case.pde", cube);
    for (const std::string limit : {"ulimit -v", "ulimit -d"}) {
        const Outcome outcome = in_shell(limit + " 1000000; stencilc run case.pde --set N=300", scratch);
        CHECK(outcome.status == 2);
        CHECK_THAT(outcome.err, says(limit + " allows 1.02 GB"));
        CHECK(in_shell(limit + " 1000000; stencilc generate case.pde --set N=3000", scratch).status == 0);
    }
}

TEST_CASE("a factorisation that runs out of memory says so, and one that fits is not refused") {
    const Scratch scratch;
    const std::string solver = GENERATE("lu", "cholesky");
    scratch.write("case.pde", cube + "solver linear: " + solver);
    const std::string run = "stencilc run case.pde --threads 1";
    REQUIRE(in_shell(run, scratch).status == 0);
    int status = -1;
    for (int limit = 60'000; limit <= 300'000 && status != 0; limit += 12'000) {
        const Outcome outcome = in_shell("ulimit -v " + std::to_string(limit) + "; " + run, scratch);
        status = outcome.status;
        INFO(solver << " in " << limit << " KiB: status " << status << "\n" << outcome.err);
        // Below some limit the system cannot even load the program.
        if (status != 0 && status != 127) {
            CHECK((status == 2 || status == 4));
            CHECK_THAT(outcome.err, says("memory"));
        }
    }
    CHECK(status == 0);
}

#endif

} // namespace stencilc::test
