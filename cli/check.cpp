#include "cli/render/stencils.hpp"
#include "cli/stencil_command.hpp"
#include "dsl/analysis/consistency.hpp"
#include "dsl/scheme/discretise.hpp"

#include <fmt/format.h>

namespace stencilc::cli {
namespace {

struct Tally {
    int claims = 0;
    int false_claims = 0;
    void count(bool holds) {
        ++claims;
        false_claims += holds ? 0 : 1;
    }
};

void check_stencils(const Model& model, int terms, Document& document, Json& json, Tally& tally) {
    for (const StencilFindings& stencil : derive_stencils(model, terms)) {
        std::optional<Correction> correction = stencil.spec.formula ? correct(stencil, model) : std::nullopt;
        // A true formula is compared with the best one only if that is more accurate.
        if (correction && stencil.holds() && (!stencil.order() || correction->best.order() <= stencil.order())) {
            correction.reset();
        }
        document.emplace_back(Heading{"stencil " + stencil.spec.name});
        describe_check(document, stencil, correction);
        Json entry = stencil_json(stencil);
        entry["holds"] = stencil.holds();
        if (!stencil.holds()) {
            entry["correction"] =
                correction ? Json(to_string(correction->best.formula, correction->best.notation)) : Json();
        }
        json["stencils"].push_back(std::move(entry));
        if (stencil.spec.formula) {
            tally.count(stencil.holds());
        }
    }
}

void check_consistency(const Model& model, Document& document, Json& json, Tally& tally) {
    const std::vector<RuleCheck> checks = check_rules(discretise_interior(model));
    for (std::size_t k = 0; k < checks.size(); ++k) {
        const auto& [consistent, obstacle] = checks[k];
        const Math terms{obstacle, notation_of(model)};
        const std::array<Line, 3> verdicts{
            Line{"It is consistent with the equation."},
            Line{"It is consistent with the equation only if ", terms, " tends to 0."},
            Line{"It is not consistent with the equation: ", terms, " does not tend to 0."}};
        document.emplace_back(Heading{"rule for " + model.unknowns[k].name});
        document.emplace_back(Paragraph{verdicts[static_cast<std::size_t>(consistent)]});
        json["rules"].push_back(Json::Object{{"field", model.unknowns[k].name},
                                             {"consistent", name_of(consistent)},
                                             {"holds", consistent != Consistency::no},
                                             {"obstacle", to_string(obstacle, terms.notation)}});
        tally.count(consistent != Consistency::no);
    }
}

std::string summary(const Tally& tally) {
    if (tally.claims == 0) {
        return "The file is well formed, and has no claim to check: no written formula, and no rule with an equation.";
    }
    if (tally.claims == 1) {
        return tally.false_claims == 0 ? "The claim holds." : "The claim is false.";
    }
    if (tally.false_claims == 0) {
        return fmt::format("All {} claims hold.", tally.claims);
    }
    return fmt::format("{} of {} claims {} false.", tally.false_claims, tally.claims,
                       tally.false_claims == 1 ? "is" : "are");
}

int check_claims(Invocation& invocation) {
    const Model model = load_stencils(invocation);
    Document document;
    Json json = Json::Object{{"stencils", Json::Array{}}, {"rules", Json::Array{}}};
    Tally tally;
    check_stencils(model, terms_of_error(invocation), document, json, tally);
    if (!model.rules.empty() && !model.equations.empty()) {
        check_consistency(model, document, json, tally);
    }
    document.emplace_back(Paragraph{{summary(tally)}});
    json["holds"] = tally.false_claims == 0;
    invocation.answer(document, json);
    return tally.false_claims == 0 ? 0 : claim_is_false;
}

} // namespace

Command check_command() {
    return {"check",
            "Check every claim: formulas, their orders, and rules against equations",
            "stencilc check 'f_x = (f[i+1] - f[i-1])/(2*dx) order 2'",
            {terms_option(), format_option()},
            check_claims};
}

} // namespace stencilc::cli
