#include "codegen/lower/names.hpp"

#include "codegen/program.hpp"
#include "codegen/text.hpp"
#include "dsl/algebra/traverse.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>

namespace stencilc::codegen {
namespace {

using NameOf = std::function<std::string(const Expr&)>;

constexpr std::size_t longest_description = 24;

constexpr std::string_view reserved_words =
    // C++
    " alignas alignof and and_eq asm auto bitand bitor bool break case catch char char8_t char16_t char32_t class"
    " co_await co_return co_yield compl concept const const_cast consteval constexpr constinit continue decltype"
    " default delete do double dynamic_cast else enum explicit export extern false float for friend goto if import"
    " inline int long module mutable namespace new noexcept not not_eq nullptr operator or or_eq private protected"
    " public register reinterpret_cast requires restrict return short signed sizeof static static_assert static_cast"
    " struct switch template this thread_local throw true try typedef typeid typename typeof union unsigned using"
    " virtual void volatile wchar_t while xor xor_eq main std"
    // macros that a compiler or a careless include may define
    " NULL EOF NAN INFINITY NDEBUG assert errno i386 linux offsetof stderr stdin stdout sun unix mips sparc vector"
    " STENCILC_INLINE STENCILC_QUICK_BUILD"
    // runtime/kernel*.hpp
    " stencilc runtime kernel Index Box Context Line Values Layers Lanes Pack Table AxisSpec TimeSpec SolverSpec"
    " Spacing pi infinity sin cos tan asin acos atan atan2 sinh cosh tanh exp log erf erfc sqrt abs floor pow sign min"
    " max square power same below at_most whole_part bernoulli bernoulli_slope taylor_weight arm mul_add to_pack sweep"
    " without peel peel_row"
    // the emitter's own variables
    " context box points first last last_i last_j last_k out parameters probes position given spec value which "
    "numbers ";

bool is_reserved(const std::string& name) {
    // The emitter names tables by adding these to a name.
    const bool derived = name.ends_with("_columns") || name.ends_with("_keys") || name.ends_with("_values");
    return derived || reserved_words.find(" " + name + " ") != std::string_view::npos;
}

std::string first_free(std::string_view wanted, const std::function<bool(const std::string&)>& taken) {
    std::string stem = identifier(wanted);
    if (!is_reserved(stem) && !taken(stem)) {
        return stem;
    }
    if ((is_reserved(stem) || stem.size() == 1) && !taken(stem + "_")) {
        return stem + "_";
    }
    for (int number = 2;; ++number) {
        if (std::string name = fmt::format("{}_{}", stem, number); !taken(name)) {
            return name;
        }
    }
}

std::string spelled(char32_t letter) {
    static constexpr std::array greek{"alpha",   "beta", "gamma", "delta",  "epsilon", "zeta", "eta",
                                      "theta",   "iota", "kappa", "lambda", "mu",      "nu",   "xi",
                                      "omicron", "pi",   "rho",   "sigma",  "sigma",   "tau",  "upsilon",
                                      "phi",     "chi",  "psi",   "omega"};
    if (U'α' <= letter && letter <= U'ω') {
        return greek[letter - U'α'];
    }
    if (U'Α' <= letter && letter <= U'Ω') {
        std::string name = greek[letter - U'Α'];
        name[0] = static_cast<char>(name[0] - 'a' + 'A');
        return name;
    }
    return fmt::format("u{:04x}", static_cast<unsigned>(letter));
}

bool is_leaf(const Expr& value) {
    return value.is(Kind::symbol) || value.is(Kind::sample) || value.is(Kind::geometry);
}

/// What a value is mainly a function of: a field if it holds one, else a coordinate, else a parameter.
std::string subject(const Expr& value, const NameOf& name_of) {
    for (const Kind kind : {Kind::sample, Kind::geometry, Kind::symbol}) {
        for (const Expr& leaf : find_all(value, kind)) {
            if (leaf != pi()) {
                return name_of(leaf);
            }
        }
    }
    return "constant";
}

std::string stem_of(const Expr& value, const NameOf& name_of);

std::string power_stem(const Expr& base, const Rational& exponent, const NameOf& name_of) {
    const std::string name = is_leaf(base) || base.is(Kind::sum) ? stem_of(base, name_of) : subject(base, name_of);
    const Rational size = abs(exponent);
    const std::string above = size == Rational(1)      ? name
                              : size == Rational(1, 2) ? "sqrt_" + name
                              : size.is_integer()      ? name + size.to_string()
                                                       : name + "_power";
    return exponent.sign() < 0 ? "per_" + above : above;
}

std::string product_stem(const Expr& value, const NameOf& name_of) {
    std::vector<std::string> above;
    std::vector<std::string> below;
    for (const Expr& factor : value.arguments()) {
        if (factor.is(Kind::number)) {
            continue;
        }
        const bool is_power = factor.is(Kind::power) && factor.arguments()[1].is(Kind::number);
        const Rational exponent = is_power ? factor.arguments()[1].number() : Rational(1);
        (exponent.sign() < 0 ? below : above)
            .push_back(is_power ? power_stem(factor.arguments()[0], abs(exponent), name_of) : stem_of(factor, name_of));
    }
    std::string name =
        fmt::format("{}{}{}", fmt::join(above, "_"), below.empty() ? "" : "_per_", fmt::join(below, "_"));
    return name.size() <= longest_description ? name
                                              : subject(value, name_of) + (below.empty() ? "_product" : "_ratio");
}

std::string sum_stem(const Expr& value, const NameOf& name_of) {
    const std::vector<Expr>& terms = value.arguments();
    const bool difference =
        terms.size() == 2 && (is_leaf(terms[0]) ? is_leaf(-terms[1]) : is_leaf(-terms[0]) && is_leaf(terms[1]));
    return subject(value, name_of) + (difference ? "_jump" : "_sum");
}

std::string call_stem(const Expr& value, const NameOf& name_of) {
    const std::vector<Expr>& arguments = value.arguments();
    if (is_condition(value)) {
        return subject(value, name_of) + "_test";
    }
    switch (value.function()) {
    case Function::choice:
        return contains_if(arguments[0], is_index) ? subject(value, name_of) + "_term"
                                                   : "piecewise_" + subject(value, name_of);
    case Function::weight:
        return fmt::format("weight_d{}_{}", arguments[0].number().to_string(), arguments[1].number().to_string());
    case Function::series:
        return "series";
    default:
        return fmt::format("{}_{}", function_name(value.function()), subject(value, name_of));
    }
}

std::string stem_of(const Expr& value, const NameOf& name_of) {
    switch (value.kind()) {
    case Kind::symbol:
    case Kind::sample:
    case Kind::geometry:
        return name_of(value);
    case Kind::sum:
        return sum_stem(value, name_of);
    case Kind::product:
        return product_stem(value, name_of);
    case Kind::power:
        return value.arguments()[1].is(Kind::number)
                   ? power_stem(value.arguments()[0], value.arguments()[1].number(), name_of)
                   : subject(value, name_of) + "_power";
    case Kind::call:
        return call_stem(value, name_of);
    case Kind::lookup:
        return value.arguments()[1] == Expr(0) ? "measured" : "measured_slope";
    default:
        return "constant";
    }
}

/// The middle of the samples' extent.
Offsets centre_of(const std::vector<Expr>& samples) {
    Offsets centre{};
    for (int axis = 0; axis < time_axis && !samples.empty(); ++axis) {
        const auto offset = [&](const Expr& sample) { return sample.sample().offsets[axis]; };
        const auto [low, high] = std::ranges::minmax(samples, {}, offset);
        centre[axis] = (offset(low) + offset(high)) / 2;
    }
    return centre;
}

} // namespace

std::string identifier(std::string_view text) {
    std::string name;
    for (const char32_t letter : code_points(text)) {
        const bool plain =
            ('a' <= letter && letter <= 'z') || ('A' <= letter && letter <= 'Z') || ('0' <= letter && letter <= '9');
        if (plain) {
            name += static_cast<char>(letter);
        } else if (letter >= 0x80) {
            name += spelled(letter);
        } else if (!name.empty() && name.back() != '_') {
            name += '_';
        }
    }
    name.resize(std::min<std::size_t>(name.size(), 60));
    if (name.ends_with('_')) {
        name.pop_back();
    }
    return name.empty() || name[0] <= '9' ? "v" + name : name;
}

Names::Names(int dimensions) {
    const std::array indices{"i", "j", "k"};
    global_.insert(indices.begin(), indices.begin() + dimensions);
}

std::string Names::global(std::string_view wanted) {
    const auto taken = [&](const std::string& name) {
        return global_.contains(name) || local_somewhere_.contains(name);
    };
    return *global_.insert(first_free(wanted, taken)).first;
}

std::string Names::local(std::string_view wanted, std::set<std::string>& scope) {
    const auto taken = [&](const std::string& name) { return global_.contains(name) || scope.contains(name); };
    return *local_somewhere_.insert(*scope.insert(first_free(wanted, taken)).first).first;
}

std::string describe(const Expr& value, const NameOf& name_of) {
    const std::string place = compass(centre_of(find_all(value, Kind::sample)));
    const std::string stem = stem_of(value, name_of);
    return (stem.size() > longest_description ? "factor" : stem) + (place.empty() ? "" : "_" + place);
}

std::string compass(const Offsets& offsets) {
    constexpr std::array<std::string_view, 3> letters{"WEwe", "SNsn", "BTbt"};
    std::string name;
    for (const int axis : {2, 1, 0}) {
        const Rational& offset = offsets[axis];
        const char letter = letters[axis][(offset.sign() > 0 ? 1 : 0) + (offset.is_integer() ? 0 : 2)];
        const long count = -(-abs(offset)).floor().to_long().value_or(0);
        name += count <= 2 ? std::string(count, letter) : fmt::format("{}{}", letter, count);
    }
    return name;
}

} // namespace stencilc::codegen
