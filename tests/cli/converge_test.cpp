#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <cmath>

using namespace stencilc::test;

namespace {

const std::string sine_decay = "grid x in [0, 1], nodes 11; unknown u; equation u_t = u_xx; initial u = sin(pi*x)\n"
                               "at boundary: u = 0; exact u = series\n";

const std::string channel = "param u = 0.5; grid x in [0, 1], cells 20; unknown phi; equation u*phi_x = 0.1*phi_xx\n"
                            "at x = 0: phi = 1; at x = 1: phi = 0; exact phi = 1 - (exp(10*u*x) - 1)/(exp(10*u) - 1)\n";

} // namespace

TEST_CASE("observed and predicted orders agree") {
    const auto [text, in, order] = GENERATE_COPY(table<std::string, std::string, double>({
        {sine_decay + "time t in [0, 0.2], step dx^2/6; scheme time: euler", "both", 4},
        {sine_decay + "time t in [0, 0.2], step 0.01; scheme time: backward_euler; scheme space: central order 6",
         "time", 1},
        {"grid x in [0, 1], nodes 9, ratio 1.1; grid y in [0, 1], nodes 9; unknown u; manufactured u = sin(2*x + y)\n"
         "equation div((1 + u^2)*grad(u)) + u_xy/4 = 0; at x = 1: u_n + u = 0; at boundary: u = 0",
         "both", 2},
        {"grid x in [0, 1], nodes 11; time t in [0, 1], step dx; unknown u; equation u_t = u_xx; at boundary: u = 0\n"
         "rule u[n+1] - u = dt*(u[i-1] - 2*u + u[i+1] + u[i-1,n+1] - 2*u[n+1] + u[i+1,n+1])/(2*dx^2)\n"
         "manufactured u = cos(3*t + x)",
         "both", 2},
    }));
    CAPTURE(text);
    const Json study = answer("converge", text, {"--in", in});
    CHECK_THAT(study.at("observed_order.u").number(), WithinAbs(order, 0.15));
    CHECK_THAT(study.at("observed_order_l2.u").number(), WithinAbs(order, 0.15));
    CHECK(study.at("predicted_order").number() == order);
    CHECK(study.at("warnings").array().empty());
}

TEST_CASE("Richardson's estimate is near the true error") {
    const std::string kind = GENERATE("nodes 11", "cells 10");
    const Json study =
        answer("converge", "grid x in [0, 1], " + kind +
                               "; unknown u; equation u_xx = u\n"
                               "at x = 0: u = 1; at x = 1: u_x = 0; report tip = u(1), length = integral(1)");
    const double tip = 1 / std::cosh(1.0);
    const double error = std::abs(study.at("reports.tip.value").number() - tip);
    CHECK_THAT(study.at("reports.tip.error").number(), WithinRel(error, 0.02));
    CHECK_THAT(study.at("reports.tip.gci").number(), WithinRel(1.25 * error / tip, 0.02));
    CHECK_THAT(study.at("reports.tip.extrapolated").number(), WithinAbs(tip, error / 50));
    CHECK(study.at("reports.length.trend").string() == "settled");
    std::vector<double> exact;
    for (const double x : study.at("richardson.u.grid.x").numbers()) {
        exact.push_back(std::cosh(1 - x) * tip);
    }
    CHECK(distance(study.at("richardson.u.extrapolated").numbers(), exact) <
          study.at("richardson.u.error").number() / 10);
}

TEST_CASE("an order below the prediction is a warning") {
    const Outcome outcome =
        invoke("converge", "grid x in [0, 1], nodes 11; unknown u; equation u_xx = u; exact u = exp(x)\n"
                           "at x = 0: u = 1; at x = 1: u_x = u using order 1");
    CHECK(outcome.status == 0);
    CHECK_THAT(outcome.err, says("but the analysis predicts 2"));
}

TEST_CASE("an order above the prediction is not") {
    const Json study = answer("converge", "grid x in [0, 1], nodes 11; unknown u; at boundary: u = 0\n"
                                          "equation u_xx = -pi^2*(1 - (pi*dx)^2/12)*sin(pi*x); exact u = sin(pi*x)");
    CHECK(study.at("observed_order.u").number() > 3.8);
    CHECK(study.at("warnings").array().empty());
}

TEST_CASE("a study that cannot be trusted is refused before it starts") {
    const Outcome unstable = invoke("converge", sine_decay + "time t in [0, 0.2], step 0.004; scheme time: euler");
    CHECK(unstable.status == 3);
    CHECK_THAT(unstable.err, says("level 2"));
    CHECK(invoke("converge", sine_decay + "time t in [0, dx], steps 4").status == 2);
    CHECK(invoke("converge", channel, {"--in", "time"}).status == 2);
}

TEST_CASE("analyse prints the series") {
    const std::string rod = "grid x in [0, 1], nodes 5; unknown T; equation T_t = T_xx; initial T = 100\n"
                            "at boundary: T = 0; exact T = series";
    CHECK_THAT(answer("analyse", rod).at("series.T").string(), says("sum(n = 1..infinity") && says("(-1)^n"));
    CHECK_THAT(invoke("analyse", rod).out, says("separation of variables"));
}

TEST_CASE("a sweep gives what its cases give alone") {
    const Json sweep = answer("run", channel, {"--sweep", "convection=upwind,central", "--sweep", "u=0.1,1/2"});
    REQUIRE(sweep.at("sweep").array().size() == 4);
    CHECK(sweep.at("sweep.2.case.convection").string() == "central");
    const Json alone = answer("run", channel + "scheme convection: central", {"--set", "u=0.1"});
    CHECK(sweep.at("sweep.2.fields.phi").numbers() == alone.at("fields.phi").numbers());

    const Json orders = answer("converge", channel, {"--sweep", "convection=upwind,central", "--levels", "5"});
    CHECK_THAT(orders.at("sweep.0.observed_order.phi").number(), WithinAbs(1, 0.1));
    CHECK_THAT(orders.at("sweep.1.observed_order.phi").number(), WithinAbs(2, 0.1));
}

TEST_CASE("a case that fails leaves the rest of a sweep, and a wrong one stops it") {
    const std::string text = channel + "scheme convection: central; solver linear: lu, iterations 3";
    const Outcome partly = invoke("run", text, {"--sweep", "linear=jacobi,lu"});
    CHECK(partly.status == 3);
    CHECK_THAT(partly.out, says("failed") && says("phi max error"));
    CHECK_THAT(partly.err, says("linear=jacobi"));
    const Outcome wrong = invoke("run", text, {"--sweep", "convection=central,qiuck"});
    CHECK(wrong.status == 2);
    CHECK(wrong.out.empty());
    CHECK_THAT(wrong.err, says("did you mean 'quick'?"));
}
