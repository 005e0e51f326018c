// The formats of a formula: the language, plain text, LaTeX and MathML.

#include "dsl/algebra/style.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <map>

namespace stencilc {
namespace {

using Strings = std::vector<std::string>;

std::string join(const Strings& parts, std::string_view separator) {
    std::string text;
    for (const std::string& part : parts) {
        text += std::string(text.empty() ? "" : separator) + part;
    }
    return text;
}

// clang-format off
constexpr std::array<std::pair<std::string_view, std::string_view>, 37> greek{{
    {"alpha", "α"}, {"beta", "β"}, {"gamma", "γ"}, {"delta", "δ"}, {"epsilon", "ε"}, {"zeta", "ζ"}, {"eta", "η"},
    {"theta", "θ"}, {"iota", "ι"}, {"kappa", "κ"}, {"lambda", "λ"}, {"mu", "μ"}, {"nu", "ν"}, {"xi", "ξ"}, {"pi", "π"},
    {"rho", "ρ"}, {"sigma", "σ"}, {"tau", "τ"}, {"upsilon", "υ"}, {"phi", "φ"}, {"chi", "χ"}, {"psi", "ψ"},
    {"omega", "ω"}, {"Gamma", "Γ"}, {"Delta", "Δ"}, {"Theta", "Θ"}, {"Lambda", "Λ"}, {"Xi", "Ξ"}, {"Pi", "Π"},
    {"Sigma", "Σ"}, {"Upsilon", "Υ"}, {"Phi", "Φ"}, {"Psi", "Ψ"}, {"Omega", "Ω"}, {"phi", "ϕ"}, {"mu", "µ"},
    {"epsilon", "ϵ"}}};
// clang-format on

/// The Greek letter, or the sign of infinity, that a word names; else the word.
std::string as_letter(const std::string& word) {
    const auto* found =
        std::find_if(greek.begin(), greek.end(), [&](const auto& entry) { return entry.first == word; });
    return word == "infinity" ? "∞" : found == greek.end() ? word : std::string(found->second);
}

Strings characters(const std::string& word) {
    Strings result;
    for (const char byte : word) {
        if (result.empty() || (static_cast<unsigned char>(byte) & 0xC0U) != 0x80U) {
            result.emplace_back();
        }
        result.back() += byte;
    }
    return result;
}

bool is_punctuation(char byte) {
    return static_cast<unsigned char>(byte) < 0x80U && std::isalnum(static_cast<unsigned char>(byte)) == 0;
}

/// c_p is c with the subscript p, and T0 is T with the subscript 0. A table's file name stays whole.
Strings stem_and_subscripts(const std::string& name) {
    if (std::ranges::any_of(name, [](char byte) { return byte != '_' && is_punctuation(byte); })) {
        return {name};
    }
    Strings words(1);
    for (const char letter : name) {
        if (letter != '_') {
            words.back() += letter;
        } else if (!words.back().empty()) {
            words.emplace_back();
        }
    }
    const std::size_t digits = words.front().find_last_not_of("0123456789") + 1;
    if (digits > 0 && digits < words.front().size()) {
        words.insert(words.begin() + 1, words.front().substr(digits));
        words.front().resize(digits);
    }
    return words;
}

/// Functions whose powers are set as sin^2(x).
constexpr std::array<std::string_view, 6> circular_and_hyperbolic{"sin", "cos", "tan", "sinh", "cosh", "tanh"};

class Language : public Style {
public:
    bool parses_back() const override { return true; }
    bool stacks() const override { return false; }

    std::string name(const Decorated& name) const override {
        Strings indices = name.space_indices;
        if (!name.time_index.empty()) {
            indices.push_back(name.time_index);
        }
        return name.name + (name.stage > 0 ? fmt::format("_stage{}", name.stage) : "") +
               (name.derivatives.empty() ? "" : "_" + join(name.derivatives, "")) +
               (indices.empty() ? "" : "[" + join(indices, ",") + "]");
    }
    std::string step(Decorated axis) const override { return "d" + name(axis); }
    std::string sign(std::string_view text) const override {
        if (text.empty() || text == "*") {
            return text.empty() ? "-" : "*";
        }
        return fmt::format("{}{} ", text == "," || text == "not" ? "" : " ", text);
    }
    std::string times() const override { return "*"; }
    std::string brackets(const std::string& inside) const override { return "(" + inside + ")"; }
    std::string fraction(const std::string& above, const std::string& below) const override {
        return above + "/" + below;
    }
    std::string power(const std::string& base, const std::string& exponent) const override {
        return base + "^" + exponent;
    }
    std::string call(const std::string& function, const Strings& x) const override {
        if (function == "sum") {
            return fmt::format("sum({} = {}..{}, {})", x[0], x[1], x[2], x[3]);
        }
        return function + brackets(join(x, ", "));
    }
};

class Text : public Language {
public:
    bool parses_back() const override { return false; }
    std::string times() const override { return " "; }
    std::string fraction(const std::string& above, const std::string& below) const override {
        return above + ((above + below).find(' ') == std::string::npos ? "/" : " / ") + below;
    }
};

class Latex : public Style {
public:
    std::string name(const Decorated& name) const override {
        const Strings words = stem_and_subscripts(name.name);
        Strings own;
        std::transform(words.begin() + 1, words.end(), std::back_inserter(own), word);
        std::string text = word(words.front()) + (own.empty() ? "" : "_{" + join(own, ",") + "}");
        if (!name.derivatives.empty()) {
            text = (own.empty() ? text : "(" + text + ")") + "_{" + derivatives(name.derivatives) + "}";
        }
        if (!name.space_indices.empty()) {
            const bool taken = !own.empty() || !name.derivatives.empty();
            text = (taken ? "(" + text + ")" : text) + "_{" + join(name.space_indices, ",") + "}";
        }
        const std::string level = name.stage > 0 ? fmt::format("({})", name.stage) : name.time_index;
        return level.empty() ? text : text + "^{" + level + "}";
    }
    std::string step(Decorated axis) const override { return "\\Delta " + name(axis); }
    std::string sign(std::string_view text) const override {
        static const std::map<std::string_view, std::string> special{
            {"", "-"},        {",", ", "},       {"*", " \\cdot "},          {"<=", " \\le "},
            {">=", " \\ge "}, {"not", "\\neg "}, {"and", " \\text{ and } "}, {"or", " \\text{ or } "}};
        return special.contains(text) ? special.at(text) : fmt::format(" {} ", text);
    }
    std::string times() const override { return "\\,"; }
    std::string brackets(const std::string& inside) const override { return "\\left(" + inside + "\\right)"; }
    std::string fraction(const std::string& above, const std::string& below) const override {
        return "\\frac{" + above + "}{" + below + "}";
    }
    std::string power(const std::string& base, const std::string& exponent) const override {
        for (const std::string_view function : circular_and_hyperbolic) {
            if (const std::string head = fmt::format("\\operatorname{{{}}}", function); base.starts_with(head)) {
                return head + "^{" + exponent + "}" + base.substr(head.size());
            }
        }
        return (base.find('^') != std::string::npos && base.back() == '}' ? brackets(base) : base) + "^{" + exponent +
               "}";
    }
    std::string call(const std::string& function, const Strings& x) const override {
        static const std::map<std::string, std::string> patterns{
            {"sqrt", R"(\sqrt{{{0}}})"},
            {"abs", R"(\left|{0}\right|)"},
            {"floor", R"(\left\lfloor {0}\right\rfloor )"},
            {"diff", R"(\frac{{\partial}}{{\partial {1}}}\left({0}\right))"},
            {"sum", R"(\sum_{{{0}={1}}}^{{{2}}}\left({3}\right))"},
            {"if",
             R"(\left\{{\begin{{array}}{{ll}}{1} & \text{{if }} {0}\\ {2} & \text{{otherwise}}\end{{array}}\right.)"}};
        if (const auto found = patterns.find(function); found != patterns.end()) {
            Strings padded = x;
            padded.resize(4);
            return fmt::format(fmt::runtime(found->second), padded[0], padded[1], padded[2], padded[3]);
        }
        return "\\operatorname{" + (function == "bernoulli_slope" ? "bernoulli'" : function) + "}" +
               brackets(join(x, ", "));
    }

private:
    /// For mathematics mode, in commands that LaTeX and the renderers of Markdown all know. No result has a character
    /// that would end a formula or a table's cell, or start a tag, in Markdown.
    static std::string punctuation(char sign) {
        static const std::map<char, std::string> named{
            {'\\', "\\backslash{}"}, {'^', "\\hat{\\ }"}, {'~', "{\\sim}"},    {'`', "\\grave{\\ }"}, {'|', "\\vert{}"},
            {'*', "{\\ast}"},        {'-', "\\text{-}"},  {'\'', "\\text{'}"}, {'"', "\\texttt{\"}"}, {'.', "."}};
        if (named.contains(sign)) {
            return named.at(sign);
        }
        if (sign <= ' ' || sign == '\x7F') {
            return "\\ ";
        }
        const bool special = std::string_view("#$%&_{}").find(sign) != std::string_view::npos;
        return special ? std::string{'\\', sign} : std::string{'{', sign, '}'};
    }

    static std::string word(const std::string& text) {
        const Strings letters = characters(as_letter(text));
        std::string result;
        for (const std::string& letter : letters) {
            if (is_punctuation(letter.front())) {
                result += punctuation(letter.front());
                continue;
            }
            const std::string command = greek_command(letter);
            result += !command.empty() ? "{" + command + "}" : letter.size() > 1 ? "\\text{" + letter + "}" : letter;
        }
        if (letters.size() == 1 && !greek_command(letters.front()).empty()) {
            return result.substr(1, result.size() - 2);
        }
        const bool digits = text.find_first_not_of("0123456789") == std::string::npos;
        return letters.size() > 1 && !digits ? "\\mathrm{" + result + "}" : result;
    }

    static std::string derivatives(const Strings& axes) {
        std::string text;
        for (const std::string& axis : axes) {
            const std::string letter = word(axis);
            text += letter + (letter.starts_with('\\') ? " " : "");
        }
        return text;
    }
};

class Mathml : public Style {
public:
    std::string digits(const std::string& text) const override { return tag("mn", text); }
    std::string name(const Decorated& name) const override {
        const Strings words = stem_and_subscripts(name.name);
        std::string text = word(words.front());
        bool taken = false;
        const auto subscript = [&](const Strings& parts, const auto& spell, std::string_view separator) {
            Strings spelled;
            std::transform(parts.begin(), parts.end(), std::back_inserter(spelled), spell);
            if (!parts.empty()) {
                text = pair("msub", taken ? brackets(text) : text, join(spelled, separator));
                taken = true;
            }
        };
        subscript({words.begin() + 1, words.end()}, word, "<mo>,</mo>");
        subscript(name.derivatives, word, "");
        subscript(name.space_indices, index, "<mo>,</mo>");
        if (name.stage > 0) {
            return raised(text, brackets(digits(std::to_string(name.stage))));
        }
        return name.time_index.empty() ? text : raised(text, index(name.time_index));
    }
    std::string step(Decorated axis) const override { return "<mi mathvariant=\"normal\">Δ</mi>" + name(axis); }
    std::string sign(std::string_view text) const override {
        static const std::map<std::string_view, std::string> special{
            {"-", "−"}, {"*", "·"}, {"<", "&lt;"}, {">", "&gt;"}, {"<=", "≤"}, {">=", "≥"}, {"not", "¬"}};
        if (text.empty()) {
            return "<mo form=\"prefix\">−</mo>";
        }
        return tag("mo", special.contains(text) ? special.at(text) : std::string(text));
    }
    std::string times() const override { return "<mspace width=\"0.17em\"/>"; }
    std::string brackets(const std::string& inside) const override { return fenced("(", inside, ")"); }
    std::string fraction(const std::string& above, const std::string& below) const override {
        return pair("mfrac", above, below);
    }
    std::string power(const std::string& base, const std::string& exponent) const override {
        for (const std::string_view function : circular_and_hyperbolic) {
            if (const std::string head = tag("mi", std::string(function)); base.starts_with(head)) {
                return raised(head, exponent) + base.substr(head.size());
            }
        }
        return raised(base.starts_with("<msup>") || base.starts_with("<msubsup>") ? brackets(base) : base, exponent);
    }
    std::string call(const std::string& function, const Strings& x) const override {
        if (function == "sqrt") {
            return tag("msqrt", x[0]);
        }
        if (function == "abs") {
            return fenced("|", x[0], "|");
        }
        if (function == "diff") {
            return fraction("<mi>∂</mi>", "<mi>∂</mi>" + x[1]) + brackets(x[0]);
        }
        if (function == "sum") {
            return tag("munderover", "<mo>∑</mo>" + tag("mrow", x[0] + sign("=") + x[1]) + tag("mrow", x[2])) +
                   brackets(x[3]);
        }
        return tag("mi", function) + brackets(join(x, sign(",")));
    }

private:
    static std::string tag(std::string_view element, const std::string& inside) {
        return fmt::format("<{0}>{1}</{0}>", element, inside);
    }
    static std::string pair(std::string_view element, const std::string& first, const std::string& second) {
        return tag(element, tag("mrow", first) + tag("mrow", second));
    }
    /// Above any subscript that the base has.
    static std::string raised(const std::string& base, const std::string& script) {
        constexpr std::string_view opening = "<msub>";
        if (!base.starts_with(opening) || !base.ends_with("</msub>")) {
            return pair("msup", base, script);
        }
        return tag("msubsup", base.substr(opening.size(), base.size() - 2 * opening.size() - 1) + tag("mrow", script));
    }
    static std::string fenced(const std::string& left, const std::string& inside, const std::string& right) {
        return tag("mrow", tag("mo", left) + inside + tag("mo", right));
    }
    /// A table may be named after a file, so a name is escaped like any text.
    static std::string word(const std::string& text) {
        std::string escaped;
        for (const char letter : as_letter(text)) {
            const bool markup = letter == '<' || letter == '>' || letter == '&';
            escaped += markup ? fmt::format("&#{};", static_cast<int>(letter)) : std::string(1, letter);
        }
        return tag(text.find_first_not_of("0123456789") == std::string::npos ? "mn" : "mi", escaped);
    }
    static std::string index(const std::string& text) {
        const std::string letter = tag("mi", text.substr(0, 1));
        return text.size() == 1 ? letter : letter + tag("mo", text[1] == '+' ? "+" : "−") + tag("mn", text.substr(2));
    }
};

} // namespace

std::string greek_command(std::string_view letter) {
    const auto* found =
        std::find_if(greek.begin(), greek.end(), [&](const auto& entry) { return entry.second == letter; });
    return letter == "∞" ? "\\infty" : found == greek.end() ? "" : "\\" + std::string(found->first);
}

std::string to_string(const Expr& value, const Notation& notation) {
    return print(value, notation, Language());
}

std::string to_text(const Expr& value, const Notation& notation) {
    return print(value, notation, Text());
}

std::string to_latex(const Expr& value, const Notation& notation) {
    return print(value, notation, Latex());
}

std::string to_mathml(const Expr& value, const Notation& notation) {
    return print(value, notation, Mathml());
}

} // namespace stencilc
