// Stencils as constant arrays in C++, C, Fortran and Python.

#include "cli/render/stencils.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

namespace stencilc::cli {
namespace {

struct Language {
    std::string_view preamble;
    std::string_view comment;
    /// Arguments: the element type, the name and the length.
    std::string_view opening;
    std::string_view closing;
    std::string_view continuation;
    std::string_view integer;
    std::string_view real;
    /// The exponent letter of a double-precision literal.
    char exponent = 'e';
};

const std::map<std::string, Language> languages{
    {"cpp", {"#include <array>\n", "//", "inline constexpr std::array<{0}, {2}> {1}{{", "};", "", "int", "double"}},
    {"c", {"", "//", "static const {0} {1}[{2}] = {{", "};", "", "int", "double"}},
    {"fortran", {"", "!", "{0}, parameter :: {1}({2}) = [", "]", " &", "integer", "double precision", 'd'}},
    {"python", {"", "#", "{1} = [", "]", "", "", ""}}};

/// A quotient of integers where doubles hold both exactly, so that it is rounded once; else the nearest double.
std::string real_literal(const Rational& value, const Language& language) {
    const Rational exact_up_to = pow(Rational(2), 53);
    const std::string point = language.exponent == 'd' ? ".0d0" : ".0";
    if (abs(value.numerator()) <= exact_up_to && value.denominator() <= exact_up_to) {
        return value.numerator().to_string() + point +
               (value.is_integer() ? "" : " / " + value.denominator().to_string() + point);
    }
    std::string text = fmt::format("{:.16e}", value.to_double());
    std::replace(text.begin(), text.end(), 'e', language.exponent);
    return text;
}

std::string array(const std::string& name, const std::vector<Rational>& values, bool integers,
                  const Language& language) {
    constexpr std::size_t width = 110;
    std::string text;
    std::string line =
        fmt::format(fmt::runtime(language.opening), integers ? language.integer : language.real, name, values.size());
    for (std::size_t k = 0; k < values.size(); ++k) {
        const std::string item = integers ? values[k].to_string() : real_literal(values[k], language);
        if (line.size() + item.size() > width) {
            text += line + std::string(language.continuation) + "\n";
            line = "    ";
        } else if (k > 0) {
            line += " ";
        }
        line += item + (k + 1 < values.size() ? "," : "");
    }
    return text + line + std::string(language.closing) + "\n";
}

/// Starts with a letter and is in lower-case ASCII, which every language takes.
std::string identifier(const std::string& name) {
    std::string text;
    for (const unsigned char byte : name) {
        text += byte < 0x80U ? std::string(1, static_cast<char>(std::tolower(byte))) : fmt::format("x{:02x}", byte);
    }
    return text.starts_with('_') ? "s" + text : text;
}

std::string group_source(const StencilFindings& stencil, const WeightGroup& group, const std::string& name,
                         const Language& language) {
    const Sample& first = group.samples.front().sample();
    const Notation bare{stencil.notation.axes};
    std::string text =
        fmt::format("{} The weights of {} at these offsets, to be multiplied by {}\n", language.comment,
                    to_string(Expr(Sample{first.field, first.orders}), bare), to_string(group.scale, bare));
    const auto axes = std::count(stencil.notation.indices.begin(), stencil.notation.indices.end(), true);
    for (int axis = 0; axis < axis_count; ++axis) {
        std::vector<Rational> offsets;
        for (const Expr& sample : group.samples) {
            offsets.push_back(sample.sample().offsets[axis]);
        }
        if (stencil.notation.indices[axis]) {
            const bool whole =
                std::all_of(offsets.begin(), offsets.end(), [](const Rational& x) { return x.is_integer(); });
            text += array(name + "_offsets" + (axes > 1 ? "_" + identifier(bare.axes[axis]) : ""), offsets, whole,
                          language);
        }
    }
    return text + array(name + "_weights", group.numbers, false, language);
}

} // namespace

std::optional<std::string> stencil_source(const std::vector<StencilFindings>& stencils, const std::string& language) {
    const auto found = languages.find(language);
    if (found == languages.end()) {
        return std::nullopt;
    }
    std::string text(found->second.preamble);
    std::set<std::string> taken;
    for (const StencilFindings& stencil : stencils) {
        if (stencil.formula.holds(Kind::applied)) {
            throw InputError(stencil.spec.span, "a table in source code needs samples on the grid",
                             "write them with indices, as in f[i-1], f[i+1/2]");
        }
        if (!stencil.holds()) {
            throw InputError(stencil.spec.span, "this stencil's claim is false, so it is not written as code",
                             "'stencilc check' shows the right formula");
        }
        text += fmt::format("{}{} {}: {}, {}\n", text.empty() ? "" : "\n", found->second.comment, stencil.spec.name,
                            to_string(stencil.spec.target, stencil.notation),
                            stencil.order() ? fmt::format("order {}", *stencil.order()) : "exact");
        const std::vector<WeightGroup> groups = weight_groups(stencil.weights);
        for (std::size_t k = 0; k < groups.size(); ++k) {
            std::string name = identifier(stencil.spec.name) + (groups.size() > 1 ? fmt::format("_part{}", k + 1) : "");
            while (!taken.insert(name).second) {
                name += "_again";
            }
            text += group_source(stencil, groups[k], name, found->second);
        }
    }
    return text;
}

} // namespace stencilc::cli
