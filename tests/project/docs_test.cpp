// The README and the docs against the program. docs/architecture.md says how a page marks what it claims.

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <regex>
#include <set>
#include <sstream>

namespace stencilc::test {
namespace {

namespace fs = std::filesystem;
using Lines = std::vector<std::string>;

Lines split_lines(const std::string& text) {
    Lines lines;
    std::istringstream stream(text);
    for (std::string line; std::getline(stream, line);) {
        lines.push_back(line);
    }
    return lines;
}

/// With one space between the words, and none around them.
std::string squeezed(const std::string& line) {
    std::istringstream words(line);
    std::string text;
    for (std::string word; words >> word;) {
        text += (text.empty() ? "" : " ") + word;
    }
    return text;
}

Lines captures(const std::string& text, const std::regex& pattern) {
    return {std::sregex_token_iterator(text.begin(), text.end(), pattern, 1), std::sregex_token_iterator()};
}

/// Runs what a page shows, and gathers where it is not true.
class PageTrial {
public:
    PageTrial(std::string name, const std::string& text) : name_(std::move(name)), lines_(split_lines(text)) {
        fs::create_directory_symlink(project_root() / "examples", scratch_.path() / "examples");
        for (; at_ < lines_.size(); ++at_) {
            const std::string& line = lines_[at_];
            if (line.starts_with("```")) {
                try_block();
            } else if (line.starts_with("<!-- $ ") && line.ends_with(" -->")) {
                run(line.substr(7, line.size() - 11), at_);
                quotes_output_ = true;
            } else if (!line.empty()) {
                static const std::regex link(R"((examples/[\w/]+\.pde)[)`])");
                const Lines linked = captures(line, link);
                example_ = !linked.empty() ? linked.back() : at_ > 0 && lines_[at_ - 1].empty() ? "" : example_;
            }
        }
    }

    [[nodiscard]] const std::string& faults() const { return faults_; }

private:
    void fault(std::size_t line, const std::string& message) {
        faults_ += fmt::format("{}:{}: {}\n", name_, line + 1, message);
    }

    void run(const std::string& command, std::size_t line) {
        static const std::regex file(R"( (\w+\.pde))");
        for (const std::string& name : captures(command, file)) {
            fs::copy_file(project_root() / "examples/basics/rod.pde", scratch_.path() / name,
                          fs::copy_options::skip_existing);
        }
        const std::size_t mark = command.rfind("# exits ");
        const int status = mark == std::string::npos ? 0 : std::stoi(command.substr(mark + 8));
        const Outcome outcome = execute(
            {"sh", "-c", "PATH=\"$0:$PATH\"; exec 2>&1; " + command, program_path().parent_path()}, scratch_.path());
        command_ = command;
        output_ = outcome.out;
        if (outcome.status != status) {
            fault(line, fmt::format("`{}` exits {}, not {}:\n{}", command, outcome.status, status, output_));
        }
    }

    /// The lines from `first` to before `end` must be lines of the text, in its order. Spacing is free.
    void require_excerpt(std::size_t first, std::size_t end, const std::string& text, const std::string& source) {
        Lines actual = split_lines(text);
        std::ranges::transform(actual, actual.begin(), squeezed);
        auto next = actual.begin();
        for (std::size_t line = first; line < end; ++line) {
            const std::string shown = squeezed(lines_[line]);
            if (shown.empty() || shown == "...") {
                continue;
            }
            const auto found = std::find(next, actual.end(), shown);
            if (found == actual.end()) {
                const auto agreement = [&](const std::string& other) {
                    return std::ranges::mismatch(shown, other).in1 - shown.begin();
                };
                const auto nearest = std::ranges::max_element(actual, {}, agreement);
                fault(line, fmt::format("this does not follow in {}\n  page:    {}\n  nearest: {}\nThe whole is:\n{}",
                                        source, shown, nearest == actual.end() ? "" : *nearest, text));
                return;
            }
            next = found + 1;
        }
    }

    [[nodiscard]] bool is_command(std::size_t line) const {
        return lines_[line].starts_with("$ stencilc ") || lines_[line].starts_with("stencilc ");
    }

    /// After a command with a prompt comes its output.
    void try_commands(std::size_t first, std::size_t end) {
        const bool has_ranks = fs::exists(program_path().replace_filename("stencilc-ranks"));
        for (std::size_t line = first; line < end; ++line) {
            if (!is_command(line) || (!has_ranks && lines_[line].find("--ranks") != std::string::npos)) {
                continue;
            }
            const bool prompted = lines_[line].starts_with('$');
            run(lines_[line].substr(prompted ? 2 : 0), line);
            std::size_t next = line + 1;
            while (prompted && next < end && !is_command(next)) {
                ++next;
            }
            require_excerpt(line + 1, next, output_, "the output of `" + command_ + "`");
        }
    }

    /// A block with no label is a program, or else more of the last command's output.
    void try_unlabelled(std::size_t first, std::size_t end) {
        std::string text;
        for (std::size_t line = first; line < end; ++line) {
            text += lines_[line] + "\n";
        }
        scratch_.write("block.pde", text);
        const char* const verb = text.find("\nexpect ") != std::string::npos ? "run" : "check";
        const Outcome outcome = execute({program_path(), verb, "block.pde"}, scratch_.path());
        if (outcome.status == 0) {
            if (!example_.empty()) {
                require_excerpt(first, end, read_file(project_root() / example_), example_);
            }
        } else if (outcome.status == 2 && !command_.empty()) {
            require_excerpt(first, end, output_, "the output of `" + command_ + "`, nor is the block a valid program");
        } else {
            fault(first, fmt::format("as a program, this block exits {}; label it `text` if it is none:\n{}",
                                     outcome.status, outcome.err));
        }
    }

    void try_block() {
        const bool labelled = lines_[at_] != "```";
        const std::size_t first = ++at_;
        bool has_commands = false;
        for (; at_ < lines_.size() && !lines_[at_].starts_with("```"); ++at_) {
            has_commands = has_commands || is_command(at_);
        }
        if (quotes_output_) {
            require_excerpt(first, at_, output_, "the output of `" + command_ + "`");
        } else if (has_commands) {
            try_commands(first, at_);
        } else if (!labelled) {
            try_unlabelled(first, at_);
        }
        quotes_output_ = false;
        example_.clear();
    }

    std::string name_;
    Lines lines_;
    std::size_t at_ = 0;
    Scratch scratch_;
    /// The last command, and all that it printed.
    std::string command_;
    std::string output_;
    /// Whether a command in a comment stands before the next block.
    bool quotes_output_ = false;
    /// The example that the last paragraph names.
    std::string example_;
    std::string faults_;
};

std::set<fs::path> all_pages() {
    std::set<fs::path> found{project_root() / "README.md"};
    for (const fs::directory_entry& entry : fs::directory_iterator(project_root() / "docs")) {
        if (entry.path().extension() == ".md") {
            found.insert(entry.path());
        }
    }
    return found;
}

/// What links call the headings of a page.
std::set<std::string> anchors_of(const fs::path& page) {
    std::set<std::string> anchors;
    for (const std::string& line : split_lines(read_file(page))) {
        std::string anchor;
        for (const unsigned char letter : line.starts_with('#') ? line.substr(line.find(' ') + 1) : "") {
            if (std::isalnum(letter) != 0 || letter == ' ' || letter == '-' || letter == '_' || letter >= 0x80) {
                anchor += letter == ' ' ? '-' : static_cast<char>(std::tolower(letter));
            }
        }
        anchors.insert(anchor);
    }
    return anchors;
}

} // namespace

TEST_CASE("the commands, outputs and programs in the README and the docs are true", "[docs]") {
    for (const fs::path& page : all_pages()) {
        const PageTrial trial(page.lexically_relative(project_root()), read_file(page));
        INFO(trial.faults());
        CHECK(trial.faults().empty());
    }
}

TEST_CASE("the links and the examples that the pages name exist", "[docs]") {
    const std::regex link(R"(\]\(([\w./#-]+)\))");
    const std::regex example(R"((examples/[\w/]+(\.pde|\.cpp)?))");
    for (const fs::path& page : all_pages()) {
        const std::string text = read_file(page);
        for (const std::string& target : captures(text, link)) {
            INFO(page << " links to " << target);
            const std::size_t mark = target.find('#');
            const fs::path file = mark == 0 ? page : page.parent_path() / target.substr(0, mark);
            CHECK(fs::exists(file));
            CHECK((mark == std::string::npos || anchors_of(file).contains(target.substr(mark + 1))));
        }
        for (const std::string& name : captures(text, example)) {
            INFO(page << " names " << name);
            CHECK(fs::exists(project_root() / name));
        }
    }
}

TEST_CASE("a page that is not true is found out", "[docs]") {
    const auto faults_of = [](const std::string& text) { return PageTrial("page", text).faults(); };
    const std::string derive = "$ stencilc derive 'f_x central order 2'";
    CHECK(faults_of("```console\n" + derive + "\n  order 2\n```\n").empty());
    CHECK_THAT(faults_of("```console\n" + derive + "\n  order 4\n```\n"), says("page:3:") && says("nearest: order 2"));
    CHECK_THAT(faults_of("```console\n" + derive + "\n```\nSo:\n```\norder 4\n```\n"), says("page:6:"));
    CHECK_THAT(faults_of("<!-- " + derive + " -->\n```text\norder 4\n```\n"), says("page:3:"));
    CHECK_THAT(faults_of("```console\n" + derive + "  # exits 3\n```\n"), says("exits 0, not 3"));
    CHECK_THAT(faults_of("```sh\nstencilc run rod.pde --no-such-option\n```\n"), says("exits 2, not 0"));
    CHECK_THAT(faults_of("```\nparam a = b\n```\n"), says("exits 2"));
    CHECK_THAT(faults_of("From `examples/basics/rod.pde`:\n\n```\nparam alpha = 77\n```\n"), says("alpha = 77"));
}

} // namespace stencilc::test
