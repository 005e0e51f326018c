#include "codegen/lower/vectorise.hpp"

#include "dsl/algebra/traverse.hpp"

#include <algorithm>
#include <set>

namespace stencilc::codegen {
namespace {

bool holds(const Block& body, const Predicate& wanted) {
    return std::ranges::any_of(expressions_of(body), [&](const Expr& value) { return contains_if(value, wanted); });
}

bool is_beyond_arithmetic(const Expr& part) {
    if (part.is(Kind::power)) {
        const Expr& exponent = part.arguments()[1];
        return !exponent.is(Kind::number) || !exponent.number().is_integer() || abs(exponent.number()) > Rational(64);
    }
    return part.is(Kind::call) || part.is(Kind::lookup) || part.is(Kind::geometry);
}

bool is_root(const Expr& part) {
    return part.is(Kind::power) && part.arguments()[1].is(Kind::number) &&
           (part.arguments()[1].number() * 2).is_integer();
}

/// A call into the mathematics library, a search or a loop.
bool is_serial(const Expr& part) {
    if (part.arguments().empty() || is_root(part)) {
        return part.is(Kind::geometry);
    }
    int arguments = 0;
    std::vector<Expr> stand_ins = part.arguments();
    for (Expr& argument : stand_ins) {
        argument = argument.is(Kind::number) ? argument : symbol(std::to_string(++arguments));
    }
    return count_operations(part.with_arguments(stand_ins)).calls > 0;
}

/// Jamming pays through the rows that neighbouring rows both read, and costs a copy of the loop body a row.
/// Planes come first: they lie furthest apart in the caches, and a wide stencil reads the most of them.
Schedule jammed(const Routine& routine) {
    std::set<Expr> samples;
    for (const Expr& value : expressions_of(routine.body)) {
        const std::vector<Expr> found = find_all(value, Kind::sample);
        samples.insert(found.begin(), found.end());
    }
    const auto shares = [&](int axis) {
        return std::ranges::any_of(samples,
                                   [&](const Expr& sample) { return samples.contains(shift(sample, axis, 1)); });
    };
    const bool wide = samples.size() > 12;
    if (shares(2) && samples.size() <= 40) {
        return {Schedule::Loop::packs, 1, wide ? 4 : 2};
    }
    return {Schedule::Loop::packs, !shares(1) || samples.size() > 20 ? 1 : wide ? 2 : 4, 1};
}

Schedule schedule_of(const Routine& routine) {
    const Block& body = routine.body;
    const bool straight = std::ranges::all_of(
        body.statements, [](const Statement& statement) { return statement.form == Statement::Form::value; });
    const bool reads_target =
        holds(body, [&](const Expr& part) { return part.is(Kind::sample) && part.sample().field == routine.target; });
    if (!straight || holds(body, is_serial)) {
        return {Schedule::Loop::plain};
    }
    const bool reads_arrays = holds(body, [](const Expr& part) { return part.is(Kind::sample); });
    if (routine.shape != Shape::box || !reads_arrays || reads_target || holds(body, is_beyond_arithmetic)) {
        return {Schedule::Loop::simd};
    }
    return jammed(routine);
}

} // namespace

Program vectorise(Program program) {
    for (Routine& routine : program.routines) {
        if (routine.schedule.loop != Schedule::Loop::plain) {
            routine.schedule = schedule_of(routine);
        }
        // Explicit vectors take several times as long to compile.
        if (routine.schedule.loop == Schedule::Loop::packs && program.has_many_fields()) {
            routine.schedule = {Schedule::Loop::simd};
        }
    }
    return program;
}

} // namespace stencilc::codegen
