// The `stencil` lines.

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/model/read.hpp"
#include "dsl/source/text.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace stencilc::checking {
namespace {

bool is_sample(const Expr& value) {
    return value.is(Kind::sample) || value.is(Kind::applied);
}

/// The function is the first thing in the target that is differentiated, indexed or applied; else its first name.
std::string function_of(Scope& scope, const Node& target) {
    scope.locals.function = "_";
    const Directions directions = scope.directions();
    std::array<std::string, 3> found;
    for_each_node(target, [&](const Node& node) {
        const bool heads = node.is(Form::sample) || (node.is(Form::call) && !is_builtin_function(node[0].text));
        const std::string& name = heads ? node[0].text : node.text;
        if (!heads && (!node.is(Form::name) || is_builtin_function(name))) {
            return;
        }
        const std::size_t bar = name.rfind('_');
        const bool derivative = bar != std::string::npos && bar > 0 && scope.find(name) == nullptr &&
                                split_suffix(name.substr(bar + 1), directions);
        std::string& slot = found[derivative ? 0 : heads ? 1 : 2];
        slot = !slot.empty() ? slot : derivative ? name.substr(0, bar) : name;
    });
    const auto* const first =
        std::find_if(found.begin(), found.end(), [](const std::string& name) { return !name.empty(); });
    if (first == found.end()) {
        throw InputError(target.span, "the target of a stencil is a derivative or a value of a function",
                         "for example f_xx, or f[i+1/2]");
    }
    return *first;
}

/// Any name inside f(...) that means nothing else is a distance.
void note_distances(Scope& scope, const Statement& statement) {
    const auto note = [&](const Node& node) {
        if (node.is(Form::name)) {
            scope.locals.distances.insert(node.text);
        }
    };
    for (const Node& part : statement.parts) {
        for_each_node(part, [&](const Node& node) {
            if (node.is(Form::call) && (node[0].text == scope.locals.function || scope.as_derivative(node[0].text))) {
                for (std::size_t k = 1; k < node.children.size(); ++k) {
                    for_each_node(node[k], note);
                }
            }
        });
    }
}

Expr read_linear(Scope& scope, const Node& node, std::string_view what) {
    const Expr value = expand_derivatives(scope.scalar(node, may::vary | may::fields | may::offsets, what));
    const std::optional<LinearForm> form = linear_form(value, is_sample);
    const std::string& function = scope.locals.function;
    const auto is_other = [&](const auto& term) { return term.first.sample().field != function; };
    if (!form || form->coefficients.empty() || !is_zero(form->constant) ||
        std::any_of(form->coefficients.begin(), form->coefficients.end(), is_other)) {
        throw InputError(node.span,
                         fmt::format("{} must be a sum of multiples of {} and its derivatives", what, function));
    }
    if (form->coefficients.size() > sample_limit) {
        throw InputError(node.span, fmt::format("a stencil has a limit of {} samples", sample_limit));
    }
    return value;
}

Expr read_target(Scope& scope, const Node& node) {
    Expr target = read_linear(scope, node, "a stencil's target");
    const std::vector<Expr> samples = find_all(target, is_sample);
    for (const Expr& sample : samples) {
        if (sample.sample().offsets != samples.front().sample().offsets ||
            sample.arguments() != samples.front().arguments()) {
            throw InputError(node.span, "all of a stencil's target must be at one point");
        }
    }
    return target;
}

/// One entry of a `from` list, with its ranges written out; the first index runs fastest.
std::vector<Expr> read_samples(Scope& scope, const Node& node) {
    const Expr base = scope.scalar(node.is(Form::sample) ? node[0] : node);
    if (!is_sample(base) || base.sample().field != scope.locals.function) {
        throw InputError(node.span, fmt::format("this is not a sample of {}", scope.locals.function),
                         fmt::format("for example {0}[i-1..i+1], {0}_x[i+1] or {0}(x - a)", scope.locals.function));
    }
    std::vector<Expr> samples{base};
    std::set<int> axes;
    for (std::size_t k = 1; node.is(Form::sample) && k < node.children.size(); ++k) {
        const Node& index = node[k];
        const auto [axis, first] = scope.index_offset(index.is(Form::range) ? index[0] : index);
        const auto [last_axis, last] = scope.index_offset(index.is(Form::range) ? index[1] : index);
        if (axis != last_axis || last < first || !(last - first).is_integer()) {
            throw InputError(index.span, "a range goes up along one index, in whole steps", "for example i-1..i+2");
        }
        if (!axes.insert(axis).second) {
            throw InputError(index.span, "this index comes twice");
        }
        if ((last - first + 1) * static_cast<long>(samples.size()) > sample_limit) {
            throw InputError(node.span, fmt::format("a stencil has a limit of {} samples", sample_limit));
        }
        std::vector<Expr> wider;
        for (Rational offset = first; offset <= last; offset += 1) {
            for (const Expr& sample : samples) {
                wider.push_back(shift(sample, axis, offset));
            }
        }
        samples = std::move(wider);
    }
    return samples;
}

void read_list(Scope& scope, const Node& list, StencilSpec& spec) {
    for (std::size_t k = 1; k < list.children.size(); ++k) {
        for (const Expr& sample : read_samples(scope, list[k])) {
            // Ranges may cross, as the two arms of a five-point stencil do.
            if (std::find(spec.samples.begin(), spec.samples.end(), sample) == spec.samples.end()) {
                spec.samples.push_back(sample);
            }
        }
        if (spec.samples.size() > sample_limit) {
            throw InputError(list.span, fmt::format("a stencil has a limit of {} samples", sample_limit));
        }
    }
}

Bias read_bias(const Node& word) {
    std::vector<std::string> names{"from"};
    for (const Bias bias : {Bias::central, Bias::forward, Bias::backward, Bias::upwind, Bias::compact}) {
        if (plain_word(word.text) == name_of(bias)) {
            return bias;
        }
        names.push_back(name_of(bias));
    }
    throw InputError(word.span, fmt::format("there is no kind of stencil '{}'", abridged(word.text)),
                     choices_hint(word.text, names));
}

void read_stencil(Scope& scope, const Statement& statement, StencilSpec& spec) {
    scope.locals.function = function_of(scope, statement.parts[1]);
    note_distances(scope, statement);
    spec.target = read_target(scope, statement.parts[1]);
    const Node& kind = statement.parts[2];
    const Options options(statement, 3, {"order"});
    if (const Node* const order = options.value("order")) {
        spec.order = scope.whole_number(*order, "the order", 1, sample_limit);
    }
    if (!kind.is(Form::option)) {
        spec.formula = read_linear(scope, kind, "a stencil's formula");
    } else if (kind.children.size() == 1) {
        spec.bias = read_bias(kind[0]);
        spec.order = spec.order.value_or(2);
    } else if (spec.order) {
        throw InputError(options.find("order")->span, "the samples decide the order", "remove this");
    } else {
        read_list(scope, kind, spec);
    }
}

} // namespace

void read_stencils(Scope& scope, const ast::File& file) {
    Model& model = scope.model;
    std::set<std::string> names;
    for_each_statement(scope, file, Keyword::stencil, [&](const Statement& statement) {
        const Node& name = statement.parts.front();
        if (!names.insert(name.text).second) {
            throw InputError(name.span, fmt::format("there is already a stencil '{}'", name.text));
        }
        // It is listed even if it is wrong, so that a scheme that names it is no second mistake.
        model.stencils.push_back({.name = name.text, .span = statement.span});
        scope.attempt(statement.span, [&] { read_stencil(scope, statement, model.stencils.back()); });
        scope.locals = {};
    });
    if (model.has_grid() || !model.unknowns.empty()) {
        return;
    }
    for (const StencilSpec& spec : model.stencils) {
        std::vector<Expr> parts = spec.samples;
        parts.insert(parts.end(), {spec.target, spec.formula.value_or(0)});
        for (const Expr& sample : find_all(sum(parts), is_sample)) {
            for (int a = 0; a < 3; ++a) {
                const bool used =
                    sample.sample().orders[a] != 0 || sample.sample().offsets[a] != 0 || contains(sample, position(a));
                while (used && model.dimensions() <= a) {
                    model.axes.push_back({notation_of(model).axes[model.axes.size()], std::nullopt});
                }
            }
        }
    }
}

} // namespace stencilc::checking
