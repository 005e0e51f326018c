// Plain cycles while they are fast, then cycles under a Krylov method, and if those stall, line smoothing throughout.

#include "runtime/linear/krylov.hpp"
#include "runtime/linear/line_product.hpp"
#include "runtime/linear/multigrid/hierarchy.hpp"

#include <fmt/format.h>

namespace stencilc::runtime::linear {
namespace {

/// Plain cycles that shrink the residual by less than this are worth accelerating.
constexpr double good_rate = 0.12;
/// This many cycles that gain less than a digit are a stall.
constexpr long patience = 12;

class Multigrid final : public Solver {
public:
    explicit Multigrid(const Matrix& matrix)
        : matrix_(matrix), krylov_{matrix, [this](const Vector& r, Vector& z) { precondition(r, z); }} {
        krylov_.restart = 20;
        build();
        if (!exact_) {
            method_ = gmres;
        }
    }

    Outcome solve(const Vector& b, Vector& x, const Goal& goal) override {
        const double first_norm = norm(b);
        Progress progress(matrix_, goal, first_norm, patience);
        if (method_ == nullptr && !progress.over()) {
            iterate(b, x, progress);
        } else {
            clear(x);
        }
        while (true) {
            if (!progress.over()) {
                method_(krylov_, b, x, progress);
            }
            const Status status = progress.outcome().status;
            if (status == Status::converged || status == Status::out_of_iterations || last_resort_) {
                return progress.outcome();
            }
            last_resort_ = true;
            method_ = gmres;
            build();
            clear(x);
            progress.resume(first_norm, 3 * patience);
        }
    }

    [[nodiscard]] std::string name() const override { return "multigrid"; }

    [[nodiscard]] std::string detail() const override {
        const Hierarchy& first = hierarchies_.front();
        return fmt::format("V-cycles on {} level{}, {} smoothing{}", first.levels(), first.levels() == 1 ? "" : "s",
                           first.smooths_lines() ? "line" : "red-black",
                           method_ == nullptr ? "" : (method_ == gmres ? ", under gmres" : ", under cg"));
    }

private:
    void build() {
        hierarchies_.clear();
        for (int field = 0; field < matrix_.lattice.fields; ++field) {
            std::optional<Matrix> block = smoothable_block(matrix_, field);
            exact_ = !block;
            hierarchies_.emplace_back(block ? std::move(*block) : Matrix(matrix_), last_resort_);
        }
    }

    /// Plain cycles, until they are done or it chooses a Krylov method.
    void iterate(const Vector& b, Vector& x, Progress& progress) {
        Hierarchy& hierarchy = hierarchies_.front();
        const double first_residual = progress.outcome().residual;
        hierarchy.start(b, x);
        do {
            progress.record(hierarchy.iterate(b, x), x);
        } while (!progress.over() && progress.rate() < (progress.outcome().iterations == 1 ? 1 : good_rate));
        if (!progress.over()) {
            method_ = is_symmetric(matrix_) ? conjugate_gradients : gmres;
            if (progress.outcome().residual > 100 * first_residual) {
                clear(x);
            }
        }
    }

    /// A cycle for each field in turn, which sees the corrections to those before it.
    void precondition(const Vector& r, Vector& z) {
        const Lattice& lattice = matrix_.lattice;
        if (lattice.fields == 1) {
            hierarchies_.front().cycle(r, z, method_ == conjugate_gradients);
            return;
        }
        const Index size = lattice.field_size();
        const Index lines = lattice.lines() / lattice.fields;
        load_.sized(size);
        clear(z);
        for (int field = 0; field < lattice.fields; ++field) {
            for_parts(lines, size, [&](Index first, Index last) {
                for (Index line = first; line < last; ++line) {
                    const Index at = line * lattice.pitch();
                    apply_line(*matrix_.lines[field * lines + line], lattice.count[0], -1, z.data() + field * size + at,
                               r.data() + field * size + at, load_.data() + at);
                }
            });
            hierarchies_[field].cycle(load_, change_.sized(size), false);
            copy_values(change_.data(), z.data() + field * size, size);
        }
    }

    const Matrix& matrix_;
    Krylov krylov_;
    std::deque<Hierarchy> hierarchies_;
    /// The finest level is the matrix itself.
    bool exact_ = false;
    bool last_resort_ = false;
    /// Null while plain cycles will do.
    KrylovMethod* method_ = nullptr;
    Vector load_;
    Vector change_;
};

} // namespace

std::unique_ptr<Solver> make_multigrid(const Matrix& matrix, const Settings&) {
    require_diagonal("multigrid", matrix);
    return std::make_unique<Multigrid>(matrix);
}

} // namespace stencilc::runtime::linear
