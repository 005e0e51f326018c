// Starting ranks, and ending them. `timeout` turns a hang into a failure.

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <cmath>

namespace stencilc::test {
namespace {

namespace fs = std::filesystem;

const std::string rod = "param M = 20; grid x in [0, 1], nodes 21; time t in [0, M/1000], steps M; unknown u\n"
                        "at boundary: u_n = 0; scheme time: euler\n";

int count_of(const std::string& word, const std::string& text) {
    int count = 0;
    for (std::size_t at = text.find(word); at != std::string::npos; at = text.find(word, at + 1)) {
        ++count;
    }
    return count;
}

Outcome run_within_a_minute(const Scratch& scratch, const std::string& text, std::vector<std::string> options) {
    scratch.write("case.pde", text);
    options.insert(options.begin(), {"timeout", "-k", "5", "60", program_path(), "run", "case.pde"});
    return execute(options, scratch.path());
}

TEST_CASE("a fault in one rank's box ends the run as it ends a serial one") {
    const std::string text = GENERATE(
        rod + "equation u_t = u_xx/1000 + if(x = 0.9, 100*u^2, 0); initial u = 10",
        rod + "let k = data(\"k.csv\", u); equation u_t = k*u_xx; initial u = if(x = 0.9, 3, 1)",
        std::string("grid x in [0, 1], nodes 11; unknown u; equation u_xx = log(0.85 - x); at boundary: u = 0"),
        std::string("grid x in [0, 1], nodes 11; unknown u; equation u_xx = 1; at boundary: u_n = 0"),
        rod + "equation u_t = u_xx; initial u = x; output \"missing/u.csv\"");
    const Scratch scratch;
    scratch.write("k.csv", "0,0.1\n2,0.2\n");
    const Outcome serial = run_within_a_minute(scratch, text, {});
    const Outcome split = run_within_a_minute(scratch, text, {"--ranks", "3"});
    CAPTURE(text);
    CHECK(serial.status >= 3);
    CHECK(split.status == serial.status);
    CHECK(split.err == serial.err);
}

TEST_CASE("a growing swing at a cut gets the serial warning") {
    const std::string text = rod + "equation u_t = diff(if(abs(x - 0.475) < 0.01, 4, 1)*u_x, x); initial u = x^2";
    const Outcome serial = invoke("run", text);
    CHECK_THAT(serial.err, says("swings"));
    CHECK(invoke("run", text, {"--ranks", "2"}).err == serial.err);
}

TEST_CASE("what is missing, or too small to split, is named") {
    const std::string text = "grid x in [0, 1], cells 3; unknown u; equation u_xx = 1; at boundary: u = 0";
    const Outcome small = invoke("run", text, {"--ranks", "4"});
    CHECK(small.status == 2);
    CHECK_THAT(small.err, says("3 points cannot be split among 4 ranks") && says("use 3"));
    CHECK(invoke("run", text, {"--ranks", "0"}).status == 2);
    CHECK(invoke("run", text, {"--petsc", "-ksp_view"}).status == 2);

    const Scratch scratch;
    fs::copy_file(program_path(), scratch.path() / "stencilc");
    const Outcome alone = execute({scratch.path() / "stencilc", "run", "-e", text, "--ranks", "2"}, scratch.path());
    CHECK(alone.status == 4);
    CHECK_THAT(alone.err, says("libpetsc-real-dev"));
    CHECK_THAT(succeed({"ldd", program_path()}, scratch), !says("libpetsc") && !says("libmpi"));
}

TEST_CASE("a rank that is killed takes the others with it") {
    const Scratch scratch;
    scratch.write("case.pde", rod + "equation u_t = u_xx; initial u = x");
    // The ranks are the children of the program's one child.
    const std::string script = R"sh(
        "$0" run case.pde --set M=100000000 --ranks 2 --checkpoint saved --checkpoint-every 0 & run=$!
        while [ ! -e saved ] && kill -0 $run; do sleep 0.01; done
        kill -KILL $(pgrep -n -P $(pgrep -P $run)); wait $run)sh";
    const Outcome outcome = execute({"timeout", "-k", "5", "60", "sh", "-c", script, program_path()}, scratch.path());
    CHECK(outcome.status == 4);
    CHECK_THAT(outcome.err, says("a rank was ended by signal 9"));
}

TEST_CASE("a generated program runs under the user's own mpiexec") {
    const Scratch scratch;
    scratch.write("sag.pde", "param load = 8; grid x in [0, 1], nodes 11; unknown u; equation -u_xx = load\n"
                             "at boundary: u = 0; report middle = u(0.5); expect u(0.5) = 1 within 1e-9");
    CHECK_THAT(succeed({program_path(), "generate", "sag.pde", "--mpi", "-o", "plain"}, scratch), says("main.cpp"));
    scratch.write("CMakeLists.txt", "cmake_minimum_required(VERSION 3.21)\nproject(user LANGUAGES CXX)\n"
                                    "add_subdirectory(plain)\nfind_package(stencilc REQUIRED)\n"
                                    "stencilc_add_solver(split sag.pde MPI)\n");
    succeed({"cmake", "-S", ".", "-B", "build"}, scratch);
    succeed({"cmake", "--build", "build", "--parallel", "2"}, scratch);
    const auto launch = [&](std::vector<std::string> words) {
        words.insert(words.begin(), {"env", "OMPI_MCA_orte_execute_quiet=1", "timeout", "-k", "5", "60", "mpiexec",
                                     "--allow-run-as-root", "--oversubscribe"});
        return execute(words, scratch.path());
    };

    const Outcome good = launch({"-n", "3", "build/split", "-ksp_type", "cg", "--json", "-pc_type", "jacobi"});
    REQUIRE(good.status == 0);
    CHECK_THAT(Json::parse(good.out).at("reports.middle").number(), WithinAbs(1, 1e-9));
    CHECK_THAT(good.out, says("cg, preconditioned by jacobi"));
    const Outcome missed = launch({"-n", "2", "build/plain/sag", "--set", "load=4"});
    CHECK(missed.status == 1);
    CHECK(count_of("middle = 0.5", missed.out) == 1);

    // The last two ranks fail by themselves, while the first waits for them. A shell tells them apart, because the
    // mpiexec of Open MPI 5.0.7 crashes if it is given two commands and more ranks than cores.
    const Outcome lone = launch(
        {"-n", "3", "sh", "-c", "[ $OMPI_COMM_WORLD_RANK = 0 ] || set -- --set lode=1; exec build/split \"$@\""});
    CHECK(lone.status == 2);
    CHECK(count_of("error:", lone.err) == 1);
    CHECK_THAT(lone.err, says("lode"));
}

} // namespace
} // namespace stencilc::test
