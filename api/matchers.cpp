// The comparison behind stencilc/catch2.hpp, which declares it.

#include <stencilc/stencil.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace stencilc::detail {
namespace {

struct TableEntry {
    std::string sample;
    std::string fraction;
    double value = 0;
};

/// The entries, with zeros at the other points of the box around them. Nothing unless that makes `wanted` entries.
std::optional<std::vector<TableEntry>> with_zeros(const std::vector<Weight>& weights,
                                                  const std::vector<TableEntry>& entries, std::size_t wanted) {
    using Place = std::array<double, 4>;
    std::map<Place, TableEntry> known;
    for (std::size_t k = 0; k < weights.size(); ++k) {
        if (!weights[k].offsets || !known.emplace(*weights[k].offsets, entries[k]).second) {
            return std::nullopt;
        }
    }
    std::vector<Place> places{Place{}};
    for (std::size_t axis = 0; axis < Place{}.size(); ++axis) {
        const auto [low, high] = std::ranges::minmax(weights, {}, [&](const Weight& w) { return (*w.offsets)[axis]; });
        std::vector<Place> longer;
        for (double at = (*low.offsets)[axis]; at <= (*high.offsets)[axis] && longer.size() <= wanted; ++at) {
            for (Place place : places) {
                place[axis] = at;
                longer.push_back(place);
            }
        }
        places = std::move(longer);
    }
    std::vector<TableEntry> filled;
    for (const Place& place : places) {
        const auto found = known.extract(place);
        filled.push_back(found ? found.mapped() : TableEntry{"a point that the stencil skips", "0"});
    }
    return filled.size() == wanted && known.empty() ? std::optional(filled) : std::nullopt;
}

} // namespace

std::string weight_faults(const Stencil& stencil, const Settings& steps, const std::vector<double>& table,
                          double epsilon, std::optional<double> tolerance) {
    const std::vector<Weight> weights = stencil.weights();
    const std::vector<std::string> fractions = stencil.fractions(steps);
    const std::vector<double> doubles = stencil.doubles(steps);
    std::vector<TableEntry> right;
    for (std::size_t k = 0; k < weights.size(); ++k) {
        right.push_back({weights[k].sample, fractions[k], doubles[k]});
    }
    if (table.size() > right.size() && !right.empty()) {
        right = with_zeros(weights, right, table.size()).value_or(right);
    }
    if (table.size() < right.size()) {
        std::erase_if(right, [](const TableEntry& entry) { return entry.value == 0; });
    }
    if (table.size() != right.size()) {
        return fmt::format("\nthe table has {} entries, and the stencil {}: {}", table.size(), fractions.size(),
                           fmt::join(fractions, ", "));
    }
    std::string faults;
    for (std::size_t k = 0; k < table.size(); ++k) {
        const auto& [sample, fraction, value] = right[k];
        // A few roundings, as in -1.0 / 12 / (dx * dx).
        if (!(std::abs(table[k] - value) <= tolerance.value_or(8 * epsilon * std::abs(value)))) {
            faults += fmt::format("\nentry {}, for {}, is {} and should be {}", k, sample, table[k], fraction);
        }
    }
    return faults;
}

} // namespace stencilc::detail
