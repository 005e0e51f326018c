#include "codegen/lower/stages.hpp"

#include "codegen/lower/arrange.hpp"
#include "codegen/lower/reach.hpp"
#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/traverse.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace stencilc::codegen {
namespace {

bool spans(const Extent& extent) {
    return extent.first.from_high != extent.last.from_high;
}

class StageLowering {
public:
    StageLowering(const Stage& stage, Phase phase, Environment& environment, Routines& routines)
        : scheme_(environment.scheme()), stage_(stage), phase_(phase), environment_(environment), routines_(routines) {
        for (std::size_t r = 0; r < scheme_.regions.size(); ++r) {
            residuals_.push_back(within(stage.residuals[r], scheme_.regions[r].extents));
            make_room(residuals_.back(), scheme_.regions[r].extents, environment);
        }
    }

    StageCode lower() {
        StageCode code{.label = stage_.label, .name = environment_.names().global(prefix() + "_kernels")};
        code.slot = slot_of(scheme_, target_of(scheme_, stage_, 0));
        environment_.program().slots = std::max(environment_.program().slots, code.slot + 1);
        std::vector<Expr> updates;
        for (std::size_t r = 0; stage_.sweeps && r < residuals_.size(); ++r) {
            if (const std::optional<Expr> update = solve_for(residuals_[r], own_target(r))) {
                updates.push_back(*update);
            }
        }
        code.sweeps = updates.size() == residuals_.size();
        for (std::size_t r = 0; r < residuals_.size(); ++r) {
            code.kernels.push_back(code.sweeps ? update_kernel(r, updates[r]) : system_kernel(r, code));
        }
        return code;
    }

private:
    [[nodiscard]] Expr own_target(std::size_t region) const {
        return Expr(target_of(scheme_, stage_, scheme_.regions[region].field));
    }

    [[nodiscard]] Predicate is_unknown() const {
        return [this](const Expr& part) { return part.is(Kind::sample) && is_target(scheme_, stage_, part.sample()); };
    }

    Kernel update_kernel(std::size_t region, const Expr& update) {
        Request request = request_for(region, "", Shape::box, {update});
        request.target = own_target(region);
        const Dependence needs = environment_.dependence(environment_.prepare(update));
        // A side's rows are as long as the interior's, and high orders have several layers of them.
        const bool is_long_side = needs.fields && request.hoisting.along[0] && scheme_.model.dimensions() > 2;
        request.hot = (request.hot || is_long_side) && points_are_independent(region, update);
        const Layers layers = layers_of(region, {residuals_[region]});
        std::vector<Expr> interior;
        if (layers != Layers{}) {
            interior.push_back(solve_for(far_from_ends(residuals_[region]), own_target(region)).value_or(update));
        }
        return {.update = add_peeled(request, layers, interior),
                .constant = !needs.fields && !needs.timed,
                .reach = reach_in(region)};
    }

    [[nodiscard]] Reach reach_in(std::size_t region) const {
        Reach reach = reach_of(residuals_[region], is_unknown());
        const Sample own = own_target(region).sample();
        for (const Expr& part : find_all(residuals_[region], Kind::sample)) {
            const Sample& read = part.sample();
            if (scheme_.levels > 2 && slot_of(scheme_, read) == scheme_.levels - 1) {
                const bool same_point =
                    std::equal(own.offsets.begin(), own.offsets.begin() + time_axis, read.offsets.begin());
                (same_point && read.field == own.field ? reach.own_oldest : reach.other_oldest) = true;
            }
        }
        return reach;
    }

    /// Whether all that the update reads of what it writes lies in other layers than the region's one.
    [[nodiscard]] bool points_are_independent(std::size_t r, const Expr& update) const {
        const Region& region = scheme_.regions[r];
        return std::ranges::all_of(find_all(update, is_unknown()), [&](const Expr& read) {
            const auto leaves = [&](int axis) {
                return read.sample().offsets[axis].sign() != 0 &&
                       region.extents[axis].first == region.extents[axis].last;
            };
            return read.sample().field != scheme_.fields[region.field] || leaves(1) || leaves(2);
        });
    }

    Kernel system_kernel(std::size_t region, StageCode& code) {
        const Expr& residual = residuals_[region];
        std::map<Entry, std::pair<Expr, Expr>> columns;
        for (const Expr& unknown : find_all(residual, is_unknown())) {
            const Sample& sample = unknown.sample();
            Entry entry{static_cast<int>(std::ranges::find(scheme_.fields, sample.field) - scheme_.fields.begin())};
            for (int axis = 0; axis < time_axis; ++axis) {
                entry.offset[axis] = static_cast<int>(sample.offsets[axis].to_long().value_or(0));
            }
            if (const Expr slope = finite_partial(residual, unknown); slope != Expr(0)) {
                columns[entry] = {unknown, slope};
            }
        }
        Kernel kernel{.uniform = true};
        Request jacobian = request_for(region, "_jacobian", Shape::row, {});
        for (const auto& [entry, column] : columns) {
            const auto& [unknown, slope] = column;
            const std::string point = compass(unknown.sample().offsets);
            kernel.entries.push_back(entry);
            jacobian.results.push_back(slope);
            jacobian.outputs.push_back(unknown.sample().field + "_" + (point.empty() ? "P" : point));
            kernel.uniform = kernel.uniform && environment_.is_uniform(slope);
            code.constant_matrix =
                code.constant_matrix && !contains_if(slope, [](const Expr& part) {
                    return part.is(Kind::sample) || (part.is(Kind::geometry) && part.geometry().axis == time_axis);
                });
        }
        code.linear = code.linear && is_linear_in(residual, is_unknown());
        kernel.residual = add_rows(region, request_for(region, "_residual", Shape::row, {residual}));
        // Its values go to memory that is a stride apart, and it is called far less often.
        jacobian.hot = false;
        kernel.jacobian = add_rows(region, jacobian);
        return kernel;
    }

    std::string add_rows(std::size_t region, const Request& request) {
        std::vector<Expr> interior;
        for (const Expr& result : request.results) {
            interior.push_back(far_from_ends(result));
        }
        return add_peeled(request, layers_of(region, request.results), interior);
    }

    /// The layers at the ends in which the rows differ from the interior's, if the region has both.
    [[nodiscard]] Layers layers_of(std::size_t region, const std::vector<Expr>& values) const {
        Layers layers;
        for (int axis = 0; fills_the_grid(region) && axis < scheme_.model.dimensions(); ++axis) {
            for (const Expr& value : values) {
                const auto [low, high] = end_layers(value, axis);
                layers.low[axis] = std::max(layers.low[axis], low);
                layers.high[axis] = std::max(layers.high[axis], high);
            }
        }
        return layers;
    }

    std::string add_peeled(const Request& whole, const Layers& layers, const std::vector<Expr>& interior_results) {
        if (layers == Layers{}) {
            return routines_.add(whole);
        }
        Request interior = whole;
        interior.name += "_interior";
        interior.results = interior_results;
        Request near_ends = whole;
        near_ends.name += "_near_ends";
        near_ends.hot = near_ends.hoisting.fields = near_ends.hoisting.timed = false;
        Request dispatch = whole;
        dispatch.hot = false;
        dispatch.peeling = {layers, routines_.add(interior), routines_.add(near_ends)};
        return routines_.add(dispatch);
    }

    [[nodiscard]] bool fills_the_grid(std::size_t region) const {
        const Extents& extents = scheme_.regions[region].extents;
        return std::all_of(extents.begin(), extents.begin() + scheme_.model.dimensions(), spans);
    }

    [[nodiscard]] Request request_for(std::size_t r, const std::string& suffix, Shape shape,
                                      std::vector<Expr> results) const {
        const Model& model = scheme_.model;
        const Region& region = scheme_.regions[r];
        Request request{prefix() + "_" + region_name(r) + suffix, {stage_.label + ": " + region.label}, shape};
        request.results = std::move(results);
        const std::vector<Equation>& equations = model.rules.empty() ? model.equations : model.rules;
        if (phase_ != Phase::initial && region.role == Role::equation && region.field < std::ssize(equations)) {
            request.comments.push_back("    " + equations[region.field].text);
        }
        const bool repeated = phase_ == Phase::step && !scheme_.steady();
        for (int axis = 0; axis < model.dimensions(); ++axis) {
            const bool reused = repeated || (fills_the_grid(r) && model.dimensions() > 1);
            request.hoisting.along[axis] = reused && (spans(region.extents[axis]) || region.role == Role::equation);
        }
        const bool bulk = fills_the_grid(r) && region.role == Role::equation;
        request.hoisting.fields = bulk && repeated;
        request.hoisting.timed = bulk && repeated && model.dimensions() > 1;
        request.hot = bulk && phase_ != Phase::initial;
        return request;
    }

    [[nodiscard]] std::string prefix() const {
        const std::string phase = phase_ == Phase::initial ? "initial"
                                  : phase_ == Phase::start ? "start"
                                  : scheme_.steady()       ? "steady"
                                                           : "step";
        return stage_.target == 0 ? phase : fmt::format("{}_stage{}", phase, stage_.target);
    }

    /// T, T_x_low, T_ghost_y_high, or T_boundary for several sides with one residual.
    [[nodiscard]] std::string region_name(std::size_t r) const {
        const Region& region = scheme_.regions[r];
        std::string name = scheme_.fields[region.field] + (region.role == Role::ghost ? "_ghost" : "");
        if (fills_the_grid(r)) {
            return name + (region.role == Role::fixed ? "_edge" : "");
        }
        if (std::ranges::count(residuals_, residuals_[r]) > 1) {
            return name + "_boundary";
        }
        for (int axis = 0; axis < scheme_.model.dimensions(); ++axis) {
            if (const Extent& extent = region.extents[axis]; !spans(extent)) {
                name += "_" + scheme_.model.axes[axis].name + (extent.first.from_high ? "_high" : "_low");
            }
        }
        return name;
    }

    const Scheme& scheme_;
    const Stage& stage_;
    Phase phase_;
    Environment& environment_;
    Routines& routines_;
    std::vector<Expr> residuals_;
};

} // namespace

std::vector<StageCode> lower_stages(const std::vector<Stage>& stages, Phase phase, Environment& environment,
                                    Routines& routines) {
    std::vector<StageCode> lowered;
    lowered.reserve(stages.size());
    for (const Stage& stage : stages) {
        lowered.push_back(StageLowering(stage, phase, environment, routines).lower());
    }
    return lowered;
}

void make_room(const Expr& value, const Extents& extents, Environment& environment) {
    const Expr prepared = environment.prepare(value);
    std::vector<AxisCode>& axes = environment.program().axes;
    for (int axis = 0; axis < std::ssize(axes); ++axis) {
        axes[axis].halo = std::max(axes[axis].halo, halo_for(prepared, axis, extents[axis], axes[axis].minimum_count));
    }
}

} // namespace stencilc::codegen
