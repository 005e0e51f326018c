#include "dsl/scheme/discretise.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/barriers.hpp"
#include "dsl/scheme/boundary/domain.hpp"
#include "dsl/scheme/boundary/ghosts.hpp"
#include "dsl/scheme/boundary/well_posed.hpp"
#include "dsl/scheme/layers.hpp"
#include "dsl/scheme/nodes/closures.hpp"
#include "dsl/scheme/nodes/compact.hpp"
#include "dsl/scheme/nodes/differences.hpp"
#include "dsl/scheme/nodes/singular.hpp"
#include "dsl/scheme/ordering.hpp"
#include "dsl/scheme/probes.hpp"
#include "dsl/scheme/time/evolution.hpp"
#include "dsl/scheme/time/integrators.hpp"
#include "dsl/scheme/time/stepping.hpp"
#include "dsl/scheme/volumes/cells.hpp"
#include "dsl/scheme/volumes/faces.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace stencilc {
namespace {

/// A steady equation of first order has no sign of its own: its flow comes from the sides that have conditions.
int orientation_by_conditions(const Draft& draft, int field, const LocalTransport& transport) {
    int votes = 0;
    for (const Side side : draft.lattice.sides()) {
        if (has_conditions(draft, side, field)) {
            const std::vector<Piece> pieces = pieces_of(draft, side, field);
            const bool given = std::ranges::any_of(
                pieces, [](const Piece& piece) { return !piece.claims.empty() && piece.claims[0].order == 0; });
            votes -= (given ? 2 : -1) * outward(side) * draft.lattice.usual_sign(transport.velocity[side.axis]);
        }
    }
    return votes < 0 ? -1 : 1;
}

/// The sign of a diffusivity that holds its unknown, at the values that the conditions give; 0 if they give none. A
/// first guess says little of it.
int orientation_on_walls(const Draft& draft, int field, const LocalTransport& transport) {
    const Expr own = field_sample(draft.fields[field]);
    int votes = 0;
    for (const Side side : transport.capacity == 0 ? draft.lattice.sides() : std::vector<Side>{}) {
        const Expr& diffusivity = transport.diffusivity[side.axis];
        for (const Piece& piece : contains(diffusivity, own) ? pieces_of(draft, side, field) : std::vector<Piece>{}) {
            for (const Claim& claim : piece.claims) {
                const Expr at_rest =
                    map_samples(claim.residual, [](const Sample& s) { return s.orders == Orders{} ? Expr(s) : 0; });
                const auto form = linear_form(at_rest, [&](const Expr& part) { return part == own; });
                if (form && !form->coefficients.empty()) {
                    const Expr given = -form->constant / form->coefficients.at(own);
                    const double value =
                        draft.lattice.estimate(substitute(diffusivity, {{own, given}}), piece.points.front());
                    votes += static_cast<int>(value > 0) - static_cast<int>(value < 0);
                }
            }
        }
    }
    return std::clamp(votes, -1, 1);
}

void read_equations(Draft& draft) {
    const Model& model = draft.model;
    if (model.equations.empty() && model.rules.empty()) {
        throw InputError({}, "there is no equation or rule", "add lines such as 'unknown T' and 'equation T_t = T_xx'");
    }
    // Cells choose their face values by the kind of flux, so they freeze only after that choice.
    const bool freezes = freezes_coefficients(model) && !model.cells;
    for (std::size_t field = 0; field < model.equations.size(); ++field) {
        std::vector<Term>& terms = draft.equations.emplace_back(split_terms(model.equations[field].residual()));
        for (Term& term : terms) {
            term.value = freezes ? freeze_coefficients(term.value, draft.fields[field]) : term.value;
        }
    }
    for (int field = 0; field < static_cast<int>(model.equations.size()); ++field) {
        const LocalTransport transport = local_transport(draft.equations[field], draft.fields[field]);
        const int on_walls = orientation_on_walls(draft, field, transport);
        const int sign = on_walls != 0 ? on_walls : orientation(transport, draft.lattice);
        draft.orientations.push_back(sign != 0 ? sign : orientation_by_conditions(draft, field, transport));
    }
    draft.orientations.resize(model.unknowns.size(), 1);
}

/// For a rule, or a scheme written in fluxes: the automatic rows serve only to start it and to close it.
void add_stand_in_rows(Draft& draft) {
    if (draft.model.domain && draft.bounded) {
        throw InputError(draft.model.domain->span,
                         "a rule, or a scheme for conservation laws, on a domain is not supported");
    }
    const bool first_order = takes_flux_step(draft.model) &&
                             draft.model.methods.time->integrator != Integrator::lax_wendroff &&
                             draft.model.methods.time->integrator != Integrator::maccormack;
    for (int field = 0; field < draft.unknown_count(); ++field) {
        std::vector<Term> terms{
            {field_sample(draft.fields[field], time_axis, std::min(time_order(draft), 1)), {0, 0, 0, 1}}};
        terms = draft.equations.empty() ? terms : difference_terms(draft, field, draft.equations[field]);
        for (Term& term : terms) {
            term.value = draft.model.cells ? with_mirror_cells(draft.lattice, term.value) : term.value;
        }
        draft.rows.push_back(equation_row(draft, field, terms));
    }
    draft.approximations.clear();
    for (int axis = 0; axis < draft.lattice.dimensions(); ++axis) {
        int order = 0;
        for (int field = 0; field < draft.unknown_count(); ++field) {
            order = std::max(order, order_along(draft, field, axis));
        }
        draft.extrapolation[axis] = order > 1 ? order + 1 : first_order ? 0 : 1;
    }
}

void add_equation_rows(Draft& draft) {
    if (!draft.model.rules.empty() || takes_flux_step(draft.model)) {
        add_stand_in_rows(draft);
    } else if (draft.model.cells) {
        balance_cells(draft);
    } else {
        difference_equations(draft);
    }
}

void add_boundary_rows(Draft& draft) {
    if (draft.model.cells) {
        close_faces(draft);
    } else if (draft.model.domain) {
        close_domain(draft);
    } else {
        close_sides(draft);
    }
}

/// On nodes, the cell Peclet number above which the coefficient of the node downstream changes sign.
std::optional<Rational> node_peclet_limit(const Draft& draft, int field, int axis) {
    const Difference method = method_for(draft.model, field_sample(draft.fields[field], axis, 1).sample(), axis);
    if (!method.stencil && (method.bias == Bias::central || method.bias == Bias::compact)) {
        return 2;
    }
    const LineStencil stencil = line_stencil(draft.model, method, 1);
    const auto downstream = stencil.weights.find(1);
    return downstream != stencil.weights.end() && downstream->second > 0 ? std::optional(1 / downstream->second)
                                                                         : std::nullopt;
}

void add_transport(Draft& draft) {
    for (int field = 0; draft.model.rules.empty() && !takes_flux_step(draft.model) && field < draft.unknown_count();
         ++field) {
        // T_r/r is part of a Laplacian, not a flow.
        std::vector<Term> terms = draft.equations[field];
        std::erase_if(terms, [&](const Term& term) {
            return space_order(term.orders) == 1 && !contains(term.value, Kind::derivative) &&
                   std::ranges::any_of(draft.lattice.sides(),
                                       [&](Side side) { return singular_on(draft, side, term.value); });
        });
        const LocalTransport local = local_transport(terms, draft.fields[field]);
        for (int axis = 0; axis < draft.lattice.dimensions(); ++axis) {
            const bool waves = local.diffusivity[axis] == 0 || orders_of(total(terms))[time_axis] > 1;
            if (local.velocity[axis] == 0 || (waves && !draft.model.cells)) {
                continue;
            }
            draft.transport.push_back(
                {field, axis, draft.orientations[field] * on_grid(draft, local.velocity[axis]),
                 draft.orientations[field] * on_grid(draft, local.diffusivity[axis]),
                 draft.model.cells ? peclet_limit(draft) : node_peclet_limit(draft, field, axis)});
        }
    }
}

Stepping stages_with_ghosts(Draft& draft) {
    const bool first_order_method =
        draft.model.rules.empty() && !differences_directly(draft) && !takes_flux_step(draft.model);
    if (time_order(draft) == 2 && first_order_method) {
        add_rate_fields(draft);
    }
    Stepping stepping = integrate_in_time(draft);
    if (!draft.bounded || (draft.model.domain && !draft.model.cells)) {
        return stepping;
    }
    std::vector<Expr> reads(draft.rows.size());
    for (const std::vector<Stage>* stages : {&stepping.start, &stepping.step}) {
        for (const Stage& stage : *stages) {
            for (std::size_t row = 0; row < reads.size(); ++row) {
                reads[row] += call(Function::abs, {stage.residuals[row]});
            }
        }
    }
    extrapolate_ghosts(draft, reads);
    return draft.rows.size() == reads.size() ? stepping : integrate_in_time(draft);
}

void describe_time(Draft& draft) {
    const std::optional<TimeMethod>& written = draft.model.methods.time;
    if (!draft.model.rules.empty()) {
        draft.approximations.insert(draft.approximations.begin(), {"scheme", "the rule as written"});
    } else if (time_order(draft) > 0) {
        const TimeMethod method = time_method(draft);
        const bool named =
            !written && method.integrator == Integrator::leapfrog && !draft.model.methods.derivatives.empty();
        const std::string theta = method.integrator == Integrator::theta ? "(" + draft.spell(method.theta) + ")" : "";
        draft.approximations.insert(draft.approximations.begin(), {"time", named ? "differences about level n"
                                                                                 : name_of(method.integrator) + theta +
                                                                                       (written ? "" : " (default)")});
    }
    if (written && (time_order(draft) == 0 || !draft.model.rules.empty())) {
        draft.remark(Severity::warning, written->span,
                     time_order(draft) == 0 ? "the problem is steady, so this line has no effect"
                                            : "a rule is the whole scheme, so this line has no effect");
    }
}

void check_counts(const Draft& draft) {
    for (int axis = 0; axis < draft.lattice.dimensions(); ++axis) {
        const Grid& grid = *draft.model.axes[axis].grid;
        const std::optional<double> count = evaluate(grid.count, known_values(draft.model));
        if (count && *count < draft.minimum_count[axis]) {
            throw InputError(grid.span,
                             fmt::format("this scheme needs at least {} {} along {}, and there are {}",
                                         draft.minimum_count[axis], draft.model.cells ? "cells" : "nodes",
                                         draft.model.axes[axis].name, *count),
                             "refine the grid, or lower the order");
        }
    }
}

/// One solve would store the tangent of a nonlinear stored quantity, and so create or lose some of it in each step.
NonlinearSolver nonlinear_solver(Draft& draft) {
    const Model& model = draft.model;
    const bool limited = model.cells && is_limiter(face_scheme(model).scheme);
    const NonlinearSolver named =
        model.methods.solvers.nonlinear.value_or(limited ? NonlinearSolver::picard : NonlinearSolver::newton);
    const auto stores_nonlinearly = [](const Equation& equation) {
        return contains_if(equation.residual(), [](const Expr& part) {
            return part.is(Kind::derivative) && part.axis() == time_axis &&
                   !linear_form(part.arguments()[0], [](const Expr& atom) { return atom.is(Kind::sample); });
        });
    };
    if (named != NonlinearSolver::lagged || std::ranges::none_of(model.equations, stores_nonlinearly)) {
        return named;
    }
    draft.uses("lagged", "iterated as picard, to conserve a stored quantity that is nonlinear");
    return NonlinearSolver::picard;
}

Scheme build(const Model& model, bool bounded) {
    Draft draft(model, bounded);
    read_equations(draft);
    if (bounded) {
        check_conditions(draft);
        check_piecewise_derivatives(draft);
    }
    if (bounded && model.domain) {
        check_edges(draft);
    }
    add_equation_rows(draft);
    if (bounded) {
        add_boundary_rows(draft);
    }
    add_transport(draft);
    Stepping stepping = stages_with_ghosts(draft);
    describe_time(draft);

    Scheme scheme{.model = model,
                  .fields = draft.fields,
                  .initial = std::move(stepping.initial),
                  .start = std::move(stepping.start),
                  .step = std::move(stepping.step),
                  .levels = stepping.levels,
                  .nonlinear = nonlinear_solver(draft),
                  .order = std::max(2, (std::ranges::max(draft.accuracy) + 1) / 2 * 2),
                  .volume = volume_density(draft),
                  .transport = draft.transport};
    for (const Row& row : draft.rows) {
        scheme.regions.push_back(row.region);
    }
    if (bounded) {
        if (!steps_explicitly(draft)) {
            scheme.barriers = barriers_of(draft);
        }
        add_probes(scheme, draft);
        check_counts(draft);
    }
    scheme.minimum_count = draft.minimum_count;
    scheme.approximations = std::move(draft.approximations);
    scheme.remarks = std::move(draft.remarks);
    return in_order(std::move(scheme));
}

} // namespace

Scheme discretise(const Model& model) {
    if (!model.has_grid()) {
        throw InputError({}, "there is no grid", "add a line such as 'grid x in [0, 1], nodes 11'");
    }
    return build(model, true);
}

Scheme discretise_interior(const Model& model) {
    return build(model, false);
}

} // namespace stencilc
