#include "dsl/syntax/parse.hpp"
#include "tests/support/catch.hpp"

#include <map>

using namespace stencilc;
using ast::Form;

namespace {

/// In prefix form: (+ a (- b)).
std::string outline(const ast::Node& node) {
    static const std::map<Form, std::string> heads{
        {Form::sum, "+ "},    {Form::negative, "- "},    {Form::product, "* "},    {Form::divisor, "/ "},
        {Form::power, "^ "},  {Form::both, "and "},      {Form::either, "or "},    {Form::negation, "not "},
        {Form::range, ".. "}, {Form::sample, "sample "}, {Form::vector, "vector "}};
    if (node.children.empty()) {
        return node.text;
    }
    std::string text = "(" + (heads.contains(node.form) ? heads.at(node.form) : "");
    for (const ast::Node& child : node.children) {
        text += outline(child) + " ";
    }
    text.back() = ')';
    return text;
}

std::string repeated(const std::string& text, int times) {
    std::string result;
    for (int k = 0; k < times; ++k) {
        result += text;
    }
    return result;
}

} // namespace

TEST_CASE("expressions group as on a blackboard") {
    const auto [text, tree] = GENERATE(table<std::string, std::string>({
        {"a - b + c", "(+ a (- b) c)"},
        {"a/b*c", "(* a (/ b) c)"},
        {"-a^2", "(- (^ a 2))"},
        {"a**b^-c", "(^ a (^ b (- c)))"},
        {"not a < b AND c = d or e >= f", "(or (and (not (a < b)) (c = d)) (e >= f))"},
        {"0 < x <= 1", "(0 < x <= 1)"},
        {"sum(k = 0..50, inflow)", "(sum (.. (k = 0) 50) inflow)"},
        {"f[i-1..i+1/2, n]", "(sample f (.. (+ i (- 1)) (+ i (* 1 (/ 2)))) n)"},
        {"[.5, 2., 1.e3, 2E-3]", "(vector 0.5 2.0 1.0e3 2e-3)"},
        {"−Γ·x²\u00A0× 10⁻³ ≤ π", "((* (- Γ) (^ x 2) (^ 10 (- 3))) <= pi)"},
        {"diﬀ(𝑇, 𝜃)", "(diff T θ)"},
        {"a + # more\n\n b*(c\n - d)", "(+ a (* b (+ c (- d))))"},
        {"data(“a #1.csv”, T)", "(data a #1.csv T)"},
    }));
    CAPTURE(text);
    const ast::File file = parse("let v = " + text);
    REQUIRE(file.errors.empty());
    CHECK(outline(file.statements.at(0).parts.at(0)[1]) == tree);
}

TEST_CASE("statements have their documented parts") {
    const auto [text, parts] = GENERATE(table<std::string, std::string>({
        {"PARAM step = 1,\n  c < 0, time", "(step = 1) (c < 0) (time) "},
        {"grid x in [0,1], periodic nodes N, map s -> s^2",
         "x (in (vector 0 1)) (periodic) (nodes N) (map (s (^ s 2))) "},
        {"at x = 0: u = 0, u_x = 1 using order 2", "(x = 0) ((u 0)) ((u_x 1) (order 2)) "},
        {"scheme time: Crank–Nicolson", "time ((Crank Nicolson)) "},
        {"solver linear: gauss seidel tolerance 1e-8, omega = 1",
         "linear ((gauss seidel)) (tolerance 1e-8) (omega 1) "},
        {"stencil s: f_x = a order 2", "s f_x a (order 2) "},
        {"stencil s: f_x from f(x), f[i]", "s f_x (from (f x) (sample f i)) "},
        {"expect a = b within c", "(a b) c "},
    }));
    CAPTURE(text);
    const ast::File file = parse(text);
    REQUIRE(file.statements.size() == 1);
    std::string found;
    for (const ast::Node& part : file.statements.front().parts) {
        found += outline(part) + " ";
    }
    CHECK(found == parts);
}

TEST_CASE("a span gives back the text, on one line") {
    const std::string text = "unknown u; equation u_t = # diffusion\n    2*(u_xx)  # end\n";
    CHECK(text_of(text, parse(text).statements.at(1).parts.at(0).span) == "u_t = 2*(u_xx)");
}

TEST_CASE("reading goes on after a mistake") {
    const ast::File file = parse("let a = (1\nunknown u\nlet b = 2 +\nparam c; gird x\nlet d = 1 ?\nunknown v");
    CHECK(file.errors.size() == 4);
    CHECK(file.statements.size() == 3);
    CHECK(parse(repeated("?\n", 1000)).errors.size() == error_limit);
}

TEST_CASE("each kind of nesting has a limit, and length has none") {
    const auto [open, close] = GENERATE(table<std::string, std::string>(
        {{"(", ")"}, {"f(", ")"}, {"[", "]"}, {"f[", "]"}, {"-", ""}, {"+", ""}, {"2^", ""}, {"not ", ""}}));
    CAPTURE(open);
    CHECK(parse("let a = " + repeated(open, nesting_limit) + "1" + repeated(close, nesting_limit)).errors.empty());
    CHECK_THAT(parse("let a = " + repeated(open, 20000) + "1" + repeated(close, 20000)).errors.at(0).message,
               says("nesting"));
    CHECK(parse("let a = 1" + repeated("+x", 5000)).statements.at(0).parts.at(0)[1].children.size() == 5001);
}
