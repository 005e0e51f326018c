#include "dsl/scheme/draft.hpp"

#include "dsl/algebra/print.hpp"

#include <algorithm>

namespace stencilc {

Draft::Draft(const Model& problem, bool has_boundaries)
    : model(problem), lattice(problem, has_boundaries), bounded(has_boundaries) {
    for (const Unknown& unknown : model.unknowns) {
        fields.push_back(unknown.name);
    }
}

int Draft::field_index(const std::string& name) const {
    return static_cast<int>(std::ranges::find(fields, name) - fields.begin());
}

Span Draft::span_of(int field) const {
    if (field >= unknown_count()) {
        return {};
    }
    return model.rules.empty() ? model.equations[field].span : model.rules[field].span;
}

std::string Draft::spell(const Expr& value) const {
    return to_string(value, notation_of(model));
}

int Draft::add_field(const std::string& name, std::vector<Term> terms, Span span) {
    const int field = static_cast<int>(fields.size());
    fields.push_back(name);
    Row row = equation_row(*this, field, std::move(terms));
    row.span = span;
    rows.insert(rows.begin() + field, std::move(row));
    return field;
}

void Draft::uses(const std::string& term, const std::string& method) {
    const auto same = [&](const Approximation& known) { return known.term == term && known.method == method; };
    if (std::ranges::none_of(approximations, same)) {
        approximations.push_back({term, method});
    }
}

void Draft::remark(Severity severity, Span span, const std::string& message, const std::string& hint) {
    if (std::ranges::find(remarks, message, &Diagnostic::message) == remarks.end()) {
        remarks.push_back({span, message, hint, severity});
    }
}

void Draft::differenced(int axis, int m, int order) {
    if (m > highest_derivative[axis]) {
        highest_derivative[axis] = m;
        accuracy[axis] = order;
    } else if (m == highest_derivative[axis]) {
        accuracy[axis] = std::max(accuracy[axis], order);
    }
    extrapolation[axis] = std::max(extrapolation[axis], order + m - 1);
}

void Draft::needs_points(int axis, int count) {
    minimum_count[axis] = std::max(minimum_count[axis], count);
}

Row equation_row(const Draft& draft, int field, std::vector<Term> terms) {
    return {.region = {.label = "the equation for " + draft.fields[field], .field = field},
            .terms = std::move(terms),
            .span = draft.span_of(field)};
}

} // namespace stencilc
