#include "tests/support/program.hpp"

#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmath>
#include <cstdlib>
#include <fstream>
#include <limits>
#include <sstream>
#include <stdexcept>

namespace stencilc::test {

Scratch::Scratch() {
    std::string name = (std::filesystem::temp_directory_path() / "stencilc-test-XXXXXX").string();
    if (mkdtemp(name.data()) == nullptr) {
        throw std::runtime_error("cannot make a scratch directory");
    }
    path_ = name;
}

Scratch::~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
}

void Scratch::write(const std::string& name, const std::string& bytes) const {
    std::ofstream(path_ / name, std::ios::binary) << bytes;
}

std::filesystem::path project_root() {
    return STENCILC_ROOT;
}

std::filesystem::path program_path() {
    return STENCILC_PROGRAM;
}

std::string read_file(const std::filesystem::path& path) {
    std::ostringstream bytes;
    bytes << std::ifstream(path, std::ios::binary).rdbuf();
    return bytes.str();
}

Outcome execute(const std::vector<std::string>& command, const std::filesystem::path& directory) {
    const Scratch streams;
    const std::filesystem::path out = streams.path() / "out";
    const std::filesystem::path err = streams.path() / "err";
    std::vector<std::string> words = command;
    std::vector<char*> arguments(words.size() + 1, nullptr);
    for (std::size_t index = 0; index < words.size(); ++index) {
        arguments[index] = words[index].data();
    }
    const pid_t child = fork();
    if (child == 0) {
        dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
        dup2(creat(out.c_str(), S_IRUSR | S_IWUSR), STDOUT_FILENO);
        dup2(creat(err.c_str(), S_IRUSR | S_IWUSR), STDERR_FILENO);
        if (chdir(directory.c_str()) == 0) {
            execvp(arguments.front(), arguments.data());
        }
        _exit(127);
    }
    int status = 0;
    if (child < 0 || waitpid(child, &status, 0) != child) {
        throw std::runtime_error("cannot run " + command.front());
    }
    return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), read_file(out), read_file(err)};
}

std::string succeed(const std::vector<std::string>& command, const Scratch& scratch) {
    const Outcome outcome = execute(command, scratch.path());
    if (outcome.status != 0) {
        std::string line;
        for (const std::string& word : command) {
            line += " " + word;
        }
        throw std::runtime_error("status " + std::to_string(outcome.status) + " for" + line + "\n" + outcome.out +
                                 outcome.err);
    }
    return outcome.out;
}

Outcome invoke(const std::string& command, const std::string& text, const std::vector<std::string>& options) {
    const Scratch scratch;
    scratch.write("case.pde", text);
    std::vector<std::string> words{program_path().string(), command, "case.pde"};
    words.insert(words.end(), options.begin(), options.end());
    return execute(words, scratch.path());
}

Json answer(const std::string& command, const std::string& text, std::vector<std::string> options) {
    options.emplace_back("--json");
    const Outcome outcome = invoke(command, text, options);
    if (outcome.status != 0) {
        throw std::runtime_error("status " + std::to_string(outcome.status) + " for\n" + text + "\n" + outcome.err);
    }
    return Json::parse(outcome.out);
}

double distance(const std::vector<double>& a, const std::vector<double>& b) {
    constexpr double infinite = std::numeric_limits<double>::infinity();
    double largest = a.size() == b.size() ? 0 : infinite;
    for (std::size_t index = 0; index < std::min(a.size(), b.size()); ++index) {
        const double difference = std::abs(a[index] - b[index]);
        largest = std::isnan(difference) ? infinite : std::max(largest, difference);
    }
    return largest;
}

} // namespace stencilc::test
