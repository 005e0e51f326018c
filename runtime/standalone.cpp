#include "runtime/standalone.hpp"

#include "runtime/failure.hpp"
#include "runtime/io/print.hpp"
#include "runtime/solve.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <memory>
#include <new>
#include <system_error>

namespace stencilc::runtime {
namespace {

constexpr const char* usage = R"(Options:
  --set NAME=NUMBER   change a parameter
  --json              answer in JSON
  --threads N         use N threads
  --output FILE       write the fields; the extension gives the format
  --checkpoint FILE   save the run now and then, and when it is interrupted
  --resume FILE       go on from a checkpoint
)";

struct CommandLine {
    Options options;
    Settings settings;
    bool json = false;
    bool help = false;
};

std::vector<std::string> parameter_names(const Problem& problem) {
    std::vector<std::string> names;
    for (const Parameter& parameter : problem.parameters) {
        names.emplace_back(parameter.name);
    }
    return names;
}

std::vector<double> parameter_values(const Problem& problem, const Settings& settings) {
    const std::vector<std::string> names = parameter_names(problem);
    std::vector<double> values(names.size());
    const auto given = std::make_unique<bool[]>(names.size());
    for (const auto& [name, value] : settings) {
        const auto index = std::ranges::find(names, name) - names.begin();
        if (index == std::ssize(names)) {
            throw Failure(Cause::input, fmt::format("there is no parameter '{}'; the parameters are: {}", name,
                                                    fmt::join(names, ", ")));
        }
        values[index] = value;
        given[index] = true;
    }
    for (std::size_t pass = 0; pass < names.size(); ++pass) {
        problem.default_parameters(values.data(), given.get());
    }
    return values;
}

double number_in(const std::string& text, const std::string& option) {
    char* end = nullptr;
    const double number = std::strtod(text.c_str(), &end);
    if (text.empty() || *end != '\0' || !std::isfinite(number)) {
        throw Failure(Cause::input, fmt::format("{} needs a number, not '{}'", option, text));
    }
    return number;
}

void apply(const std::string& option, const std::string& value, CommandLine& line) {
    if (const std::size_t equals = value.find('='); option == "--set" && equals != std::string::npos) {
        line.settings[value.substr(0, equals)] = number_in(value.substr(equals + 1), option);
    } else if (option == "--threads") {
        const double threads = number_in(value, option);
        if (threads < 1 || threads > 1024 || threads != std::floor(threads)) {
            throw Failure(Cause::input, fmt::format("--threads takes a whole number from 1 to 1024, not '{}'", value));
        }
        line.options.threads = static_cast<int>(threads);
    } else if (option == "--output" && !value.empty()) {
        line.options.outputs.push_back({value});
    } else if (option == "--checkpoint" && !value.empty()) {
        line.options.checkpoint = value;
    } else if (option == "--resume" && !value.empty()) {
        line.options.resume = value;
    } else {
        throw Failure(Cause::input, fmt::format("cannot make out '{} {}'\n{}", option, value, usage));
    }
}

CommandLine read_command_line(const Options& options, const std::vector<std::string>& words) {
    CommandLine line{options};
    for (std::size_t n = 0; n < words.size(); ++n) {
        const std::string& word = words[n];
        if (word == "--json") {
            line.json = true;
        } else if (word == "--help" || word == "-h") {
            line.help = true;
        } else if (const std::size_t equals = word.find('='); equals != std::string::npos) {
            apply(word.substr(0, equals), word.substr(equals + 1), line);
        } else {
            apply(word, ++n < words.size() ? words[n] : "", line);
        }
    }
    return line;
}

int fail(Cause cause, const char* message) {
    fmt::print(stderr, "error: {}\n", message);
    return static_cast<int>(cause);
}

} // namespace

Options with_settings(const Problem& problem, Options options, const Settings& settings) {
    const std::vector<double> generated = parameter_values(problem, {});
    options.parameters = parameter_values(problem, settings);
    if (options.step && options.parameters != generated) {
        throw Failure(Cause::input, "the time step was chosen for the values that the solver was generated with; give "
                                    "the file a `step`, or generate it again with --set");
    }
    for (int n = 0; n < problem.parameters.size; ++n) {
        if (generated[n] * options.parameters[n] < 0) {
            throw Failure(Cause::input, fmt::format("the sign of '{}' may have shaped the scheme; generate the solver "
                                                    "again with --set",
                                                    problem.parameters[n].name));
        }
    }
    return options;
}

int run_standalone(const Problem& problem, const Options& options, int count, char** arguments) {
    try {
        CommandLine line = read_command_line(options, {arguments + 1, arguments + count});
        if (line.help) {
            fmt::print("{}Parameters: {}\n", usage, fmt::join(parameter_names(problem), ", "));
            return 0;
        }
        line.options.progress = true;
        Result result = solve(problem, with_settings(problem, line.options, line.settings));
        if (!line.settings.empty() && problem.levels > 1 && std::ranges::all_of(problem.step, &Stage::sweeps)) {
            result.warnings.emplace_back("the stability of the step was checked only for the values that the solver "
                                         "was generated with");
        }
        const int status = print_result(result, line.json);
        return std::fflush(stdout) == 0 ? status : fail(Cause::environment, "cannot write to standard output");
    } catch (const Failure& failure) {
        return fail(failure.cause(), failure.what());
    } catch (const std::bad_alloc&) {
        return fail(Cause::environment, "out of memory");
    } catch (const std::system_error& error) {
        return fail(Cause::environment, error.what());
    }
}

} // namespace stencilc::runtime
