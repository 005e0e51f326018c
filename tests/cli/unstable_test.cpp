// Instabilities that show only once a run is over.

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

namespace stencilc::test {

TEST_CASE("a nonlinear step that the solution outgrows is named") {
    const auto warnings = [](const std::string& text, const std::string& setting) {
        return answer("run", "unknown u; scheme time: euler\n" + text, {"--set", setting}).at("warnings").dump();
    };
    // The middle rises to 1 + q t, and the limit falls from dx^2/2 in proportion.
    const std::string heated = "param q = 1; equation u_t = div(u*grad(u)) + q; initial u = 1; at boundary: u = 1\n";
    const std::string line = heated + "grid x in [0, 1], nodes 101; time t in [0, 0.0004], step 0.00004";
    CHECK(warnings(line, "q=500") == "[]");
    CHECK_THAT(warnings(line, "q=1500"), says("ended with") && says("largest stable step is 3.125e-05"));
    const std::string plate = heated + "grid x in [0, 1], nodes 101; grid y in [0, 1], nodes 101\n"
                                       "time t in [0, 0.0002], step 0.00002";
    CHECK(warnings(plate, "q=1000") == "[]");
    CHECK_THAT(warnings(plate, "q=3000"), says("largest stable step is 1.5625e-05"));

    const std::string wall = "param h = 1; grid x in [0, 1], nodes 11; time t in [0, 0.3], step 0.0045\n"
                             "equation u_t = u_xx; initial u = 0.2; at x = 0: u_x = 0; at x = 1: u_x = h*(1 - u^4)";
    CHECK(warnings(wall, "h=0.5") == "[]");
    CHECK_THAT(warnings(wall, "h=5"), says("ended with") && says("boundary rows"));
}

TEST_CASE("an instability that the analysis cannot see is named by its swing, and a spike is not") {
    // The peak lies between the nodes, at which coefficients are frozen.
    const std::string text =
        "param peak = 1, q = 0, M = 30; grid x in [0, 1], nodes 41; unknown u; scheme time: euler\n"
        "time t in [0, M*dx^2/2], steps M; at boundary: u = 0; initial u = if(x = 0.5, 1, 0)\n"
        "equation u_t = diff(if(abs(x - 0.5125) < 0.005, peak, 1)*u_x, x) + if(x = 0.25, q, 0)";
    CHECK_THAT(answer("run", text, {"--set", "peak=3"}).at("warnings").dump(),
               says("swings from point to point at x = 0.5"));
    for (const std::string setting : {"peak=1", "q=1e6", "M=5"}) {
        CHECK(answer("run", text, {"--set", setting}).at("warnings").array().empty());
    }
}

} // namespace stencilc::test
