// The help, the man page, the completion and the syntax file, against the real commands and words.

#include "dsl/model/scope.hpp"
#include "dsl/syntax/lexer.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <algorithm>
#include <iterator>
#include <set>
#include <sstream>

namespace stencilc::test {
namespace {

using Words = std::set<std::string>;

Words words_in(std::string text, const std::string& separators = "") {
    std::ranges::replace_if(text, [&](char letter) { return separators.find(letter) != std::string::npos; }, ' ');
    std::istringstream stream(text);
    return {std::istream_iterator<std::string>(stream), {}};
}

std::string text_between(const std::string& text, const std::string& from, const std::string& to) {
    const std::size_t start = text.find(from);
    REQUIRE(start != std::string::npos);
    return text.substr(start + from.size(), text.find(to, start + from.size()) - start - from.size());
}

/// What bash offers for the last of the words after `stencilc`.
Words completions(std::vector<std::string> words, const Scratch& scratch) {
    words.insert(words.begin(), {"bash", "-c",
                                 R"(source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _stencilc
                                    echo "${COMPREPLY[@]}")",
                                 project_root() / "share/stencilc.bash", program_path()});
    return words_in(succeed(words, scratch));
}

TEST_CASE("each command has help with an example that works, and its options are in the man page and complete") {
    const Scratch scratch;
    CHECK(succeed({program_path(), "--version"}, scratch) == "stencilc " STENCILC_VERSION "\n");
    std::string manual = read_file(program_path().parent_path().parent_path() / "stencilc.1");
    std::erase(manual, '\\');
    Words commands = completions({""}, scratch);
    std::erase_if(commands, [](const std::string& word) { return word.starts_with('-'); });
    REQUIRE(commands.size() >= 9);
    for (const std::string& command : commands) {
        CAPTURE(command);
        const std::string help = succeed({program_path(), command, "--help"}, scratch);
        const std::string section = text_between(manual, ".SS " + command + "\n", "\n.S");
        const Words offered = completions({command, "--"}, scratch);
        for (const std::string& word : words_in(text_between(help, "ptions:", "Example:"), ",;:()")) {
            CHECK((!word.starts_with("--") || offered.contains(word)));
            CHECK((!word.starts_with("--") || word == "--help" || section.find(word) != std::string::npos));
        }
        CHECK_THAT(section, says("Example:"));

        std::string example = text_between(help, "Example:\n  stencilc ", "\n");
        example = example.substr(0, example.find("&&"));
        for (const std::string& word : words_in(example)) {
            if (word.ends_with(".pde")) {
                scratch.write(word, "param alpha = 1; grid x in [0, 1], nodes 5; unknown T; equation alpha*T_xx = "
                                    "exp(x); at boundary: T = 0");
            }
        }
        succeed({"sh", "-c", "\"$0\" " + example, program_path()}, scratch);
    }
}

TEST_CASE("bash completes what an argument can be") {
    const Scratch scratch;
    scratch.write("rod.pde", "");
    scratch.write("rod.csv", "");
    CHECK(completions({"ana"}, scratch) == Words{"analyse"});
    CHECK(completions({"run", "r"}, scratch) == Words{"rod.pde"});
    CHECK(completions({"run", "--json", "r"}, scratch) == Words{"rod.pde"});
    CHECK(completions({"run", "-o", "r"}, scratch) == Words{"rod.csv", "rod.pde"});
    CHECK(completions({"run", "--threads", ""}, scratch).empty());
    CHECK(completions({"run", "--che"}, scratch) == Words{"--checkpoint", "--checkpoint-every"});
}

TEST_CASE("the syntax file has the language's keywords, functions and methods") {
    const std::string file = read_file(project_root() / "share/vim/syntax/stencilc.vim");
    const auto listed = [&](const std::string& group) {
        const std::string line = text_between(file, "syntax match stencilc" + group, "\n");
        return words_in(text_between(line.substr(line.rfind("<%(")), "<%(", ")"), "|");
    };
    CHECK(listed("Keyword") == Words(syntax::keywords().begin(), syntax::keywords().end()));
    const std::vector<std::string> functions = checking::function_names();
    CHECK(listed("Function") == Words(functions.begin(), functions.end()));

    const auto choices = [](const std::string& line) {
        return words_in(text_between(invoke("check", line + " zzzzzz").err, "choose from ", "\n"), ",");
    };
    const std::string cells = "grid x in [0, 1], cells 4; ";
    Words methods;
    for (const std::string line :
         {"scheme time:", "scheme convection:", "scheme diffusivity:", "solver linear:", "solver nonlinear:"}) {
        methods.merge(choices(cells + line));
    }
    methods.merge(choices("scheme space:"));
    CHECK(listed("Method") == methods);
    CHECK(std::ranges::includes(listed("Option"), choices("grid x in [0, 1],")));
}

} // namespace
} // namespace stencilc::test
