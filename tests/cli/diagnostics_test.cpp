// Each tests/diagnostics/NAME.pde is a wrong input, and NAME.txt is what `stencilc run` says about it.

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <set>

using namespace stencilc::test;

TEST_CASE("each wrong input gets its message") {
    const std::filesystem::path folder = project_root() / "tests" / "diagnostics";
    std::set<std::filesystem::path> inputs;
    for (const auto& entry : std::filesystem::directory_iterator(folder)) {
        if (entry.path().extension() == ".pde") {
            inputs.insert(entry.path());
        }
    }
    REQUIRE_FALSE(inputs.empty());
    for (std::filesystem::path input : inputs) {
        const Outcome outcome = execute({program_path(), "run", input.filename()}, folder);
        CAPTURE(input.filename().string());
        CHECK(outcome.status == 2);
        CHECK(outcome.out.empty());
        CHECK(outcome.err == read_file(input.replace_extension(".txt")));
    }
}

TEST_CASE("a table is found beside its source, on a path with spaces and accents") {
    const Scratch scratch;
    std::filesystem::create_directory(scratch.path() / "mesures d'été");
    scratch.write("mesures d'été/débit.csv", "Temp\xE9rature;d\xE9"
                                             "bit\r\n0;1,5\r\n2;2,5\r\n");
    scratch.write("mesures d'été/barre.pde", "grid x in [0, 1], nodes 3; unknown T; param reach = 1\n"
                                             "equation T_xx = 0; at boundary: T = data(\"débit.csv\", reach*x)\n");
    const std::vector<std::string> command{program_path(), "run", "mesures d'été/barre.pde", "--json"};
    const Outcome inside = execute(command, scratch.path());
    REQUIRE(inside.status == 0);
    CHECK(distance(Json::parse(inside.out).at("fields.T").numbers(), {1.5, 1.75, 2}) < 1e-12);

    CHECK(execute({program_path(), "run", command[2], "-o", "mesures d'été/débit.csv"}, scratch.path()).status == 2);

    const Outcome outside = execute({program_path(), "run", command[2], "--set", "reach=3"}, scratch.path());
    CHECK(outside.status == 3);
    CHECK_THAT(outside.err, says("débit.csv"));
    CHECK_THAT(execute({program_path(), "matrix", command[2], "--set", "reach=3"}, scratch.path()).err,
               says("covers 0 to 2, but is needed at 3"));
}

TEST_CASE("a problem that would take hours or all the memory is refused at once") {
    const auto [head, piece, count, limit] = GENERATE(table<std::string, std::string, int, std::string>({
        {"equation u_xx = 1", "*(# + u_x)", 40, "limit of 10,000 terms"},
        {"equation u_xx = 1", "; unknown v#", 100, "limit of 100 unknowns"},
        {"equation u_xx = 1", "; at x = #: u = 0", 500, "limit of 500 conditions"},
        {"rule u[n+1] = u", " + u[n-#]", 51, "limit of 50 steps"},
    }));
    std::string text = "grid x in [0, 1], nodes 5; unknown u; at boundary: u = 0; " + head;
    for (int k = 1; k <= count; ++k) {
        text += std::string(piece).replace(piece.find('#'), 1, std::to_string(k));
    }
    const Outcome outcome = invoke("run", text);
    CHECK(outcome.status == 2);
    CHECK_THAT(outcome.err, says(limit));
}

TEST_CASE("a mixed derivative of too many samples is refused") {
    const Outcome outcome = invoke("analyse", "unknown u; equation u_t = u_xxyyzz; scheme space: central order 40");
    CHECK(outcome.status == 2);
    CHECK_THAT(outcome.err, says("limit of 1,000 samples"));
}
