#include "runtime/linear/factors/room.hpp"

#include "runtime/failure.hpp"
#include "runtime/machine/memory.hpp"

#include <fmt/format.h>

#include <limits>
#include <numeric>

namespace stencilc::runtime::linear {
namespace {

constexpr double most_entries = std::numeric_limits<int>::max();

/// For each row, the earlier rows that it is linked with, either way.
Sparse links_below_diagonal(const Sparse& rows) {
    const auto for_each_link = [&](const auto& visit) {
        for (int row = 0; row < rows.size(); ++row) {
            for (Index entry = rows.starts[row]; entry < rows.starts[row + 1]; ++entry) {
                visit(std::max(row, rows.columns[entry]), std::min(row, rows.columns[entry]));
            }
        }
    };
    Sparse links;
    links.starts.assign(rows.size() + 1, 0);
    for_each_link([&](int later, int) { ++links.starts[later]; });
    std::partial_sum(links.starts.begin(), links.starts.end(), links.starts.begin());
    links.columns.resize(links.starts.back());
    for_each_link([&](int later, int earlier) { links.columns[--links.starts[later]] = earlier; });
    return links;
}

} // namespace

// A row of the factor has an entry for each node on the paths of the elimination tree from its links up to itself.
double count_factor_entries(const Sparse& rows, double most) {
    const Sparse links = links_below_diagonal(rows);
    std::vector<int> parents(rows.size(), -1);
    std::vector<int> seen_by(rows.size(), -1);
    Index count = rows.size();
    for (int row = 0; row < rows.size() && static_cast<double>(count) <= most; ++row) {
        seen_by[row] = row;
        for (Index link = links.starts[row]; link < links.starts[row + 1]; ++link) {
            for (int node = links.columns[link]; seen_by[node] != row; node = parents[node]) {
                parents[node] = parents[node] < 0 ? row : parents[node];
                seen_by[node] = row;
                ++count;
            }
        }
    }
    return static_cast<double>(count);
}

Sparse rows_to_factorise(const Matrix& matrix, double entry_bytes) {
    // The estimate may be several times too high, so it settles only the plain cases, and a count settles the rest.
    constexpr double doubt = 16;
    // LU indexes work arrays of this many columns.
    constexpr double panel_width = 16;
    const auto unknowns = static_cast<double>(shape_of(matrix).unknowns);
    const double estimate = factor_bytes(matrix);
    const double memory = memory_limit().bytes;
    if (estimate > doubt * memory) {
        require_memory(estimate, unknowns);
    }
    require_indexable(panel_width * unknowns);
    Sparse rows = compress_rows(matrix, nested_dissection(matrix));
    require_indexable(static_cast<double>(rows.values.size()));
    if (2 * estimate > std::min(memory, entry_bytes * most_entries)) {
        const double entries = count_factor_entries(rows, most_entries);
        require_indexable(entries);
        require_memory(entry_bytes * entries, unknowns);
    }
    return rows;
}

void require_indexable(double entries) {
    if (entries > most_entries) {
        throw Failure(Cause::input,
                      fmt::format("a direct solver would need more than {:.3g} entries, which is past its "
                                  "32-bit indices; use fewer points, or an iterative solver such as "
                                  "multigrid or gmres",
                                  most_entries));
    }
}

} // namespace stencilc::runtime::linear
