#include "dsl/algebra/poly.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/analysis/analysis.hpp"
#include "dsl/analysis/names.hpp"
#include "dsl/model/check.hpp"
#include "dsl/scheme/discretise.hpp"
#include "tests/support/catch.hpp"

#include <fmt/format.h>

#include <cmath>
#include <complex>
#include <numbers>
#include <random>

using namespace stencilc;

namespace {

const std::string heat = "param a; unknown u; equation u_t = a*u_xx; ";
const std::string advection = "param a; unknown u; equation u_t + a*u_x = 0; ";
const std::string courant = advection + "let C = a*dt/dx; ";
const std::string plane_advection = "param a, b; unknown u; equation u_t + a*u_x + b*u_y = 0; ";
const std::string transport = "param a, b; unknown u; equation u_t + a*u_x = b*u_xx; ";
const std::string rod = "grid x in [0, 1], nodes 11; unknown u; ";

Model model_of(const std::string& text) {
    return check(source_from_bytes("test", text));
}

Analysis analysis_of(const std::string& text) {
    Analysis analysis = analyse(model_of(text));
    REQUIRE(analysis.gaps == std::vector<std::string>{});
    return analysis;
}

/// Whether `value` is the expression written, in the parameters a, b, D, F, P and phi_C and the unknown u.
bool is(const Expr& value, const std::string& written) {
    const Model model = model_of("param a, b, D, F, P, phi_C; unknown u; let wanted = " + written);
    UNSCOPED_INFO(to_string(value));
    return is_zero(value - model.definitions.back().value);
}

/// The condition at dx = a = 1 and dy = dz = b = 1/2.
bool stable_at(const Analysis& analysis, double dt) {
    Values values{{symbol("dt"), dt},  {symbol("dx"), 1}, {symbol("dy"), 0.5},
                  {symbol("dz"), 0.5}, {symbol("a"), 1},  {symbol("b"), 0.5}};
    for (const Definition& name : named_numbers(analysis.scheme->model)) {
        values[symbol(name.name)] = evaluate(name.value, values).value();
    }
    return evaluate(analysis.stability.value().requirement.value().exact, values).value() == 1;
}

} // namespace

TEST_CASE("real roots are isolated, however close") {
    const Poly x = Poly::variable(0);
    const Poly close = (x * x - 2) * (1000000 * x - 1414213) * (x - 3) * (x - 3) * (x * x + 1);
    const std::vector<Bracket> roots = real_roots(close, {}, Rational(1, 1L << 40));
    const std::vector<double> wanted{-std::sqrt(2), 1.414213, std::sqrt(2), 3};
    REQUIRE(roots.size() == wanted.size());
    for (std::size_t k = 0; k < roots.size(); ++k) {
        CHECK_THAT(roots[k].low.to_double(), WithinAbs(wanted[k], 1e-11));
    }
    CHECK(real_roots(close, {0, 3}).size() == 2);
    CHECK(points_between(roots, {}).size() == 5);
}

TEST_CASE("published stability limits") {
    const auto [text, limit] = GENERATE(table<std::string, double>({
        {heat + "scheme time: euler", 0.5},
        {heat + "scheme time: theta(1/4)", 1},
        {heat + "scheme time: theta(b/2); param b", 1},
        {heat + "scheme time: euler; scheme space: central order 4", 0.375},
        {heat + "scheme time: euler; scheme space: compact order 4", 1.0 / 3},
        {heat + "scheme time: rk4", 2.785293563 / 4},
        {"unknown u; equation u_t = u_xx + u_yy + u_zz; scheme time: euler", 1.0 / 18},
        {"unknown u; equation u_t = u_xx - 4*u; scheme time: euler", 0.25},
        {"unknown u; equation u_t = u_xx + 4*u; scheme time: euler", 0.5},
        {advection + "scheme time: lax", 1},
        {advection + "scheme time: maccormack", 1},
        {advection + "scheme time: rk3", std::sqrt(3)},
        {advection + "scheme time: rk4", std::sqrt(8)},
        {advection + "scheme time: rk3; scheme convection: upwind order 3", 1.62589},
        {advection + "scheme time: rk3; scheme convection: upwind order 5", 1.43498},
        // Beam and Warming; Fromm; Adams and Bashforth.
        {courant + "rule u[n+1] = u - C*(3*u - 4*u[i-1] + u[i-2])/2 + C^2*(u - 2*u[i-1] + u[i-2])/2", 2},
        {courant + "rule u[n+1] = u - C*(u[i+1] + 3*u - 5*u[i-1] + u[i-2])/4 + C^2*(u[i+1] - u - u[i-1] + u[i-2])/4",
         1},
        {heat + "rule u[n+1] = u + a*dt*(3*(u[i+1] - 2*u + u[i-1]) - (u[i+1,n-1] - 2*u[n-1] + u[i-1,n-1]))/(2*dx^2)",
         0.25},
        {"unknown u; equation u_t + u_xxx = 0; scheme time: leapfrog", 2 / std::sqrt(27)},
        {"unknown u; equation u_tt + u_xxxx = 0", 0.5},
        {"unknown u; equation u_tt + u_t = u_xx", 1},
        {"unknown u; equation u_tt = u_xx + u_yy", 1 / std::sqrt(5)},
        {"unknown u; equation u_tt = u_xx; scheme time: rk4", std::sqrt(2)},
        {"unknown p, v; equation p_t + 4*v_x = 0; equation v_t + p_x = 0; scheme time: lax_wendroff", 0.5},
        {"unknown p, q; equation p_t = -q_xx; equation q_t = p_xx; scheme time: rk4", std::sqrt(0.5)},
        {transport + "scheme time: euler; scheme convection: upwind order 1", 0.5},
        {"unknown u; equation u_t + u_x = u_xx/10; scheme time: euler", 0.2},
        {"unknown u; equation u_t + u_x + 2*u_y = (u_xx + u_yy)/10; scheme time: euler", 0.04},
        {plane_advection + "scheme time: euler; scheme convection: upwind order 1", 0.5},
        {plane_advection + "scheme time: leapfrog", 0.5},
        {plane_advection + "scheme time: lax", 0.5},
    }));
    INFO(text);
    const Analysis analysis = analysis_of(text);
    CHECK(analysis.stability->verdict == Verdict::conditional);
    CHECK(stable_at(analysis, limit / 50));
    CHECK(stable_at(analysis, limit * 0.9999));
    CHECK(!stable_at(analysis, limit * 1.0001));
}

TEST_CASE("schemes that are always or never stable") {
    const auto [text, verdict] = GENERATE(table<std::string, Verdict>({
        {transport, Verdict::always},
        {transport + "scheme time: bdf2", Verdict::always},
        {heat + "scheme time: dufort_frankel", Verdict::always},
        {heat + "param w = 1/2; scheme time: theta(w)", Verdict::always},
        {heat + "rule (u[n+1] - u)/dt = a*(u[i+1] - u - u[n+1] + u[i-1,n+1])/dx^2", Verdict::always},
        {"unknown u; equation u_t = u_xx + u_yy + u_zz; scheme time: adi", Verdict::always},
        {rod + "equation u_t = diff((2 - x)*u_x, x); scheme time: crank_nicolson", Verdict::always},
        {heat + "scheme u_t: central order 2", Verdict::never},
        {advection + "scheme time: rk2", Verdict::never},
        {"param c < 0; unknown u; rule u[n+1] = u - c*dt*(u - u[i-1])/dx", Verdict::never},
        {"unknown u; equation u_tt = u_xx; scheme time: euler", Verdict::never},
    }));
    INFO(text);
    const Stability stability = analysis_of(text).stability.value();
    CHECK(stability.verdict == verdict);
    CHECK(stability.proof == Proof::exact);
}

TEST_CASE("conditions are written in the user's numbers") {
    const auto condition = [](const std::string& text) {
        return to_string(analysis_of(text).stability->requirement->exact);
    };
    CHECK(condition(heat + "let r = a*dt/dx^2; scheme time: euler") == "r <= 1/2");
    CHECK(condition("param r; unknown u; rule u[n+1] = u + r*(u[i-1] + u[i+1] + u[j-1] + u[j+1] - 4*u)") == "r <= 1/4");
    // Leonard's QUICKEST shifts the solution by exactly two cells at C = 2.
    CHECK(condition(courant +
                    "rule u[n+1] = u - C*(2*u[i+1] + 3*u - 6*u[i-1] + u[i-2])/6 + C^2*(u[i+1] - 2*u + u[i-1])/2"
                    " - C^3*(u[i+1] - 3*u + 3*u[i-1] - u[i-2])/6") == "C = 2 or C <= 1");
}

TEST_CASE("without a closed form the limit is numerical, and says so") {
    const Stability stability =
        analysis_of(rod + "param a = 1, b = 1; equation u_t + a*u_x = b*u_xx; scheme time: rk4").stability.value();
    CHECK(stability.proof == Proof::numerical);
    CHECK(!stability.requirement);
    CHECK_THAT(stability.max_step.value(), WithinRel(0.02785293563 / 4, 1e-6));
}

TEST_CASE("the exact condition agrees with a brute-force scan on random schemes") {
    // lead u[n+1] + r A u[n+1] = (lead - old) u[n] + r B u[n] + old u[n-1], for random differences A and B.
    std::mt19937 random(2718);
    const auto draw = [&](int low, int high) { return low + static_cast<int>(random() % (high - low + 1)); };
    std::array<int, 2> outcomes{};
    for (int trial = 0; trial < 60; ++trial) {
        const int old = draw(0, 1) * draw(-2, 3);
        const std::map<int, int> implicit{{-1, -draw(0, 1) * draw(0, 2)}, {1, -draw(0, 1) * draw(0, 2)}};
        const std::map<int, int> known{{-2, draw(-1, 1)}, {-1, draw(0, 5)}, {1, draw(-1, 4)}};
        std::string rule = fmt::format("param r; unknown u; rule 4*u[n+1] = ({})*u + ({})*u[n-1]", 4 - old, old);
        for (const auto& [offset, weight] : implicit) {
            rule += fmt::format(" - r*({})*(u[i{:+},n+1] - u[n+1])", weight, offset);
        }
        for (const auto& [offset, weight] : known) {
            rule += fmt::format(" + r*({})*(u[i{:+}] - u)", weight, offset);
        }
        const Stability stability = stability_of(discretise_interior(model_of(rule)));
        for (const double r : {0.031, 0.113, 0.277, 0.439, 0.701, 1.13, 2.41, 7.3}) {
            double largest = 0;
            for (int k = 1; k <= 2000; ++k) {
                const auto symbol_of = [&](const std::map<int, int>& weights) {
                    std::complex<double> total;
                    for (const auto& [offset, weight] : weights) {
                        total += r * weight * (std::polar(1.0, offset * k * std::numbers::pi / 2000) - 1.0);
                    }
                    return total;
                };
                const std::complex<double> a = 4.0 + symbol_of(implicit);
                const std::complex<double> b = 4.0 - old + symbol_of(known);
                const std::complex<double> root = std::sqrt(b * b + 4.0 * old * a);
                largest = std::max({largest, std::abs((b + root) / (2.0 * a)), std::abs((b - root) / (2.0 * a))});
            }
            INFO(rule << " at r = " << r << ": " << to_string(stability.requirement.value().exact));
            const bool stable = largest <= 1 + 1e-13;
            CHECK(evaluate(stability.requirement->exact, {{symbol("r"), r}}) == (stable ? 1 : 0));
            ++outcomes[stable ? 1 : 0];
            if (r != 0.277 && r != 1.13) {
                continue;
            }
            const StepGuard guard =
                guard_step(model_of(fmt::format("{}; grid x in [0, 1], nodes 9; time t in [0, 1], steps 4; "
                                                "param r = {}",
                                                rule.substr(rule.find(';') + 1), r)));
            CHECK(guard.stable == stable);
        }
    }
    CHECK(std::min(outcomes[0], outcomes[1]) > 100);
}

TEST_CASE("the guard finds the limit for the file's values") {
    const std::string span = "time t in [0, 1]; ";
    const auto [text, limit, frozen] = GENERATE(table<std::string, double, bool>({
        {"equation u_t = 2*u_xx; scheme time: euler", 0.0025, false},
        {"equation u_t = u_xx - 100*u; scheme time: euler", 0.004, false},
        {"equation u_t = u_xx + 100*u; scheme time: euler", 0.005, false},
        {"equation u_tt = 4*u_xx", 0.05, false},
        {"equation u_t + 3*u_x = u_xx/100; scheme time: euler", 0.02 / 9, false},
        {"param c = -1; equation u_t + c*u_x = 0; scheme time: rk3; scheme convection: upwind order 3", 0.162589,
         false},
        {"equation u_t = (1 + 12*x*(1 - x))*u_xx; scheme time: euler", 0.00125, true},
        {"equation u_t = if(sin(16*pi*t)^2 > 0.5, 2, 1)*u_xx; scheme time: euler", 0.0025, true},
        {"equation u_t + u*u_x = 0; initial u = 1 - 3*x; scheme time: euler; scheme convection: upwind order 1", 0.05,
         true},
        {"equation u_t = diff(u*u_x, x); initial u = 0; at x = 0: u = 1 + t; at boundary: u = x; scheme time: euler",
         0.0025, true},
    }));
    INFO(text);
    const StepGuard guard = guard_step(model_of(rod + span + text));
    CHECK_THAT(guard.largest_step.value(), WithinRel(limit, 1e-5));
    CHECK(guard.frozen == frozen);
    CHECK(guard.chosen_step.value() < limit);
    CHECK(guard.chosen_step.value() > 0.8 * limit);
}

TEST_CASE("a limit is found in any units, and for weights with many digits") {
    const auto [length, diffusivity] = GENERATE(table<double, double>({{1, 1}, {1e8, 1e-6}, {1e-12, 1e3}}));
    const int order = GENERATE(2, 24);
    const std::string text =
        fmt::format("param L = {}, a = {}; grid x in [0, L], nodes 40, periodic; time t in [0, 1]\n"
                    "unknown u; equation u_t = a*(u_xx + u/L^2); scheme time: rk4\n"
                    "scheme space: central order {}",
                    length, diffusivity, order);
    // On the shortest wave the difference gives the first terms of the series for (2 arcsin 1)^2.
    double largest = 0;
    double term = 4;
    for (int k = 1; k <= order / 2; ++k) {
        largest += term;
        term *= 2.0 * k * k / ((2 * k + 1) * (k + 1));
    }
    const double limit = 2.785293563 * std::pow(length / 40, 2) / (diffusivity * largest);
    INFO(text);
    CHECK_THAT(guard_step(model_of(text)).largest_step.value(), WithinRel(limit, 1e-6));
    CHECK_THAT(stability_of(discretise_interior(model_of(text))).max_step.value(), WithinRel(limit, 1e-6));
}

TEST_CASE("the guard sees growth that is slow at small steps") {
    for (const char* method : {"euler", "rk2"}) {
        const StepGuard guard =
            guard_step(model_of(rod + "time t in [0, 1], step 1e-5; equation u_t + u_x = 0; scheme time: " + method));
        CHECK(guard.verdict == Verdict::never);
        CHECK(guard.complaint.value().severity == Severity::error);
    }
}

TEST_CASE("the matrix method sees the boundary rows") {
    const std::string cooling =
        rod + "time t in [0, 1], step 0.005; equation u_t = u_xx; scheme time: euler; at x = 0: u = 0; ";
    const MatrixMethod fixed = analysis_of(cooling + "at x = 1: u = 0").matrix_method.value();
    CHECK_THAT(fixed.spectral_radius, WithinAbs(std::cos(std::numbers::pi / 10), 1e-7));
    CHECK(!fixed.worse);
    // A convective wall with Biot number B has the mode |g| = sqrt(1 + B^2) at dt/dx^2 = 1/2.
    const MatrixMethod wall = analysis_of(cooling + "at x = 1: u_x = -10*u").matrix_method.value();
    CHECK_THAT(wall.spectral_radius, WithinAbs(std::sqrt(2), 1e-6));
    CHECK(wall.worse);
    const MatrixMethod radiating =
        analysis_of(cooling + "at x = 1: u_x = -2.5*u^4; initial u = 1").matrix_method.value();
    CHECK_THAT(radiating.spectral_radius, WithinAbs(std::sqrt(2), 1e-6));
    CHECK(radiating.worse);

    const std::string quick =
        "grid x in [0, 1], cells 10; unknown u; time t in [0, 1], step 0.0048; at boundary: u = 0\n"
        "equation u_t + u_x/100 = u_xx; scheme time: euler; scheme convection: quick";
    CHECK_THAT(guard_step(model_of(quick)).complaint.value().message, says("boundary rows"));

    const std::string heated = rod + "time t in [0, 1], step 0.004; equation u_t = u_xx + 30*u; scheme time: euler\n";
    CHECK(!analysis_of(heated + "at boundary: u_n = -u").matrix_method.value().worse);
    CHECK(analysis_of(heated + "at boundary: u_n = -30*u").matrix_method.value().worse);
}

TEST_CASE("slips in course notes are caught") {
    const auto accuracy = [](const std::string& text) { return analysis_of(text).accuracy.value(); };
    CHECK(accuracy("unknown u; equation u_xx = 1; rule (u[i-1] - 2*u + u[i+1])/(2*dx) = 1").consistent ==
          Consistency::no);
    const std::string dufort = heat + "rule (u[n+1] - u[n-1])/(2*dt) = a*(u[i-1] - (u[n+1] {} u[n-1]) + u[i+1])/dx^2";
    CHECK(accuracy(fmt::format(fmt::runtime(dufort), "+")).consistent == Consistency::conditional);
    CHECK(accuracy(fmt::format(fmt::runtime(dufort), "-")).consistent == Consistency::no);

    const std::string stepped = rod + "equation u_t = u_xx; time t in [0, 1], step ";
    CHECK(accuracy(stepped + "dx^2/6; scheme time: euler").tied.value().order == 4);
    CHECK(accuracy(stepped + "1/600; scheme time: euler").tied.value().order == 4);
    CHECK(accuracy(stepped + "dx^2/sqrt(20); scheme time: crank_nicolson").tied.value().order == 2);
    CHECK(accuracy(stepped + "dx^2/sqrt(20); scheme time: theta(1/2 - dx^2/(12*dt))").tied.value().order == 6);

    const Accuracy nine = accuracy("unknown u; equation u_xx + u_yy = 0; scheme space: compact order 4");
    CHECK(nine.order == Powers{4, 4, 0, 0});
    CHECK(nine.tied.value().order == 6);

    const Accuracy lax = accuracy(advection + "scheme time: lax");
    CHECK(is(sum(lax.sizes), "dt + dx^2 + dx^2/dt"));
    CHECK(is(lax.obstacles.at(0), "-dx^2/(2*dt)*u_xx"));
}

TEST_CASE("truncation errors and modified equations") {
    const Accuracy euler = analysis_of(heat + "scheme time: euler").accuracy.value();
    CHECK(is(euler.errors.at(0), "dt*u_tt/2 - a*dx^2*u_xxxx/12"));
    const Accuracy trapezoid = analysis_of(heat + "scheme time: crank_nicolson").accuracy.value();
    CHECK(trapezoid.centre == Rational(1, 2));
    CHECK(is(trapezoid.errors.at(0), "dt^2*(u_ttt/24 - a*u_xxtt/8) - a*dx^2*u_xxxx/12"));

    const ModifiedEquation upwind =
        analysis_of(advection + "scheme time: euler; scheme convection: upwind order 1").accuracy->modified.value();
    CHECK(is(upwind.terms.at(1).coefficient, "a*dx/2*(1 - a*dt/dx)"));
    CHECK(upwind.terms.at(1).effect == Effect::diffusion);
    CHECK(is(upwind.terms.at(2).coefficient, "-a*dx^2/6*(2*(a*dt/dx)^2 - 3*a*dt/dx + 1)"));
    CHECK(upwind.terms.at(2).effect == Effect::dispersion);
    const ModifiedEquation wave =
        analysis_of("param a; unknown u; equation u_tt = a^2*u_xx").accuracy->modified.value();
    CHECK(is(wave.terms.at(1).coefficient, "a^2*(dx^2 - a^2*dt^2)/12"));
    CHECK(wave.terms.at(1).effect == Effect::dispersion);

    CHECK(analysis_of(transport + "scheme time: rk4; scheme space: central order 6").accuracy->order ==
          Powers{6, 0, 0, 4});
    CHECK(analysis_of("unknown u; equation u_t + diff(u^2/2, x) = 0; scheme time: lax_wendroff").accuracy->order ==
          Powers{2, 0, 0, 2});
    const Analysis inferred =
        analysis_of("unknown u; rule u[n+1] = u + dt*(u[i-1] - 2*u + u[i+1])/dx^2 - 3*dt*(u - u[i-1])/dx");
    CHECK(is(inferred.accuracy->equations.at(0), "u_t + 3*u_x - u_xx"));
}

TEST_CASE("an equation without a time derivative leaves the order of the stages as it is") {
    const std::string system = "unknown u, v; equation u_t = u_xx + v; equation v_xx = u; ";
    CHECK(analysis_of(system + "scheme time: tr_bdf2").accuracy->order == Powers{2, 0, 0, 2});
    CHECK(analysis_of(system + "scheme time: rk3").accuracy->order == Powers{2, 0, 0, 3});
}

TEST_CASE("classification") {
    const auto [text, type] = GENERATE(table<std::string, Type>({
        {"unknown u; equation u_xx + u_xy + u_yy + u_zz = 1", Type::elliptic},
        {"unknown u; equation u_xx + 2*u_xy + u_yy = u_x", Type::parabolic},
        {"unknown u; equation u_tt = u_xx + u_yy + u_zz", Type::hyperbolic},
        {"unknown u; equation u_xxxx + 2*u_xxyy + u_yyyy = 0", Type::elliptic},
        {"unknown u; equation y*u_xx + u_yy = 0", Type::mixed},
        {"param M; unknown u; equation (1 - M^2)*u_xx + u_yy = 0", Type::mixed},
        {"param M = 2; unknown u; equation (1 - M^2)*u_xx + u_yy = 0", Type::hyperbolic},
        {"unknown u, v; equation u_x = v_y; equation u_y = -v_x", Type::elliptic},
        {"unknown u, v; equation u_t = v_x; equation v_t = u_x", Type::hyperbolic},
        {"unknown u, v; equation u_t = u_xx - u*v; equation v_t = v_xx + u*v", Type::parabolic},
    }));
    INFO(text);
    CHECK(analysis_of(text).classification.value().type == type);
}

TEST_CASE("a mixed equation says where it has each type") {
    const Classification tricomi = analysis_of("unknown u; equation u_xx + x*u_yy = 0").classification.value();
    REQUIRE(tricomi.regions.size() == 3);
    CHECK(tricomi.regions[0].type == Type::elliptic);
    CHECK(to_string(tricomi.regions[0].where) == "x > 0");
    CHECK(to_string(tricomi.regions[2].where) == "x < 0");
}

TEST_CASE("recurrences and cell balances") {
    const auto channel = [](const std::string& method) {
        return analysis_of("param a = 2.5, b = 0.1; grid x in [0, 1], cells 5; unknown u; equation a*u_x = b*u_xx; "
                           "at x = 0: u = 1; at x = 1: u = 0; scheme convection: " +
                           method);
    };
    const Analysis central = channel("central");
    CHECK(is(central.recurrence.value().roots.at(1), "(2 + P)/(2 - P)"));
    CHECK(to_string(central.recurrence->smooth.value().exact) == "P <= 2");
    CHECK(is(central.cells.value().coefficients.at(0).value, "D + F/2"));
    CHECK_THAT(central.peclet.at(0).largest.value(), WithinRel(5, 1e-12));
    CHECK(central.cells->rules.at(0).positive_coefficients == false);
    CHECK(!central.cells->scarborough.value().holds());

    const Analysis exponential = channel("exponential");
    CHECK(is(exponential.recurrence.value().roots.at(1), "exp(P)"));
    const auto west = [](const Analysis& analysis, double flow) {
        return evaluate(analysis.cells->coefficients.at(0).value, {{symbol("F"), flow}, {symbol("D"), 1}}).value();
    };
    CHECK_THAT(west(exponential, 3), WithinRel(3 * std::exp(3) / (std::exp(3) - 1), 1e-12));
    CHECK(exponential.cells->scarborough.value().holds());
    CHECK(west(channel("power_law"), -12) == 0);
    CHECK(is(channel("quick").cells->face_value.value(), "3/4 + 3/4*(phi_C - 1/2)"));
    CHECK(is(channel("van_leer").cells->face_value.value(), "phi_C*(2 - phi_C)"));

    const PatankarRules heated =
        analysis_of("grid x in [0, 1], cells 5; unknown u; equation diff((1 + x)*u, x) = u_xx + 3*u")
            .cells.value()
            .rules.at(0);
    CHECK(heated.one_flux_a_face == true);
    CHECK(heated.negative_source_slope == false);
    CHECK(heated.neighbours_sum == false);
}
