#include "codegen/lower/environment.hpp"

#include "dsl/algebra/traverse.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

namespace stencilc::codegen {
namespace {

constexpr int deepest_series = 63;

std::string level_suffix(const Scheme& scheme, const Sample& sample) {
    if (sample.stage > 0) {
        return fmt::format("_stage{}", sample.stage);
    }
    const int slot = slot_of(scheme, sample);
    return scheme.steady() || slot == 1 ? ""
           : slot == 0                  ? "_new"
           : slot == 2                  ? "_old"
                                        : fmt::format("_old{}", slot - 1);
}

} // namespace

Expr given_position(int axis) {
    return symbol(fmt::format("position {}", axis));
}

int slot_of(const Scheme& scheme, const Sample& sample) {
    if (sample.stage > 0) {
        return scheme.levels + sample.stage - 1;
    }
    const std::optional<long> level = sample.offsets[time_axis].to_long();
    const long slot = level ? (scheme.steady() ? 0 : 1) - *level : -1;
    if (slot < 0 || slot >= scheme.levels) {
        throw std::logic_error("the scheme does not keep the time level of " + to_string(Expr(sample)));
    }
    return static_cast<int>(slot);
}

Environment::Environment(const Scheme& scheme, Program& program)
    : scheme_(scheme), program_(program), names_(scheme.model.dimensions()) {
    const Model& model = scheme.model;
    // The user's own names come first, so that it is the derived ones that give way.
    for (int n = 0; n < std::ssize(model.parameters); ++n) {
        const std::string& name = model.parameters[n].name;
        add_scalar(symbol(name), name, {Scalar::Source::parameter, n});
    }
    for (int axis = 0; axis < model.dimensions(); ++axis) {
        const Expr step = step_of(model, axis);
        translate_geometry({Measure::position, axis, 0});
        add_scalar(step, step.name(), {Scalar::Source::step, axis});
        add_scalar(given_position(axis), model.axes[axis].name + "_here", {Scalar::Source::position, axis});
    }
    for (const std::string& field : scheme.fields) {
        translate_sample({field});
    }
    add_scalar(position(time_axis), "t", {Scalar::Source::time});
    add_scalar(position(time_axis, 1), "t_new", {Scalar::Source::new_time});
    add_scalar(step_of(model, time_axis), "dt", {Scalar::Source::time_step});
    add_scalar(map_variable(), "s", {Scalar::Source::argument});
    for (int n = 0; n < std::ssize(scheme.probes); ++n) {
        const std::array kinds{"interpolated", "minimum", "maximum", "mean", "integral"};
        add_scalar(symbol(scheme.probes[n].name), kinds[static_cast<int>(scheme.probes[n].reduction)],
                   {Scalar::Source::probe, n});
    }
    learn_definitions();
}

void Environment::learn_definitions() {
    for (const Definition& definition : scheme_.model.definitions) {
        const bool differentiated = contains_if(definition.value, [](const Expr& part) {
            return part.is(Kind::derivative) || (part.is(Kind::geometry) && part.geometry().measure == Measure::normal);
        });
        if (differentiated || definition.value.arguments().empty()) {
            continue;
        }
        const Expr value = prepare(definition.value);
        definitions_.emplace(value, definition.name);
        for (int axis = 0; axis < scheme_.model.dimensions(); ++axis) {
            for (const Rational& by : {Rational(1, 2), Rational(-1, 2), Rational(1), Rational(-1)}) {
                Offsets offsets{};
                offsets[axis] = by;
                definitions_.emplace(shift(value, axis, by), definition.name + "_" + compass(offsets));
            }
        }
        definitions_.emplace(shift(value, time_axis, 1), definition.name + "_new");
    }
}

std::optional<std::string> Environment::users_name(const Expr& prepared) const {
    const auto found = definitions_.find(prepared);
    return found == definitions_.end() ? std::nullopt : std::optional(found->second);
}

Expr Environment::prepare(const Expr& value) {
    return prepare(value, 0);
}

Expr Environment::prepare(const Expr& value, int depth) {
    return rewrite(value, [&](const Expr& part) -> std::optional<Expr> {
        const std::vector<Expr>& arguments = part.arguments();
        if (part.is(Function::frozen)) {
            return prepare(arguments[0], depth);
        }
        if (part.is(Kind::geometry)) {
            return stored_geometry(part.geometry());
        }
        if (part.is(Kind::lookup) && std::ranges::none_of(program_.tables, [&](const TableCode& known) {
                return *known.table == *part.table();
            })) {
            program_.tables.push_back({names_.global("table_" + part.table()->name), part.table()});
        }
        if (!part.is(Function::series)) {
            return std::nullopt;
        }
        if (depth > deepest_series) {
            throw InputError({}, fmt::format("sums are nested more than {} deep", deepest_series + 1));
        }
        const auto [entry, is_new] = series_indices_.try_emplace({arguments[0].name(), depth});
        if (is_new) {
            entry->second = symbol("index " + names_.global(arguments[0].name()));
            series_depths_[entry->second] = depth;
        }
        const Expr index = entry->second;
        return part.with_arguments({index, prepare(arguments[1], depth + 1), prepare(arguments[2], depth + 1),
                                    prepare(substitute(arguments[3], {{arguments[0], index}}), depth + 1)});
    });
}

Expr Environment::stored_geometry(const Geometry& geometry) const {
    const auto [measure, axis, offset] = geometry;
    const Rational half(1, 2);
    if (axis == time_axis) {
        const bool is_level = offset == Rational(0) || offset == Rational(1);
        return is_level ? Expr(geometry) : position(time_axis) + Expr(offset) * step_of(scheme_.model, time_axis);
    }
    if (measure == Measure::position && !(offset * 2).is_integer()) {
        const Rational below = (offset * 2).floor() / 2;
        const Expr fraction = (offset - below) * 2;
        return (1 - fraction) * position(axis, below) + fraction * position(axis, below + half);
    }
    if (measure == Measure::spacing && offset.is_integer() != scheme_.model.cells) {
        return (Expr(Geometry{measure, axis, offset - half}) + Expr(Geometry{measure, axis, offset + half})) / 2;
    }
    return Expr(geometry);
}

Expr Environment::translate(const Expr& atom) {
    if (const auto found = scalars_.find(atom); found != scalars_.end()) {
        return found->second;
    }
    if (atom.is(Kind::number) || atom == pi()) {
        return atom;
    }
    if (series_depths_.contains(atom)) {
        return symbol(atom.name().substr(atom.name().find(' ') + 1));
    }
    if (atom.is(Kind::sample)) {
        return translate_sample(atom.sample());
    }
    if (atom.is(Kind::geometry) && atom.geometry().measure != Measure::normal &&
        atom.geometry().axis < scheme_.model.dimensions()) {
        return translate_geometry(atom.geometry());
    }
    throw std::logic_error("the scheme holds " + to_string(atom) + ", which has no value in a solver");
}

Expr Environment::translate_sample(const Sample& sample) {
    const auto field = std::ranges::find(scheme_.fields, sample.field);
    if (field == scheme_.fields.end() || sample.orders != Orders{} ||
        !std::ranges::all_of(sample.offsets, &Rational::is_integer)) {
        throw std::logic_error("the scheme holds " + to_string(Expr(sample)) + ", which no field stores");
    }
    const int slot = slot_of(scheme_, sample);
    program_.slots = std::max(program_.slots, slot + 1);
    const auto index = static_cast<int>(slot * std::ssize(scheme_.fields) + (field - scheme_.fields.begin()));
    return element(sample.field + level_suffix(scheme_, sample), {Array::Source::field, index, {}}, sample.offsets);
}

Expr Environment::translate_geometry(const Geometry& geometry) {
    const auto [measure, axis, offset] = geometry;
    const std::string& name = scheme_.model.axes[axis].name;
    Offsets offsets{};
    offsets[axis] = offset.floor();
    if (measure == Measure::spacing) {
        return element(name + "_spacing", {Array::Source::spacing, axis, axis}, offsets);
    }
    if (measure != Measure::position) {
        return Expr(geometry);
    }
    if (offset.is_integer()) {
        return element(name, {Array::Source::point, axis, axis}, offsets);
    }
    offsets[axis] += 1;
    return element(name + "_face", {Array::Source::face, axis, axis}, offsets);
}

Expr Environment::add_scalar(const Expr& atom, const std::string& name, Scalar scalar) {
    const std::string claimed = names_.global(name);
    program_.scalars[claimed] = scalar;
    return scalars_.try_emplace(atom, symbol(claimed)).first->second;
}

Expr Environment::element(const std::string& name, const Array& array, Offsets offsets) {
    const auto [entry, is_new] = arrays_.try_emplace({array.source, array.index});
    if (is_new) {
        entry->second = names_.global(name);
        program_.arrays[entry->second] = array;
    }
    offsets[time_axis] = 0;
    return Expr(Sample{entry->second, {}, offsets});
}

bool Environment::is_uniform(const Expr& value) {
    const Dependence needs = dependence(prepare(value));
    return needs.axes == 0 && !needs.fields;
}

Dependence Environment::dependence(const Expr& prepared) {
    if (const auto found = dependences_.find(prepared); found != dependences_.end()) {
        return found->second;
    }
    Dependence all;
    for (const Expr& argument : prepared.arguments()) {
        const Dependence one = dependence(argument);
        all = {all.axes | one.axes, all.timed || one.timed, all.fields || one.fields, all.pinned || one.pinned,
               all.series | one.series};
    }
    all.fields = all.fields || prepared.is(Kind::sample);
    all.pinned = all.pinned || prepared.is(Kind::lookup) || is_index(prepared);
    if (prepared.is(Function::series)) {
        all.series &= ~(std::uint64_t{1} << series_depths_.at(prepared.arguments()[0]));
    } else if (series_depths_.contains(prepared)) {
        all.series = std::uint64_t{1} << series_depths_.at(prepared);
    } else if (prepared.is(Kind::symbol)) {
        all.timed = prepared == step_of(scheme_.model, time_axis);
    } else if (prepared.is(Kind::geometry)) {
        const Geometry& geometry = prepared.geometry();
        const bool is_arm = geometry.measure == Measure::arm_low || geometry.measure == Measure::arm_high;
        all.timed = geometry.axis == time_axis;
        all.axes = all.timed ? 0 : is_arm ? (1U << scheme_.model.dimensions()) - 1 : 1U << geometry.axis;
    }
    return dependences_[prepared] = all;
}

} // namespace stencilc::codegen
