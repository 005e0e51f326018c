// The grammar, in Spirit X3, over the lexer's tokens.
//
// No parser has an attribute. Leaves push nodes on a stack, and `node(form, parser)` gathers what its parser pushed, or
// drops it if the parser fails. That keeps backtracking clean and this file quick to compile.

#include "dsl/syntax/parse.hpp"

#include "dsl/source/source.hpp"
#include "dsl/source/text.hpp"
#include "dsl/syntax/lexer.hpp"

#include <boost/spirit/home/x3.hpp>
#include <fmt/format.h>

#include <iterator>

namespace stencilc::syntax {
namespace {

namespace x3 = boost::spirit::x3;
using ast::Form;
using Type = Token::Type;
/// A sentence ends in Type::end, which nothing consumes, so a cursor always points at a token.
using Cursor = const Token*;

struct State {
    std::vector<ast::Node> stack;
    int depth = 0;
};

template <class Context> State& state_of(const Context& context) {
    return x3::get<State>(context);
}

/// Makes an X3 parser without attribute from a function of the cursor, the end and the context.
template <class Match> struct Primitive : x3::parser<Primitive<Match>> {
    using attribute_type = x3::unused_type;
    static constexpr bool has_attribute = false;
    constexpr explicit Primitive(Match function) : match(function) {}
    template <class Context, class RuleContext, class Attribute>
    bool parse(Cursor& at, const Cursor& end, const Context& context, RuleContext&, Attribute&) const {
        return match(at, end, context);
    }
    Match match;
};

bool is_operand(const Token& token) {
    return token.type == Type::number || token.type == Type::name;
}

/// The fix for a usual slip between two tokens.
std::string hint_between(const Token& before, const Token& after) {
    if (before.type == Type::number && after.is_mark(",") && (&after)[1].type == Type::number &&
        (&after)[1].span.begin == after.span.end) {
        return fmt::format("if the comma is a decimal mark, write {}.{}", abridged(before.text),
                           abridged((&after)[1].text));
    }
    if (before.is_mark("/") && after.is_mark("/")) {
        return "a comment starts with #";
    }
    if (before.type == Type::number && after.type == Type::number) {
        return "write a number without spaces, or put an operator between the two";
    }
    if ((is_operand(before) || before.is_mark(")") || before.is_mark("]")) &&
        (is_operand(after) || after.is_mark("("))) {
        return fmt::format("a product needs a star: {}{}*{}{}", is_operand(before) ? "" : "...", abridged(before.text),
                           abridged(after.text), is_operand(after) ? "" : "...)");
    }
    return {};
}

[[noreturn]] void expected(std::string_view what, Cursor at, bool after_expression) {
    const std::string found = at->type == Type::end ? "the end of the line" : fmt::format("'{}'", abridged(at->text));
    const bool hinted = after_expression || at->is_mark("/");
    throw InputError(at->span, fmt::format("expected {}, found {}", what, found),
                     hinted ? hint_between(at[-1], *at) : "");
}

constexpr auto mark(std::string_view text) {
    return Primitive([text](Cursor& at, Cursor, const auto&) { return at->is_mark(text) && ++at != nullptr; });
}

/// A word in any case.
constexpr auto word(std::string_view text) {
    return Primitive([text](Cursor& at, Cursor, const auto&) {
        return at->type == Type::name && at->text.size() == text.size() && lower_case(at->text) == text &&
               ++at != nullptr;
    });
}

/// Any token of a type, kept as a leaf.
constexpr auto leaf(Type type, Form form) {
    return Primitive([type, form](Cursor& at, Cursor, const auto& context) {
        if (at->type != type) {
            return false;
        }
        state_of(context).stack.push_back({form, at->text, {}, at->span});
        ++at;
        return true;
    });
}

/// Stops the statement with "expected WHAT".
constexpr auto missing(std::string_view what, bool after_expression = false) {
    return Primitive([=](Cursor& at, Cursor, const auto&) -> bool { expected(what, at, after_expression); });
}

constexpr auto need(std::string_view text, std::string_view what) {
    return mark(text) | missing(what, true);
}

void gather(State& state, Form form, std::size_t base, Span span) {
    const auto first = state.stack.begin() + static_cast<std::ptrdiff_t>(base);
    ast::Node made{form, {}, {std::make_move_iterator(first), std::make_move_iterator(state.stack.end())}, span};
    state.stack.resize(base);
    state.stack.push_back(std::move(made));
}

/// Gathers what `subject` pushed under one node, if there are at least `fewest`.
template <class Subject> constexpr auto node(Form form, Subject subject, std::size_t fewest = 0) {
    return Primitive([=](Cursor& at, Cursor end, const auto& context) {
        State& state = state_of(context);
        const std::size_t base = state.stack.size();
        const Cursor first = at;
        if (!subject.parse(at, end, context, x3::unused, x3::unused)) {
            state.stack.resize(base);
            return false;
        }
        if (state.stack.size() - base >= fewest) {
            gather(state, form, base, {first->span.begin, at[-1].span.end});
        }
        return true;
    });
}

/// An operator's node: a lone operand stays as it is.
template <class Subject> constexpr auto chain(Form form, Subject subject) {
    return node(form, subject, 2);
}

/// Every recursive cycle of the grammar passes through this, since X3 has no limit of its own.
template <class Subject> constexpr auto nested(Subject subject) {
    return Primitive([=](Cursor& at, Cursor end, const auto& context) {
        State& state = state_of(context);
        if (++state.depth > nesting_limit) {
            throw InputError(at[-1].span, fmt::format("the nesting is deeper than the limit of {}", nesting_limit));
        }
        const bool matched = subject.parse(at, end, context, x3::unused, x3::unused);
        --state.depth;
        return matched;
    });
}

const x3::rule<class Expression> expression = "expression";
const x3::rule<class Negation> negation = "negation";
const x3::rule<class Sum> sum = "sum";
const x3::rule<class Factor> factor = "factor";
const x3::rule<class Arguments> arguments = "arguments";
const x3::rule<class Option> option = "option";

const auto name = leaf(Type::name, Form::name);
const auto number = leaf(Type::number, Form::number);
const auto string = leaf(Type::string, Form::string);
const auto relation = &(mark("=") | mark("<") | mark("<=") | mark(">") | mark(">=")) >>
                      leaf(Type::mark, Form::relation);
const auto comma = mark(",");

// Expressions, from the tightest binding to the loosest. Each either matches or stops the statement.
const auto primary = number | string                                                               //
                     | node(Form::call, name >> mark("(") >> arguments >> need(")", "',' or ')'")) //
                     | node(Form::sample, name >> mark("[") >> arguments >> need("]", "',' or ']'")) | name |
                     node(Form::vector, mark("[") >> arguments >> need("]", "',' or ']'")) //
                     | (mark("(") >> nested(expression) >> need(")", "')'")) | missing("a value");
const auto factor_def = node(Form::negative, mark("-") >> nested(factor)) | (mark("+") >> nested(factor)) |
                        chain(Form::power, primary >> -(mark("^") >> nested(factor)));
const auto term = chain(Form::product, factor >> *((mark("*") >> factor) | node(Form::divisor, mark("/") >> factor)));
const auto sum_def = chain(Form::sum, term >> *((mark("+") >> term) | node(Form::negative, mark("-") >> term)));
const auto negation_def =
    node(Form::negation, word("not") >> nested(negation)) | chain(Form::comparison, sum >> *(relation >> sum));
const auto expression_def = chain(Form::either, chain(Form::both, negation % word("and")) % word("or"));
const auto arguments_def = nested(chain(Form::range, expression >> -(mark("..") >> sum)) % comma);

// The parts of statements.
const auto a_name = name | missing("a name");
const auto colon = need(":", "':'");
const auto at_end = Primitive([](Cursor& at, Cursor, const auto&) { return at->type == Type::end; });
/// The x of 2x is a missing star, not an option.
const auto spaced = Primitive(
    [](Cursor& at, Cursor, const auto&) { return at[-1].type != Type::number || at[-1].span.end < at->span.begin; });
const auto mapping = node(Form::mapping, name >> mark("->") >> sum);
const auto option_def = node(Form::option, (&word("periodic") >> name) |
                                               (spaced >> name >> -mark("=") >> (at_end | &comma | mapping | sum)));
const auto options = *(-comma >> option);
const auto bindings = node(Form::binding, a_name >> (mark("=") | missing("'='")) >> expression) % comma;
const auto equality = node(Form::equality, sum >> need("=", "'='") >> sum);
const auto option_word = word("order") | word("tolerance") | word("iterations") | word("omega") | word("relax");
const auto words = node(Form::words, a_name >> *((mark("-") >> (name | number)) | (!option_word >> name)));
const auto method = node(Form::method, words >> -(mark("(") >> sum >> need(")", "')'")));
const auto stencil_kind = (mark("=") >> sum) | node(Form::option, &word("from") >> name >> sum % comma) |
                          node(Form::option, !word("order") >> name) |
                          missing("'central', 'forward', 'backward', 'from' or '='");

BOOST_SPIRIT_DEFINE(expression, negation, sum, factor, arguments, option)

std::vector<ast::Node> parts_of(ast::Keyword keyword, const std::vector<Token>& tokens) {
    State state;
    const auto read = [&](const auto& grammar) {
        Cursor at = &tokens[1];
        const Cursor end = tokens.data() + tokens.size();
        const auto whole = grammar >> (at_end | missing("the end of the statement", true));
        whole.parse(at, end, x3::make_context<State>(state), x3::unused, x3::unused);
        return std::move(state.stack);
    };
    using enum ast::Keyword;
    switch (keyword) {
    case param:
        return read(node(Form::parameter, a_name >> -(relation >> sum)) % comma);
    case grid:
    case time:
        return read(a_name >> options);
    case coordinates:
        return tokens.size() == 3 ? read(a_name) : read(bindings);
    case domain:
        return read(expression);
    case unknown:
        return read(a_name % comma);
    case equation:
    case rule:
        return read(equality);
    case at:
        return read(expression >> colon >>
                    node(Form::condition, equality >> -(word("using") >> (option | missing("a closure")))) % comma);
    case scheme:
    case solver:
        return read(a_name >> (mark(":") | missing("':'")) >> method >> options);
    case expect:
        return read(equality >> (word("within") | missing("'within' and a tolerance")) >> sum);
    case output:
        return read((string | missing("a file name in quotes")) >> options);
    case stencil:
        return read(a_name >> (mark(":") | missing("':' after the stencil's name")) >> sum >> stencil_kind >> options);
    default:
        return read(bindings);
    }
}

ast::Statement statement_of(const std::vector<Token>& tokens) {
    const Token& first = tokens.front();
    const std::optional<ast::Keyword> keyword = first.type == Type::name ? keyword_named(first.text) : std::nullopt;
    if (keyword) {
        return {*keyword, parts_of(*keyword, tokens), {first.span.begin, tokens.back().span.end}};
    }
    std::string hint =
        first.type == Type::name && tokens[1].type != Type::mark ? did_you_mean(first.text, keywords()) : "";
    if (first.type == Type::mark) {
        hint =
            first.is_mark("/") ? "a comment starts with #" : "to go on with a line, end the one before in an operator";
    } else if (hint.empty()) {
        hint = "a statement starts with a keyword, such as param, let, grid, unknown, equation, at or stencil";
    }
    throw InputError(first.span, fmt::format("no statement starts with '{}'", abridged(first.text)), hint);
}

} // namespace
} // namespace stencilc::syntax

namespace stencilc {

ast::File parse(std::string_view text) {
    ast::File file;
    std::size_t at = 0;
    while (file.errors.size() < error_limit) {
        const std::optional<syntax::Sentence> sentence = syntax::next_sentence(text, at);
        if (!sentence) {
            break;
        }
        try {
            if (sentence->error) {
                throw InputError({*sentence->error});
            }
            file.statements.push_back(syntax::statement_of(sentence->tokens));
        } catch (const InputError& error) {
            file.errors.push_back(error.diagnostics().front());
            for (const syntax::Token& token : sentence->tokens) {
                if (token.type == syntax::Token::Type::name) {
                    file.doubtful_names.push_back(token.text);
                }
            }
        }
    }
    return file;
}

std::string text_of(std::string_view text, Span span) {
    std::string line;
    bool quoted = false;
    bool comment = false;
    for (const char c : text.substr(span.begin, span.end - span.begin)) {
        comment = c != '\n' && (comment || (c == '#' && !quoted));
        quoted = quoted != (c == '"' && !comment);
        if (!comment && static_cast<unsigned char>(c) > ' ') {
            line += c;
        } else if (!line.ends_with(' ')) {
            line += ' ';
        }
    }
    return line;
}

} // namespace stencilc
