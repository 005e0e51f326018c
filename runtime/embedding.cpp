#include "runtime/embedding.hpp"

#include "runtime/io/print.hpp"
#include "runtime/simulation.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <climits>
#include <cmath>
#include <set>

namespace stencilc {
namespace detail {

struct SolutionData {
    /// Its warnings include those from before the run.
    runtime::Result result;
    std::vector<Message> messages;
};

struct SimulationData {
    std::shared_ptr<const runtime::Problem> problem;
    runtime::Simulation simulation;
    std::vector<Message> remarks;
    RunOptions run;
    std::set<std::string> printed;

    /// Prints those that have not been printed yet.
    void announce(const std::vector<std::string>& warnings) {
        for (const std::string& warning : warnings) {
            if (printed.insert(warning).second) {
                runtime::print_warnings({runtime::plain_message(Message::Severity::warning, warning)}, run);
            }
        }
    }
};

struct Access {
    static Solution solution(SolutionData data) { return Solution(std::make_shared<SolutionData>(std::move(data))); }
    static Simulation simulation(std::unique_ptr<SimulationData> data) { return Simulation(std::move(data)); }
};

} // namespace detail

namespace {

std::string all_rendered(const std::vector<Message>& messages) {
    std::string text;
    for (const Message& message : messages) {
        text += message.rendered;
    }
    return text.substr(0, text.find_last_not_of('\n') + 1);
}

template <class Items> const auto& item_named(const Items& items, std::string_view name, const char* kind) {
    std::vector<std::string_view> names;
    for (const auto& item : items) {
        if (item.name == name) {
            return item;
        }
        names.emplace_back(item.name);
    }
    throw runtime::plain_error(runtime::Cause::input,
                               fmt::format("the problem has no {} called '{}'{}{}", kind, name,
                                           names.empty() ? "" : "; it has ", fmt::join(names, ", ")));
}

/// The result's notes, warnings and missed expectations.
std::vector<Message> messages_of(const runtime::Result& result, bool finished) {
    std::vector<Message> messages;
    for (const std::string& note : result.notes) {
        messages.push_back(runtime::plain_message(Message::Severity::note, note));
    }
    for (const std::string& warning : result.warnings) {
        messages.push_back(runtime::plain_message(Message::Severity::warning, warning));
    }
    for (const runtime::ExpectationResult& expectation : result.expectations) {
        if (finished && !expectation.holds) {
            messages.push_back(runtime::plain_message(Message::Severity::warning,
                                                      "expectation missed: " + runtime::describe_miss(expectation)));
        }
    }
    return messages;
}

Solution solution_of(runtime::Result result, std::vector<Message> remarks, const std::vector<Message>& own) {
    auto place = result.warnings.begin();
    for (const Message& remark : remarks) {
        if (remark.severity == Message::Severity::warning) {
            place = result.warnings.insert(place, remark.text) + 1;
        }
    }
    remarks.insert(remarks.end(), own.begin(), own.end());
    return detail::Access::solution({std::move(result), std::move(remarks)});
}

template <class Value> FieldView<Value> view_in_place(Value* data, const runtime::State& state) {
    const auto& axes = state.mesh().axes;
    const auto& stride = state.layout().stride;
    return {data, {axes[0].count, axes[1].count, axes[2].count}, {1, std::max(stride[1], axes[0].count), stride[2]}};
}

void require_field(const runtime::Problem& problem, int field) {
    if (field < 0 || field >= problem.fields.size) {
        throw runtime::plain_error(runtime::Cause::input, fmt::format("the problem has no field number {}", field));
    }
}

} // namespace

Error::Error(Cause cause, std::vector<Message> messages)
    : std::runtime_error(all_rendered(messages)), cause_(cause), messages_(std::move(messages)) {}

Solution::Solution(std::shared_ptr<const detail::SolutionData> data) : data_(std::move(data)) {}

FieldView<const double> Solution::field(std::string_view name) const& {
    const runtime::Result& result = data_->result;
    std::array<std::ptrdiff_t, 3> size{1, 1, 1};
    for (std::size_t axis = 0; axis < result.axes.size(); ++axis) {
        size[axis] = std::ssize(result.axes[axis].positions);
    }
    return {item_named(result.fields, name, "unknown").values.data(), size, {1, size[0], size[0] * size[1]}};
}

std::vector<double> Solution::coordinates(std::string_view axis) const {
    return item_named(data_->result.axes, axis, "axis").positions;
}

double Solution::report(std::string_view name) const {
    return item_named(data_->result.reports, name, "report").value;
}

double Solution::max_error(std::string_view field) const {
    const std::optional<runtime::ErrorNorms>& error = item_named(data_->result.fields, field, "unknown").error;
    if (!error) {
        throw runtime::plain_error(runtime::Cause::input, fmt::format("'{}' has no exact solution", field));
    }
    return error->max;
}

bool Solution::expectations_hold() const {
    return std::ranges::all_of(data_->result.expectations, &runtime::ExpectationResult::holds);
}

double Solution::time() const {
    return data_->result.time;
}

long Solution::steps() const {
    return data_->result.steps;
}

std::vector<Message> Solution::messages() const {
    return data_->messages;
}

std::string Solution::json() const {
    return runtime::to_json(data_->result).dump();
}

Simulation::Simulation(std::unique_ptr<detail::SimulationData> data) : data_(std::move(data)) {}
Simulation::Simulation(Simulation&&) noexcept = default;
Simulation& Simulation::operator=(Simulation&&) noexcept = default;
Simulation::~Simulation() = default;

void Simulation::advance(long count) {
    runtime::with_public_errors([&] { data_->simulation.advance(count); });
    data_->announce(data_->simulation.warnings());
}

void Simulation::advance_to(double time) {
    if (std::isnan(time)) {
        throw runtime::plain_error(runtime::Cause::input, "the time to advance to is not a number");
    }
    runtime::with_public_errors([&] { data_->simulation.advance_to(time); });
    data_->announce(data_->simulation.warnings());
}

bool Simulation::finished() const {
    return data_->simulation.finished();
}

double Simulation::time() const {
    return data_->simulation.time();
}

double Simulation::start_time() const {
    return data_->simulation.start_time();
}

double Simulation::end_time() const {
    return data_->simulation.end_time();
}

long Simulation::steps() const {
    return data_->simulation.steps();
}

FieldView<const double> Simulation::field(std::string_view name) const {
    const runtime::State& state = data_->simulation.state();
    return view_in_place(state.field(0, field_index(name)), state);
}

FieldView<double> Simulation::edit(std::string_view name) {
    return view_in_place(data(field_index(name)), data_->simulation.state());
}

std::vector<double> Simulation::coordinates(std::string_view axis) const {
    const runtime::Mesh& mesh = data_->simulation.mesh();
    const auto axes = std::span(mesh.axes).first(mesh.dimensions);
    const std::span<const double> positions = item_named(axes, axis, "axis").positions();
    return {positions.begin(), positions.end()};
}

int Simulation::field_index(std::string_view name) const {
    const runtime::List<runtime::Field>& fields = data_->problem->fields;
    return static_cast<int>(&item_named(fields, name, "unknown") - fields.begin());
}

double* Simulation::data(int field) {
    require_field(*data_->problem, field);
    return data_->simulation.data(field);
}

std::vector<double> Simulation::values(int field) const {
    require_field(*data_->problem, field);
    return data_->simulation.values(field);
}

Solution Simulation::solution() {
    runtime::Result result = runtime::with_public_errors([&] {
        data_->simulation.settle();
        return data_->simulation.result(LONG_MAX);
    });
    const std::vector<Message> own = messages_of(result, finished());
    for (const Message& message : own) {
        if (message.severity == Message::Severity::warning) {
            data_->announce({message.text});
        }
    }
    return solution_of(std::move(result), data_->remarks, own);
}

std::vector<Message> Simulation::messages() const {
    std::vector<Message> messages = data_->remarks;
    for (const std::string& warning : data_->simulation.warnings()) {
        messages.push_back(runtime::plain_message(Message::Severity::warning, warning));
    }
    return messages;
}

namespace runtime {

Message plain_message(Message::Severity severity, const std::string& text) {
    const char* const word = std::array{"error", "warning", "note"}[static_cast<std::size_t>(severity)];
    return {.severity = severity, .text = text, .rendered = fmt::format("stencilc: {}: {}\n", word, text)};
}

Error plain_error(Cause cause, const std::string& text) {
    return {static_cast<Error::Cause>(cause), {plain_message(Message::Severity::error, text)}};
}

void print_warnings(const std::vector<Message>& messages, const RunOptions& options) {
    for (const Message& message : messages) {
        if (!options.quiet && message.severity == Message::Severity::warning) {
            std::fputs(message.rendered.c_str(), stderr);
        }
    }
}

Solution public_solution(Result result, const std::vector<Message>& remarks, const RunOptions& run) {
    const std::vector<Message> own = messages_of(result, true);
    print_warnings(own, run);
    return solution_of(std::move(result), remarks, own);
}

stencilc::Simulation public_simulation(std::shared_ptr<const Problem> problem, const Options& options,
                                       std::vector<Message> remarks, const RunOptions& run) {
    Simulation simulation = with_public_errors([&] { return Simulation(*problem, options); });
    return detail::Access::simulation(std::unique_ptr<detail::SimulationData>(
        new detail::SimulationData{std::move(problem), std::move(simulation), std::move(remarks), run}));
}

} // namespace runtime
} // namespace stencilc
