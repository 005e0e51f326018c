#include "api/errors.hpp"
#include "driver/analysis_json.hpp"
#include "dsl/model/check.hpp"

#include <stencilc/problem.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <climits>
#include <cmath>
#include <functional>

namespace stencilc {
namespace detail {

struct ProblemData {
    Source source;
    Settings settings;
    Model model;
};

} // namespace detail

namespace {

using runtime::Json;

std::shared_ptr<const detail::ProblemData> checked(const std::function<Source()>& read, const Settings& settings) {
    auto data = std::make_shared<detail::ProblemData>();
    data->settings = settings;
    api::translating_errors(data->source, [&] {
        api::require_finite(settings);
        data->source = read();
        std::vector<std::string> assignments;
        for (const auto& [name, value] : settings) {
            assignments.push_back(fmt::format("{}={}", name, value));
        }
        data->model = check(data->source, assignments);
    });
    return data;
}

/// A job with its solver, and all that was said on the way. The warnings have been printed.
struct Prepared {
    driver::Job job;
    codegen::Solver solver;
    std::vector<Message> remarks;
};

Prepared prepared(const detail::ProblemData& data, const RunOptions& options) {
    Prepared ready{driver::prepare_job(data.source, data.model, options.allow_unstable)};
    std::vector<Diagnostic> remarks = data.model.remarks;
    remarks.insert(remarks.end(), ready.job.remarks.begin(), ready.job.remarks.end());
    ready.remarks = api::messages_of(remarks, data.source);
    runtime::print_warnings(ready.remarks, options);
    ready.solver = driver::build_solver(ready.job);
    return ready;
}

std::string text_in(const Json& json) {
    return json.is_null() ? "" : json.string();
}

const Json::Object& members_of(const Json& json) {
    static const Json::Object none;
    return json.is_null() ? none : std::get<Json::Object>(json.value());
}

void read_scheme(const Json& scheme, SchemeAnalysis& found) {
    using enum SchemeAnalysis::Consistency;
    found.rule = scheme.at("rule").string();
    const std::string word = text_in(scheme.at("consistent"));
    found.consistency = word == "yes" ? yes : word == "conditional" ? conditional : word == "no" ? no : unknown;
    for (const auto& [axis, order] : members_of(scheme.at("order"))) {
        if (!order.is_null()) {
            found.order[axis] = static_cast<int>(order.number());
        }
    }
    if (const Json& errors = scheme.at("truncation_error"); std::holds_alternative<Json::Array>(errors.value())) {
        std::ranges::transform(errors.array(), std::back_inserter(found.truncation_error), text_in);
    } else if (!errors.is_null()) {
        found.truncation_error = {errors.string()};
    }
    for (const auto& [derivative, coefficient] : members_of(scheme.at("modified_equation"))) {
        found.modified_equation[derivative] = coefficient.string();
    }
}

void read_stability(const Json& stability, SchemeAnalysis& found) {
    using enum SchemeAnalysis::Stability;
    const std::string& word = stability.at("verdict").string();
    found.stability = word == "always" ? always : word == "never" ? never : conditional;
    found.amplification = text_in(stability.at("amplification"));
    found.stable_if = text_in(stability.at("condition"));
    found.frozen = stability.at("frozen").boolean();
    if (const Json& step = stability.at("max_step"); !step.is_null()) {
        found.max_step = step.number();
    }
    if (const Json& stable = stability.at("step_is_stable"); !stable.is_null()) {
        found.step_is_stable = stable.boolean();
    }
}

} // namespace

Problem::Problem(std::shared_ptr<const detail::ProblemData> data) : data_(std::move(data)) {}

Problem Problem::from_file(const std::filesystem::path& path, const Settings& settings) {
    return Problem(checked(
        [&] {
            Source source = read_source(path == "-" ? "./-" : path);
            // Later checks find the tables even if the working directory has changed.
            source.directory = std::filesystem::absolute(path).parent_path();
            return source;
        },
        settings));
}

Problem Problem::from_text(std::string_view text, const Settings& settings) {
    return Problem(checked([&] { return source_from_bytes("<text>", text); }, settings));
}

Problem& Problem::set(const Settings& settings) {
    Settings all = settings;
    all.insert(data_->settings.begin(), data_->settings.end());
    data_ = checked([&] { return data_->source; }, all);
    return *this;
}

Settings Problem::parameters() const {
    const std::vector<double> values = codegen::parameter_values(data_->model);
    Settings parameters;
    for (std::size_t n = 0; n < values.size(); ++n) {
        if (!std::isnan(values[n])) {
            parameters[data_->model.parameters[n].name] = values[n];
        }
    }
    return parameters;
}

std::vector<Message> Problem::messages() const {
    return api::messages_of(data_->model.remarks, data_->source);
}

SchemeAnalysis Problem::analyse() const {
    return api::translating_errors(data_->source, [&] {
        const Analysis analysis = stencilc::analyse(data_->model);
        const Json json = driver::analysis_json(analysis, data_->model);
        SchemeAnalysis found{.json = json.dump()};
        if (analysis.classification) {
            found.type = json.at("classification.type").string();
        }
        if (analysis.scheme) {
            read_scheme(json.at("scheme"), found);
        }
        if (analysis.stability) {
            read_stability(json.at("stability"), found);
        }
        std::vector<Diagnostic> remarks = driver::analysis_remarks(analysis);
        for (const std::string& gap : analysis.gaps) {
            remarks.push_back({{}, gap, "", Severity::note});
        }
        found.messages = api::messages_of(remarks, data_->source);
        return found;
    });
}

Solution Problem::solve(const RunOptions& options) const {
    return api::translating_errors(data_->source, [&] {
        Prepared ready = prepared(*data_, options);
        ready.job.options.kept_points = LONG_MAX;
        return runtime::public_solution(driver::solve(ready.job, ready.solver), ready.remarks, options);
    });
}

Simulation Problem::start(const RunOptions& options) const {
    return api::translating_errors(data_->source, [&] {
        Prepared ready = prepared(*data_, options);
        ready.job.options.evidence.reset();
        return runtime::public_simulation(ready.solver.problem, ready.job.options, ready.remarks, options);
    });
}

} // namespace stencilc
