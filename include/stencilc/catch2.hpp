#pragma once

// Matchers for Catch2, version 2 or 3. Link stencilc::api.
//
//     CHECK_THAT(my_table, stencilc::HasWeightsOf("f_xx central order 4"));

#include <stencilc/stencil.hpp>

// A Catch2 that has been included already is the one that is meant; else version 3 comes before version 2.
#if !defined(TEST_CASE) && !defined(CATCH_TEST_CASE) && !__has_include(<catch2/catch_all.hpp>)
#include <catch2/catch.hpp>
#endif
#ifdef TWOBLUECUBES_SINGLE_INCLUDE_CATCH_HPP_INCLUDED
#define STENCILC_MATCHER_BASE Catch::Matchers::Impl::MatcherUntypedBase
#else
#ifndef CATCH_MATCHERS_TEMPLATED_HPP_INCLUDED
#include <catch2/catch_test_macros.hpp>
#include <catch2/matchers/catch_matchers_templated.hpp>
#endif
#define STENCILC_MATCHER_BASE Catch::Matchers::MatcherGenericBase
#endif

#include <limits>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace stencilc {
namespace detail {

/// A line for each entry that is not its weight; empty if all are. `epsilon` is that of the table's own type.
[[nodiscard]] std::string weight_faults(const Stencil& stencil, const Settings& steps, const std::vector<double>& table,
                                        double epsilon, std::optional<double> tolerance);

/// Appends the numbers of a range, or of a range of ranges. Returns the epsilon of their type.
template <class Table> double flatten(const Table& table, std::vector<double>& numbers) {
    if constexpr (std::is_arithmetic_v<Table>) {
        numbers.push_back(static_cast<double>(table));
        return std::is_same_v<Table, float> ? std::numeric_limits<float>::epsilon()
                                            : std::numeric_limits<double>::epsilon();
    } else {
        double epsilon = 0;
        for (const auto& part : table) {
            epsilon = flatten(part, numbers);
        }
        return epsilon;
    }
}

/// A matcher whose description depends on what it last matched.
template <class Base> class ChangingMatcher : public Base {
protected:
    /// Older versions of Catch2 keep the first description.
    void forget_description() const {
        if constexpr (requires { this->m_cachedToString; }) {
            this->m_cachedToString.clear();
        }
    }
};

} // namespace detail

inline namespace v1 {

/// Matches a table of numbers that are the weights of a stencil, in the order of Stencil::weights, to the rounding of
/// their type. It may leave out all zeros, or have one for each point that the stencil skips. A table of tables is
/// read row by row.
class HasWeightsOf : public detail::ChangingMatcher<STENCILC_MATCHER_BASE> {
public:
    /// The text is that of `derive`, and `steps` those of Stencil::doubles.
    explicit HasWeightsOf(std::string_view text, Settings steps = {})
        : text_(text), stencil_(derive(text)), steps_(std::move(steps)) {}

    /// For a table that was typed to fewer digits: how far an entry may be from its weight.
    [[nodiscard]] HasWeightsOf within(double tolerance) const {
        HasWeightsOf wider(text_, steps_);
        wider.tolerance_ = tolerance;
        return wider;
    }

    template <class Table> bool match(const Table& table) const {
        std::vector<double> numbers;
        const double epsilon = detail::flatten(table, numbers);
        faults_ = detail::weight_faults(stencil_, steps_, numbers, epsilon, tolerance_);
        forget_description();
        return faults_.empty();
    }

    std::string describe() const override { return "has the weights of " + text_ + faults_; }

private:
    std::string text_;
    Stencil stencil_;
    Settings steps_;
    std::optional<double> tolerance_;
    mutable std::string faults_;
};

/// Matches a written formula, such as "f_x = (f[i+1] - f[i-1])/(2*dx)", whose error has just this order.
class HasOrder : public detail::ChangingMatcher<STENCILC_MATCHER_BASE> {
public:
    explicit HasOrder(int order) : order_(order) {}

    bool match(std::string_view text) const { return match(derive(text)); }
    bool match(const Stencil& stencil) const {
        const std::optional<int> found = stencil.order();
        found_ = found ? "\nits order is " + std::to_string(*found) + ", with the error " + stencil.error()
                       : "\nit is exact";
        forget_description();
        return found == order_;
    }

    std::string describe() const override { return "has order " + std::to_string(order_) + found_; }

private:
    int order_;
    mutable std::string found_;
};

} // namespace v1
} // namespace stencilc

#undef STENCILC_MATCHER_BASE
