#include "runtime/mesh/subdivision.hpp"

#include <algorithm>
#include <cmath>

namespace stencilc::runtime {

Subdivision::Subdivision(double low, double high, Index parts) : low_(low), high_(high), parts_(parts) {
    constexpr double exact_limit = 0x1p50; // whole numbers stay exact in a double, with room for cuts beyond the ends
    const double largest = std::max({std::abs(low), std::abs(high), 1.0}) * static_cast<double>(parts);
    for (double scale = 1; largest * scale < exact_limit; scale *= 10) {
        const double whole_low = std::round(low * scale);
        const double whole_high = std::round(high * scale);
        if (whole_low / scale == low && whole_high / scale == high) {
            low_ = whole_low;
            high_ = whole_high;
            scale_ = scale;
            exact_ = true;
            return;
        }
    }
}

double Subdivision::operator[](Index cut) const {
    const long double numerator = low_ * (parts_ - cut) + high_ * cut;
    const long double denominator = scale_ * parts_;
    if (exact_) {
        return static_cast<double>(numerator) / static_cast<double>(denominator);
    }
    return static_cast<double>(cut == 0 ? low_ : cut == parts_ ? high_ : numerator / denominator);
}

double Subdivision::step() const {
    const long double denominator = scale_ * parts_;
    return exact_ ? static_cast<double>(high_ - low_) / static_cast<double>(denominator)
                  : static_cast<double>((high_ - low_) / denominator);
}

} // namespace stencilc::runtime
