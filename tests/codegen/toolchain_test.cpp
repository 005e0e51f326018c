#include "codegen/toolchain/cache.hpp"
#include "codegen/toolchain/files.hpp"
#include "codegen/toolchain/process.hpp"
#include "runtime/kernel_support.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <chrono>
#include <cmath>
#include <system_error>

using namespace stencilc;
using namespace stencilc::codegen;
namespace fs = std::filesystem;

TEST_CASE("the cache is private, and serves an entry only for its key and only if it is whole") {
    const test::Scratch scratch;
    fs::create_directory(scratch.path() / "cache");
    fs::permissions(scratch.path() / "cache", fs::perms::all);
    const Cache cache = Cache::open(scratch.path() / "cache").value();
    CHECK(fs::status(cache.directory()).permissions() == fs::perms::owner_all);

    CHECK_FALSE(cache.find("key"));
    const fs::path entry = cache.store("key", "object");
    const std::string whole = read_bytes(entry).value();
    CHECK(cache.find("key") == entry);
    for (const std::string& damaged : {std::string(), whole.substr(0, 9), "O" + whole.substr(1),
                                       read_bytes(cache.store("other", "object")).value()}) {
        write_bytes(entry, damaged);
        CHECK_FALSE(cache.find("key"));
    }
    scratch.write("file", "");
    CHECK_FALSE(Cache::open(scratch.path() / "file"));
}

TEST_CASE("a full cache drops what was used longest ago") {
    const test::Scratch scratch;
    const Cache cache = Cache::open(scratch.path(), 2500).value();
    const std::string object(1000, 'x');
    const auto now = fs::file_time_type::clock::now();
    fs::last_write_time(cache.store("first", object), now - std::chrono::hours(2));
    fs::last_write_time(cache.store("second", object), now - std::chrono::hours(1));
    CHECK(cache.find("first"));
    cache.store("third", object);
    CHECK(cache.find("first"));
    CHECK_FALSE(cache.find("second"));
    CHECK(cache.find("third"));
}

TEST_CASE("a program gets its arguments as they are, with no shell between") {
    const Finished finished = run_program({"echo", "$HOME; `date` *"});
    CHECK(finished.status == 0);
    CHECK(finished.output == "$HOME; `date` *\n");
    CHECK(run_program({"false"}).status == 1);
    CHECK_FALSE(find_program("no-such-program-anywhere"));
    CHECK_THROWS_AS(run_program({"no-such-program-anywhere"}), std::system_error);
}

TEST_CASE("the kernels' Taylor weights are those of the tables") {
    const double second[] = {-1.0 / 12, 4.0 / 3, -2.5, 4.0 / 3, -1.0 / 12};
    for (int point = 0; point < 5; ++point) {
        CHECK_THAT(kernel::taylor_weight(2, point, {-2.0, -1.0, 0.0, 1.0, 2.0}), WithinRel(second[point], 1e-14));
    }
    CHECK_THAT(kernel::taylor_weight(1, 2, {-1.0, 0.0, 3.0}), WithinRel(1.0 / 12, 1e-14)); // a/(b*(a + b))
}

TEST_CASE("Bernoulli's function and its slope hold from 0 to a million") {
    CHECK(kernel::bernoulli(0) == 1);
    CHECK(kernel::bernoulli(1e6) == 0);
    CHECK(kernel::bernoulli(-1e6) == 1e6);
    CHECK(kernel::bernoulli_slope(1e6) == 0);
    CHECK_THAT(kernel::bernoulli_slope(-1e6), WithinAbs(-1, 1e-12));
    for (const long double p : {-30.0L, -0.11L, -0.09L, 0.01L, 0.099L, 0.101L, 2.0L}) {
        const long double slope = (std::expm1(p) - p * std::exp(p)) / (std::expm1(p) * std::expm1(p));
        CHECK_THAT(kernel::bernoulli_slope(double(p)), WithinRel(double(slope), 1e-12));
    }
}

TEST_CASE("a table interpolates, and records a key outside it") {
    constexpr static double keys[] = {0, 1, 3};
    constexpr static double values[] = {10, 20, 0};
    const kernel::Table table{"k.csv", keys, values};
    runtime::TableMiss miss;
    CHECK(table.value(0.5, &miss) == 15);
    CHECK(table.value(3, &miss) == 0);
    CHECK(table.slope(3, &miss) == -10);
    CHECK(miss.table == nullptr);
    CHECK(table.value(-2, &miss) == 10);
    CHECK(miss.key == -2);
    CHECK(std::isnan(table.value(4, nullptr)));
}

TEST_CASE("comparisons of positions forgive rounding, and no more") {
    CHECK(kernel::at_most(3 * 0.1, 0.3));
    CHECK_FALSE(kernel::below(0.3, 3 * 0.1));
    CHECK(kernel::below(0.3, 0.3 + 1e-12));
    CHECK(kernel::whole_part(0.3 / 0.1) == 3);
    CHECK(std::isnan(kernel::max(NAN, 0)));
    CHECK(std::isnan(kernel::max(0, NAN)));
}

TEST_CASE("a sweep writes its box and nothing else, wherever the box starts") {
    using kernel::Index;
    constexpr Index row = 32;
    runtime::Context context{};
    context.stride[1] = row;
    for (Index first = 0; first < 9; ++first) {
        for (Index last = first; last < 20; last += 3) {
            alignas(64) double old_values[9 * row];
            alignas(64) double new_values[9 * row] = {};
            for (Index n = 0; n < 9 * row; ++n) {
                old_values[n] = double(n * n);
            }
            const kernel::Values u(context, old_values + row);
            const kernel::Values u_new(context, new_values + row);
            kernel::sweep<4>({{first, 1, 0}, {last, 6, 1}}, u_new,
                             [=](kernel::Lanes i, Index j, Index) { return u(i - 3, j) + u(i + 1, j + 1); });
            int wrong = 0;
            for (Index n = 0; n < 7 * row; ++n) {
                const Index i = n % row;
                const Index j = n / row;
                const bool inside = first <= i && i < last && 1 <= j && j < 6;
                wrong += u_new(i, j) == (inside ? u(i - 3, j) + u(i + 1, j + 1) : 0) ? 0 : 1;
            }
            CHECK(wrong == 0);
        }
    }
}
