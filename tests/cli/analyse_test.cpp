#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

using namespace stencilc::test;

namespace {

const std::string heat = "param alpha; unknown u; equation u_t = alpha*u_xx; ";
const std::string rod = "param k = 1, h = 0.006; grid x in [0, 1], nodes 11; unknown T; equation T_t = k*T_xx\n"
                        "initial T = sin(pi*x); at boundary: T = 0; scheme time: euler; report top = max(T)\n";

} // namespace

TEST_CASE("analyse answers in words, in JSON and in LaTeX") {
    const std::string text = heat + "let r = alpha*dt/dx^2; scheme time: euler";
    const std::string words = invoke("analyse", text).out;
    CHECK_THAT(words, says("u[i,n+1] = (1 - 2 r) u[i,n] + r (u[i-1,n] + u[i+1,n])"));
    CHECK_THAT(words, says("n  o-----o-----o"));
    CHECK_THAT(words, says("Assumed: alpha > 0"));
    const Json json = answer("analyse", text);
    CHECK(json.at("stability.amplification").string() == "1 - 4*r*sin(theta_x/2)^2");
    CHECK(json.at("stability.condition").string() == "r <= 1/2");
    CHECK(json.at("scheme.order.x").number() == 2);
    CHECK_THAT(invoke("analyse", text, {"--format", "latex"}).out, says("\\theta_{x}"));
    CHECK(!answer("analyse", text, {"--terms", "4"}).at("scheme.modified_equation.u_xxxxxx").is_null());
}

TEST_CASE("names that the file uses are not reused") {
    const Json json = answer("analyse", "param g; unknown u; equation u_tt = g*u_xx");
    CHECK_THAT(json.at("stability.characteristic").string(), says("g_^2"));
}

TEST_CASE("check fails only a rule that tends to another equation") {
    const std::string rule = heat + "rule (u[n+1] - u[n-1])/(2*dt) = alpha*(u[i-1] - u[n+1] ";
    CHECK(invoke("check", rule + "- u[n-1] + u[i+1])/dx^2").status == 0);
    const Outcome misprint = invoke("check", rule + "+ u[n-1] + u[i+1])/dx^2");
    CHECK(misprint.status == 1);
    CHECK_THAT(misprint.out, says("not consistent"));
}

TEST_CASE("run refuses an unstable step, and picks a stable one") {
    const Outcome refused = invoke("run", rod + "time t in [0, 0.6], step h");
    CHECK(refused.status == 3);
    CHECK_THAT(refused.err, says("the largest stable step is 0.005"));
    const Json forced = answer("run", rod + "time t in [0, 0.6], step h", {"--allow-unstable"});
    CHECK(forced.at("warnings").array().size() == 1);

    const Json chosen = answer("run", rod + "time t in [0, 0.1]");
    CHECK(chosen.at("steps").number() == 23);
    CHECK_THAT(chosen.at("reports.top").number(), WithinAbs(0.3727, 0.01));
}
