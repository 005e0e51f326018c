#pragma once

// What `stencilc run --ranks` and the ranks that it starts tell each other. Both are of one build, so the files are no
// format to keep.

#include "runtime/failure.hpp"
#include "runtime/options.hpp"
#include "runtime/result.hpp"

namespace stencilc::runtime {

struct Errand {
    /// The compiled solver, and the function in it that gives the Problem.
    std::string solver;
    std::string entry;
    /// But for the ranks and the observer.
    Options options;
    /// Whether to leave a snapshot, which is a checkpoint, wherever an observer would be called.
    bool observed = false;
};

class ErrandFolder {
public:
    explicit ErrandFolder(std::string path) : path_(std::move(path)) {}

    void leave(Errand errand) const;
    [[nodiscard]] Errand errand() const;

    void leave(Result result) const;
    void leave(const Failure& failure) const;
    /// Empty if nothing was left. Throws the Failure if that was.
    [[nodiscard]] std::optional<Result> result() const;

    [[nodiscard]] std::string snapshot(int number) const;

private:
    std::string path_;
};

} // namespace stencilc::runtime
