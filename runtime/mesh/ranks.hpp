#pragma once

// The processes that share a grid. Each runs the same code on its own box, and they must all make the same calls here
// in the same order. So whatever steers a run, a Failure too, has to come from a value that they have agreed on.

#include "runtime/kernel.hpp"

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace stencilc::runtime {

struct Layout;
struct Mesh;
namespace linear {
class Overlap;
class JointSolvers;
} // namespace linear

/// Brings the values of other ranks' points into an array. Each call takes its point (0, 0, 0).
class Halo {
public:
    virtual ~Halo() = default;
    /// Until `finish`, the points that are sent must not be written, nor those that arrive read.
    virtual void start(double* values) = 0;
    virtual void finish(double* values) = 0;
    /// The other way: adds each copy to the point that it is a copy of.
    virtual void add_to_owners(double* values) = 0;
};

/// A file that is open on all ranks. Each call returns why it failed on this one, or nothing.
class JointFile {
public:
    virtual ~JointFile() = default;
    /// The other ranks take no part in this.
    [[nodiscard]] virtual std::optional<std::string> write(std::uint64_t offset, const std::string& bytes) = 0;
    [[nodiscard]] virtual std::optional<std::string> close() = 0;
};

enum class Fold : std::uint8_t { sum, maximum };

/// All that the runtime asks of MPI and PETSc. parallel/ has the one implementation.
class Cluster {
public:
    virtual ~Cluster() = default;

    virtual void reduce(std::span<double> values, Fold fold) const = 0;
    virtual void broadcast(std::string& bytes, int from) const = 0;
    /// For arrays of a layout, of which this rank wants the points of a box.
    [[nodiscard]] virtual std::unique_ptr<Halo> halo(const Mesh& mesh, const Layout& layout,
                                                     const Box& wanted) const = 0;
    /// Of a file that exists. Throws Failure.
    [[nodiscard]] virtual std::unique_ptr<JointFile> open(const std::string& path) const = 0;
    [[nodiscard]] virtual std::unique_ptr<linear::JointSolvers> solvers(const linear::Overlap& overlap) const = 0;

    int rank = 0;
    int count = 1;
    /// How many of them share this machine's memory.
    int on_this_machine = 1;
    /// Into how many parts the user wants each axis cut; 0 leaves it open.
    std::array<int, 3> parts{};
    /// Whether the user wants its nonlinear solver in place of the runtime's Newton iteration.
    bool takes_newton = false;
};

/// The ranks of a cluster; or by default this process alone, for which every reduction does nothing.
class Ranks {
public:
    Ranks() = default;
    explicit Ranks(const Cluster* cluster) : cluster_(cluster) {}

    /// Null in a serial run.
    [[nodiscard]] const Cluster* cluster() const { return cluster_; }
    [[nodiscard]] int rank() const { return cluster_ != nullptr ? cluster_->rank : 0; }
    [[nodiscard]] int count() const { return cluster_ != nullptr ? cluster_->count : 1; }
    [[nodiscard]] bool several() const { return count() > 1; }

    void reduce(std::span<double> values, Fold fold) const;
    [[nodiscard]] double sum(double value) const;
    /// Both are NaN if one value is.
    [[nodiscard]] double maximum(double value) const;
    [[nodiscard]] double minimum(double value) const { return -maximum(-value); }
    [[nodiscard]] bool any(bool value) const { return maximum(value ? 1 : 0) > 0; }
    /// The text of the lowest rank that has one.
    [[nodiscard]] std::optional<std::string> first(const std::optional<std::string>& text) const;
    /// Runs work that involves no other rank. If it throws Failure on any, it does on all.
    void agree(const std::function<void()>& work) const;
    /// The same, for work that only the first rank does.
    void on_first(const std::function<void()>& work) const;

private:
    const Cluster* cluster_ = nullptr;
};

} // namespace stencilc::runtime
