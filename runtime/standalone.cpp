#include "runtime/standalone.hpp"

#include "runtime/embedding.hpp"
#include "runtime/io/print.hpp"
#include "runtime/io/standard_output.hpp"
#include "runtime/solve.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <new>
#include <system_error>

namespace stencilc::runtime {
namespace {

constexpr const char* usage = R"(Options:
  --set NAME=NUMBER            change a parameter
  --json                       answer in JSON
  --threads N                  use N threads
  --allow-unstable             run a time step that is known to be unstable
  -o, --output FILE            write the fields; the extension gives the format
  --checkpoint FILE            save the run now and then, and when it is interrupted
  --checkpoint-every SECONDS   the time between checkpoints (default: 60)
  --resume FILE                go on from a checkpoint
)";

struct CommandLine {
    /// With the options of the run.
    Generated generated;
    Settings settings;
    bool json = false;
    bool allow_unstable = false;
    bool help = false;
};

double number_in(const std::string& text, const std::string& option) {
    char* end = nullptr;
    const double number = std::strtod(text.c_str(), &end);
    if (text.empty() || *end != '\0' || !std::isfinite(number)) {
        throw Failure(Cause::input, fmt::format("{} needs a number, not '{}'", option, text));
    }
    return number;
}

int whole_number_in(const std::string& text, const std::string& option, int least, int most) {
    const double number = number_in(text, option);
    if (number < least || number > most || number != std::floor(number)) {
        throw Failure(Cause::input,
                      fmt::format("{} takes a whole number from {} to {}, not '{}'", option, least, most, text));
    }
    return static_cast<int>(number);
}

void apply(const std::string& option, const std::string& value, CommandLine& line) {
    Options& options = line.generated.options;
    if (const std::size_t equals = value.find('='); option == "--set" && equals != std::string::npos) {
        line.settings[value.substr(0, equals)] = number_in(value.substr(equals + 1), option);
    } else if (option == "--threads") {
        options.threads = whole_number_in(value, option, 1, 1024);
    } else if ((option == "--output" || option == "-o") && !value.empty()) {
        options.outputs.push_back({value});
    } else if (option == "--checkpoint" && !value.empty()) {
        options.checkpoint = value;
    } else if (option == "--checkpoint-every") {
        options.checkpoint_seconds = whole_number_in(value, option, 0, 1'000'000);
    } else if (option == "--resume" && !value.empty()) {
        options.resume = value;
    } else if (option == "--plot" || option == "--sweep") {
        throw Failure(Cause::input, fmt::format("{} needs stencilc itself; use `stencilc run`", option));
    } else if (option == "--ranks") {
        throw Failure(Cause::input, "--ranks is for `stencilc run`; generate with --mpi, and start that with mpiexec");
    } else {
        throw Failure(Cause::input, fmt::format("cannot make out '{} {}'\n{}", option, value, usage));
    }
}

CommandLine read_command_line(const Generated& generated, const std::vector<std::string>& words) {
    CommandLine line{generated};
    for (std::size_t n = 0; n < words.size(); ++n) {
        const std::string& word = words[n];
        if (word == "--json") {
            line.json = true;
        } else if (word == "--allow-unstable") {
            line.allow_unstable = true;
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

void print_usage(const Problem& problem) {
    fmt::print("{}Parameters:", usage);
    for (const Parameter& parameter : problem.parameters) {
        fmt::print(" {}", parameter.name);
    }
    fmt::print("\n");
}

/// By what the launchers of Open MPI and MPICH put in the environment.
bool is_one_of_several_ranks() {
    return std::ranges::any_of(std::array{"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}, [](const char* name) {
        const char* const value = std::getenv(name);
        return value != nullptr && std::string_view(value) != "1";
    });
}

int fail(Cause cause, const char* message) {
    std::fprintf(stderr, "error: %s\n", message); // fmt would throw if this failed too
    return static_cast<int>(cause);
}

} // namespace

int run_command_line(const Generated& generated, const std::vector<std::string>& words, const Solve& solve,
                     bool speaks) {
    const CommandLine line = read_command_line(generated, words);
    if (line.help) {
        if (speaks) {
            print_usage(*generated.problem);
        }
        finish_standard_output();
        return 0;
    }
    Launch launch = with_settings(line.generated, line.settings, line.allow_unstable);
    for (const std::string& warning : speaks ? launch.warnings : std::vector<std::string>()) {
        print_warnings({plain_message(Message::Severity::warning, warning)}, {});
    }
    launch.options.progress = true;
    const Result result = solve(*generated.problem, launch.options);
    const int status = speaks ? print_result(result, line.json, launch.warnings) : 0;
    finish_standard_output();
    return status;
}

int run_standalone(const Generated& generated, int count, char** arguments) {
    survive_file_size_limit();
    if (is_one_of_several_ranks()) {
        fmt::print(stderr, "warning: each rank solves the whole problem by itself; to split it, generate the program "
                           "with --mpi\n");
    }
    try {
        return run_command_line(generated, {arguments + 1, arguments + count}, solve, true);
    } catch (const Failure& failure) {
        return fail(failure.cause(), failure.what());
    } catch (const std::bad_alloc&) {
        return fail(Cause::environment, "out of memory");
    } catch (const std::system_error& error) {
        return fail(Cause::environment, error.what());
    }
}

} // namespace stencilc::runtime
