#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <algorithm>
#include <cmath>
#include <csignal>
#include <random>
#include <sstream>

namespace stencilc::test {
namespace {

namespace fs = std::filesystem;

const std::string plate = R"(
param N = 5, M = 10
grid x in [0, 1], nodes N
grid y in [0, 2], nodes 4
time t in [0, 0.1], steps M
unknown u
equation u_tt = laplacian(u)
initial u = sin(x + 2*y), u_t = 0
at boundary: u_n = 0
)";

const std::string sector = R"(
coordinates cylindrical
grid r in [1, 2], cells 3
grid theta in [0, pi/2], cells 2
unknown T
equation laplacian(T) = 1
at boundary: T = 0
)";

/// A scratch directory that holds a problem as case.pde.
class Folder : public Scratch {
public:
    explicit Folder(const std::string& text) { write("case.pde", text); }

    /// `wrapper` is a command that runs the rest of its arguments.
    [[nodiscard]] Outcome run(const std::vector<std::string>& options, std::vector<std::string> wrapper = {}) const {
        wrapper.insert(wrapper.end(), {program_path(), "run", "case.pde", "--json"});
        wrapper.insert(wrapper.end(), options.begin(), options.end());
        return execute(wrapper, path());
    }
    [[nodiscard]] Json solve(const std::vector<std::string>& options) const {
        const Outcome outcome = run(options);
        INFO(outcome.err);
        REQUIRE(outcome.status == 0);
        return Json::parse(outcome.out);
    }
    [[nodiscard]] std::string read(const std::string& name) const { return read_file(path() / name); }
};

/// A Python that has the module; empty, with a warning, if there is none.
std::string python_with(const std::string& module, const Folder& folder) {
    for (const char* const python : {"python3", "/usr/bin/python3"}) {
        if (execute({"env", python, "-c", "import numpy, " + module}, folder.path()).status == 0) {
            return python;
        }
    }
    WARN("no Python has " << module << ", so its files are not read back");
    return "";
}

Json read_back(const std::string& python, const Folder& folder, const std::string& name) {
    const Outcome outcome = execute({python, project_root() / "tests/cli/read_back.py", name}, folder.path());
    INFO(outcome.err);
    REQUIRE(outcome.status == 0);
    return Json::parse(outcome.out);
}

} // namespace

TEST_CASE("a CSV file holds every digit") {
    const Folder folder(plate);
    const Json json = folder.solve({"--output", "a plate é.CSV"});
    std::istringstream lines(folder.read("a plate é.CSV"));
    std::string line;
    std::getline(lines, line);
    CHECK(line == "x,y,u");
    std::vector<double> values;
    while (std::getline(lines, line)) {
        values.push_back(std::stod(line.substr(line.rfind(',') + 1)));
    }
    CHECK(values == json.at("fields.u").numbers());
}

TEST_CASE("numpy reads .npy and .npz files back exactly") {
    const Folder folder(plate + "output \"u.npz\"");
    const Json json = folder.solve({"--output", "u.npy"});
    if (const std::string python = python_with("numpy", folder); !python.empty()) {
        const Json one = read_back(python, folder, "u.npy");
        CHECK(one.at("array.shape").numbers() == std::vector{4.0, 5.0});
        CHECK(one.at("array.values").numbers() == json.at("fields.u").numbers());
        const Json several = read_back(python, folder, "u.npz");
        CHECK(several.at("u.values").numbers() == json.at("fields.u").numbers());
        CHECK(several.at("y.values").numbers() == json.at("grid.y").numbers());
        CHECK(several.at("t.values.0").number() == 0.1);
    }
}

TEST_CASE("a series is numbered and listed, and VTK reads its files back exactly") {
    const Folder folder(plate + "output \"u&v.vtr\" every 0.035");
    const Json json = folder.solve({});
    CHECK(json.at("files").array().size() == 5);
    CHECK_THAT(folder.read("u&v.pvd"), says(R"(timestep="0.04" file="u&#38;v_0001.vtr")") &&
                                           says(R"(timestep="0.07")") && says(R"(timestep="0.1")"));
    const Folder curved(sector);
    const Json curved_json = curved.solve({"--output", "T.pvd"});
    if (const std::string python = python_with("vtkmodules.vtkIOXML", folder); !python.empty()) {
        const Json last = read_back(python, folder, "u&v_0003.vtr");
        CHECK(last.at("u.values").numbers() == json.at("fields.u").numbers());
        CHECK(last.at("points.values.58").number() == 2);
        CHECK(last.at("TimeValue.values.0").number() == 0.1);
        const Json ring = read_back(python, curved, "T_0000.vts");
        CHECK(ring.at("T.values").numbers() == curved_json.at("fields.T").numbers());
        CHECK_THAT(ring.at("points.values.21").number(), WithinRel(std::sqrt(2), 1e-15));
    }
}

TEST_CASE("an output that must not or cannot be written is refused") {
    const Scratch elsewhere;
    const std::vector<std::tuple<std::string, int, std::string>> cases{
        {"../u.csv", 2, "outside the working directory"},
        {"link/u.csv", 2, "outside the working directory"},
        {(elsewhere.path() / "u.csv").string(), 2, "outside the working directory"},
        {"source.csv", 2, "would overwrite the input"},
        {"u.txt", 2, "format"},
        {"missing/u.csv", 4, "cannot write 'missing/u.csv'"},
    };
    for (const auto& [path, status, message] : cases) {
        const Folder folder(plate + "output \"" + path + "\"");
        fs::create_directory_symlink(elsewhere.path(), folder.path() / "link");
        fs::create_symlink("case.pde", folder.path() / "source.csv");
        // So many steps would never end, if the path were tried only after them.
        const Outcome outcome = folder.run({"--set", "M=1e11"});
        CAPTURE(path);
        CHECK(outcome.status == status);
        CHECK_THAT(outcome.err, says(message));
    }
    CHECK(fs::is_empty(elsewhere.path()));
}

TEST_CASE("a write that fails leaves the old file whole") {
    const Folder folder(plate);
    static_cast<void>(folder.solve({"--set", "N=90", "--output", "u.csv"}));
    const std::string old = folder.read("u.csv");
    const Outcome outcome = folder.run({"--set", "N=91", "--output", "u.csv"},
                                       {"sh", "-c", "trap '' XFSZ; ulimit -f 4; exec \"$@\"", "sh"});
    CHECK(outcome.status == 4);
    CHECK_THAT(outcome.err, says("cannot write 'u.csv'"));
    CHECK(folder.read("u.csv") == old);
    CHECK(std::ranges::none_of(fs::directory_iterator(folder.path()),
                               [](const fs::path& path) { return path.extension() == ".part"; }));
}

TEST_CASE("a run that is stopped or killed at any moment resumes to the same bits") {
    const Folder folder(plate);
    const std::vector<std::string> problem{"--set", "N=900", "--set", "M=60000"};
    const Json whole = folder.solve(problem);
    // Waits until the run has saved a new checkpoint, and then a little more, before it sends the signal.
    const std::string script = R"sh(
        signal=$1 delay=$2; shift 2
        before=$(cksum saved 2>&1)
        "$@" & run=$!
        while [ "$(cksum saved 2>&1)" = "$before" ] && kill -0 $run; do sleep 0.005; done
        sleep $delay; kill -$signal $run; wait $run)sh";
    std::mt19937 bits(8);
    std::vector<std::string> options = problem;
    options.insert(options.end(), {"--checkpoint", "saved", "--checkpoint-every", "0"});
    for (const int signal : {SIGTERM, SIGKILL, SIGKILL, SIGKILL, SIGKILL, SIGKILL}) {
        const std::string delay = std::to_string(static_cast<double>(bits() % 50) / 1000);
        const Outcome outcome = folder.run(options, {"sh", "-c", script, "sh", std::to_string(signal), delay});
        CHECK(outcome.status == 128 + signal);
        if (signal == SIGTERM) {
            CHECK_THAT(outcome.err, says("--resume saved"));
            options.insert(options.end(), {"--resume", "saved"});
        }
    }
    options = problem;
    options.insert(options.end(), {"--resume", "saved"});
    CHECK(folder.solve(options).at("fields.u").numbers() == whole.at("fields.u").numbers());
    CHECK_THAT(folder.run({"--resume", "saved"}).err, says("differs in its parameters"));
    CHECK_THAT(folder.run({"--checkpoint", "case.pde"}).err, says("not a checkpoint"));
}

TEST_CASE("a checkpoint that the first release saved part way is resumed, unless the problem has changed") {
    const fs::path kept = project_root() / "tests/cli/version_1";
    const std::string problem = read_file(kept / "case.pde");
    const std::string table = read_file(kept / "load.csv");
    const auto resumed = [&](const std::string& text, const std::string& loads) {
        const Folder folder(text);
        folder.write("load.csv", loads);
        return folder.run({"--resume", kept / "saved.checkpoint"});
    };
    const Outcome outcome = resumed("# With a remark\n" + problem + "report top = max(u)\n", table + "\n");
    REQUIRE(outcome.status == 0);
    CHECK(Json::parse(outcome.out).at("error.u.max").number() < 1e-8);
    CHECK_THAT(resumed(problem + "scheme space: central order 2\n", table).err, says("differs in its equations"));
    CHECK_THAT(resumed(problem, table + "2,7\n").err, says("differs in its equations"));
}

TEST_CASE("a checkpoint with other ghost layers resumes") {
    const fs::path kept = project_root() / "tests/cli/version_1";
    const Outcome outcome = Folder(read_file(kept / "ghosts.pde")).run({"--resume", kept / "ghosts.checkpoint"});
    REQUIRE(outcome.status == 0);
    CHECK(Json::parse(outcome.out).at("error.u.max").number() < 1e-9);
}

} // namespace stencilc::test
