#include "dsl/analysis/lines/spectrum.hpp"

#include "dsl/algebra/simplify.hpp"
#include "dsl/analysis/lines/eigenvalues.hpp"
#include "dsl/scheme/discretise.hpp"
#include "dsl/scheme/draft.hpp"
#include "dsl/scheme/terms.hpp"
#include "dsl/scheme/time/integrators.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>

namespace stencilc {
namespace {

using Rate = std::complex<double>;

/// Turns `right` into left^-1 right. False if `left` is singular.
bool divide_from_left(std::vector<Rate>& left, std::vector<Rate>& right, std::size_t n) {
    for (std::size_t k = 0; k < n; ++k) {
        std::size_t pivot = k;
        for (std::size_t r = k + 1; r < n; ++r) {
            pivot = left[r * n + k] != 0.0 && std::abs(left[r * n + k]) > std::abs(left[pivot * n + k]) ? r : pivot;
        }
        if (left[pivot * n + k] == 0.0) {
            return false;
        }
        const Rate inverse = 1.0 / left[pivot * n + k];
        for (std::vector<Rate>* const matrix : {&left, &right}) {
            for (std::size_t c = 0; c < n; ++c) {
                std::swap((*matrix)[k * n + c], (*matrix)[pivot * n + c]);
                (*matrix)[k * n + c] *= inverse;
            }
        }
        for (std::size_t r = 0; r < n; ++r) {
            const Rate multiple = r == k ? 0 : left[r * n + k];
            for (std::size_t c = 0; multiple != 0.0 && c < n; ++c) {
                left[r * n + c] -= multiple * left[k * n + c];
                right[r * n + c] -= multiple * right[k * n + c];
            }
        }
    }
    return std::ranges::all_of(right, [](const Rate& z) { return std::isfinite(z.real() + z.imag()); });
}

} // namespace

TimeMethod integrator_of(const Model& model) {
    Draft draft(model, false);
    for (const Equation& equation : model.methods.time ? std::vector<Equation>{} : model.equations) {
        draft.equations.push_back(split_terms(equation.residual()));
    }
    return time_method(draft);
}

bool steps_along_lines(const Scheme& interior) {
    const Model& model = interior.model;
    return model.rules.empty() && !interior.steady() && !formulas_of(integrator_of(model)).empty();
}

// Euler's step is M (u[n+1] - u[n])/dt = F u[n], and an equation without a time derivative holds at level n + 1.
Spectrum::Spectrum(Model model) {
    model.methods.time = TimeMethod{Integrator::euler};
    const Scheme interior = discretise_interior(model);
    step_ = freeze(interior);
    const Expr dt = step_of(model, time_axis);
    std::map<Expr, std::size_t> known;
    const auto add = [&](std::size_t row, const Sample& sample, bool stores, const Expr& weight) {
        const auto [place, added] = known.try_emplace(weight, weights_.size());
        weights_.insert(weights_.end(), added ? 1 : 0, weight);
        entries_.push_back({row, static_cast<std::size_t>(field_index(interior, sample.field)), stores,
                            space_offsets(sample), place->second});
    };
    for (std::size_t row = 0; row < step_.rows.size(); ++row) {
        const auto is_new = [](const auto& entry) { return entry.first.offsets[time_axis] == 1; };
        const bool evolves = !std::ranges::all_of(step_.rows[row], is_new);
        Weights rates;
        for (const auto& entry : step_.rows[row]) {
            Sample sample = entry.first;
            sample.offsets[time_axis] = 0;
            if (is_new(entry)) {
                add(row, sample, true, evolves ? simplify(entry.second * dt) : entry.second);
            }
            rates[sample] -= evolves ? entry.second : 0;
        }
        for (const auto& [sample, weight] : rates) {
            if (const Expr rate = simplify(weight); rate != 0) {
                add(row, sample, false, substitute(rate, {{dt, 1}}));
            }
        }
    }
    group_fields();
    choose_angles(model.dimensions());
}

void Spectrum::group_fields() {
    const std::size_t n = step_.rows.size();
    std::vector<std::set<std::size_t>> reads(n);
    for (const Entry& entry : entries_) {
        reads[entry.row].insert(entry.column);
    }
    std::vector<std::vector<bool>> reaches(n, std::vector<bool>(n));
    for (std::size_t from = 0; from < n; ++from) {
        for (std::vector<std::size_t> pending{from}; !pending.empty();) {
            const std::size_t next = pending.back();
            pending.pop_back();
            if (!reaches[from][next]) {
                reaches[from][next] = true;
                pending.insert(pending.end(), reads[next].begin(), reads[next].end());
            }
        }
    }
    double work = 0;
    for (std::size_t first = 0; first < n; ++first) {
        std::vector<std::size_t> group;
        for (std::size_t k = 0; k < n; ++k) {
            group.insert(group.end(), reaches[first][k] && reaches[k][first] ? 1 : 0, k);
        }
        if (group.front() == first) {
            work += std::pow(static_cast<double>(group.size()) + 3, 3) + static_cast<double>(entries_.size());
            groups_.push_back(std::move(group));
        }
    }
    budget_ = std::max(12.0, 2e6 / work);
}

void Spectrum::choose_angles(int dimensions) {
    constexpr double half_turn = std::numbers::pi;
    const double most = std::clamp(budget_ / 8, 4.0, 200.0);
    angles_ = {{}, {half_turn, half_turn, half_turn}};
    const auto along_diagonals = [&](double angle) {
        for (int signs = 0; signs < 1 << std::max(dimensions - 1, 0); ++signs) {
            angles_.push_back({angle, signs % 2 == 0 ? angle : -angle, signs / 2 == 0 ? angle : -angle});
        }
    };
    const auto along_axes = [&](double angle) {
        for (int axis = 0; dimensions > 1 && axis < dimensions; ++axis) {
            angles_.emplace_back()[axis] = angle;
        }
    };
    along_diagonals(half_turn / 2);
    for (int parts = 2; parts < 64 && static_cast<double>(angles_.size()) < most; parts *= 2) {
        // Ever longer waves, and the middles of the gaps between the others.
        along_diagonals(half_turn / (parts * parts * 2));
        along_axes(half_turn / (parts * parts * 2));
        along_axes(2 * half_turn / parts);
        for (int k = 1; k < 2 * parts && static_cast<double>(angles_.size()) < most; k += 2) {
            along_diagonals(half_turn * (2 * parts - k) / (2 * parts));
        }
    }
    angles_.resize(dimensions == 0 ? 1 : angles_.size());
}

WaveScan::Numbers Spectrum::numbers(const Values& values) const {
    WaveScan::Numbers all;
    for (const Expr& weight : weights_) {
        all.push_back(evaluate(weight, values).value_or(NAN));
        if (!std::isfinite(all.back())) {
            return {};
        }
    }
    return all;
}

std::vector<Rate> Spectrum::rates(const WaveScan::Numbers& numbers, const Angles& angles) const {
    std::vector<Rate> all;
    for (const std::vector<std::size_t>& group : numbers.empty() ? decltype(groups_){} : groups_) {
        const std::size_t n = group.size();
        std::vector<std::size_t> place(step_.rows.size(), n);
        for (std::size_t k = 0; k < n; ++k) {
            place[group[k]] = k;
        }
        std::vector<Rate> storage(n * n);
        std::vector<Rate> change(n * n);
        std::vector<double> sizes(n * n);
        for (const Entry& entry : entries_) {
            if (place[entry.row] < n && place[entry.column] < n) {
                const auto& [i, j, k] = entry.offset;
                const std::size_t at = place[entry.row] * n + place[entry.column];
                (entry.stores ? storage : change)[at] +=
                    numbers[entry.weight] * std::polar(1.0, i * angles[0] + j * angles[1] + k * angles[2]);
                sizes[at] += entry.stores ? 0 : std::abs(numbers[entry.weight]);
            }
        }
        // What is left of weights that cancel is rounding.
        for (std::size_t at = 0; at < change.size(); ++at) {
            const auto cleaned = [&](double part) { return std::abs(part) < 1e-13 * sizes[at] ? 0 : part; };
            change[at] = {cleaned(change[at].real()), cleaned(change[at].imag())};
        }
        if (!divide_from_left(storage, change, n)) {
            return {};
        }
        std::ranges::copy(eigenvalues(std::move(change), n), std::back_inserter(all));
    }
    return all;
}

/// A measure of the size of the rates that does not depend on the units of the unknowns.
double Spectrum::stiffness(const WaveScan::Numbers& numbers) const {
    std::vector<double> storage(step_.rows.size());
    std::map<std::pair<std::size_t, std::size_t>, double> links;
    for (const Entry& entry : entries_) {
        (entry.stores ? storage[entry.row] : links[{entry.row, entry.column}]) += std::abs(numbers[entry.weight]);
    }
    std::vector<double> rows(storage.size());
    for (const auto& [link, size] : links) {
        const auto back = links.find({link.second, link.first});
        const double stored = storage[link.first] * storage[link.second];
        rows[link.first] += back != links.end() && stored > 0 ? std::sqrt(size * back->second / stored) : 0;
    }
    return std::ranges::max(rows);
}

std::vector<Values> Spectrum::stiffest(const std::vector<Values>& states) const {
    constexpr std::size_t most_evaluations = 50'000;
    const std::size_t stride = 1 + states.size() * weights_.size() / most_evaluations;
    std::set<WaveScan::Numbers> seen;
    std::vector<std::pair<double, std::size_t>> ranked;
    for (std::size_t k = 0; k < states.size(); ++k) {
        // The states on the sides come last.
        const WaveScan::Numbers found =
            k % stride == 0 || k + 2 >= states.size() ? numbers(states[k]) : WaveScan::Numbers{};
        if (!found.empty() && seen.insert(found).second) {
            ranked.emplace_back(-stiffness(found), k);
        }
    }
    std::ranges::sort(ranked);
    const auto most = static_cast<std::size_t>(std::clamp(budget_ / static_cast<double>(angles_.size()), 1.0, 16.0));
    const std::size_t count = std::min(most, ranked.size());
    std::vector<Values> chosen;
    for (std::size_t k = 0; k < count; ++k) {
        // They crowd at the stiff end, and reach the other.
        const std::size_t spread = count < 3 ? 0 : (ranked.size() - 1) * k * k / ((count - 1) * (count - 1));
        chosen.push_back(states[ranked[std::max(k, spread)].second]);
    }
    return chosen;
}

} // namespace stencilc
