#include "runtime/mesh/ranks.hpp"

#include "runtime/failure.hpp"

#include <algorithm>
#include <cmath>

namespace stencilc::runtime {

void Ranks::reduce(std::span<double> values, Fold fold) const {
    if (several()) {
        cluster_->reduce(values, fold);
    }
}

double Ranks::sum(double value) const {
    reduce({&value, 1}, Fold::sum);
    return value;
}

double Ranks::maximum(double value) const {
    // MPI leaves open what a NaN does to a maximum.
    std::array pair{std::isnan(value) ? 0 : value, std::isnan(value) ? 1.0 : 0.0};
    reduce(pair, Fold::maximum);
    return pair[1] > 0 ? NAN : pair[0];
}

std::optional<std::string> Ranks::first(const std::optional<std::string>& text) const {
    if (!several() || !any(text.has_value())) {
        return text;
    }
    std::string agreed = text.value_or("");
    cluster_->broadcast(agreed, static_cast<int>(minimum(text ? rank() : count())));
    return agreed;
}

void Ranks::agree(const std::function<void()>& work) const {
    std::optional<std::string> trouble;
    try {
        work();
    } catch (const Failure& failure) {
        trouble = static_cast<char>(failure.cause()) + std::string(failure.what());
    }
    if (const std::optional<std::string> agreed = first(trouble)) {
        throw Failure(static_cast<Cause>(agreed->front()), agreed->substr(1));
    }
}

void Ranks::on_first(const std::function<void()>& work) const {
    agree([&] {
        if (rank() == 0) {
            work();
        }
    });
}

} // namespace stencilc::runtime
