#include "codegen/lower/routines.hpp"

#include "codegen/lower/arrange.hpp"
#include "codegen/lower/reach.hpp"
#include "codegen/lower/share.hpp"
#include "dsl/algebra/traverse.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <unordered_set>

namespace stencilc::codegen {
namespace {

/// Costs are in additions. An invariant field pays if it saves more than its load from memory takes.
constexpr int cost_of_a_line = 4;
constexpr int cost_of_a_field = 20;

int cost_of(const Operations& count) {
    return count.additions + count.multiplications + 6 * (count.divisions + count.branches) + 20 * count.calls;
}

bool has_loop(Shape shape) {
    return shape == Shape::box || shape == Shape::row;
}

bool is_monomial(const Expr& value) {
    return std::ranges::all_of(factors_of(value), [](const Expr& factor) {
        return (factor.is(Kind::power) ? factor.arguments()[0] : factor).arguments().empty();
    });
}

/// Places the parts of one routine's results: in its loop, at its head, or in invariant arrays.
class Placer {
public:
    Placer(Environment& environment, Routines& routines, const Request& request)
        : environment_(environment), routines_(routines), request_(request) {}

    Routine build(const std::vector<Expr>& prepared) {
        std::vector<Expr> results;
        for (std::size_t n = 0; n < prepared.size(); ++n) {
            const bool is_column = request_.shape == Shape::row && !request_.outputs.empty();
            results.push_back(place(prepared[n], is_column ? "d_" + request_.outputs[n] : ""));
        }
        routine_.body = share(results);
        inline_single_uses();
        routine_.comments = request_.comments;
        routine_.shape = request_.shape;
        routine_.outputs = request_.outputs;
        return std::move(routine_);
    }

private:
    Dependence dependence(const Expr& value) { return environment_.dependence(value); }

    Expr place(const Expr& value, const std::string& role = "") {
        if (const auto found = placed_.find(value); found != placed_.end()) {
            return found->second;
        }
        const std::optional<std::string> users_name = environment_.users_name(value);
        Expr result;
        if (const Scaled scaled = split_number(value);
            !users_name && value.is(Kind::product) && scaled.rest != value && dependence(value).movable()) {
            result = Expr(scaled.number) * place(scaled.rest, role);
        } else if (pays_to_store(value)) {
            result = routines_.invariant(value);
        } else if (value.arguments().empty()) {
            result = environment_.translate(value);
        } else if (has_loop(request_.shape) && dependence(value).is_scalar()) {
            // A monomial is named after its factors, and anything else after its use.
            const bool telling = users_name || is_monomial(value);
            result = at_head(with_parts_placed(value), users_name.value_or(telling ? "" : role));
            telling_.insert(telling ? result : Expr());
        } else {
            result = with_parts_placed(value);
            if (users_name) {
                wanted_.insert(result);
                users_names_.emplace(result, *users_name);
            }
        }
        return placed_[value] = result;
    }

    Expr with_parts_placed(const Expr& value) {
        if (value.is(Kind::sum) || value.is(Kind::product)) {
            return with_groups_placed(value);
        }
        std::vector<Expr> arguments;
        for (const Expr& argument : value.arguments()) {
            arguments.push_back(place(argument));
        }
        return value.with_arguments(std::move(arguments));
    }

    /// The terms or factors that vary alike are placed together.
    Expr with_groups_placed(const Expr& value) {
        const auto combine = [&](std::vector<Expr> parts) {
            return value.is(Kind::sum) ? sum(std::move(parts)) : product(std::move(parts));
        };
        std::vector<Expr> rest = value.arguments();
        std::vector<Expr> placed;
        const auto place_group = [&](const Predicate& belongs, const Predicate& pays, const std::string& role) {
            std::vector<Expr> group;
            std::ranges::copy_if(rest, std::back_inserter(group), belongs);
            if (!group.empty() && group.size() < value.arguments().size() && pays(combine(group))) {
                placed.push_back(place(combine(group), role));
                std::erase_if(rest, belongs);
            }
        };
        const Predicate pays = [&](const Expr& group) { return pays_to_store(group); };
        const auto is_fixed = [&](const Expr& part) {
            return dependence(part).movable() && !dependence(part).timed && dependence(part).axes != 0;
        };
        place_group([&](const Expr& part) { return dependence(part).is_scalar(); },
                    [&](const Expr&) { return has_loop(request_.shape); }, role_of_coefficient(value));
        // Without the spacings beside it, a field can serve the faces on both sides.
        place_group([&](const Expr& part) { return is_fixed(part) && !dependence(part).only_axis(); }, pays, "");
        place_group(is_fixed, pays, "");
        for (int axis = 0; axis < time_axis; ++axis) {
            place_group([&](const Expr& part) { return is_fixed(part) && dependence(part).only_axis() == axis; }, pays,
                        "");
        }
        // At the head, alpha/dx^2 is one value with one division.
        const bool is_coefficient = value.is(Kind::product) && dependence(value).is_scalar();
        for (const Expr& part : rest) {
            placed.push_back(is_coefficient && part.is(Kind::power) ? with_parts_placed(part) : place(part));
        }
        return combine(std::move(placed));
    }

    static std::string role_of_coefficient(const Expr& value) {
        if (!value.is(Kind::product)) {
            return "constant";
        }
        const auto sample = std::ranges::find(value.arguments(), Kind::sample, &Expr::kind);
        const bool has_sum = std::ranges::count(value.arguments(), Kind::sum, &Expr::kind) > 0;
        if (sample == value.arguments().end() || !has_sum) {
            return "coefficient";
        }
        const std::string point = compass(sample->sample().offsets);
        return point.empty() ? "centre" : "weight_" + point;
    }

    bool pays_to_store(const Expr& value) {
        const Dependence needs = dependence(value);
        const Hoisting& allowed = request_.hoisting;
        if (!needs.movable() || needs.axes == 0 || is_condition(value)) {
            return false;
        }
        if (const std::optional<int> axis = needs.only_axis()) {
            if (needs.timed) {
                return allowed.timed && value.is(Kind::call) && !value.is(Function::choice) &&
                       cost_at_a_point(value) >= cost_of_a_field;
            }
            return (value.is(Function::weight) && allowed != Hoisting{}) ||
                   (allowed.along[*axis] && cost_of(count_operations(value)) >= cost_of_a_line);
        }
        return allowed.fields && !needs.timed && cost_at_a_point(value) >= cost_of_a_field;
    }

    /// What is left once scalars and fixed functions of one coordinate are at hand.
    int cost_at_a_point(const Expr& value) {
        int stand_ins = 0;
        return cost_of(count_operations(rewrite(value, [&](const Expr& part) -> std::optional<Expr> {
            const Dependence needs = dependence(part);
            const bool at_hand = needs.is_scalar() || (needs.only_axis() && !needs.timed);
            if (part.is(Function::weight) || part.is(Function::series)) {
                return call(Function::exp, {symbol(std::to_string(++stand_ins))});
            }
            if (!at_hand || part.arguments().empty() || is_condition(part)) {
                return std::nullopt;
            }
            return symbol(std::to_string(++stand_ins));
        })));
    }

    Expr at_head(const Expr& value, const std::string& name) {
        Block block = share({value});
        routine_.head.insert(routine_.head.end(), block.statements.begin(), block.statements.end());
        if (block.results[0].arguments().empty()) {
            return block.results[0];
        }
        const std::string claimed = name.empty() ? name_for(value) : environment_.names().local(name, scope_);
        routine_.head.push_back({Statement::Form::value, claimed, block.results, {}});
        return symbol(claimed);
    }

    /// A step on the way to one other value at the head does not need a name.
    void inline_single_uses() {
        std::vector<Statement>& head = routine_.head;
        std::unordered_map<Expr, int> uses;
        const auto count = [&](const Block& block, int weight) {
            for (const Expr& value : expressions_of(block)) {
                for (const Expr& name : find_all(value, Kind::symbol)) {
                    uses[name] += weight;
                }
            }
        };
        count(routine_.body, 2);
        for (const Statement& statement : head) {
            count({{statement}, {}}, statement.form == Statement::Form::value ? 1 : 2);
        }
        Substitution inlined;
        std::vector<Statement> kept;
        for (Statement& statement : head) {
            const Expr name = symbol(statement.name);
            if (statement.form == Statement::Form::value) {
                const Expr& value = statement.operands[0] = substitute(statement.operands[0], inlined);
                if (uses[name] == 1 && !telling_.contains(name) &&
                    cost_of(count_operations(value)) <= cost_of_a_field) {
                    inlined[name] = value;
                    continue;
                }
            }
            kept.push_back(std::move(statement));
        }
        head = std::move(kept);
    }

    Block share(const std::vector<Expr>& results) {
        return share_subexpressions(results, wanted_, [&](const Expr& value) { return name_for(value); });
    }

    std::string name_for(const Expr& value) {
        const auto name_of = [&](const Expr& atom) -> std::string {
            if (!atom.is(Kind::geometry)) {
                return atom.is(Kind::sample) ? atom.sample().field : atom.name();
            }
            Offsets offsets{};
            offsets[atom.geometry().axis] = atom.geometry().measure == Measure::arm_low ? -1 : 1;
            return is_index(atom) ? "index" : "arm_" + compass(offsets);
        };
        const auto found = users_names_.find(value);
        return environment_.names().local(found != users_names_.end() ? found->second : describe(value, name_of),
                                          scope_);
    }

    Environment& environment_;
    Routines& routines_;
    const Request& request_;
    Routine routine_;
    std::set<std::string> scope_;
    std::unordered_map<Expr, Expr> placed_;
    std::unordered_set<Expr> wanted_;
    /// The names at the head that are the user's, or say what the value is.
    std::unordered_set<Expr> telling_;
    std::unordered_map<Expr, std::string> users_names_;
};

} // namespace

std::string Routines::add(const Request& request) {
    std::vector<Routine>& routines = environment_.program().routines;
    const bool has_geometry =
        std::ranges::any_of(request.results, [](const Expr& result) { return contains(result, Kind::geometry); });
    const Hoisting hoisting = has_geometry ? request.hoisting : Hoisting{};
    const Key key{request.shape,   request.results, request.target,
                  request.outputs, hoisting,        request.peeling.has_value()};
    if (const auto found = known_.find(key); found != known_.end()) {
        Routine& routine = routines[found->second];
        for (const std::string& comment : request.comments) {
            if (std::ranges::count(routine.comments, comment) == 0) {
                routine.comments.push_back(comment);
            }
        }
        return routine.name;
    }
    Routine routine = build(request);
    known_[key] = routines.size();
    routines.push_back(std::move(routine));
    return routines.back().name;
}

Routine Routines::build(const Request& request) {
    Routine routine;
    if (request.peeling) {
        routine = {.comments = request.comments, .shape = request.shape, .peeling = request.peeling};
        routine.body.results.resize(request.results.size());
    } else {
        std::vector<Expr> prepared;
        for (const Expr& result : request.results) {
            prepared.push_back(environment_.prepare(result));
        }
        routine = Placer(environment_, *this, request).build(prepared);
        routine.target = request.target ? environment_.translate(*request.target).sample().field : "";
    }
    routine.name = environment_.names().global(request.name);
    routine.schedule.loop = request.hot ? Schedule::Loop::simd : Schedule::Loop::plain;
    return routine;
}

Expr Routines::invariant(const Expr& value) {
    // k(x - dx/2) is k(x + dx/2) of the point before, so the two share an array.
    Offsets offsets{};
    Expr normalised = value;
    for (int axis = 0; axis < time_axis; ++axis) {
        offsets[axis] = geometry_span(value, axis)[0];
        normalised = shift(normalised, axis, -offsets[axis]);
    }
    const bool has_arm = contains_if(
        value, [](const Expr& part) { return part.is(Kind::geometry) && part.geometry().measure >= Measure::arm_low; });
    if (has_arm) { // an arm belongs to its own point, and `shift` cannot move it across its axis
        offsets = {};
        normalised = value;
    }
    if (!stored_.contains(normalised)) {
        stored_.emplace(normalised, store(normalised));
    }
    const Stored& stored = stored_.at(normalised);
    int& reach = environment_.program().invariants[stored.invariant].reach;
    for (const Rational& offset : offsets) {
        reach = std::max(reach, static_cast<int>(*abs(offset).to_long()));
    }
    return Expr(Sample{stored.array, {}, offsets});
}

Routines::Stored Routines::store(const Expr& value) {
    Program& program = environment_.program();
    const Model& model = environment_.scheme().model;
    const Dependence needs = environment_.dependence(value);
    const std::optional<int> axis = needs.only_axis();
    const auto name_of = [&](const Expr& atom) -> std::string {
        if (!atom.is(Kind::geometry)) {
            return environment_.translate(atom).name();
        }
        const Expr translated = environment_.translate(atom);
        return translated.is(Kind::sample) ? translated.sample().field : translated.is(Kind::symbol) ? "t" : "arm";
    };
    std::string wanted = environment_.users_name(value).value_or(describe(value, name_of));
    wanted += value.is(Function::weight) && axis ? "_" + model.axes[*axis].name : "";
    const std::string array = environment_.names().global(wanted);

    Request request{.comments = {fmt::format("{} ahead of its use, {}", array, needs.timed ? "each step" : "once")},
                    .shape = Shape::box};
    request.hoisting.along = {!axis, !axis, !axis};
    Routine fill = Placer(environment_, *this, request).build({value});
    fill.name = environment_.names().global("fill_" + array);
    fill.target = array;

    Invariant invariant{.timed = needs.timed, .fill = fill.name};
    for (int a = 0; a < model.dimensions(); ++a) {
        invariant.axes[a] = !axis || *axis == a;
    }
    program.arrays[array] = {Array::Source::invariant, static_cast<int>(program.invariants.size()), axis};
    program.invariants.push_back(invariant);
    program.routines.push_back(std::move(fill));
    return {array, program.invariants.size() - 1, program.routines.size() - 1};
}

void Routines::fit_invariants() {
    Program& program = environment_.program();
    for (const auto& [value, stored] : stored_) {
        for (AxisCode& axis : program.axes) {
            const bool is_field = !program.arrays.at(stored.array).axis;
            axis.halo = std::max(axis.halo, is_field ? program.invariants[stored.invariant].reach : 0);
        }
    }
    for (const auto& [value, stored] : stored_) {
        Invariant& invariant = program.invariants[stored.invariant];
        if (const std::optional<int> axis = program.arrays.at(stored.array).axis) {
            invariant.reach = program.axes[*axis].halo + 1;
        }
        Layers layers;
        bool overreaches = false;
        for (int axis = 0; axis < program.dimensions(); ++axis) {
            const auto [lowest, highest] = geometry_span(value, axis);
            layers.low[axis] = -lowest - (program.axes[axis].halo + 1);
            layers.high[axis] = highest - (program.axes[axis].halo + 1);
            overreaches = overreaches ||
                          (invariant.axes[axis] && std::max(layers.low[axis], layers.high[axis]) > -invariant.reach);
        }
        program.routines[stored.routine].trimmed = overreaches ? std::optional(layers) : std::nullopt;
    }
}

} // namespace stencilc::codegen
