#pragma once

#include <stencilc/error.hpp>
#include <stencilc/options.hpp>

#include <array>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace stencilc {
namespace detail {
struct StencilData;
} // namespace detail

inline namespace v1 {

/// One term of a stencil. Its strings are in stencilc's language.
struct Weight {
    /// "f[i+1]", "f_x[i-1]" or "f(x + a)".
    std::string sample;
    /// In steps along x, y, z and t. Empty for a sample at a symbolic distance.
    std::optional<std::array<double, 4>> offsets;
    /// "-1/(12*dx^2)".
    std::string exact;
};

class Stencil;

/// Takes what `stencilc derive` does: "f_xx central order 4", "f_x from f[i-2..i+1]", a written formula, or a whole
/// text with one `stencil` line. Finds `error_terms` terms of the error, from 1 to 20. Throws Error.
[[nodiscard]] Stencil derive(std::string_view text, int error_terms = 1);

/// A formula and its error. Copies share them.
class Stencil {
public:
    [[nodiscard]] std::string target() const;
    [[nodiscard]] std::string formula() const;
    /// Zeros included: values before derivatives, and then by place with the first axis fastest.
    [[nodiscard]] std::vector<Weight> weights() const;

    /// The weights as exact numbers, such as "-1/12". `steps` gives values to the steps, which are otherwise 1, and to
    /// symbolic distances and parameters. Throws Error for a name that is missing, or that the stencil lacks.
    [[nodiscard]] std::vector<std::string> fractions(const Settings& steps = {}) const;
    /// The same, each rounded once to the nearest double.
    [[nodiscard]] std::vector<double> doubles(const Settings& steps = {}) const;

    /// The lowest degree of the error in the steps. Empty if there is no error.
    [[nodiscard]] std::optional<int> order() const;
    /// The leading terms of formula - target.
    [[nodiscard]] std::string error() const;
    /// Whether it tends to its target, at just the order that is claimed. Only a written formula can fail.
    [[nodiscard]] bool holds() const;

private:
    friend Stencil derive(std::string_view text, int error_terms);
    explicit Stencil(std::shared_ptr<const detail::StencilData> data);
    std::shared_ptr<const detail::StencilData> data_;
};

} // namespace v1
} // namespace stencilc
