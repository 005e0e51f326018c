#include "dsl/audit/discrepancy.hpp"

#include <algorithm>
#include <bit>
#include <tuple>

namespace stencilc {
namespace {

/// Stands for the width of bounds that are infinite.
constexpr double unbounded = 1e100;

/// A run of whole cells, or part of one.
struct Stretch {
    long first = 0;
    long count = 1;
    double low = 0;
    double high = 0;
    int depth = 0;
};

/// A box, and what it holds by one sample of the formula and by one of the grid's.
struct Parcel {
    std::array<Stretch, axis_count> along;
    /// How far the bounds leave the integrand open, and so its amounts.
    double open = 0;
    double doubt = 0;
    /// The doubt, or 0 if it cannot be split.
    double urgency = 0;
    unsigned varies = 0;
    Site middle{};
    Site sampled{};
    double truth = 0;
    double seen = 0;
    bool operator<(const Parcel& other) const { return urgency < other.urgency; }
};

class Comparer {
public:
    Comparer(const Integrand& integrand, const std::array<Ruler, axis_count>& rulers)
        : integrand_(integrand), rulers_(rulers) {
        for (int axis = 0; axis < axis_count; ++axis) {
            whole_.along[axis] = {0, rulers[axis].cells, rulers[axis].edge(0), rulers[axis].edge(rulers[axis].cells)};
        }
        find_levels();
    }

    /// Splits the parcel most in doubt until the doubts, added as independent errors, are small.
    void search(double work) {
        measure(whole_);
        parcels_ = {whole_};
        const double cost = 2 * static_cast<double>(integrand_.truth.size() + integrand_.weight.size()) + 30;
        for (long splits = 0; static_cast<double>(bounded_) * cost < work && parcels_.front().urgency > 0; ++splits) {
            // The totals are taken afresh, since a running sum would keep the rounding of early, huge doubts.
            if ((splits % 128 == 0 || std::has_single_bit(static_cast<unsigned long>(splits))) && is_settled()) {
                break;
            }
            std::pop_heap(parcels_.begin(), parcels_.end());
            const std::optional<std::array<Parcel, 2>> halves = best_split(parcels_.back());
            parcels_.back().urgency = 0;
            parcels_.back() = halves ? (*halves)[0] : parcels_.back();
            std::push_heap(parcels_.begin(), parcels_.end());
            if (halves) {
                parcels_.push_back((*halves)[1]);
                std::push_heap(parcels_.begin(), parcels_.end());
            }
        }
    }

    [[nodiscard]] std::optional<Discrepancy> verdict(double tolerance) {
        double truth = 0;
        double seen = 0;
        double true_size = 0;
        double seen_size = 0;
        for (const Parcel& parcel : parcels_) {
            if (parcel.open == unbounded && parcel.doubt > 0) {
                return std::nullopt; // A singular formula has no amount to compare with.
            }
            truth += parcel.truth;
            seen += parcel.seen;
            true_size += std::abs(parcel.truth);
            seen_size += std::abs(parcel.seen);
        }
        const double net = (seen - truth) * (truth < 0 ? -1 : 1);
        const double error = std::abs(net) > std::abs(seen_size - true_size) ? net : seen_size - true_size;
        if (!(true_size > 0 && std::abs(error) > tolerance * (1 + 1e-3) * true_size + noise() / 3)) {
            return std::nullopt;
        }
        const auto blame = [&](const Parcel& parcel) { return std::abs(parcel.seen - parcel.truth); };
        std::ranges::sort(parcels_, std::greater{}, blame);
        constexpr std::size_t looked_at = 6;
        for (std::size_t k = 0; k < std::min(looked_at, parcels_.size()); ++k) {
            const Parcel& parcel = parcels_[k];
            const bool missed = std::abs(parcel.truth) > std::abs(parcel.seen);
            if (is_rough(parcel, parcel.middle) || is_rough(parcel, parcel.sampled)) {
                Discrepancy found{1 + error / true_size, missed ? parcel.middle : parcel.sampled};
                for (int axis = 0; axis < axis_count; ++axis) {
                    const long cell = parcel.along[axis].first;
                    found.spacing[axis] = rulers_[axis].edge(cell + 1) - rulers_[axis].edge(cell);
                }
                return found;
            }
        }
        return std::nullopt;
    }

private:
    /// The median of some scattered samples is the background, and their size sets a floor under a reciprocal.
    void find_levels() {
        constexpr Site strides{0.6180339887, 0.7548776662, 0.5698402910, 0.4142135624};
        std::vector<double> samples;
        for (int k = 1; k <= 41; ++k) {
            Site site;
            for (int axis = 0; axis < axis_count; ++axis) {
                site[axis] =
                    std::lerp(whole_.along[axis].low, whole_.along[axis].high, std::fmod(k * strides[axis], 1));
            }
            if (const double value = integrand_.truth(site.data()); std::isfinite(value)) {
                samples.push_back(value);
                floor_ = std::max(floor_, 1e-15 * std::abs(value));
            }
        }
        std::ranges::sort(samples);
        background_ = integrand_.above_background && !samples.empty() ? samples[samples.size() / 2] : 0;
    }

    [[nodiscard]] double amount(double value) const {
        return integrand_.reciprocal ? 1 / (std::abs(value) + floor_) : value - background_;
    }

    [[nodiscard]] double width_of(const Interval& range) const {
        const Interval size = integrand_.reciprocal ? call_bounds(Function::abs, range, range) : range;
        return std::abs(amount(size.high) - amount(size.low));
    }

    /// How far the bounds leave the two amounts open at a point, and the axes that they vary along. The axis `fixed`
    /// shrinks to a point, off centre, where no symmetry puts a feature.
    [[nodiscard]] std::pair<double, unsigned> spread(const Parcel& parcel, int fixed = -1) {
        std::array<Interval, axis_count> box;
        std::array<Interval, axis_count> points;
        for (int axis = 0; axis < axis_count; ++axis) {
            const Stretch& part = parcel.along[axis];
            const double place = std::lerp(part.low, part.high, 0.4142);
            box[axis] = axis == fixed ? Interval{place, place} : Interval{part.low, part.high};
            const bool one_point = rulers_[axis].point && part.count == 1;
            points[axis] = one_point ? Interval{parcel.sampled[axis], parcel.sampled[axis]} : box[axis];
        }
        ++bounded_;
        const Interval truth = integrand_.truth.bounds(box.data());
        const Interval seen = integrand_.seen.bounds(points.data());
        const bool bounded = std::isfinite(truth.high - truth.low + seen.high - seen.low);
        return {bounded ? width_of(truth) + width_of(seen) : unbounded, truth.inputs | seen.inputs};
    }

    void measure(Parcel& parcel) {
        std::array<Interval, axis_count> box;
        double volume = 1;
        for (int axis = 0; axis < axis_count; ++axis) {
            const Stretch& part = parcel.along[axis];
            box[axis] = {part.low, part.high};
            parcel.middle[axis] = parcel.sampled[axis] = part.low / 2 + part.high / 2;
            if (const auto& point = rulers_[axis].point) {
                parcel.sampled[axis] = point(part.first + part.count / 2);
                parcel.middle[axis] = part.count > 1 ? parcel.sampled[axis] : parcel.middle[axis];
            }
            volume *= part.high > part.low ? part.high - part.low : 1;
        }
        std::tie(parcel.open, parcel.varies) = spread(parcel);
        const Interval weight = integrand_.weight.bounds(box.data());
        const double here = std::abs(integrand_.weight(parcel.middle.data()));
        const double value = integrand_.truth(parcel.middle.data());
        parcel.truth = volume * here * amount(value);
        parcel.seen = volume * here * amount(integrand_.seen(parcel.sampled.data()));
        if (!std::isfinite(parcel.truth + parcel.seen)) {
            parcel.truth = parcel.seen = 0;
        } else if (here > 0) {
            least_ = std::min(least_, value);
            greatest_ = std::max(greatest_, value);
        }
        const double heaviest = std::isfinite(weight.high - weight.low) ? std::max(-weight.low, weight.high) : here;
        // Where the two differ, it matters too how much of the parcel counts.
        const double uneven = here > 0 ? std::min(1.0, (weight.high - weight.low) / here) : 0;
        parcel.doubt =
            heaviest > 0 ? volume * heaviest * parcel.open + uneven * std::abs(parcel.seen - parcel.truth) : 0;
        parcel.urgency = parcel.doubt;
        parcel.varies |= parcel.seen != parcel.truth ? weight.inputs : 0;
    }

    [[nodiscard]] std::array<Parcel, 2> split(const Parcel& parcel, int axis) {
        std::array halves{parcel, parcel};
        Stretch& lower = halves[0].along[axis];
        Stretch& upper = halves[1].along[axis];
        if (lower.count > 1) {
            lower.count /= 2;
            upper.first += lower.count;
            upper.count -= lower.count;
            lower.high = upper.low = rulers_[axis].edge(upper.first);
        } else {
            lower.high = upper.low = lower.low / 2 + lower.high / 2;
        }
        upper.depth = ++lower.depth;
        measure(halves[0]);
        measure(halves[1]);
        return halves;
    }

    /// Along the axis that leaves least doubt once it is fixed; among equals, that which has been split least.
    [[nodiscard]] std::optional<std::array<Parcel, 2>> best_split(const Parcel& parcel) {
        int best = -1;
        double best_score = HUGE_VAL;
        for (int axis = 0; axis < axis_count; ++axis) {
            constexpr int deepest = 44;
            if ((parcel.varies >> axis & 1) == 0 || parcel.along[axis].depth >= deepest) {
                continue;
            }
            const double left = std::has_single_bit(parcel.varies) ? 0 : spread(parcel, axis).first / parcel.open;
            const double score = (left <= 1 ? left : 1) + 0.01 * parcel.along[axis].depth;
            best = score < best_score ? axis : best;
            best_score = std::min(score, best_score);
        }
        return best < 0 ? std::nullopt : std::optional(split(parcel, best));
    }

    /// The parcels' errors mostly cancel, but not where a symmetry makes them alike.
    [[nodiscard]] double noise() const {
        double squares = 0;
        double all = 0;
        for (const Parcel& parcel : parcels_) {
            squares += parcel.doubt * parcel.doubt;
            all += parcel.doubt;
        }
        return std::max(std::sqrt(squares), all / 10);
    }

    [[nodiscard]] bool is_settled() const {
        double size = 0;
        for (const Parcel& parcel : parcels_) {
            size += std::abs(parcel.truth);
        }
        // Where the grid is far finer than the search, only a feature that matters by itself can be found.
        const Parcel& top = parcels_.front();
        bool coarse = true;
        for (int axis = 0; axis < axis_count; ++axis) {
            coarse = coarse && ((top.varies >> axis & 1) == 0 || top.along[axis].count >= 8);
        }
        return noise() <= 3e-3 * size || (coarse && top.doubt <= 0.02 * size);
    }

    /// Whether, along some axis through this site, the cubic through the nearest samples misses the formula.
    [[nodiscard]] bool is_rough(const Parcel& parcel, const Site& through) const {
        for (int axis = 0; axis < axis_count; ++axis) {
            const Ruler& ruler = rulers_[axis];
            const long cell = parcel.along[axis].first + parcel.along[axis].count / 2;
            const auto value_at = [&](double x) {
                Site site = through;
                site[axis] = x;
                return integrand_.truth(site.data());
            };
            constexpr int parts = 8;
            for (int k = 0; ruler.point && k <= parts; ++k) {
                const double x =
                    k == parts ? through[axis] : std::lerp(ruler.edge(cell), ruler.edge(cell + 1), (k + 0.5) / parts);
                const long count = std::min(4L, ruler.cells);
                const long first = std::clamp(cell - (x < ruler.point(cell) ? 2 : 1), 0L, ruler.cells - count);
                double cubic = 0;
                double local = std::abs(value_at(x));
                for (long m = first; m < first + count; ++m) {
                    double term = value_at(ruler.point(m));
                    local = std::max(local, std::abs(term));
                    for (long n = first; n < first + count; ++n) {
                        term *= n == m ? 1 : (x - ruler.point(n)) / (ruler.point(m) - ruler.point(n));
                    }
                    cubic += term;
                }
                // One or two points cannot tell smooth data from rough by a small miss.
                const double allowed = count < 3 ? 0.5 : 0.08;
                if (std::abs(value_at(x) - cubic) > allowed * (integrand_.reciprocal ? local : greatest_ - least_)) {
                    return true;
                }
            }
        }
        return false;
    }

    const Integrand& integrand_;
    const std::array<Ruler, axis_count>& rulers_;
    Parcel whole_;
    /// A heap.
    std::vector<Parcel> parcels_;
    long bounded_ = 0;
    double background_ = 0;
    double floor_ = 1e-150;
    double least_ = HUGE_VAL;
    double greatest_ = -HUGE_VAL;
};

} // namespace

std::optional<Discrepancy> find_discrepancy(const Integrand& integrand, const std::array<Ruler, axis_count>& rulers,
                                            double tolerance, double work) {
    Comparer comparer(integrand, rulers);
    comparer.search(work);
    return comparer.verdict(tolerance);
}

} // namespace stencilc
