#include "codegen/lower.hpp"

#include "codegen/lower/stages.hpp"
#include "codegen/lower/vectorise.hpp"
#include "dsl/algebra/evaluate.hpp"
#include "dsl/algebra/traverse.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace stencilc::codegen {
namespace {

int order_in_time(const Model& model) {
    const bool differenced = std::ranges::any_of(model.methods.derivatives, [](const DerivativeDifference& chosen) {
        return chosen.derivative.orders[time_axis] > 0;
    });
    if (!model.rules.empty() || differenced) {
        return 1;
    }
    const TimeMethod method = model.methods.time.value_or(TimeMethod{});
    switch (method.integrator) {
    case Integrator::euler:
    case Integrator::backward_euler:
    case Integrator::lax:
    case Integrator::rusanov:
        return 1;
    case Integrator::theta:
        return method.theta == Expr(Rational(1, 2)) ? 2 : 1;
    case Integrator::rk3:
        return 3;
    case Integrator::rk4:
        return 4;
    default:
        return 2;
    }
}

/// Each member function fills one part of the program.
class Lowering {
public:
    Lowering(const Scheme& scheme, Program& program)
        : scheme_(scheme), model_(scheme.model), program_(program), environment_(scheme, program),
          routines_(environment_) {}

    void outline() {
        program_.cells = model_.cells;
        program_.levels = scheme_.levels;
        program_.slots = std::max(program_.slots, scheme_.levels);
        program_.order = scheme_.order;
        program_.approximations = scheme_.approximations;
        for (const Equation& equation : model_.equations) {
            program_.summary.push_back(equation.text);
        }
        for (const Equation& rule : model_.rules) {
            program_.summary.push_back("rule " + rule.text);
        }
        for (const Boundary& boundary : model_.boundaries) {
            for (const Condition& condition : boundary.conditions) {
                program_.summary.push_back(fmt::format("at {}: {}", boundary.place.text, condition.equation.text));
            }
        }
    }

    void parameters() {
        const Values values = known_values(model_);
        Request request{"default_parameters", {"The parameters that --set has not given"}, Shape::defaults};
        for (const Parameter& parameter : model_.parameters) {
            program_.parameters.push_back(parameter.name);
            // A definition in other parameters follows them, unless --set has replaced it.
            const bool as_written = parameter.definition && parameter.value &&
                                    evaluate(*parameter.definition, values) == evaluate(*parameter.value);
            request.results.push_back(as_written ? *parameter.definition : parameter.value.value_or(0));
        }
        const Substitution no_steps = known_constants(model_);
        for (Expr& result : request.results) {
            result = needs_grid(result) ? substitute(result, no_steps) : result;
        }
        program_.defaults = routines_.build(request);
    }

    void grid() {
        Request request{"describe_axes", {}, Shape::axes};
        for (int axis = 0; axis < model_.dimensions(); ++axis) {
            const std::string& name = model_.axes[axis].name;
            const Grid& grid = *model_.axes[axis].grid;
            AxisCode code{name, grid.periodic, grid.spacing, "", 0, scheme_.minimum_count[axis]};
            const auto member = [&](const char* which) { return fmt::format("spec[{}].{}", axis, which); };
            set(request, member("low"), grid.low);
            set(request, member("high"), grid.high);
            set(request, member("count"), grid.count);
            if (grid.spacing == Spacing::ratio) {
                set(request, member("ratio"), grid.stretch);
            } else if (grid.spacing == Spacing::map) {
                code.stretch = before_the_grid({"map_" + name, {}, Shape::stretch, {grid.stretch}}, grid.span);
            } else if (grid.spacing == Spacing::listed) {
                code.stretch = before_the_grid({"list_" + name, {}, Shape::listed, grid.listed}, grid.span);
            }
            program_.axes.push_back(code);
        }
        program_.describe_axes = before_the_grid(request, model_.axes[0].grid->span);
    }

    void geometry() {
        if (model_.domain) {
            const Expr condition = at_given_position(model_.domain->condition);
            program_.inside =
                before_the_grid({"inside", {"The domain"}, Shape::inside, {condition}}, model_.domain->span);
        }
        if (scheme_.volume != Expr(1)) {
            program_.volume = at_points("volume", "The volume of a unit of grid coordinates", scheme_.volume);
        }
        if (std::vector<Expr> position = cartesian_position(); !position.empty()) {
            std::ranges::transform(position, position.begin(), [&](const Expr& x) { return at_given_position(x); });
            program_.cartesian = before_the_grid({"cartesian", {}, Shape::cartesian, position}, {});
        }
    }

    void stages() {
        for (const Region& region : scheme_.regions) {
            RegionCode code{region, ""};
            if (region.where != Expr(1)) {
                make_room(region.where, region.extents, environment_);
                code.covers = routines_.add({"covers_" + scheme_.fields[region.field],
                                             {"The points of " + region.label},
                                             Shape::point_test,
                                             {region.where}});
            }
            program_.regions.push_back(code);
        }
        program_.step = lower_stages(scheme_.step, Phase::step, environment_, routines_);
        program_.start = lower_stages(scheme_.start, Phase::start, environment_, routines_);
        program_.initial = lower_stages({scheme_.initial}, Phase::initial, environment_, routines_);
    }

    void time() {
        if (scheme_.steady() || !model_.time) {
            return;
        }
        Request request{"describe_time", {}, Shape::time};
        set(request, "spec.start", model_.time->start);
        set(request, "spec.end", model_.time->end);
        set(request, "spec.step", model_.time->step);
        set(request, "spec.steps", model_.time->steps);
        program_.describe_time = routines_.add(request);
        program_.step_follows_grid = needs_grid(model_.time->step.value_or(model_.time->steps.value_or(0)));
        program_.time_order = order_in_time(model_);
    }

    void solvers() {
        const Solvers& solvers = model_.methods.solvers;
        Request request{"describe_solvers", {}, Shape::solvers};
        set(request, "spec.linear_tolerance", solvers.linear_tolerance);
        set(request, "spec.linear_iterations", solvers.linear_iterations);
        set(request, "spec.omega", solvers.omega);
        set(request, "spec.nonlinear_tolerance", solvers.nonlinear_tolerance);
        set(request, "spec.nonlinear_iterations", solvers.nonlinear_iterations);
        set(request, "spec.relax", solvers.relax);
        program_.describe_solvers = routines_.add(request);
        program_.linear_solver = name_of(solvers.linear);
        program_.nonlinear_solver = name_of(scheme_.nonlinear);
        for (const Barrier& barrier : scheme_.barriers) {
            program_.barriers.push_back({barrier, routines_.add({"barrier",
                                                                 {"Newton's steps keep its sign"},
                                                                 Shape::point_value,
                                                                 {at_final_time(barrier.value)}})});
        }
    }

    void fields() {
        for (std::size_t n = 0; n < scheme_.fields.size(); ++n) {
            FieldCode field{scheme_.fields[n], n >= model_.unknowns.size(), ""};
            if (!field.helper && model_.unknowns[n].exact) {
                field.exact = at_points("exact_" + field.name, "The exact solution",
                                        at_final_time(*model_.unknowns[n].exact), {}, Shape::row);
            }
            program_.fields.push_back(field);
        }
    }

    void probes() {
        for (const Probe& probe : scheme_.probes) {
            ProbeCode code{label_of(probe), probe.reduction, "", "", probe.side};
            Extents extents;
            if (probe.reduction == Reduction::point) {
                extents.fill(model_.cells ? Extent{{false, -1}, {true, 1}} : Extent{});
                make_room(probe.of, extents, environment_);
                code.value = routines_.add({"probe", {"For " + code.label}, Shape::point_value, {probe.of}});
                code.locate = routines_.add({"locate", {}, Shape::locate, final_times(probe.point)});
            } else {
                if (probe.side) {
                    extents[probe.side->axis] = {{probe.side->high, 0}, {probe.side->high, 0}};
                }
                code.value = at_points("probe", "For " + code.label, probe.of, extents);
            }
            program_.probes.push_back(code);
        }
    }

    void results() {
        for (const Report& report : scheme_.reports) {
            program_.reports.push_back({report.name, {formula("report_" + report.name, report.value)}});
        }
        for (const Expectation& expectation : scheme_.expectations) {
            program_.expectations.push_back(
                {expectation.text,
                 {formula("found", expectation.value), formula("expected", expectation.expected),
                  formula("tolerance", expectation.tolerance)}});
        }
        for (const BalanceTerm& term : scheme_.balance) {
            program_.balance.push_back({term, formula("balance_" + scheme_.fields[term.field], term.value)});
        }
        for (const Transport& transport : scheme_.transport) {
            const std::string name =
                fmt::format("peclet_{}_{}", scheme_.fields[transport.field], model_.axes[transport.axis].name);
            const Expr number = peclet(transport);
            program_.peclet.push_back({transport.field, at_points(name, "The cell Peclet number", number),
                                       transport.peclet_limit.value_or(0), environment_.is_uniform(number)});
        }
        if (scheme_.step_test) {
            program_.step_test = formula("step_test", *scheme_.step_test);
        }
        routines_.fit_invariants();
    }

private:
    static void set(Request& request, std::string member, const std::optional<Expr>& value) {
        if (value) {
            request.outputs.push_back(std::move(member));
            request.results.push_back(*value);
        }
    }

    [[nodiscard]] bool needs_grid(const Expr& value) const {
        for (int axis = 0; axis < model_.dimensions(); ++axis) {
            if (contains(value, step_of(model_, axis))) {
                return true;
            }
        }
        return false;
    }

    /// A routine that sees only the parameters and its arguments.
    std::string before_the_grid(const Request& request, Span span) {
        for (const Expr& value : request.results) {
            if (needs_grid(value) || contains(value, Kind::geometry) || contains(value, step_of(model_, time_axis))) {
                throw InputError(span, "the shape of the grid and of the domain cannot depend on the steps or on t",
                                 "write it in parameters");
            }
        }
        return routines_.add(request);
    }

    std::string at_points(const std::string& name, const std::string& comment, const Expr& value,
                          const Extents& extents = {}, Shape shape = Shape::point_value) {
        make_room(value, extents, environment_);
        Request request{name, {comment}, shape, {value}};
        request.hoisting.along.fill(model_.dimensions() > 1 && extents == Extents{});
        return routines_.add(request);
    }

    std::string formula(const std::string& name, const Expr& value) {
        return routines_.add({name, {}, Shape::formula, {at_final_time(value)}});
    }

    /// t and the unknowns, as the model writes them, at the newest level.
    [[nodiscard]] Expr at_final_time(const Expr& value) const {
        return scheme_.steady() ? value : shift(value, time_axis, 1);
    }

    [[nodiscard]] std::vector<Expr> final_times(std::vector<Expr> values) const {
        std::ranges::transform(values, values.begin(), [&](const Expr& value) { return at_final_time(value); });
        return values;
    }

    [[nodiscard]] Expr at_given_position(const Expr& value) const {
        Substitution given;
        for (int axis = 0; axis < model_.dimensions(); ++axis) {
            given[position(axis)] = given_position(axis);
        }
        return substitute(value, given);
    }

    /// |velocity|*spacing/diffusivity, and 0 where nothing flows.
    [[nodiscard]] Expr peclet(const Transport& transport) const {
        const bool even = model_.axes[transport.axis].grid->spacing == Spacing::even;
        const Expr spacing =
            even ? step_of(model_, transport.axis) : Expr(Geometry{Measure::spacing, transport.axis, 0});
        const Expr infinite = call(Function::exp, {1000});
        const Expr number = transport.diffusivity == 0
                                ? infinite
                                : call(Function::abs, {transport.velocity * spacing / transport.diffusivity});
        return at_final_time(
            choice(both(less(0, call(Function::abs, {transport.velocity})), less(0, number)), number, 0));
    }

    /// Empty if the grid's own coordinates draw it truly.
    [[nodiscard]] std::vector<Expr> cartesian_position() const {
        const auto coordinate = [&](const char* name) -> std::optional<Expr> {
            const auto found = std::ranges::find(model_.axes, name, &Axis::name);
            return found == model_.axes.end() ? std::nullopt
                                              : std::optional(position(static_cast<int>(found - model_.axes.begin())));
        };
        const auto sin = [](const Expr& angle) { return call(Function::sin, {angle}); };
        const auto cos = [](const Expr& angle) { return call(Function::cos, {angle}); };
        const Expr r = coordinate("r").value_or(1);
        const std::optional<Expr> theta = coordinate("theta");
        const std::optional<Expr> phi = coordinate("phi");
        std::vector<Expr> place;
        if (model_.metric.coordinates == Coordinates::mapped) {
            std::ranges::transform(model_.metric.mapped, std::back_inserter(place), &Definition::value);
            place.resize(3);
        } else if (model_.metric.coordinates == Coordinates::cylindrical && theta) {
            place = {r * cos(*theta), r * sin(*theta), coordinate("z").value_or(0)};
        } else if (model_.metric.coordinates == Coordinates::spherical && phi) {
            const Expr polar = theta.value_or(pi() / 2);
            place = {r * sin(polar) * cos(*phi), r * sin(polar) * sin(*phi), r * cos(polar)};
        } else if (model_.metric.coordinates == Coordinates::spherical && theta) {
            place = {r * sin(*theta), r * cos(*theta), 0}; // the meridian plane, with the pole up
        }
        return place;
    }

    /// What a message about a probe calls it: the first report or expectation that needs it.
    [[nodiscard]] std::string label_of(const Probe& probe) const {
        for (const Report& report : scheme_.reports) {
            if (contains(report.value, symbol(probe.name))) {
                return "the report " + report.name;
            }
        }
        for (const Expectation& expectation : scheme_.expectations) {
            if (contains(expectation.value, symbol(probe.name)) || contains(expectation.expected, symbol(probe.name))) {
                return expectation.text;
            }
        }
        return "the balance";
    }

    const Scheme& scheme_;
    const Model& model_;
    Program& program_;
    Environment environment_;
    Routines routines_;
};

} // namespace

Program lower(const Scheme& scheme) {
    Program program;
    Lowering lowering(scheme, program);
    lowering.outline();
    lowering.grid();
    lowering.time();
    lowering.solvers();
    lowering.geometry();
    lowering.stages();
    lowering.fields();
    lowering.probes();
    lowering.results();
    lowering.parameters();
    return vectorise(std::move(program));
}

} // namespace stencilc::codegen
