#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

using namespace stencilc::test;

namespace {

const std::string drawn_rod = R"(param alpha = 1
let r = alpha*dt/dx^2
grid x in [0, 1], nodes 11
time t in [0, 0.2], step 0.4*dx^2
unknown T
equation T_t = alpha*T_xx
initial T = sin(pi*x)
at boundary: T = 0
scheme time: euler
exact T = exp(-alpha*pi^2*t)*sin(pi*x)
report middle = T(0.5)
)";

const std::string ring = R"(coordinates cylindrical
grid r in [1, 2], nodes 9
grid theta in [0, 2*pi], nodes 16, periodic
unknown φ
equation laplacian(φ) = 0
at r = 1: φ = cos(theta)
at r = 2: φ = 0
solver linear: sor
)";

/// The file that a command writes for its last argument.
std::string written(const std::string& text, std::vector<std::string> arguments) {
    const Scratch scratch;
    scratch.write("case.pde", text);
    arguments.insert(arguments.begin() + 1, "case.pde");
    arguments.insert(arguments.begin(), program_path());
    const Outcome outcome = execute(arguments, scratch.path());
    INFO(outcome.err);
    REQUIRE(outcome.status == 0);
    return read_file(scratch.path() / arguments.back());
}

std::size_t count_of(const std::string& text, const std::string& part) {
    std::size_t count = 0;
    for (std::size_t at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) {
        ++count;
    }
    return count;
}

} // namespace

TEST_CASE("each command draws labelled pictures") {
    struct Picture {
        std::string text;
        std::vector<std::string> arguments;
        std::vector<std::string> labels;
    };
    const std::vector<Picture> pictures{
        {drawn_rod, {"run"}, {"T", "x", "t = 0", "t = 0.2", "exact"}},
        {ring, {"run"}, {"φ", "y", "-2", "relative residual"}},
        {drawn_rod, {"run", "--sweep", "alpha=0.5,1"}, {"alpha=0.5", "alpha=1", "middle"}},
        {drawn_rod, {"converge"}, {"dx", "max (order 2.00)", "slope 2"}},
        {drawn_rod, {"converge", "--sweep", "alpha=0.5,1"}, {"alpha=1 (order 2.00)", "slope 2"}},
        {drawn_rod, {"analyse"}, {"|g|", "r = 0.4 (used)", "r = 0.5 (limit)", "Stable region", "this problem"}},
        {"unknown u; equation u_t + u_x = 0; scheme time: leapfrog", {"analyse"}, {"Phase error", "dt = 1 (limit)"}},
        {"stencil a: f_x compact order 4", {"derive"}, {"k dx", "a, order 4", "exact"}},
        {"stencil a: f_x central", {"derive", "--on", "exp(x)", "--at", "1"}, {"single", "double"}}};
    for (auto [text, arguments, labels] : pictures) {
        arguments.insert(arguments.end(), {"--plot", "picture.svg"});
        const std::string svg = written(text, arguments);
        for (const std::string& label : labels) {
            CAPTURE(arguments, label);
            CHECK(count_of(svg, ">" + label + "<") > 0);
        }
    }
}

TEST_CASE("the name of a picture gives its format") {
    CHECK(written(drawn_rod, {"run", "--plot", "a b.PNG"}).starts_with("\x89PNG"));
    CHECK(written(drawn_rod, {"run", "--plot", "a.pdf"}).starts_with("%PDF"));
    const std::string film = written(drawn_rod, {"run", "--plot", "a.gif"});
    CHECK(film.starts_with("GIF89a"));
    CHECK(count_of(film, "\x21\xF9\x04") >= 41); // the header of each frame
    const Outcome refused = invoke("run", drawn_rod, {"--plot", "a.jpg"});
    CHECK(refused.status == 2);
    CHECK(refused.out.empty());
}

TEST_CASE("names with quotes and backticks stay text in a gnuplot script") {
    const Scratch scratch;
    const std::string folder = "it's \"`odd`\" @1 \\";
    std::filesystem::create_directory(scratch.path() / folder);
    const std::string temporary = "TMPDIR=" + (scratch.path() / folder).string();
    const Outcome outcome = execute(
        {"env", temporary, program_path(), "derive", "f_x central", "--plot", folder + "/a.svg"}, scratch.path());
    CHECK(outcome.status == 0);
    CHECK_THAT(read_file(scratch.path() / folder / "a.svg"), says("</svg>"));
}

TEST_CASE("without gnuplot only the pictures are lost") {
    const Scratch scratch;
    scratch.write("a.pde", "stencil a: f_x central");
    const Outcome derived =
        execute({"env", "PATH=", program_path(), "derive", "a.pde", "--plot", "a.png"}, scratch.path());
    CHECK(derived.status == 4);
    CHECK_THAT(derived.out, says("(f[i+1] - f[i-1]) / (2 dx)"));
    CHECK_THAT(derived.err, says("gnuplot-nox"));
    CHECK(execute({"env", "PATH=", program_path(), "report", "a.pde"}, scratch.path()).status == 4);
    CHECK_THAT(read_file(scratch.path() / "a.html"), says("<mfrac>"));
}

TEST_CASE("a report is one page with every part, and the user's text stays text") {
    const std::string page =
        written("# <b>bold</b> & more\nstencil a: f_xx central\n" + drawn_rod, {"report", "-o", "page.html"});
    for (const std::string part : {"Problem", "Stencils", "Analysis", "Solution", "Convergence", "Generated code"}) {
        CHECK(count_of(page, ">" + part + "</h2>") == 1);
    }
    CHECK(count_of(page, "&#60;b&#62;bold&#60;/b&#62; &#38; more") == 1);
    CHECK(count_of(page, "<b>") + count_of(page, "<script") + count_of(page, "http") + count_of(page, "Not done") == 0);
    CHECK(count_of(page, "src=\"data:image/svg+xml") >= 5);

    // Where Chromium is installed, it must lay the fractions out as MathML and decode every picture.
    const Scratch scratch;
    scratch.write("page.html", page + R"(<script>onload = () => {
        const stacked = [...document.querySelectorAll('mfrac')].every(f =>
            f.children[0].getBoundingClientRect().top < f.children[1].getBoundingClientRect().top);
        const decoded = [...document.images].every(image => image.naturalWidth > 0);
        document.title = `stacked ${stacked}, decoded ${decoded}`; }</script>)");
    if (execute({"env", "chromium", "--version"}, scratch.path()).status == 0) {
        const Outcome shown =
            execute({"chromium", "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking",
                     "--user-data-dir=profile", "--dump-dom", "file://" + (scratch.path() / "page.html").string()},
                    scratch.path());
        CHECK(count_of(shown.out, "<title>stacked true, decoded true</title>") == 1);
    }
}
