#include "cli/command.hpp"
#include "dsl/algebra/rational.hpp"
#include "runtime/failure.hpp"
#include "runtime/io/standard_output.hpp"

#include <CLI/CLI.hpp>
#include <fmt/format.h>

#include <cstdio>
#include <new>
#include <system_error>

namespace stencilc::cli {
namespace {

constexpr int wrong_input = static_cast<int>(runtime::Cause::input);
constexpr int bad_environment = static_cast<int>(runtime::Cause::environment);
constexpr int internal_error = 70;

std::vector<Option> options_of(const Command& command) {
    std::vector<Option> options{{"file", "FILE", "a .pde file, or - for standard input"},
                                {"-e", "TEXT", "the program itself, in place of a file"},
                                {"--set", "NAME=VALUE", "change a parameter", true},
                                {"--json", "", "answer in JSON"}};
    options.insert(options.end(), command.options.begin(), command.options.end());
    return options;
}

// The man page and the completion are read from the help, so it is laid out here: CLI11's layout changes with its
// version.
std::string help_row(const std::string& name, const std::string& meaning) {
    constexpr std::size_t width = 28;
    return fmt::format("  {:<{}}{}{}\n", name, width, name.size() < width ? "" : "\n" + std::string(width + 2, ' '),
                       meaning);
}

std::string options_heading() {
    return "\nOptions:\n" + help_row("-h,--help", "Print this help message and exit");
}

std::string help_of(const Command& command) {
    std::string positionals = "\nPositionals:\n";
    std::string options = options_heading();
    for (const Option& option : options_of(command)) {
        (option.names.starts_with('-') ? options : positionals) +=
            help_row(option.names + (option.value.empty() ? "" : " " + option.value), option.help);
    }
    return fmt::format("{}\nUsage: stencilc {} [OPTIONS] [file]\n{}{}\nExample:\n  {}\n", command.summary, command.name,
                       positionals, options, command.example);
}

std::string help_of(const std::vector<Command>& all) {
    std::string text = "Derive, analyse and solve finite-difference and finite-volume schemes.\n"
                       "Usage: stencilc [OPTIONS] [SUBCOMMAND]\n" +
                       options_heading() + help_row("--version", "Display program version information and exit") +
                       "\nSubcommands:\n";
    for (const Command& command : all) {
        text += help_row(command.name == "analyse" ? "analyse, analyze" : command.name, command.summary);
    }
    return text + "\n`stencilc COMMAND --help` lists a command's options, with an example.\n";
}

void set_help(CLI::App& app, const std::string& text) {
    app.formatter_fn([text](const CLI::App*, const std::string&, CLI::AppFormatMode) { return text; });
}

void declare(CLI::App& app, const Command& command) {
    CLI::App* const parser = app.add_subcommand(command.name);
    set_help(*parser, help_of(command));
    if (command.name == "analyse") {
        parser->alias("analyze");
    }
    for (const Option& option : options_of(command)) {
        if (option.value.empty()) {
            parser->add_flag(option.names);
            continue;
        }
        CLI::Option* const added = parser->add_option(option.names);
        if (option.repeats) {
            added->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
        }
    }
}

Invocation invocation_of(const CLI::App& parser, const Command& command) {
    std::map<std::string, std::vector<std::string>> arguments;
    for (const Option& option : options_of(command)) {
        const std::string name = option.names.substr(option.names.rfind(',') + 1);
        if (const CLI::Option* const given = parser.get_option(name); given->count() > 0) {
            arguments[name] = given->results();
        }
    }
    return Invocation(std::move(arguments));
}

int fail(int status, const std::string& message) {
    std::fprintf(stderr, "stencilc: error: %s\n", message.c_str()); // fmt would throw if this failed too
    return status;
}

int execute(const Command& command, Invocation invocation) {
    try {
        return command.run(invocation);
    } catch (const InputError& error) {
        invocation.remark(error.diagnostics());
        return wrong_input;
    }
}

int run_program(int count, char** arguments) {
    CLI::App app("", "stencilc");
    app.set_version_flag("--version", "stencilc " STENCILC_VERSION);
    app.require_subcommand(0, 1);
    const std::vector<Command> all = commands();
    set_help(app, help_of(all));
    for (const Command& command : all) {
        declare(app, command);
    }
    try {
        app.parse(count, arguments);
    } catch (const CLI::ParseError& error) {
        return app.exit(error) == 0 ? 0 : wrong_input;
    }
    for (const Command& command : all) {
        if (app.got_subcommand(command.name)) {
            return execute(command, invocation_of(*app.get_subcommand(command.name), command));
        }
    }
    fmt::print(stderr, "{}", app.help());
    return wrong_input;
}

} // namespace
} // namespace stencilc::cli

int main(int count, char** arguments) {
    using namespace stencilc;
    runtime::survive_file_size_limit();
    try {
        const int status = cli::run_program(count, arguments);
        runtime::finish_standard_output();
        return status;
    } catch (const AlgebraError& error) {
        return cli::fail(cli::wrong_input, error.what());
    } catch (const runtime::Failure& failure) {
        return cli::fail(static_cast<int>(failure.cause()), failure.what());
    } catch (const std::bad_alloc&) {
        return cli::fail(cli::bad_environment, "out of memory");
    } catch (const std::system_error& error) {
        return cli::fail(cli::bad_environment, error.what());
    } catch (const std::exception& error) {
        std::fprintf(stderr, "stencilc: internal error: %s\nThis is a fault in stencilc, not in the input.\n",
                     error.what());
        return cli::internal_error;
    }
}
