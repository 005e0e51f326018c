#include "runtime/io/errand.hpp"

#include "runtime/io/atomic_file.hpp"

#include <fmt/format.h>

#include <fstream>

namespace stencilc::runtime {
namespace {

/// Writes values to a stream or reads them from it, by one list of the members of each type.
class Archive {
public:
    explicit Archive(AtomicFile& out) : out_(&out) {}
    explicit Archive(std::istream& in) : in_(&in) {}

    template <class... Values> void operator()(Values&... values) { (pass(values), ...); }

private:
    void pass_bytes(void* bytes, std::size_t count) {
        if (out_ != nullptr) {
            out_->write(bytes, count);
        } else if (!in_->read(static_cast<char*>(bytes), static_cast<std::streamsize>(count))) {
            throw Failure(Cause::environment, "a file between stencilc and its ranks is missing or cut short");
        }
    }

    template <class Value>
        requires std::is_trivially_copyable_v<Value>
    void pass(Value& value) {
        pass_bytes(&value, sizeof value);
    }

    template <class List>
        requires requires(List list) { list.resize(0); }
    void pass(List& list) {
        std::size_t size = list.size();
        pass(size);
        list.resize(size);
        for (auto& item : list) {
            pass(item);
        }
    }

    void pass(OutputFile& v) { (*this)(v.path, v.every, v.confined); }
    void pass(Options& v) {
        (*this)(v.parameters, v.threads, v.step, v.space_refinement, v.time_refinement, v.outputs, v.inputs,
                v.kept_points, v.snapshots, v.checkpoint, v.checkpoint_seconds, v.resume, v.identity, v.time_tiling,
                v.evidence, v.proved_stable);
    }
    void pass(Errand& v) { (*this)(v.solver, v.entry, v.options, v.observed); }

    void pass(AxisResult& v) { (*this)(v.name, v.positions, v.low, v.high, v.step, v.periodic); }
    void pass(FieldResult& v) { (*this)(v.name, v.values, v.exact, v.error, v.minimum, v.maximum, v.peclet); }
    void pass(NamedValue& v) { (*this)(v.name, v.value); }
    void pass(ExpectationResult& v) { (*this)(v.text, v.value, v.expected, v.tolerance, v.holds); }
    void pass(Balance& v) { (*this)(v.field, v.inflows, v.sources, v.accumulations, v.imbalance); }
    void pass(Method& v) { (*this)(v.term, v.method); }
    void pass(SolverSummary& v) {
        (*this)(v.name, v.detail, v.unknowns, v.solves, v.iterations, v.residual, v.history, v.nonlinear,
                v.nonlinear_iterations, v.nonlinear_history);
    }
    void pass(Glimpse& v) { (*this)(v.step, v.time, v.values); }
    void pass(Sheet& v) { (*this)(v.indices[0], v.indices[1], v.indices[2], v.frames); }
    void pass(Result& v) {
        (*this)(v.axes, v.cells, v.cartesian, v.steady, v.time, v.steps, v.step, v.error_controlled, v.fields,
                v.reports, v.expectations, v.balances, v.methods, v.solver, v.timing, v.files, v.notes, v.warnings,
                v.evidence.sheets, v.evidence.history);
    }

    AtomicFile* out_ = nullptr;
    std::istream* in_ = nullptr;
};

template <class... Values> void leave_in(const std::string& path, Values... values) {
    AtomicFile file(path);
    Archive{file}(values...);
    file.commit();
}

} // namespace

void ErrandFolder::leave(Errand errand) const {
    leave_in(path_ + "/errand", std::move(errand));
}

Errand ErrandFolder::errand() const {
    std::ifstream stream(path_ + "/errand", std::ios::binary);
    Errand errand;
    Archive{stream}(errand);
    return errand;
}

void ErrandFolder::leave(Result result) const {
    leave_in(path_ + "/result", std::move(result));
}

void ErrandFolder::leave(const Failure& failure) const {
    leave_in(path_ + "/failure", failure.cause(), std::string(failure.what()));
}

std::optional<Result> ErrandFolder::result() const {
    if (std::ifstream stream(path_ + "/failure", std::ios::binary); stream) {
        Cause cause{};
        std::string message;
        Archive{stream}(cause, message);
        throw Failure(cause, message);
    }
    std::ifstream stream(path_ + "/result", std::ios::binary);
    if (!stream) {
        return std::nullopt;
    }
    Result result;
    Archive{stream}(result);
    return result;
}

std::string ErrandFolder::snapshot(int number) const {
    return fmt::format("{}/snapshot_{}", path_, number);
}

} // namespace stencilc::runtime
