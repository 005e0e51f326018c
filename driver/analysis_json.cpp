#include "driver/analysis_json.hpp"

namespace stencilc::driver {
namespace {

using runtime::Json;

template <class T> Json or_null(const std::optional<T>& value) {
    return value ? Json(*value) : Json();
}

class JsonWriter {
public:
    explicit JsonWriter(const Model& model) : model_(model), notation_(notation_of(model)) {}

    [[nodiscard]] Json text(const Expr& value) const { return to_string(value, notation_); }
    [[nodiscard]] Json text(const std::optional<Expr>& value) const { return value ? text(*value) : Json(); }
    [[nodiscard]] Json list(const std::vector<Expr>& values) const {
        Json all = Json::Array{};
        for (const Expr& value : values) {
            all.push_back(text(value));
        }
        return all;
    }
    /// One for a single equation, and a list for a system.
    [[nodiscard]] Json each(const std::vector<Expr>& values) const {
        return values.size() == 1 ? text(values.front()) : list(values);
    }
    /// Always a comparison, even where the answer does not depend on anything.
    [[nodiscard]] Json condition(const std::optional<Requirement>& requirement) const {
        if (requirement && requirement->exact.is(Kind::number)) {
            return requirement->exact == 0 ? "1 < 0" : "0 < 1";
        }
        return requirement ? text(requirement->exact) : Json();
    }

    [[nodiscard]] Json classification(const Classification& found) const {
        Json json = Json::Object{{"type", name_of(found.type)},
                                 {"linear", found.linearity == Linearity::linear},
                                 {"order", found.order},
                                 {"discriminant", text(found.discriminant)},
                                 {"regions", Json::Array{}}};
        for (const TypeRegion& region : found.regions) {
            json["regions"].push_back(Json::Object{{"type", name_of(region.type)}, {"where", text(region.where)}});
        }
        return json;
    }

    [[nodiscard]] Json scheme(const Analysis& analysis) const {
        const Notation indexed = indexed_notation(*analysis.scheme);
        std::string rule;
        for (const DiscreteEquation& equation : analysis.discrete) {
            rule += (rule.empty() ? "" : "; ") + to_string(equation.left, indexed) + " = " +
                    to_string(equation.right, indexed);
        }
        Json json = Json::Object{{"rule", rule},
                                 {"explicit", is_explicit(*analysis.scheme)},
                                 {"levels", analysis.scheme->levels},
                                 {"approximations", Json::Object{}}};
        for (const Approximation& approximation : analysis.scheme->approximations) {
            json["approximations"][approximation.term] = approximation.method;
        }
        for (const char* key : {"consistent", "order", "truncation_error", "modified_equation"}) {
            json[key] = Json();
        }
        if (analysis.accuracy) {
            add_accuracy(*analysis.accuracy, json);
        }
        return json;
    }

    [[nodiscard]] Json stability(const Stability& found) const {
        Json json =
            Json::Object{{"verdict", name_of(found.verdict)},
                         {"amplification", text(found.amplification)},
                         {"characteristic", text(found.characteristic)},
                         {"condition", condition(found.requirement)},
                         {"proof", std::array{"exact", "scanned", "numerical"}[static_cast<std::size_t>(found.proof)]},
                         {"max_step", or_null(found.max_step)},
                         {"max_bounded_step", or_null(found.bounded_step)},
                         {"step_is_stable", or_null(found.own_step_stable)},
                         {"frozen", found.frozen || found.uneven}};
        for (const std::vector<Expr>& row : found.matrix) {
            json["matrix"].push_back(list(row));
        }
        return json;
    }

    [[nodiscard]] Json recurrence(const Recurrence& found) const {
        return Json::Object{{"roots", list(found.roots)},
                            {"other_roots_of", found.rest == 1 ? Json() : text(found.rest)},
                            {"smooth_if", condition(found.smooth)}};
    }

    [[nodiscard]] Json cells(const CellFindings& found) const {
        Json json;
        for (const Definition& coefficient : found.coefficients) {
            json["coefficients"][coefficient.name] = text(coefficient.value);
        }
        if (found.scarborough) {
            json["scarborough"] = Json::Object{{"holds", found.scarborough->holds()},
                                               {"largest", found.scarborough->largest},
                                               {"with_boundaries", found.scarborough->with_boundaries}};
        }
        json["normalised_face_value"] = text(found.face_value);
        for (std::size_t k = 0; k < found.rules.size(); ++k) {
            const PatankarRules& rules = found.rules[k];
            json["patankar"][model_.unknowns[k].name] =
                Json::Object{{"one_flux_a_face", or_null(rules.one_flux_a_face)},
                             {"positive_coefficients", or_null(rules.positive_coefficients)},
                             {"negative_source_slope", or_null(rules.negative_source_slope)},
                             {"neighbours_sum", or_null(rules.neighbours_sum)}};
        }
        return json;
    }

private:
    void add_accuracy(const Accuracy& found, Json& json) const {
        json["consistent"] = name_of(found.consistent);
        json["order"] = Json::Object{};
        for (int axis = 0; axis < axis_count; ++axis) {
            if (found.reaches[axis]) {
                const bool has_order = found.order[axis] > 0 && found.consistent != Consistency::no;
                json["order"][notation_.axes[axis]] = has_order ? Json(found.order[axis]) : Json();
            }
        }
        json["truncation_error"] = each(found.errors);
        json["truncation_error_on_solutions"] = each(found.on_solutions);
        if (found.modified) {
            json["modified_equation"] = Json::Object{};
            for (const ModifiedTerm& term : found.modified->terms) {
                json["modified_equation"][to_string(term.derivative, notation_)] = text(term.coefficient);
            }
        }
        if (found.tied) {
            json["at_own_steps"] =
                Json::Object{{"order", or_null(found.tied->order)}, {"truncation_error", each(found.tied->errors)}};
            for (const auto& [step, value] : found.tied->ties) {
                json["at_own_steps"][step.name()] = text(value);
            }
        }
    }

    const Model& model_;
    Notation notation_;
};

} // namespace

Json analysis_json(const Analysis& analysis, const Model& model) {
    const JsonWriter writer(model);
    Json json;
    json["classification"] = analysis.classification ? writer.classification(*analysis.classification) : Json();
    json["scheme"] = analysis.scheme ? writer.scheme(analysis) : Json();
    json["stability"] = analysis.stability ? writer.stability(*analysis.stability) : Json();
    if (const auto& found = analysis.matrix_method) {
        json["matrix_method"] = Json::Object{{"points", Json::array_of(found->counts)},
                                             {"step", found->step},
                                             {"spectral_radius", found->spectral_radius},
                                             {"worse", found->worse}};
    }
    if (analysis.recurrence) {
        json["recurrence"] = writer.recurrence(*analysis.recurrence);
    }
    for (const PecletNumber& number : analysis.peclet) {
        json["peclet"].push_back(Json::Object{{"field", model.unknowns[number.field].name},
                                              {"axis", model.axes[number.axis].name},
                                              {"largest", or_null(number.largest)},
                                              {"limit", number.limit ? Json(number.limit->to_double()) : Json()}});
    }
    if (analysis.cells) {
        json["cells"] = writer.cells(*analysis.cells);
    }
    for (const Unknown& unknown : model.unknowns) {
        if (unknown.series) {
            json["series"][unknown.name] = writer.text(unknown.series);
        }
    }
    json["assumed_positive"] = writer.list(analysis.assumptions);
    json["gaps"] = Json::array_of(analysis.gaps);
    return json;
}

std::vector<Diagnostic> analysis_remarks(const Analysis& analysis) {
    std::vector<Diagnostic> remarks = analysis.scheme ? analysis.scheme->remarks : std::vector<Diagnostic>{};
    if (analysis.matrix_method && analysis.matrix_method->worse) {
        remarks.push_back({{},
                           "the boundary rows make a step grow that von Neumann's test passes",
                           "take a smaller step, or another closure",
                           Severity::warning});
    }
    return remarks;
}

} // namespace stencilc::driver
