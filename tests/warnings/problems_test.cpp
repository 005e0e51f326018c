// Awkward problems on both sides of each warning, from the files in problems/. A problem starts with "## title". Each
// line "#> SETTINGS : PATTERN" is a run that must draw such a warning, or with "quiet" none.

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <algorithm>
#include <cmath>
#include <regex>
#include <sstream>

namespace stencilc::test {
namespace {

void check_run(const std::string& text, const std::string& line) {
    const std::size_t colon = line.find(": ");
    std::istringstream settings(line.substr(2, colon - 2));
    std::vector<std::string> options;
    for (std::string setting; settings >> setting;) {
        options.insert(options.end(), {"--set", setting});
    }
    const std::string pattern = line.substr(colon + 2);
    const Json warnings = answer("run", text, options).at("warnings");
    const auto matches = [&](const Json& warning) { return std::regex_search(warning.string(), std::regex(pattern)); };
    INFO(line << "\n" << warnings.dump());
    CHECK((pattern == "quiet" ? warnings.array().empty() : std::ranges::any_of(warnings.array(), matches)));
}

TEST_CASE("a wrong run draws its warning, and a right one draws none") {
    const std::string topic = GENERATE("resolution", "shocks", "steps", "laws", "stability");
    const std::string all = read_file(project_root() / "tests/warnings/problems" / (topic + ".txt"));
    REQUIRE(all.starts_with("## "));
    for (std::size_t from = 0; from != std::string::npos;) {
        const std::size_t end = all.find("\n## ", from + 1);
        const std::string text = all.substr(from, end - from);
        INFO(text);
        REQUIRE_THAT(text, says("\n#> "));
        std::istringstream lines(text);
        for (std::string line; std::getline(lines, line);) {
            if (line.starts_with("#> ")) {
                check_run(text, line);
            }
        }
        from = end;
    }
}

std::string ring_of_species(int count, const std::string& integrator) {
    std::string text = "grid x in [0, 1], nodes 21; time t in [0, 0.001], steps 4; scheme time: " + integrator;
    for (int k = 0; k < count; ++k) {
        const std::string own = "c" + std::to_string(k);
        const std::string next = "c" + std::to_string((k + 1) % count);
        text += std::regex_replace("\nunknown @; equation @_t = @_xx - @*" + next + "; initial @ = 1 + " +
                                       std::to_string(k % 2) + "; at boundary: @_n = 0",
                                   std::regex("@"), own);
    }
    return text + "\nreport even = c6(0.5); report odd = c7(0.5)";
}

TEST_CASE("kernels that many species share work on their own fields") {
    const Json result = answer("run", ring_of_species(30, GENERATE("rk4", "tr_bdf2")));
    // Neighbours keep their difference of 1, so a' = -a (a + 1).
    const double even = 1 / (2 * std::exp(0.001) - 1);
    CHECK_THAT(result.at("reports.even").number(), WithinAbs(even, 1e-9));
    CHECK_THAT(result.at("reports.odd").number(), WithinAbs(even + 1, 1e-9));
    CHECK(result.at("warnings").array().empty());
}

TEST_CASE("and with their own constants") {
    const std::string grid = GENERATE("cells 40", "nodes 41");
    std::string text = "grid x in [0, 1], " + grid + "; time t in [0, 0.01]; scheme time: rk2";
    for (int k = 1; k <= 24; ++k) {
        text += std::regex_replace("\nunknown c@; param rate@ = @; equation c@_t = @/20*c@_xx - rate@*c@\n"
                                   "initial c@ = @*cos(pi*x); at boundary: c@_n = 0\n"
                                   "exact c@ = @*cos(pi*x)*exp(-@*(pi^2/20 + 1)*t)",
                                   std::regex("@"), std::to_string(k));
    }
    const Json result = answer("run", text);
    for (int k = 1; k <= 24; ++k) {
        CHECK(result.at("error.c" + std::to_string(k) + ".max").number() < 1e-4 * k);
    }
}

TEST_CASE("a convergence study is judged on its finest grid") {
    const std::string text = "param w = 1; grid x in [0, 1], cells 10; unknown T; at boundary: T = 0\n"
                             "equation T_xx + exp(-((x - 0.5)/w)^2)/w = 0";
    const auto warnings = [&](const std::string& setting) {
        return answer("converge", text, {"--levels", "4", "--set", setting}).at("warnings").dump();
    };
    CHECK_THAT(warnings("w=0.03"), !says("resolve"));
    CHECK_THAT(warnings("w=0.0001"), says("level 4: the grid does not resolve the source"));
}

TEST_CASE("a resumed run is audited from its start") {
    const Scratch scratch;
    scratch.write("wave.pde", "grid x in [0, 1], nodes 41; time t in [0, 4], steps 50; unknown u\n"
                              "equation u_tt = u_xx; initial u = sin(pi*x), u_t = 0; at boundary: u = 0\n"
                              "scheme time: backward_euler");
    for (const std::string option : {"--checkpoint", "--resume"}) {
        CHECK_THAT(succeed({program_path(), "run", "wave.pde", "--json", option, "saved"}, scratch),
                   says("lost 96% of its energy"));
    }
}

TEST_CASE("analyse gives a limiter's bounded step") {
    const auto [limiter, courant] = GENERATE(
        table<std::string, double>({{"minmod", 2.0 / 3}, {"van_leer", 0.5}, {"superbee", 0.5}, {"smart", 1.0 / 3}}));
    const std::string text =
        "param C = 0.9; grid x in [0, 1], cells 100, periodic; time t in [0, 40*C*dx/2], steps 40\n"
        "unknown u; equation u_t + 2*u_x = 0; initial u = if(0.2 < x < 0.5, 1, 0)\n"
        "scheme time: euler; scheme convection: " +
        limiter;
    CHECK_THAT(answer("analyse", text).at("stability.max_bounded_step").number(), WithinRel(courant / 200, 1e-9));
    CHECK_THAT(invoke("analyse", text).out, says("largest bounded step") && says("stable, but not bounded"));
    // The limit is kept by runs, and is sharp.
    const auto least = [&](double number) {
        return answer("run", text, {"--set", "C=" + std::to_string(number)}).at("range.u.min").number();
    };
    CHECK(least(0.999 * courant) >= -1e-14);
    CHECK(least(1.3 * courant) < -1e-6);
}

} // namespace
} // namespace stencilc::test
