#include "dsl/model/table.hpp"
#include "tests/fuzz/target.hpp"

#include <algorithm>
#include <cmath>

namespace stencilc::fuzz {
namespace {

void require_usable(const Table& table) {
    require(table.keys.size() >= 2 && table.keys.size() == table.values.size(), "a table has two points or more");
    const auto does_not_rise = [](const Rational& a, const Rational& b) { return a.to_double() >= b.to_double(); };
    require(std::ranges::adjacent_find(table.keys, does_not_rise) == table.keys.end(), "the keys rise, as doubles too");
    for (const std::vector<Rational>* const column : {&table.keys, &table.values}) {
        for (const Rational& number : *column) {
            require(std::isfinite(number.to_double()), "every entry fits a double");
        }
    }
}

void read_columns(const Source& source) {
    for (const std::optional<std::string>& column : {std::optional<std::string>{}, {"k"}, {"3"}}) {
        try {
            require_usable(parse_table(source.text, "input", column));
        } catch (const InputError& error) {
            require_printable(error.diagnostics(), source);
        }
    }
}

} // namespace
} // namespace stencilc::fuzz

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    return stencilc::fuzz::feed(data, size, stencilc::fuzz::read_columns);
}
