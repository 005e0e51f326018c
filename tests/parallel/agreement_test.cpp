// Runs on several ranks against serial ones, which the other suites hold to exact solutions.

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <cmath>

namespace stencilc::test {
namespace {

using Words = std::vector<std::string>;

/// All the numbers under a key, with a mark for each null.
void collect(const Json& json, std::vector<double>& numbers) {
    if (const auto* const members = std::get_if<Json::Object>(&json.value())) {
        for (const auto& [key, member] : *members) {
            collect(member, numbers);
        }
    } else if (const auto* const items = std::get_if<Json::Array>(&json.value())) {
        for (const Json& item : *items) {
            collect(item, numbers);
        }
    } else if (!std::holds_alternative<std::string>(json.value())) {
        numbers.push_back(json.is_null() ? -999 : json.number());
    }
}

void require_agreement(const Json& serial, const Json& split) {
    const bool is_explicit = serial.at("solver.name").string() == "explicit";
    for (const auto& [key, expected] : std::get<Json::Object>(serial.value())) {
        std::vector<double> ours;
        std::vector<double> theirs;
        if (key != "timing" && key != "solver" && key != "cells" && key != "steady" && key != "error_controlled") {
            collect(expected, ours);
            collect(split.at(key), theirs);
        }
        CAPTURE(key);
        CHECK(distance(ours, theirs) <= (!is_explicit ? 1e-8 : key == "fields" ? 0 : 1e-12));
    }
    CHECK(serial.at("warnings").array().size() == split.at("warnings").array().size());
}

TEST_CASE("each kind of problem has the serial answer on any number of ranks") {
    const std::string name = GENERATE("mixed_sides", "periodic_wave", "limited_cells", "disc", "floating", "reaction",
                                      "plate", "ring", "five_cells", "controlled");
    const std::string text = read_file(project_root() / "tests/parallel/problems" / (name + ".pde"));
    const Json serial = answer("run", text);
    for (const Words& ranks :
         {Words{"--ranks", "2"}, {"--ranks", "3", "--petsc", "-da_processors_x 3"}, {"--ranks", "4"}}) {
        CAPTURE(name, ranks);
        const Json split = answer("run", text, ranks);
        require_agreement(serial, split);
        CHECK_THAT(split.dump(), says("\"ranks\""));
    }
}

TEST_CASE("the audit of a run says the same on ranks") {
    const std::string text =
        "grid x in [0, 1], cells 60; unknown u; time t in [0, 0.5], steps 10; at x = 0: u = 1\n" +
        GENERATE(as<std::string>(), "equation u_t + u*u_x = 0; initial u = if(x < 0.6, 1, 0)",
                 "equation u_t = u_xx; initial u = 0; at x = 1: u = 0; scheme time: crank_nicolson",
                 "equation u_t = u_xx/100 + 10*u*(1 - u); initial u = x/100; at x = 1: u_x = 0\n"
                 "scheme time: backward_euler");
    const Json serial = answer("run", text).at("warnings");
    CHECK(serial.array().size() == 1);
    CHECK(answer("run", text, {"--ranks", "3"}).at("warnings").dump() == serial.dump());
}

TEST_CASE("tiles in time and threads within ranks give the serial bits") {
    const std::string equation =
        GENERATE("grid x in [0, 1], nodes 310; grid y in [0, 1], nodes 330; at x = 0: u_x = 0; at boundary: u = t\n"
                 "equation u_t = laplacian(u) + t*u_x; scheme time: euler; initial u = sin(90*x*y)",
                 "grid x in [0, 1], nodes 624, periodic; grid y in [0, 1], nodes 531, periodic\n"
                 "equation u_tt = laplacian(u) + sin(9*x) + y*u; initial u = sin(90*x*y), u_t = 0");
    const std::string text = "unknown u; time t in [0, 0.00004], steps 23; report top = max(u_y)\n" + equation;
    const Scratch scratch;
    scratch.write("case.pde", text);
    succeed({program_path(), "run", "case.pde", "-o", "serial.npy"}, scratch);
    for (const std::string ranks : {"2", "4"}) {
        CAPTURE(equation, ranks);
        CHECK_THAT(succeed({"env", "STENCILC_TILES=64,8,5", program_path(), "run", "case.pde", "--ranks", ranks,
                            "--threads", ranks == "2" ? "2" : "1", "--petsc", "-da_processors_x 2", "-o", "split.npy"},
                           scratch),
                   says("time tiles"));
        CHECK((read_file(scratch.path() / "split.npy") == read_file(scratch.path() / "serial.npy")));
    }
}

/// Differences of order 2 are exact for its solution.
const std::string quadratic = "grid x in [0, 1], nodes 33; grid y in [0, 1], nodes 33; unknown u\n"
                              "at x = 0: u_x = 0; at boundary: u = x^2 + y^2; exact u = x^2 + y^2\n";

TEST_CASE("each linear solver has its counterpart, but for the line solver") {
    const std::string text = quadratic + "equation laplacian(u) = 4; solver linear: ";
    for (const std::string name : {"cg", "bicgstab", "sor", "multigrid", "cholesky"}) {
        CAPTURE(name);
        const Json result = answer("run", text + name, {"--ranks", "2"});
        CHECK(result.at("error.u.max").number() < 1e-7);
        CHECK(result.at("solver.name").string() == (name == "cholesky" ? "lu" : name));
        CHECK(result.at("solver.unknowns").number() == 32 * 31);
    }
    const std::string jacobi = text + "jacobi, tolerance 1e-3";
    CHECK(answer("run", jacobi, {"--ranks", "1"}).at("solver.iterations").number() ==
          answer("run", jacobi).at("solver.iterations").number());
    const Outcome refusal = invoke("run", text + "line", {"--ranks", "2"});
    CHECK(refusal.status == 2);
    CHECK_THAT(refusal.err, says("the linear solver line cannot be split among ranks"));
}

TEST_CASE("PETSc's options choose the solvers, and one that does nothing is named") {
    const std::string text = quadratic + "equation laplacian(u) - u^3 = 4 - (x^2 + y^2)^3";
    const Outcome krylov = invoke(
        "run", text, {"--json", "--ranks", "2", "--petsc", "-ksp_type fgmres -pc_type asm -ksp_monitor -ksp_monitr"});
    REQUIRE(krylov.status == 0);
    CHECK(Json::parse(krylov.out).at("error.u.max").number() < 1e-9);
    CHECK_THAT(krylov.out, says("fgmres, preconditioned by asm"));
    CHECK_THAT(krylov.err, says("KSP Residual norm") && says("the PETSc option -ksp_monitr had no effect"));

    const Json snes = answer("run", text, {"--ranks", "3", "--petsc", "-snes_type newtonls"});
    CHECK(snes.at("error.u.max").number() < 1e-8);
    CHECK_THAT(snes.dump(), says("SNES newtonls"));

    const Outcome unknown = invoke("run", text, {"--ranks", "2", "--petsc", "-pc_type none_such"});
    CHECK(unknown.status == 2);
    CHECK_THAT(unknown.err, says("PETSc") && says("none_such"));
}

} // namespace
} // namespace stencilc::test
