#include "tests/runtime/random_scheme.hpp"

#include "runtime/mesh/box.hpp"

#include <algorithm>
#include <cmath>
#include <random>
#include <utility>

namespace stencilc::test {

using namespace runtime;

namespace {

template <class T> List<T> list_of(const T* items, std::size_t size) {
    List<T> list;
    list.items = items;
    list.size = static_cast<int>(size);
    return list;
}

void fill_forcing(const Context& context, const Box& box) {
    for (Index i = box.low[0]; i < box.high[0]; ++i) {
        context.invariants[0][i] = context.axes[0].point[i] * context.t_new;
    }
}

bool outside_hole(const Context& context, Index i, Index j, Index /*k*/) {
    return std::hypot(context.axes[0].point[i] - 0.5, context.axes[1].point[j] - 0.4) > 0.2;
}

} // namespace

RandomScheme::RandomScheme(std::uint32_t seed) {
    current = this;
    std::mt19937 bits(seed);
    const auto draw = [&](int low, int high) { return low + static_cast<int>(bits() % (high - low + 1)); };
    problem_.dimensions = draw(1, 3);
    constexpr std::array names{"x", "y", "z"};
    constexpr std::array longest{0, 200, 40, 14};
    for (int axis = 0; axis < problem_.dimensions; ++axis) {
        sides_[axis] = static_cast<Side>(draw(0, 3));
        radius_[axis] = draw(1, 5 - problem_.dimensions);
        axes_[axis] = {.name = names[axis],
                       .count = static_cast<double>(draw(9, longest[problem_.dimensions])),
                       .periodic = sides_[axis] == Side::periodic,
                       .halo = sides_[axis] == Side::periodic || sides_[axis] == Side::mirror ? radius_[axis] : 0};
    }
    steps_ = draw(2, 11);
    const int stages = draw(1, most_stages - 1);
    problem_.levels = draw(2, 3);
    problem_.slots = problem_.levels + stages - 1;
    fields_ = {{"u", false, nullptr}, {"v", false, nullptr}};
    fields_.resize(draw(1, 2));
    invariants_ = {{{true, false, false}, 0, true, fill_forcing, 0}};
    add_regions(draw(0, 3) == 0);
    for (int stage = 0; stage < stages; ++stage) {
        add_stage(stage, stage == stages - 1 ? 0 : problem_.levels + stage);
    }
    add_stage(most_stages - 1, 0);

    problem_.fields = list_of(fields_.data(), fields_.size());
    problem_.invariants = list_of(invariants_.data(), invariants_.size());
    problem_.regions = list_of(regions_.data(), regions_.size());
    problem_.step = list_of(stages_.data(), stages);
    problem_.initial = list_of(&stages_.back(), 1);
    problem_.describe_axes = [](const double*, AxisSpec* axes) { std::ranges::copy(current->axes_, axes); };
    problem_.describe_time = [](const Context&, TimeSpec& time) {
        time = {.end = 1, .steps = static_cast<double>(current->steps_)};
    };
}

void RandomScheme::add_regions(bool hole) {
    for (int field = 0; field < std::ssize(fields_); ++field) {
        regions_.push_back({"equation", field, Role::equation, {}, hole ? outside_hole : nullptr, 0, 0});
        kinds_.emplace_back();
    }
    for (const Side side : {Side::value, Side::one_sided, Side::mirror}) {
        for (int axis = 0; axis < problem_.dimensions; ++axis) {
            for (int number = 0; sides_[axis] == side && number < 2 * std::ssize(fields_); ++number) {
                const bool high = number % 2 == 1;
                const bool ghost = side == Side::mirror;
                Region region{"side",
                              number / 2,
                              ghost ? Role::ghost : Role::fixed,
                              {},
                              nullptr,
                              side == Side::value ? 2 : 1,
                              static_cast<int>(side)};
                const int layers = ghost ? radius_[axis] : 0;
                const int nearest = ghost ? 1 : 0;
                region.extents[axis] =
                    high ? Extent{{true, nearest}, {true, layers}} : Extent{{false, -layers}, {false, -nearest}};
                region.phase = ghost ? 4 : region.phase;
                regions_.push_back(region);
                kinds_.push_back({axis, high});
            }
        }
    }
}

Reach RandomScheme::reach_of(const RegionKind& kind) const {
    Reach reach{.known = true, .own_oldest = kind.axis < 0};
    for (int axis = 0; axis < problem_.dimensions; ++axis) {
        if (kind.axis < 0) {
            const bool shifts = axes_[axis].halo == 0;
            reach.inner[axis] = radius_[axis];
            reach.anywhere[axis] = radius_[axis] * (shifts ? 2 : 1);
            reach.layers[axis] = shifts ? radius_[axis] : 0;
        } else if (kind.axis == axis && sides_[axis] != Side::value) {
            reach.anywhere[axis] = reach.inner[axis] = reach.target[axis] = 2 * radius_[axis];
        }
    }
    return reach;
}

void RandomScheme::add_stage(int number, int slot) {
    static constexpr auto updates = []<int... Numbers>(std::integer_sequence<int, Numbers...>) {
        return std::array<BoxKernel, sizeof...(Numbers)>{[](const Context& context, const Box& box) {
            current->update(Numbers / most_regions, Numbers % most_regions, context, box);
        }...};
    }(std::make_integer_sequence<int, most_stages * most_regions>());
    for (int region = 0; region < std::ssize(kinds_); ++region) {
        const RegionKind& kind = kinds_[region];
        kernels_[number].push_back({.update = updates[number * most_regions + region],
                                    .constant = kind.axis >= 0 && sides_[kind.axis] == Side::value,
                                    .reach = reach_of(kind)});
    }
    stages_.push_back({"stage", slot, true, true, true, list_of(kernels_[number].data(), kernels_[number].size())});
}

double RandomScheme::equation(const Context& context, int stage, int field, const Point& point) const {
    const auto at = [&](int slot, int which, const Point& p) {
        return context
            .fields[slot * problem_.fields.size + which][p[0] + p[1] * context.stride[1] + p[2] * context.stride[2]];
    };
    if (stage == most_stages - 1) {
        return static_cast<double>((point[0] * 7 + point[1] * 13 + point[2] * 29 + field) % 17);
    }
    const int source = stage == 0 ? 1 : problem_.levels + stage - 1;
    double sum = at(problem_.levels - 1, field, point) + context.invariants[0][point[0]] + context.t;
    // The corners of the stencil's box are its furthest reach in every direction.
    const int corners = 1 << problem_.dimensions;
    for (int corner = 0; corner < corners; ++corner) {
        Point other = point;
        for (int axis = 0; axis < problem_.dimensions; ++axis) {
            const Index radius = radius_[axis];
            const Index last = context.axes[axis].count - 1;
            const Index centre = axes_[axis].halo > 0 ? point[axis] : std::clamp(point[axis], radius, last - radius);
            other[axis] = centre + ((corner >> axis & 1) == 1 ? radius : -radius);
        }
        sum += (corner + 1) * at(source, (field + corner) % problem_.fields.size, other) / (corners * corners);
    }
    return sum * 0.7;
}

void RandomScheme::update(int stage, int region, const Context& context, const Box& box) const {
    const RegionKind& kind = kinds_[region];
    const int field = regions_[region].field;
    const int slot = stage == most_stages - 1 ? 0 : stages_[stage].slot;
    for_each_point(box, [&](Index i, Index j, Index k) {
        const Point point{i, j, k};
        double* const value =
            context.fields[slot * problem_.fields.size + field] + i + j * context.stride[1] + k * context.stride[2];
        if (kind.axis < 0) {
            *value = equation(context, stage, field, point);
        } else if (sides_[kind.axis] == Side::value) {
            *value = region + 0.1 * stage;
        } else {
            const Index inwards = context.stride[kind.axis] * (kind.high ? -2 : 2) * radius_[kind.axis];
            *value = 0.9 * value[inwards] + context.t_new;
        }
    });
}

} // namespace stencilc::test
