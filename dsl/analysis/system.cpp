#include "dsl/analysis/system.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/evaluate.hpp"
#include "dsl/algebra/print.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/analysis/signs.hpp"
#include "dsl/scheme/lattice.hpp"
#include "dsl/scheme/terms.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace stencilc {
namespace {

void require_inside_tables(const Expr& constant) {
    for (const Expr& lookup : find_all(constant, Kind::lookup)) {
        const std::optional<double> key = evaluate(lookup.arguments()[0]);
        if (const Table& table = *lookup.table(); key && std::isnan(evaluate(lookup).value_or(0))) {
            throw InputError(
                {}, fmt::format("the table '{}' covers {:.10g} to {:.10g}, but is needed at {:.10g}, outside it",
                                table.name, table.keys.front().to_double(), table.keys.back().to_double(), *key));
        }
    }
}

constexpr long most_points = 300'000;

using Variable = std::pair<Block, GridPoint>;

/// The sum of coefficient * variable, plus a constant.
struct Combination {
    std::map<Variable, Expr> terms;
    Expr constant;
};

Expr reduced(const Expr& value) {
    return value.is(Kind::number) ? value : simplify(value);
}

void add(Combination& total, const Expr& multiple, const Combination& part) {
    for (const auto& [variable, coefficient] : part.terms) {
        Expr& entry = total.terms[variable];
        entry = reduced(entry + multiple * coefficient);
        if (entry == 0) {
            total.terms.erase(variable);
        }
    }
    total.constant = reduced(total.constant + multiple * part.constant);
}

Block block_of(const Sample& sample) {
    return {sample.stage, whole(sample.offsets[time_axis])};
}

/// What a person multiplies an equation on nodes by: its leading term then has the weights of the coefficient table.
Expr textbook_scale(const Scheme& scheme, int field) {
    const Model& model = scheme.model;
    if (model.cells || !model.rules.empty() || field >= static_cast<int>(model.equations.size())) {
        return 1;
    }
    const Expr equation = expand_derivatives(model.equations[field].residual());
    const Orders orders = orders_of(equation, scheme.fields[field]);
    const int axis =
        orders[time_axis] > 0 ? time_axis : static_cast<int>(std::ranges::max_element(orders) - orders.begin());
    const Lattice lattice(model, true);
    if (orders[axis] == 0 || !lattice.even(axis)) {
        return 1;
    }
    const Expr leading = partial(equation, field_sample(scheme.fields[field], axis, orders[axis]));
    const bool constant = leading != 0 && !contains(leading, Kind::geometry) && lattice.estimate(leading, {}) != 0;
    const int power = axis == time_axis && scheme.levels == 2 ? 1 : orders[axis];
    Expr scale = pow(step_of(model, axis), power) / (constant ? leading : 1);
    if (axis == time_axis) {
        return scale;
    }
    scale *= constant ? lattice.usual_sign(leading) : 1;
    // Above order 2 the table's weights have a common denominator.
    Rational common = 1;
    const Expr row = substitute(scale * far_from_ends(scheme.step.back().residuals[field]), known_constants(model));
    for (const Expr& atom : scheme.order > 2 ? find_all(row, Kind::sample) : std::vector<Expr>{}) {
        const Expr weight = simplify(partial(row, atom));
        common = weight.is(Kind::number) ? gcd(common, weight.number()) : common;
    }
    return common.denominator() <= 5040 ? scale / common : scale;
}

class Assembler {
public:
    Assembler(const Scheme& scheme, bool symbolic, bool rounded = false)
        : scheme_(scheme), grid_(scheme, most_points), owners_(grid_.owners()), symbolic_(symbolic), rounded_(rounded) {
        const Expr start = scheme.model.time ? scheme.model.time->start : 0;
        constants_ = symbolic ? Substitution{} : known_constants(scheme.model);
        constants_[position(time_axis)] = substitute(start, constants_);
    }

    LinearSystem assemble() {
        LinearSystem system;
        for (const auto& [point, owners] : owners_) {
            if (scheme_.regions[owners.front()].role == Role::equation || evolves(owners.front())) {
                numbers_[point] = static_cast<int>(system.unknowns.size());
                system.unknowns.push_back(point);
            }
        }
        for (int field = 0; field < static_cast<int>(scheme_.fields.size()); ++field) {
            system.scales.push_back(rounded_ ? 1 : textbook_scale(scheme_, field));
        }
        for (int back = 1; back < scheme_.levels; ++back) {
            eliminate_conditions(scheme_.step.back(), -back);
        }
        for (const Stage& stage : scheme_.step) {
            eliminate_conditions(stage, 0);
            const Block target = block_of(target_of(scheme_, stage, 0));
            std::vector<Combination> rows;
            bool diagonal = !rounded_;
            for (const GridPoint& point : system.unknowns) {
                Combination& row = rows.emplace_back();
                const bool equation = scheme_.regions[owners_.at(point).front()].role == Role::equation;
                add(row, equation ? value_of(system.scales[point.field]) : 1, resolved(row_at(stage, 0, point)));
                diagonal =
                    diagonal && row.terms.contains({target, point}) &&
                    std::ranges::count(row.terms, target, [](const auto& term) { return term.first.first; }) == 1;
            }
            for (std::size_t k = 0; diagonal && stage.target != 0 && k < rows.size(); ++k) {
                solve_for({target, system.unknowns[k]}, rows[k]);
            }
            if (!diagonal || stage.target == 0) {
                system.stages.push_back(numbered(stage.label, target, rows));
            }
        }
        return system;
    }

private:
    /// Whether a condition ties time levels together, so that its points are unknowns like any other.
    [[nodiscard]] bool evolves(int region) const {
        const Stage& last = scheme_.step.back();
        return contains_if(last.residuals[region], [&](const Expr& part) {
            return part.is(Kind::sample) && !is_target(scheme_, last, part.sample());
        });
    }

    [[nodiscard]] Expr value_of(const Expr& value) const {
        const Expr result = substitute(
            rewrite(value,
                    [](const Expr& part) -> std::optional<Expr> {
                        const bool time = part.is(Kind::geometry) && part.geometry().axis == time_axis;
                        return time ? std::optional(position(time_axis) + part.geometry().offset * symbol("dt"))
                                    : std::nullopt;
                    }),
            constants_);
        for (const Expr& name : symbolic_ ? std::vector<Expr>{} : find_all(result, Kind::symbol)) {
            if (name == symbol("dt")) {
                throw InputError({}, "the matrix of a time step needs the step",
                                 "give one in the 'time' line, or use --symbolic");
            }
            if (std::ranges::count(scheme_.model.parameters, name.name(), &Parameter::name) > 0) {
                throw InputError({}, fmt::format("{} has no value", name.name()),
                                 fmt::format("use --set {}=VALUE, or --symbolic", name.name()));
            }
        }
        return result;
    }

    const LinearForm& form_of(const Stage& stage, int levels, int region) {
        const auto [place, added] = forms_.try_emplace({stage.target, levels, region});
        if (added) {
            const Expr residual = rewrite(shift(stage.residuals[region], time_axis, levels), [](const Expr& part) {
                return part.is(Function::frozen) && !contains(part, Kind::sample) ? std::optional(part.arguments()[0])
                                                                                  : std::nullopt;
            });
            std::optional<LinearForm> form =
                linear_form(residual, [](const Expr& part) { return part.is(Kind::sample); });
            if (!form) {
                throw InputError(
                    {}, fmt::format("there is no one matrix, because {} is not linear", scheme_.regions[region].label),
                    "a coefficient that holds an unknown, or a limiter, changes the matrix at each iteration");
            }
            place->second = std::move(*form);
        }
        return place->second;
    }

    /// Each atom is worked out once at a point.
    Expr rounded_entry(const Expr& coefficient, const Indices& index) {
        const auto [atoms, added] = atoms_.try_emplace(coefficient);
        if (added) {
            atoms->second = atoms_of(coefficient);
        }
        Values& values = values_[index];
        for (const Expr& atom : atoms->second) {
            if (!values.contains(atom)) {
                values[atom] = evaluate(value_of(grid_.at(atom, index))).value_or(NAN);
            }
        }
        const double number = evaluate(coefficient, values).value_or(NAN);
        if (!std::isfinite(number)) {
            throw InputError({}, "an entry of the system is not finite");
        }
        return Rational::from_double(number);
    }

    /// An entry at a point. Those that do not depend on the point are worked out once.
    Expr entry_at(const Expr& coefficient, const Indices& index) {
        if (rounded_) {
            return rounded_entry(coefficient, index);
        }
        const Expr here = grid_.at(coefficient, index);
        const auto [place, added] = entries_.try_emplace(here);
        if (added) {
            place->second = reduced(value_of(here));
            if (const std::optional<double> number = evaluate(place->second);
                number && !symbolic_ && !place->second.is(Kind::number)) {
                if (!std::isfinite(*number)) {
                    require_inside_tables(place->second);
                    throw InputError({}, fmt::format("an entry of the system is not finite: {}", to_string(here)));
                }
                place->second = Rational::from_double(*number);
            }
        }
        return place->second;
    }

    /// The residual at a point, that many levels later. Where it has several owners, their mean.
    Combination row_at(const Stage& stage, int levels, const GridPoint& point) {
        const std::vector<int>& owners = owners_.at(point);
        Combination mean;
        for (const int region : owners) {
            const LinearForm& form = form_of(stage, levels, region);
            Combination row{{}, entry_at(form.constant, point.index)};
            for (const auto& [atom, coefficient] : form.coefficients) {
                const Sample& sample = atom.sample();
                GridPoint read{
                    static_cast<int>(std::ranges::find(scheme_.fields, sample.field) - scheme_.fields.begin()),
                    point.index};
                for (int axis = 0; axis < time_axis; ++axis) {
                    read.index[axis] += whole(sample.offsets[axis]);
                }
                read.index = grid_.wrapped(read.index);
                add(row, 1, {{{{block_of(sample), read}, entry_at(coefficient, point.index)}}, 0});
            }
            const auto own = row.terms.find({target_block(stage, levels), point});
            const bool shared = owners.size() > 1 && own != row.terms.end();
            add(mean, shared ? 1 / (own->second * static_cast<long>(owners.size())) : 1, row);
        }
        return mean;
    }

    [[nodiscard]] Block target_block(const Stage& stage, int levels) const {
        const Block target = block_of(target_of(scheme_, stage, 0));
        return {target.stage, target.level + levels};
    }

    void eliminate_conditions(const Stage& stage, int levels) {
        const Block target = target_block(stage, levels);
        for (const auto& [point, owners] : owners_) {
            if (numbers_.contains(point)) {
                continue;
            }
            Combination row = resolved(row_at(stage, levels, point));
            auto pivot = row.terms.find({target, point});
            pivot = pivot != row.terms.end() ? pivot : std::ranges::find_if(row.terms, [&](const auto& term) {
                return !numbers_.contains(term.first.second);
            });
            if (pivot == row.terms.end()) {
                throw InputError(
                    {}, fmt::format("'{}' does not determine its points", scheme_.regions[owners.front()].label));
            }
            solve_for(pivot->first, row);
        }
    }

    void solve_for(const Variable& variable, Combination row) {
        const Expr pivot = row.terms.at(variable);
        Combination& solution = solved_[variable];
        row.terms.erase(variable);
        add(solution, -1 / pivot, row);
        if (rounded_) {
            solution.constant = Rational::from_double(solution.constant.number().to_double());
            for (auto& [other, weight] : solution.terms) {
                weight = Rational::from_double(weight.number().to_double());
            }
        }
    }

    /// With each variable that has been solved for written out. A solution holds only variables solved for later.
    [[nodiscard]] Combination resolved(const Combination& row) const {
        Combination result{{}, row.constant};
        for (const auto& [variable, coefficient] : row.terms) {
            const auto known = solved_.find(variable);
            add(result, coefficient,
                known == solved_.end() ? Combination{{{variable, 1}}, 0} : resolved(known->second));
        }
        return result;
    }

    [[nodiscard]] StageSystem numbered(const std::string& label, const Block& target,
                                       const std::vector<Combination>& rows) const {
        StageSystem system{label, target, {}};
        for (const Combination& row : rows) {
            SystemRow& added = system.rows.emplace_back(SystemRow{{{target, {}}}, reduced(-row.constant)});
            for (const auto& [variable, coefficient] : row.terms) {
                added.entries[variable.first][numbers_.at(variable.second)] = coefficient;
            }
        }
        return system;
    }

    const Scheme& scheme_;
    GridPoints grid_;
    std::map<GridPoint, std::vector<int>> owners_;
    bool symbolic_;
    bool rounded_;
    std::map<Expr, std::vector<Expr>> atoms_;
    std::map<Indices, Values> values_;
    Substitution constants_;
    std::map<GridPoint, int> numbers_;
    std::map<std::array<int, 3>, LinearForm> forms_;
    std::map<Expr, Expr> entries_;
    std::map<Variable, Combination> solved_;
};

} // namespace

LinearSystem linear_system(const Scheme& scheme, bool symbolic) {
    return Assembler(scheme, symbolic).assemble();
}

LinearSystem rounded_system(const Scheme& scheme) {
    return Assembler(scheme, false, true).assemble();
}

std::vector<CellCoefficients> cell_coefficients(const Scheme& scheme, const LinearSystem& system) {
    const Indices counts = GridPoints(scheme, most_points).counts();
    const StageSystem& stage = system.stages.back();
    std::vector<CellCoefficients> cells;
    for (int number = 0; const SystemRow& row : stage.rows) {
        const GridPoint& point = system.unknowns[number];
        CellCoefficients& cell = cells.emplace_back(CellCoefficients{.source = row.right});
        for (const auto& [column, entry] : row.entries.at(stage.target)) {
            Indices offset{};
            for (int axis = 0; axis < scheme.model.dimensions(); ++axis) {
                offset[axis] = system.unknowns[column].index[axis] - point.index[axis];
                if (scheme.model.axes[axis].grid->periodic && 2 * std::abs(offset[axis]) > counts[axis]) {
                    offset[axis] -= offset[axis] > 0 ? counts[axis] : -counts[axis];
                }
            }
            if (system.unknowns[column].field == point.field) {
                (column == number ? cell.centre : cell.neighbours[offset]) = reduced(column == number ? entry : -entry);
                cell.source_slope -= entry;
            }
        }
        if (const auto old = row.entries.find({0, 0});
            !scheme.steady() && old != row.entries.end() && old->second.contains(number)) {
            cell.old = reduced(-old->second.at(number));
        }
        cell.source_slope = reduced(cell.source_slope + cell.old);
        ++number;
    }
    return cells;
}

} // namespace stencilc
