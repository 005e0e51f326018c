#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <algorithm>
#include <map>
#include <sstream>

namespace stencilc::test {
namespace {

namespace fs = std::filesystem;

std::vector<fs::path> files_under(const std::string& folder) {
    std::vector<fs::path> files;
    for (const fs::directory_entry& entry : fs::recursive_directory_iterator(project_root() / folder)) {
        if (entry.is_regular_file()) {
            files.push_back(entry.path());
        }
    }
    return files;
}

std::vector<std::string> lines_of(const fs::path& file) {
    std::vector<std::string> lines;
    std::istringstream text(read_file(file));
    for (std::string line; std::getline(text, line);) {
        lines.push_back(line);
    }
    return lines;
}

/// What a file includes, each with its opening quote or bracket.
std::vector<std::string> includes_of(const fs::path& file) {
    const std::string directive = "#include ";
    std::vector<std::string> includes;
    for (const std::string& line : lines_of(file)) {
        if (line.starts_with(directive)) {
            includes.push_back(line.substr(directive.size()));
        }
    }
    return includes;
}

TEST_CASE("a layer includes only the layers that it may see") {
    const std::map<std::string, std::vector<std::string>> visible{
        {"dsl/source", {}},
        {"dsl/algebra", {"dsl/source"}},
        {"dsl/syntax", {"dsl/source", "dsl/algebra"}},
        {"dsl/model", {"dsl/source", "dsl/algebra", "dsl/syntax"}},
        {"dsl/scheme", {"dsl/source", "dsl/algebra", "dsl/model"}},
        {"dsl/analysis", {"dsl/source", "dsl/algebra", "dsl/model", "dsl/scheme"}},
        {"codegen", {"dsl/source", "dsl/algebra", "dsl/model", "dsl/scheme", "dsl/analysis", "runtime"}},
        {"driver", {"dsl/source", "dsl/algebra", "dsl/model", "dsl/scheme", "dsl/analysis", "codegen", "runtime"}},
        {"api", {"dsl/source", "dsl/algebra", "dsl/model", "dsl/analysis", "driver", "runtime"}},
        {"include", {}},
        {"parallel", {"runtime"}},
        {"runtime", {}}};
    for (const auto& [layer, others] : visible) {
        for (const fs::path& file : files_under(layer)) {
            for (const std::string& include : includes_of(file)) {
                const auto within = [&](const std::string& folder) { return include.starts_with("\"" + folder + "/"); };
                INFO(file << " includes " << include);
                CHECK((include.starts_with("<") || within(layer) || std::ranges::any_of(others, within)));
            }
        }
    }
}

TEST_CASE("each heavy library stays in its own folder") {
    const std::map<std::string, std::string> homes{{"<boost/", "/dsl/syntax/"}, {"<flint/", "/dsl/algebra/"},
                                                   {"<Eigen/", "/runtime/"},    {"<unsupported/Eigen/", "/runtime/"},
                                                   {"<nlohmann/", "/runtime/"}, {"<CLI/", "/cli/"},
                                                   {"<petsc", "/parallel/"},    {"<mpi", "/parallel/"}};
    for (const std::string folder : {"dsl", "codegen", "runtime", "driver", "api", "cli"}) {
        for (const fs::path& file : files_under(folder)) {
            for (const std::string& include : includes_of(file)) {
                for (const auto& [library, home] : homes) {
                    INFO(file << " includes " << include);
                    CHECK((!include.starts_with(library) || file.string().find(home) != std::string::npos));
                }
            }
        }
    }
}

TEST_CASE("the commands in the README and the docs work") {
    std::vector<fs::path> pages = files_under("docs");
    pages.push_back(project_root() / "README.md");
    const Scratch scratch;
    fs::create_directory_symlink(project_root() / "examples", scratch.path() / "examples");
    const std::string prompt = "$ stencilc ";
    int commands = 0;
    for (const fs::path& page : pages) {
        for (const std::string& line : page.extension() == ".md" ? lines_of(page) : std::vector<std::string>{}) {
            const bool names_a_file = line.find(".pde") != std::string::npos;
            if (!line.starts_with(prompt) || (names_a_file && line.find("examples/") == std::string::npos)) {
                continue;
            }
            const Outcome outcome =
                execute({"sh", "-c", "\"$0\" " + line.substr(prompt.size()), program_path().string()}, scratch.path());
            INFO(page << ": " << line << "\n" << outcome.err);
            // Pages also show a false claim (1) and a refused step (3).
            CHECK((outcome.status == 0 || outcome.status == 1 || outcome.status == 3));
            ++commands;
        }
    }
    CHECK(commands > 0);
}

} // namespace
} // namespace stencilc::test
