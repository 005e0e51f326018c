// The `scheme` and `solver` lines, and the names of methods.

#include "dsl/model/read.hpp"
#include "dsl/source/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace stencilc {
namespace {

using Names = std::vector<std::string>;

// Each list is in the order of its enumeration.
const Names biases{"central", "forward", "backward", "upwind", "compact"};
const Names face_schemes{"central", "upwind", "hybrid",   "exponential", "power_law",
                         "quick",   "minmod", "van_leer", "superbee",    "smart"};
const Names diffusivities{"harmonic", "arithmetic", "face"};
const Names integrators{"euler",
                        "backward_euler",
                        "crank_nicolson",
                        "theta",
                        "bdf2",
                        "tr_bdf2",
                        "rk2",
                        "rk3",
                        "rk4",
                        "leapfrog",
                        "adi",
                        "dufort_frankel",
                        "lax",
                        "lax_wendroff",
                        "maccormack",
                        "rusanov"};
const Names linear_solvers{"auto", "thomas", "lu", "cholesky", "jacobi", "gauss_seidel",
                           "sor",  "line",   "cg", "bicgstab", "gmres",  "multigrid"};
const Names nonlinear_solvers{"newton", "picard", "lagged"};

} // namespace

std::string name_of(Bias value) {
    return biases[static_cast<std::size_t>(value)];
}
std::string name_of(FaceScheme value) {
    return value == FaceScheme::stencil ? "stencil" : face_schemes[static_cast<std::size_t>(value)];
}
std::string name_of(FaceDiffusivity value) {
    return diffusivities[static_cast<std::size_t>(value)];
}
std::string name_of(Integrator value) {
    return integrators[static_cast<std::size_t>(value)];
}
std::string name_of(LinearSolver value) {
    return linear_solvers[static_cast<std::size_t>(value)];
}
std::string name_of(NonlinearSolver value) {
    return nonlinear_solvers[static_cast<std::size_t>(value)];
}

namespace checking {
namespace {

/// The HOW of a line.
struct Method {
    /// Its words, joined with underscores.
    std::string name;
    const Node* argument = nullptr;
    Span span;
};

Method method_of(const Statement& statement) {
    const Node& node = statement.parts[1];
    Method method{"", node.children.size() > 1 ? &node[1] : nullptr, node[0].span};
    for (const Node& word : node[0].children) {
        method.name += (method.name.empty() ? "" : "_") + word.text;
    }
    if (method.argument != nullptr && plain_word(method.name) != "theta") {
        throw InputError(method.argument->span, fmt::format("'{}' takes nothing in brackets", abridged(method.name)),
                         "an order is written as: central order 4");
    }
    return method;
}

template <class Choice> std::optional<Choice> find_choice(const Method& method, const Names& names) {
    const std::string wanted = plain_word(method.name);
    const auto found =
        std::find_if(names.begin(), names.end(), [&](const std::string& name) { return plain_word(name) == wanted; });
    return found == names.end() ? std::nullopt : std::optional(static_cast<Choice>(found - names.begin()));
}

template <class Choice> Choice choose(const Method& method, const Names& names, std::string_view what) {
    const std::optional<Choice> choice = find_choice<Choice>(method, names);
    if (!choice) {
        throw InputError(method.span, fmt::format("there is no {} '{}'", what, abridged(method.name)),
                         choices_hint(method.name, names));
    }
    return *choice;
}

std::optional<std::size_t> find_stencil(const Model& model, const Method& method) {
    for (std::size_t k = 0; k < model.stencils.size(); ++k) {
        if (model.stencils[k].name == method.name) {
            return k;
        }
    }
    return std::nullopt;
}

void no_options(const Statement& statement) {
    if (statement.parts.size() > 2) {
        throw InputError(statement.parts[2].span, fmt::format("'{}' takes no options", method_of(statement).name));
    }
}

Difference read_difference(Scope& scope, const Statement& statement) {
    const Method method = method_of(statement);
    Difference difference{.stencil = find_stencil(scope.model, method), .span = statement.span};
    if (difference.stencil) {
        no_options(statement);
        return difference;
    }
    if (scope.is_doubtful(method.name) && !find_choice<Bias>(method, biases)) {
        throw AlreadyReported{};
    }
    if (!find_choice<Bias>(method, biases) && find_choice<FaceScheme>(method, face_schemes)) {
        throw InputError(method.span, fmt::format("'{}' is a convection scheme for finite volumes", method.name),
                         "it needs 'scheme convection:' and a grid with cells");
    }
    difference.bias = choose<Bias>(method, biases, "difference or stencil");
    difference.order = difference.bias == Bias::central ? 2 : difference.bias == Bias::compact ? 4 : 1;
    if (const Node* const order = Options(statement, 2, {"order"}).value("order")) {
        difference.order = scope.whole_number(*order, "the order", 1, sample_limit);
    }
    return difference;
}

/// The orders of derivative in a stencil's target, if it is a single sample.
std::optional<Orders> target_orders(const StencilSpec& stencil) {
    return stencil.target.is(Kind::sample) || stencil.target.is(Kind::applied)
               ? std::optional(stencil.target.sample().orders)
               : std::nullopt;
}

void read_convection(Scope& scope, const Statement& statement) {
    Model& model = scope.model;
    const Method method = method_of(statement);
    const std::optional<std::size_t> stencil = find_stencil(model, method);
    if (!model.has_grid() &&
        (stencil ? target_orders(model.stencils[*stencil]) == Orders{}
                 : !find_choice<Bias>(method, biases) && find_choice<FaceScheme>(method, face_schemes))) {
        model.cells = true;
    }
    if (!model.cells) {
        model.methods.convection = read_difference(scope, statement);
        return;
    }
    const FaceScheme scheme =
        stencil ? FaceScheme::stencil : choose<FaceScheme>(method, face_schemes, "convection scheme on cells");
    model.methods.face_convection = {scheme, stencil.value_or(0), statement.span};
    if (scheme != FaceScheme::upwind && scheme != FaceScheme::central) {
        no_options(statement);
    } else if (const Node* const order = Options(statement, 2, {"order"}).value("order")) {
        const int own = scheme == FaceScheme::upwind ? 1 : 2;
        if (scope.whole_number(*order, "the order", 1, sample_limit) != own) {
            throw InputError(order->span, fmt::format("on cells, {} has order {}", name_of(scheme), own),
                             "for more, use quick, a limiter, or a stencil for f[i+1/2]");
        }
    }
}

void read_time_method(Scope& scope, const Statement& statement) {
    Model& model = scope.model;
    const Method method = method_of(statement);
    no_options(statement);
    if (const std::optional<std::size_t> stencil = find_stencil(model, method)) {
        const int order = target_orders(model.stencils[*stencil]).value_or(Orders{})[time_axis];
        if (order == 0) {
            throw InputError(method.span, fmt::format("the stencil '{}' is not for a time derivative", method.name));
        }
        for (const Unknown& unknown : model.unknowns) {
            model.methods.derivatives.push_back(
                {{unknown.name, {0, 0, 0, order}}, {.stencil = stencil, .span = statement.span}});
        }
        return;
    }
    TimeMethod time{choose<Integrator>(method, integrators, "time scheme"), 0, statement.span};
    if (time.integrator == Integrator::theta) {
        if (method.argument == nullptr) {
            throw InputError(method.span, "theta needs the weight of the new level", "for example theta(1/3)");
        }
        time.theta = scope.scalar(*method.argument, may::steps, "theta");
    }
    model.methods.time = time;
}

void read_scheme(Scope& scope, const Statement& statement, const std::string& what) {
    Methods& methods = scope.model.methods;
    const Node& subject = statement.parts.front();
    const Entity* const entity = scope.find(subject.text);
    if (what == "space") {
        methods.space = read_difference(scope, statement);
    } else if (what == "convection") {
        read_convection(scope, statement);
    } else if (what == "time") {
        read_time_method(scope, statement);
    } else if (what == "diffusivity") {
        no_options(statement);
        methods.diffusivity = choose<FaceDiffusivity>(method_of(statement), diffusivities, "face diffusivity");
        if (!scope.model.cells && !scope.failed()) {
            throw InputError(subject.span, "a face diffusivity is for finite volumes",
                             "give the grid cells in place of nodes");
        }
    } else if (entity != nullptr && entity->role == Entity::Role::coordinate && entity->index != time_axis) {
        methods.axes[entity->index] = read_difference(scope, statement);
    } else if (scope.as_derivative(subject.text)) {
        const Expr derivative = scope.scalar(subject);
        if (!derivative.is(Kind::sample)) {
            throw InputError(subject.span, "a scheme is chosen for a derivative along the grid's own axes");
        }
        for (const DerivativeDifference& earlier : methods.derivatives) {
            if (earlier.derivative == derivative.sample()) {
                throw InputError(subject.span, fmt::format("'{}' already has a scheme", subject.text), "keep one line");
            }
        }
        methods.derivatives.push_back({derivative.sample(), read_difference(scope, statement)});
    } else if (scope.is_doubtful(subject.text) || scope.is_doubtful(subject.text.substr(0, subject.text.rfind('_')))) {
        throw AlreadyReported{};
    } else {
        const std::string near = did_you_mean(subject.text, {"space", "time", "convection", "diffusivity"});
        throw InputError(subject.span, fmt::format("a scheme cannot be chosen for '{}'", abridged(subject.text)),
                         near.empty()
                             ? "choose for space, time, convection, diffusivity, an axis, or a derivative such as T_xx"
                             : near);
    }
}

/// An option whose value lies strictly between 0 and `limit`.
std::optional<Expr> read_bounded(Scope& scope, const Options& options, const std::string& name, double limit) {
    const Node* const node = options.value(name);
    if (node == nullptr) {
        return std::nullopt;
    }
    Expr value = scope.scalar(*node, may::nothing, "a solver's option");
    const std::optional<double> number = scope.number(value);
    if (number && !(*number > 0 && *number < limit)) {
        throw InputError(node->span, fmt::format("'{}' must be above 0 and below {:g}", name, limit));
    }
    if (number && name == "iterations" && *number != std::floor(*number)) {
        throw InputError(node->span, "'iterations' must be a whole number");
    }
    return value;
}

void read_solver(Scope& scope, const Statement& statement, const std::string& what) {
    constexpr double most_iterations = 2e9;
    Solvers& solvers = scope.model.methods.solvers;
    if (what == "linear") {
        solvers.linear = choose<LinearSolver>(method_of(statement), linear_solvers, "linear solver");
        const Options options(statement, 2, {"tolerance", "iterations", "omega"});
        solvers.linear_tolerance = read_bounded(scope, options, "tolerance", 1);
        solvers.linear_iterations = read_bounded(scope, options, "iterations", most_iterations);
        solvers.omega = read_bounded(scope, options, "omega", 2);
        solvers.linear_span = statement.span;
    } else if (what == "nonlinear") {
        solvers.nonlinear = choose<NonlinearSolver>(method_of(statement), nonlinear_solvers, "nonlinear solver");
        const Options options(statement, 2, {"tolerance", "iterations", "relax"});
        solvers.nonlinear_tolerance = read_bounded(scope, options, "tolerance", 1);
        solvers.nonlinear_iterations = read_bounded(scope, options, "iterations", most_iterations);
        solvers.relax = read_bounded(scope, options, "relax", 2);
        solvers.nonlinear_span = statement.span;
    } else {
        throw InputError(statement.parts.front().span, "a solver is 'linear' or 'nonlinear'",
                         did_you_mean(what, {"linear", "nonlinear"}));
    }
}

} // namespace

void read_methods(Scope& scope, const ast::File& file) {
    for (const Statement& statement : file.statements) {
        if (statement.keyword == Keyword::scheme && plain_word(statement.parts.front().text) == "diffusivity") {
            scope.model.cells = scope.model.cells || !scope.model.has_grid();
        }
    }
    for (const Keyword keyword : {Keyword::scheme, Keyword::solver}) {
        std::set<std::string> chosen;
        for_each_statement(scope, file, keyword, [&](const Statement& statement) {
            const Node& subject = statement.parts.front();
            const bool word = subject.text.size() > 3 && subject.text.find('_') == std::string::npos;
            const std::string what = word ? plain_word(subject.text) : subject.text;
            if (!chosen.insert(what).second) {
                throw InputError(
                    subject.span,
                    fmt::format("'{}' already has a {}", what, keyword == Keyword::scheme ? "scheme" : "solver"),
                    "keep one line");
            }
            (keyword == Keyword::scheme ? read_scheme : read_solver)(scope, statement, what);
        });
    }
}

} // namespace checking
} // namespace stencilc
