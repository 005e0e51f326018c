#include "dsl/analysis/refinement.hpp"

#include "dsl/scheme/discretise.hpp"

#include <algorithm>
#include <cmath>

namespace stencilc {
namespace {

void halve(Grid& grid, bool cells) {
    grid.count = 2 * grid.count - (cells || grid.periodic ? 0 : 1);
    if (grid.spacing == Spacing::ratio) {
        grid.stretch = sqrt(grid.stretch);
    }
    std::vector<Expr> listed;
    for (const Expr& place : grid.listed) {
        if (!listed.empty()) {
            listed.push_back((listed.back() + place) / 2);
        }
        listed.push_back(place);
    }
    grid.listed = std::move(listed);
}

} // namespace

Model refined(Model model, int space, int time) {
    bool follows_grid = false;
    for (int axis = 0; axis < model.dimensions(); ++axis) {
        for (int k = 0; k < space; ++k) {
            halve(*model.axes[axis].grid, model.cells);
        }
        follows_grid = follows_grid || (model.time && contains(model.time->step.value_or(model.time->steps.value_or(0)),
                                                               step_of(model, axis)));
    }
    const Expr factor = pow(Expr(2), std::max(0, time - (follows_grid ? space : 0)));
    if (model.time && model.time->step) {
        model.time->step = *model.time->step / factor;
    } else if (model.time && model.time->steps) {
        model.time->steps = *model.time->steps * factor;
    }
    return model;
}

} // namespace stencilc
