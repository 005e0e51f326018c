#include "dsl/syntax/lexer.hpp"

#include "dsl/source/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace stencilc::syntax {
namespace {

using Type = Token::Type;

struct Spelling {
    std::string_view written;
    std::string_view plain;
};

/// Longer spellings come before their beginnings.
constexpr std::array<Spelling, 43> marks{{
    {"**", "^"}, {"..", ".."}, {"->", "->"}, {"<=", "<="}, {">=", ">="}, {"==", "="}, {"+", "+"},  {"-", "-"},
    {"*", "*"},  {"/", "/"},   {"^", "^"},   {"(", "("},   {")", ")"},   {"[", "["},  {"]", "]"},  {",", ","},
    {":", ":"},  {"=", "="},   {"<", "<"},   {">", ">"},   {"−", "-"},   {"–", "-"},  {"—", "-"},  {"‐", "-"},
    {"‑", "-"},  {"×", "*"},   {"·", "*"},   {"⋅", "*"},   {"∙", "*"},   {"∗", "*"},  {"÷", "/"},  {"⁄", "/"},
    {"∕", "/"},  {"≤", "<="},  {"⩽", "<="},  {"≥", ">="},  {"⩾", ">="},  {"→", "->"}, {"↦", "->"}, {"ˆ", "^"},
    {"…", ".."}, {"（", "("},  {"）", ")"},
}};

constexpr std::array<Spelling, 14> advice{{
    {"√", "write sqrt(...)"},
    {"∂", "write a derivative as T_x, or as diff(T, x)"},
    {"'", "write a derivative as T_x, or as diff(T, x)"},
    {"′", "write a derivative as T_x, or as diff(T, x)"},
    {"∇", "write grad(T), div(v) or laplacian(T)"},
    {"∆", "write laplacian(T), or dx for a step"},
    {"{", "group with ( and )"},
    {"%", "a comment starts with #"},
    {"!", "write not (a = b); a comment starts with #"},
    {"≠", "write not (a = b)"},
    {"&", "write 'and'"},
    {"|", "write abs(...), or 'or'"},
    {"\\", "a line goes on by itself if it ends in an operator or a comma"},
    {"°", "numbers carry no units, and angles are in radians"},
}};

constexpr std::u32string_view superscripts = U"⁰¹²³⁴⁵⁶⁷⁸⁹";

bool is_digit(char32_t c) {
    return c >= '0' && c <= '9';
}

bool is_blank(char32_t c) {
    constexpr std::u32string_view blanks = U" \t\v\f\x1A\u00A0\u00AD\u202F\u205F\u2060\u3000\uFEFF";
    return blanks.find(c) != std::u32string_view::npos || (c >= 0x2000 && c <= 0x200F);
}

bool is_letter(char32_t c) {
    constexpr std::array<std::pair<char32_t, char32_t>, 16> letters{{{'a', 'z'},
                                                                     {'A', 'Z'},
                                                                     {0xB5, 0xB5},
                                                                     {0xC0, 0xD6},
                                                                     {0xD8, 0xF6},
                                                                     {0xF8, 0x2AF},
                                                                     {0x370, 0x37D},
                                                                     {0x388, 0x1FFF},
                                                                     {0x2102, 0x2113},
                                                                     {0x2126, 0x2126},
                                                                     {0x3041, 0x9FFF},
                                                                     {0xAC00, 0xD7A3},
                                                                     {0xFB00, 0xFB04},
                                                                     {0x1D400, 0x1D7CB},
                                                                     {0x20000, 0x2FA1F},
                                                                     {'_', '_'}}};
    return std::any_of(letters.begin(), letters.end(),
                       [c](const auto& range) { return c >= range.first && c <= range.second; });
}

/// Digits, accents, subscripts and the sign in T_∞.
bool continues_name(char32_t c) {
    return is_letter(c) || is_digit(c) || (c >= 0x300 && c <= 0x36F) || (c >= 0x2080 && c <= 0x2089) ||
           (c >= 0x2090 && c <= 0x209C) || c == U'∞';
}

/// Ligatures, and the italic and bold letters of typeset formulas, are the letters that they show.
void append_letter(std::string& name, char32_t c) {
    constexpr std::array<std::string_view, 5> ligatures{"ff", "fi", "fl", "ffi", "ffl"};
    constexpr std::u32string_view latin = U"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
    constexpr std::u32string_view greek = U"ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡϴΣΤΥΦΧΨΩ∇αβγδεζηθικλμνξοπρςστυφχψω∂ϵϑϰϕϱϖ";
    if (c >= 0xFB00 && c <= 0xFB04) {
        name += ligatures[c - 0xFB00];
    } else if (c >= 0x1D400 && c <= 0x1D6A3) {
        append_utf8(name, latin[(c - 0x1D400) % latin.size()]);
    } else if (c >= 0x1D6A8 && c <= 0x1D7C9) {
        append_utf8(name, greek[(c - 0x1D6A8) % greek.size()]);
    } else {
        append_utf8(name, c == 0xB5 ? U'μ' : c == 0x210E ? U'h' : c == 0x2126 ? U'Ω' : c);
    }
}

class Lexer {
public:
    Lexer(std::string_view text, std::size_t& at) : text_(text), at_(at) {}

    std::optional<Sentence> sentence() {
        for (skip_blanks(); at_ < text_.size(); skip_blanks()) {
            if (text_[at_] != '\n' && text_[at_] != ';') {
                token();
                continue;
            }
            const bool separator = text_[at_++] == ';';
            if (started() && (separator || !goes_on() || statement_follows())) {
                break;
            }
        }
        if (!started()) {
            return std::nullopt;
        }
        if (!open_.empty()) {
            fail(open_.back().span, fmt::format("this '{}' is never closed", open_.back().text));
        }
        const std::size_t end = tokens().empty() ? at_ : tokens().back().span.end;
        tokens().push_back({Type::end, "", {end, end}});
        return std::move(result_);
    }

private:
    std::vector<Token>& tokens() { return result_.tokens; }
    [[nodiscard]] bool started() const { return !result_.tokens.empty() || result_.error; }
    [[nodiscard]] char32_t peek(std::size_t bytes = 0) const {
        return at_ + bytes < text_.size() ? character_at(text_, at_ + bytes).code : 0;
    }
    void advance() { at_ += std::max<std::size_t>(character_at(text_, at_).size, 1); }
    void add(Type type, std::string_view text, std::size_t begin) {
        tokens().push_back({type, std::string(text), {begin, at_}});
    }
    void fail(Span span, std::string message, std::string hint = {}) {
        if (!result_.error) {
            result_.error = Diagnostic{span, std::move(message), std::move(hint)};
        }
    }

    void skip_blanks() {
        while (is_blank(peek())) {
            advance();
        }
        if (peek() == '#') {
            at_ = std::min(text_.find('\n', at_), text_.size());
        }
    }

    [[nodiscard]] bool goes_on() const {
        if (!open_.empty() || result_.tokens.empty()) {
            return !open_.empty();
        }
        const Token& last = result_.tokens.back();
        const std::string word = last.type == Type::name ? lower_case(last.text) : "";
        return word == "and" || word == "or" || word == "not" ||
               (last.type == Type::mark && last.text != ")" && last.text != "]");
    }

    /// A keyword and then a name cannot be the rest of an expression, so an unfinished line ends before them.
    [[nodiscard]] bool statement_follows() const {
        std::size_t length = 0;
        while (peek(length) == ' ' || peek(length) == '\t') {
            ++length;
        }
        const std::size_t first = length;
        while (peek(length) < 0x80 && is_letter(peek(length))) {
            ++length;
        }
        return peek(length) == ' ' && is_letter(peek(length + 1)) &&
               keyword_named(text_.substr(at_ + first, length - first));
    }

    void token() {
        const char32_t c = peek();
        if (is_digit(c) || (c == '.' && is_digit(peek(1)))) {
            number();
        } else if (is_letter(c)) {
            name();
        } else if (c == '"' || c == U'“' || c == U'”' || c == U'„') {
            string();
        } else if (c == U'⁻' || superscripts.find(c) != std::u32string_view::npos) {
            exponent();
        } else {
            mark();
        }
    }

    std::string_view digits() {
        const std::size_t begin = at_;
        while (is_digit(peek())) {
            ++at_;
        }
        return text_.substr(begin, at_ - begin);
    }

    void number() {
        const std::size_t begin = at_;
        std::string literal(digits());
        if (open_.empty() && peek() == ',' && is_digit(peek(1))) {
            ++at_;
            const std::string_view fraction = digits();
            fail({begin, at_}, "a comma is not a decimal mark",
                 fmt::format("write {}.{}", abridged(literal), abridged(fraction)));
        }
        if (peek() == '.' && peek(1) != '.') {
            ++at_;
            const std::string_view fraction = digits();
            literal = fmt::format("{}.{}", literal.empty() ? "0" : literal, fraction.empty() ? "0" : fraction);
        }
        if (peek() == 'e' || peek() == 'E') {
            const char32_t sign = peek(1);
            const std::size_t length = sign == '+' || sign == '-' ? 2 : sign == U'−' || sign == U'–' ? 4 : 1;
            if (is_digit(peek(length))) {
                at_ += length;
                literal += length > 1 && sign != '+' ? "e-" : "e";
                literal += digits();
            }
        }
        add(Type::number, literal, begin);
    }

    void name() {
        const std::size_t begin = at_;
        std::string word;
        for (; continues_name(peek()); advance()) {
            append_letter(word, peek());
        }
        add(Type::name, word == "π" ? "pi" : word, begin);
    }

    void string() {
        const std::size_t begin = at_;
        advance();
        const std::size_t first = at_;
        for (; peek() != '"' && peek() != U'”' && peek() != U'“'; advance()) {
            if (at_ == text_.size() || peek() == '\n') {
                fail({begin, at_}, "this quotation mark is never closed");
                return;
            }
        }
        const std::string_view content = text_.substr(first, at_ - first);
        advance();
        add(Type::string, content, begin);
    }

    /// x⁻² is x^-2.
    void exponent() {
        const std::size_t begin = at_;
        add(Type::mark, "^", begin);
        if (peek() == U'⁻') {
            advance();
            add(Type::mark, "-", begin);
        }
        std::string literal;
        for (; superscripts.find(peek()) != std::u32string_view::npos; advance()) {
            literal += static_cast<char>('0' + superscripts.find(peek()));
        }
        if (literal.empty()) {
            fail({begin, at_}, "this exponent has no digits", "write it after ^");
        }
        add(Type::number, literal, begin);
    }

    void mark() {
        const std::size_t begin = at_;
        const auto is_next = [this](const Spelling& entry) { return text_.substr(at_).starts_with(entry.written); };
        if (const auto* const found = std::find_if(marks.begin(), marks.end(), is_next); found != marks.end()) {
            at_ += found->written.size();
            add(Type::mark, found->plain, begin);
            match_bracket(tokens().back());
            return;
        }
        const auto* const known = std::find_if(advice.begin(), advice.end(), is_next);
        const char32_t code = peek();
        advance();
        const std::string shown = code > ' ' && code < 0x7F
                                      ? fmt::format("'{}'", static_cast<char>(code))
                                      : fmt::format("'{}' (U+{:04X})", text_.substr(begin, at_ - begin), +code);
        fail({begin, at_}, shown + " has no meaning here", known == advice.end() ? "" : std::string(known->plain));
    }

    void match_bracket(const Token& token) {
        if (token.text == "(" || token.text == "[") {
            open_.push_back(token);
        } else if (token.text != ")" && token.text != "]") {
            return;
        } else if (open_.empty()) {
            fail(token.span, fmt::format("this '{}' closes no bracket", token.text),
                 "remove it, or open one before it");
        } else {
            if ((open_.back().text == "(") != (token.text == ")")) {
                fail(token.span, fmt::format("this '{}' closes a '{}'", token.text, open_.back().text));
            }
            open_.pop_back();
        }
    }

    std::string_view text_;
    std::size_t& at_;
    Sentence result_;
    std::vector<Token> open_;
};

} // namespace

std::optional<Sentence> next_sentence(std::string_view text, std::size_t& at) {
    return Lexer(text, at).sentence();
}

const std::vector<std::string>& keywords() {
    static const std::vector<std::string> all{
        "param",  "let",    "grid",  "coordinates",  "domain", "time",   "unknown", "equation", "rule", "initial", "at",
        "scheme", "solver", "exact", "manufactured", "report", "expect", "output",  "stencil"};
    return all;
}

std::optional<ast::Keyword> keyword_named(std::string_view word) {
    std::string plain = lower_case(word);
    if (plain == "parameter" || plain == "parameters" || plain == "params") {
        plain = "param";
    } else if (plain == "unknowns") {
        plain = "unknown";
    }
    const auto found = std::find(keywords().begin(), keywords().end(), plain);
    return found == keywords().end() ? std::nullopt
                                     : std::optional(static_cast<ast::Keyword>(found - keywords().begin()));
}

} // namespace stencilc::syntax
