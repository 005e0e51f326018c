// The region above each level is outlined as closed loops, which are then nested by their areas.

#include "cli/plot/contours.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

namespace stencilc::cli {
namespace {

/// A grid point (a, a), or the place where the level crosses the edge from a to b > a.
using Vertex = std::pair<std::size_t, std::size_t>;
/// Anticlockwise in the grid's indices.
using Triangle = std::array<std::size_t, 3>;

struct Triangulation {
    std::vector<Triangle> triangles;
    /// The directed edges that belong to one triangle only.
    std::vector<std::pair<std::size_t, std::size_t>> rim;
};

Triangulation triangulate(const Surface& surface) {
    const std::size_t columns = surface.columns;
    Triangulation result;
    // For each point, the edges that start there and have not met their reverse; at most a few.
    std::vector<std::vector<std::size_t>> open(surface.values.size());
    const auto add = [&](const Triangle& triangle) {
        result.triangles.push_back(triangle);
        for (std::size_t k = 0; k < 3; ++k) {
            if (std::erase(open[triangle[(k + 1) % 3]], triangle[k]) == 0) {
                open[triangle[k]].push_back(triangle[(k + 1) % 3]);
            }
        }
    };
    for (std::size_t low = 0; low + columns + 1 < surface.values.size(); ++low) {
        std::array<std::size_t, 4> corners{};
        std::size_t count = 0;
        for (const std::size_t corner : {low, low + 1, low + columns + 1, low + columns}) {
            if ((low + 1) % columns != 0 && std::isfinite(surface.values[corner])) {
                corners[count++] = corner;
            }
        }
        for (std::size_t k = 2; k < count; ++k) {
            add({corners[0], corners[k - 1], corners[k]});
        }
    }
    for (std::size_t from = 0; from < open.size(); ++from) {
        for (const std::size_t to : open[from]) {
            result.rim.emplace_back(from, to);
        }
    }
    return result;
}

/// The directed edges of the region above a level, which lies on their left.
std::multimap<Vertex, Vertex> outline_edges(const Surface& surface, const Triangulation& mesh, double level) {
    const double* const values = surface.values.data();
    const auto crossing = [](std::size_t a, std::size_t b) { return Vertex{std::min(a, b), std::max(a, b)}; };
    std::multimap<Vertex, Vertex> edges;
    for (const auto& [a, b, c] : mesh.triangles) {
        const bool first = values[a] >= level;
        if (first == (values[b] >= level) && first == (values[c] >= level)) {
            continue;
        }
        Vertex leaves;
        Vertex enters;
        for (const auto& [from, to] : {Vertex{a, b}, Vertex{b, c}, Vertex{c, a}}) {
            if ((values[from] >= level) != (values[to] >= level)) {
                (values[from] >= level ? leaves : enters) = crossing(from, to);
            }
        }
        edges.emplace(leaves, enters);
    }
    for (const auto& [from, to] : mesh.rim) {
        if (values[from] >= level || values[to] >= level) {
            edges.emplace(values[from] >= level ? Vertex{from, from} : crossing(from, to),
                          values[to] >= level ? Vertex{to, to} : crossing(from, to));
        }
    }
    return edges;
}

struct Loop {
    /// In the grid's indices: positive around a region, negative around a hole in it.
    double area = 0;
    int level = 0;
    std::vector<std::array<double, 2>> outline;
};

/// Follows edges from the first one until they close, and removes them.
Loop take_loop(std::multimap<Vertex, Vertex>& edges, const Surface& surface, double level) {
    Loop loop;
    std::vector<std::array<double, 2>> in_indices;
    const Vertex start = edges.begin()->first;
    for (auto edge = edges.begin(); edge != edges.end();) {
        const auto [a, b] = edge->first;
        const double part = a == b ? 0 : (level - surface.values[a]) / (surface.values[b] - surface.values[a]);
        const auto between = [&](auto at_a, auto at_b) {
            return std::lerp(static_cast<double>(at_a), static_cast<double>(at_b), part);
        };
        loop.outline.push_back({between(surface.x[a], surface.x[b]), between(surface.y[a], surface.y[b])});
        in_indices.push_back(
            {between(a % surface.columns, b % surface.columns), between(a / surface.columns, b / surface.columns)});
        const Vertex next = edge->second;
        edges.erase(edge);
        edge = next == start ? edges.end() : edges.find(next);
    }
    for (std::size_t k = 0; k < in_indices.size(); ++k) {
        const auto& next = in_indices[(k + 1) % in_indices.size()];
        loop.area += (in_indices[k][0] * next[1] - next[0] * in_indices[k][1]) / 2;
    }
    return loop;
}

} // namespace

std::vector<Patch> filled_contours(const Surface& surface, const std::vector<double>& levels) {
    const Triangulation mesh = triangulate(surface);
    std::vector<Loop> loops;
    for (std::size_t k = 0; k < levels.size(); ++k) {
        std::multimap<Vertex, Vertex> edges = outline_edges(surface, mesh, levels[k]);
        while (!edges.empty()) {
            loops.push_back(take_loop(edges, surface, levels[k]));
            loops.back().level = static_cast<int>(k);
        }
    }
    // A loop shared by several levels ends in the highest one's colour if it is a region, the lowest one's if a hole.
    const auto rank = [](const Loop& loop) {
        return std::tuple(-std::round(std::abs(loop.area) * 1e6), loop.area > 0 ? loop.level : -loop.level);
    };
    std::sort(loops.begin(), loops.end(), [&](const Loop& a, const Loop& b) { return rank(a) < rank(b); });
    std::vector<Patch> patches;
    for (Loop& loop : loops) {
        if (std::abs(loop.area) > 1e-9) {
            patches.push_back({loop.area > 0 ? loop.level : loop.level - 1, std::move(loop.outline)});
        }
    }
    return patches;
}

} // namespace stencilc::cli
