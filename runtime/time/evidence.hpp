#pragma once

// Keeps some values of the unknowns as a run goes, for its audit. They do not depend on threads, tiles or ranks.

#include "runtime/field/plan.hpp"
#include "runtime/options.hpp"
#include "runtime/result.hpp"

#include <vector>

namespace stencilc::runtime {

class Witness {
public:
    /// `steps` is 0 unless they are equal. The state must outlive it.
    Witness(const State& state, const Plan& plan, const EvidenceWanted& wanted, long steps);

    /// The newest level holds the start values.
    void see_start(double time);
    /// A slot holds the level that this step has reached.
    void see_step(int slot, long step, double time);
    /// The run goes on from elsewhere, so the history so far does not lead there.
    void forget_history() { history_.sheet.frames.clear(); }
    /// With the last two levels, from all ranks.
    [[nodiscard]] Evidence evidence(long step) const;

private:
    struct Watched {
        Sheet sheet;
        /// Of each point in a field; or `elsewhere`, or `outside`.
        std::vector<Index> offsets;
    };

    [[nodiscard]] Watched watch(const std::array<std::vector<long>, 3>& indices, const DomainMask& domain) const;
    [[nodiscard]] Glimpse frame_of(const Watched& watched, int slot, long step, double time) const;

    const State& state_;
    EvidenceWanted wanted_;
    long steps_;
    int unknowns_ = 0;
    std::vector<Watched> sheets_;
    Watched history_;
};

} // namespace stencilc::runtime
