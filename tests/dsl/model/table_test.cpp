#include "dsl/model/table.hpp"
#include "dsl/source/diagnostic.hpp"
#include "tests/support/catch.hpp"

using namespace stencilc;

TEST_CASE("one table, as different programs save it") {
    const std::string text =
        GENERATE(as<std::string>{}, "0,-1.5\n0.5,2\n1200,0.025", "T,k\n0, -1.5\n.5, +2.0\n1.2e3, 2.5E-02\n",
                 "sep=;\nMesures, 2024;;\n\nT (°C);k (W/m/K);\n0;-1,5;\n0,5;2;\n1200;0,025;\n;;\nSource: labo",
                 "T\tk\nK\tW/m/K\n0\t−1,5\n0,5\t2\n1\u00A0200\t0,025\n",
                 "\"T, in K\",\"k \"\"wet\"\"\nW/m/K\"\n\"0\",\"-1,5\"\n\"0,5\",\"2\"\n\"1.200,0\",\"0,025\"\n",
                 "0,-1.5\n0.5,2\n\"1,200\",0.025\n", "# T k\n  0    -1.5D0\n  0.5   2\n# more\n  1200\t0.025\n",
                 "0 -1,5\n0,5 2\n1200 0,025\n", "1200|0.025\n0.5|2\n0|-1.5\n",
                 ",,\n,T,k,remark\n,0,-1.5,cold\n,0.25,,lost\n,0.5,2\n,1200,0.025\n");
    CAPTURE(text);
    const Table table = parse_table(text, "k.csv", std::nullopt);
    CHECK(table.keys == std::vector<Rational>{0, {1, 2}, 1200});
    CHECK(table.values == std::vector<Rational>{{-3, 2}, 2, {1, 40}});
}

TEST_CASE("a column is found by heading, by its name without the unit, or by number") {
    const std::string column = GENERATE(as<std::string>{}, "cp [J/kg/K]", "cp", "CP", "3");
    CHECK(parse_table("T;k;cp [J/kg/K]\n0;1;7\n1;2;8\n", "k.csv", column).values == std::vector<Rational>{7, 8});
}

TEST_CASE("a faulty or ambiguous table is refused with the cause") {
    const auto [text, cause] = GENERATE(table<std::string, std::string>({
        {"", "fewer than two rows"},
        {"T,k\n0,1\n", "fewer than two rows"},
        {"T,k,cp\n0,1,2\n1,2,3\n", "2 columns of values"},
        {"T,k\n0,1,5\n1,2,5\n", "more columns than its heading"},
        {"0;1.5\n1;2,5\n", "both decimal marks"},
        {"0;1.500\n1;2.500\n", "may group thousands"},
        {"0,1\n1,#N/A\n2,3\n", "line 2 of 'k.csv' has '#N/A'"},
        {"T,k\n0,n/a\n1,2\n2,3\n", "line 2 of 'k.csv' has 'n/a'"},
        {"0,1\n1,2\n1,3\n", "repeats a value at line 3"},
        {"0,1\n2,2\n1,3\n", "turns back at line 3"},
        {"1,1\n1.00000000000000000001,2\n", "repeats a value at line 2"},
        {"0,1\n1,99999999999e300\n", "past the limits"},
        {"0,1\n1,1e99999\n", "past the limits"},
    }));
    CAPTURE(text);
    CHECK_THROWS_WITH(parse_table(text, "k.csv", std::nullopt), says(cause));
}
