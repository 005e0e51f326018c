#pragma once

#include "runtime/field/plan.hpp"

#include <map>

namespace stencilc::runtime {

/// Sweeps a rank's own box, and brings the others' new values as far into its overlap as the next stage reads.
/// The points that the others need come first, and travel while the rest are updated.
class SplitSweeps {
public:
    /// Both must outlive it.
    SplitSweeps(State& state, const Plan& plan);

    void run(const Stage& stage, bool skip_constants);

private:
    /// Parts of the plan, in the order in which a stage runs them.
    struct Order {
        /// An exchange follows each, since a later one reads its values across a cut.
        std::vector<Plan> rounds;
        /// Run during the last exchange.
        Plan core;
    };

    [[nodiscard]] Order order_for(const Stage& stage) const;

    State& state_;
    const Plan& plan_;
    Point depth_;
    std::unique_ptr<Halo> halo_;
    std::map<const Stage*, Order> orders_;
};

} // namespace stencilc::runtime
