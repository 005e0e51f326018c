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
        {"dsl/audit", {"dsl/source", "dsl/algebra", "dsl/model", "dsl/scheme", "dsl/analysis"}},
        {"driver",
         {"dsl/source", "dsl/algebra", "dsl/model", "dsl/scheme", "dsl/analysis", "dsl/audit", "codegen", "runtime"}},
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

TEST_CASE("fmt is included as its newest version needs") {
    for (const std::string folder : {"dsl", "codegen", "runtime", "parallel", "driver", "api", "cli"}) {
        for (const fs::path& file : files_under(folder)) {
            const std::vector<std::string> includes = includes_of(file);
            INFO(file << ": fmt::format is in <fmt/format.h>, not <fmt/core.h>, and fmt::join in <fmt/ranges.h>");
            CHECK(std::ranges::count(includes, "<fmt/core.h>") == 0);
            const bool joins = read_file(file).find("fmt::join") != std::string::npos;
            CHECK((!joins || std::ranges::count(includes, "<fmt/ranges.h>") > 0));
        }
    }
}

TEST_CASE("no parallel region starts before its threads have been tried") {
    for (const fs::path& file : files_under("runtime")) {
        const std::vector<std::string> lines = lines_of(file);
        for (std::size_t number = 1; number < lines.size() && file.stem() != "threads"; ++number) {
            if (lines[number].starts_with("#pragma omp parallel")) {
                INFO(file << ", line " << number);
                CHECK_THAT(lines[number - 1], says("require_threads();"));
            }
        }
    }
}

} // namespace
} // namespace stencilc::test
