#include "cli/render/analysis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace stencilc::cli {
namespace {

std::string index_label(char letter, long offset) {
    return offset == 0 ? std::string(1, letter) : fmt::format("{}{:+}", letter, offset);
}

std::string level_label(const Sample& sample) {
    return sample.stage > 0 ? fmt::format("stage {}", sample.stage) : index_label('n', whole_offset(sample, time_axis));
}

/// Marks by column; neighbours in a row are joined.
std::string draw_row(const std::string& label, const std::map<long, bool>& marks, long first, long last) {
    std::string line = fmt::format("{:>8}  ", label);
    for (long column = first; column <= last; ++column) {
        const auto mark = marks.find(column);
        line += mark == marks.end() ? '.' : mark->second ? '@' : 'o';
        line += column == last ? "" : marks.contains(column) && marks.contains(column + 1) ? "-----" : "     ";
    }
    return line + "\n";
}

} // namespace

std::string draw_molecule(const std::map<Sample, bool>& molecule, int dimensions, bool steady) {
    // Planes by lateness and k, then rows by j, then columns by i.
    using Plane = std::map<long, std::map<long, bool>, std::greater<>>;
    std::map<std::pair<long, long>, std::pair<std::string, Plane>, std::greater<>> planes;
    std::set<long> columns{0};
    for (const auto& [sample, found] : molecule) {
        const auto [i, j, k] = space_offsets(sample);
        constexpr long most_stages = 100;
        auto& [label, plane] = planes[{whole_offset(sample, time_axis) * most_stages + sample.stage, k}];
        label =
            (steady ? "" : level_label(sample)) + (dimensions < 3 ? "" : (steady ? "" : ", ") + index_label('k', k));
        plane[j][i] = plane[j][i] || found;
        columns.insert(i);
    }
    const long first = *columns.begin();
    const long last = *columns.rbegin();
    std::string text;
    for (const auto& [key, entry] : planes) {
        const auto& [label, plane] = entry;
        text += dimensions < 2 || label.empty() ? "" : label + "\n";
        for (const auto& [j, marks] : plane) {
            text += draw_row(dimensions < 2 ? label : index_label('j', j), marks, first, last);
        }
    }
    std::string footer(8, ' ');
    for (long column = first; column <= last; ++column) {
        footer += fmt::format("{:^5} ", index_label('i', column));
    }
    return text + footer.substr(0, footer.find_last_not_of(' ') + 1) + "\n";
}

} // namespace stencilc::cli
