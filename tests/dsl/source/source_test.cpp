#include "dsl/source/source.hpp"
#include "tests/support/catch.hpp"

using namespace stencilc;

namespace {

std::string utf16(std::u16string_view text, bool big_endian) {
    std::string bytes;
    for (const char16_t unit : text) {
        bytes += static_cast<char>(big_endian ? unit >> 8U : unit & 0xFFU);
        bytes += static_cast<char>(big_endian ? unit & 0xFFU : unit >> 8U);
    }
    return bytes;
}

} // namespace

TEST_CASE("every encoding and line end gives the same text") {
    const std::string bytes =
        GENERATE(as<std::string>{}, "a = 1 – é\nb\n",
                 "\xEF\xBB\xBF"
                 "a = 1 – é\r\nb\r\n",
                 "a = 1 \x96 \xE9\rb\r", "a = 1 – \xE9\nb\n", utf16(u"\uFEFFa = 1 – é\r\nb\n", false),
                 utf16(u"\uFEFFa = 1 – é\nb\n", true), utf16(u"a = 1 – é\nb\n", false), utf16(u"a = 1 – é\nb\n", true));
    CHECK(source_from_bytes("f", bytes).text == "a = 1 – é\nb\n");
}

TEST_CASE("UTF-16 joins surrogate pairs") {
    CHECK(source_from_bytes("f", utf16(u"\uFEFF𝑥", false)).text == "𝑥");
}

TEST_CASE("what is not a source is refused") {
    CHECK_THROWS_WITH(source_from_bytes("f", std::string((4 << 20) + 1, ' ')), says("4 MB"));
    CHECK_THROWS_WITH(source_from_bytes("f", std::string("PK\3\4\0\0\0\0", 8)), says("not a text file"));
    CHECK_THROWS_WITH(read_source("no such file.pde"), says("cannot read 'no such file.pde'"));
    CHECK_THROWS_WITH(read_source("."), says("directory"));
}

TEST_CASE("columns and carets count characters") {
    const Source source = source_from_bytes("f.pde", "first\n\tΓ·φφ = 1\n");
    const std::size_t at = source.text.find("φ");
    CHECK(render({{at, at + 4}, "cause", "fix"}, source) == "f.pde:2:4: error: cause\n"
                                                            "    2 |  Γ·φφ = 1\n"
                                                            "      |    ^~\n"
                                                            "  hint: fix\n");
    CHECK(render({{}, "cause", "", Severity::warning}, source) == "stencilc: warning: cause\n");
    CHECK_THAT(render({{source.text.size(), source.text.size()}, "cause"}, source), says("f.pde:3:1:"));
}

TEST_CASE("a long line is shown through a window, without control characters") {
    const Source source = source_from_bytes("f", std::string(5000, 'a') + "X\x1B" + std::string(5000, 'b'));
    const std::string shown = render({{5000, 5001}, "cause"}, source);
    const std::size_t line = shown.find('\n');
    CHECK(shown.size() < 300);
    CHECK(shown.find('X') - line == shown.find('^') - shown.find('\n', line + 1));
    CHECK(shown.find('\x1B') == std::string::npos);
}

TEST_CASE("suggestions are near words only") {
    const std::vector<std::string> names{"alpha", "beta", "T", "x"};
    CHECK(did_you_mean("alhpa", names) == "did you mean 'alpha'?");
    CHECK(did_you_mean("alfa", names) == "did you mean 'alpha'?");
    CHECK(did_you_mean("X", names) == "did you mean 'x'?");
    CHECK(did_you_mean("q", names).empty());
    CHECK(did_you_mean("gamma", names).empty());
}
