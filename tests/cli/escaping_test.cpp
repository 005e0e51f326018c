// A table is named after its file, which puts the user's own text into formulas.

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

namespace stencilc::test {
namespace {

std::string analysed_with_table(const std::string& name, const std::string& format, const Scratch& scratch) {
    scratch.write(name, "0,1\n1,2\n");
    const std::string equation = "equation u_t = data(\"" + name + "\", x)*u_xx\n";
    scratch.write("case.pde", "grid x in [0, 1], nodes 5; time t in [0, 1], steps 100; unknown u\n" + equation +
                                  "initial u = x; at boundary: u = 0");
    return succeed({program_path(), "analyse", "case.pde", "--format", format}, scratch);
}

} // namespace

TEST_CASE("a table's file name stays text in every format") {
    const auto [name, spelled] = GENERATE(table<std::string, std::string>({
        {"k50%.csv", R"(\mathrm{k50\%.csv})"},
        {"k_1 #2.csv", R"(\mathrm{k\_1\ \#2.csv})"},
        {"}a&b${.csv", R"(\mathrm{\}a\&b\$\{.csv})"},
        {"<b>|^~.csv", R"(\mathrm{{<}b{>}\vert{}\hat{\ }{\sim}.csv})"},
        {"\\input x.csv", R"(\mathrm{\backslash{}input\ x.csv})"},
    }));
    CAPTURE(name);
    const Scratch scratch;
    CHECK_THAT(analysed_with_table(name, "text", scratch), says(name));
    CHECK_THAT(analysed_with_table(name, "markdown", scratch), says(spelled) && !says(name));
    const std::string latex = analysed_with_table(name, "latex", scratch);
    CHECK_THAT(latex, says(spelled) && !says(name));
    if (execute({"env", "pdflatex", "--version"}, scratch.path()).status == 0) {
        scratch.write("case.tex", latex);
        succeed({"pdflatex", "-halt-on-error", "-no-shell-escape", "case.tex"}, scratch);
    }
}

} // namespace stencilc::test
