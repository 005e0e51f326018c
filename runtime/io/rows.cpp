#include "runtime/io/rows.hpp"

namespace stencilc::runtime {
namespace {

/// Along one axis: the distance from the start of the box, the first point and the number of points.
using AxisPart = std::array<Index, 3>;

std::vector<AxisPart> own_parts(const Mesh& mesh, const Box& box, int index) {
    const MeshAxis& axis = mesh.axes[index];
    if (!axis.split()) {
        return {{0, box.low[index], box.high[index] - box.low[index]}};
    }
    const Box own = mesh.own_box();
    const Index turns = axis.periodic ? axis.halo / axis.count + 1 : 0;
    std::vector<AxisPart> parts;
    for (Index shift = -turns * axis.count; shift <= turns * axis.count; shift += axis.count) {
        const Index low = std::max(own.low[index] + shift, box.low[index]);
        if (const Index high = std::min(own.high[index] + shift, box.high[index]); low < high) {
            parts.push_back({low - box.low[index], low - shift, high - low});
        }
    }
    return parts;
}

/// One entry a point.
std::vector<AxisPart> own_points(const Mesh& mesh, const Box& box, int index) {
    std::vector<AxisPart> points;
    for (const auto& [distance, first, count] : own_parts(mesh, box, index)) {
        for (Index n = 0; n < count; ++n) {
            points.push_back({distance + n, first + n, 1});
        }
    }
    return points;
}

} // namespace

void for_each_own_part(const Mesh& mesh, const Box& box, const std::function<void(const RowPart&)>& visit) {
    const std::vector<AxisPart> along_x = own_parts(mesh, box, 0);
    const std::vector<AxisPart> along_y = own_points(mesh, box, 1);
    for (const AxisPart& z : own_points(mesh, box, 2)) {
        for (const AxisPart& y : along_y) {
            const Index row = z[0] * (box.high[1] - box.low[1]) + y[0];
            for (const auto& [distance, first, count] : along_x) {
                visit({row * (box.high[0] - box.low[0]) + distance, {first, y[1], z[1]}, count});
            }
        }
    }
}

} // namespace stencilc::runtime
