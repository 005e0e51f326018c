#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <csignal>

namespace stencilc::test {
namespace {

namespace fs = std::filesystem;

/// Explicit, so that every run has the same bits; with a seam, a curved grid and points outside the domain.
const std::string sector = R"(param M = 40
coordinates cylindrical
grid r in [1, 2], nodes 11; grid theta in [0, 2*pi], nodes 14, periodic
domain r < 1.75 or theta > 2
time t in [0, M/2000], steps M
unknown u
equation u_t = laplacian(u)/10
initial u = r*cos(theta)
at boundary: u = sin(t)
scheme time: rk2
)";

std::vector<std::string> run_sector(const Scratch& scratch, std::vector<std::string> options) {
    scratch.write("case.pde", sector);
    options.insert(options.begin(), {program_path(), "run", "case.pde"});
    return options;
}

TEST_CASE("ranks write the same bytes as a serial run, in every format") {
    std::vector<std::string> options{"--checkpoint", "saved"};
    for (const std::string extension : {"csv", "npy", "npz", "vtr", "vts", "pvd"}) {
        options.insert(options.end(), {"-o", "u." + extension});
    }
    const Scratch serial;
    const Scratch split;
    succeed(run_sector(serial, options), serial);
    options.insert(options.end(), {"--ranks", "4", "--petsc", "-da_processors_x 2"});
    succeed(run_sector(split, options), split);
    int files = 0;
    for (const fs::directory_entry& entry : fs::directory_iterator(split.path())) {
        const fs::path& file = entry.path();
        CAPTURE(file);
        CHECK((read_file(file) == read_file(serial.path() / file.filename())));
        ++files;
    }
    CHECK(files == 9);
}

TEST_CASE("ranks write to a path with a colon, through either of Open MPI's ways to write") {
    const Scratch scratch;
    fs::create_directory(scratch.path() / "at 12:30");
    succeed(run_sector(scratch, {"-o", "serial.npy"}), scratch);
    std::vector<std::string> ways{"OMPI_MCA_io=ompio"};
    if (execute({"env", "ompi_info"}, scratch.path()).out.find("io: romio") != std::string::npos) {
        ways.emplace_back("OMPI_MCA_io=^ompio");
    }
    for (const std::string& way : ways) {
        CAPTURE(way);
        std::vector<std::string> command =
            run_sector(scratch, {"--ranks", "3", "-o", "at 12:30/u.npy", "-o", "nfs:u.npy"});
        command.insert(command.begin(), {"env", way});
        succeed(command, scratch);
        for (const char* const name : {"at 12:30/u.npy", "nfs:u.npy"}) {
            CHECK((read_file(scratch.path() / name) == read_file(scratch.path() / "serial.npy")));
            fs::remove(scratch.path() / name);
        }
    }
}

TEST_CASE("a run that is stopped resumes on any number of ranks, or on none") {
    const Scratch scratch;
    // Sends the signal once the run has saved a checkpoint.
    const std::string script = R"sh(
        "$@" & run=$!
        while [ ! -e saved ] && kill -0 $run; do sleep 0.005; done
        kill $run; wait $run)sh";
    std::vector<std::string> command =
        run_sector(scratch, {"--set", "M=3000", "--ranks", "2", "--checkpoint", "saved", "--checkpoint-every", "0"});
    command.insert(command.begin(), {"sh", "-c", script, "sh"});
    const Outcome stopped = execute(command, scratch.path());
    CHECK(stopped.status == 128 + SIGTERM);
    CHECK_THAT(stopped.err, says("stopped after step") && says("--resume saved") && !says("step 3000"));

    const auto fields = [&](std::vector<std::string> options) {
        options.insert(options.end(), {"--set", "M=3000", "--json"});
        return Json::parse(succeed(run_sector(scratch, options), scratch)).at("fields").dump();
    };
    const std::string whole = fields({});
    CHECK(fields({"--resume", "saved"}) == whole);
    CHECK(fields({"--resume", "saved", "--ranks", "3", "--petsc", "-da_processors_x 3"}) == whole);

    std::string bytes = read_file(scratch.path() / "saved");
    bytes[bytes.size() - 100] ^= 1;
    scratch.write("saved", bytes);
    const Outcome damaged =
        execute(run_sector(scratch, {"--set", "M=3000", "--ranks", "2", "--resume", "saved"}), scratch.path());
    CHECK(damaged.status == 2);
    CHECK_THAT(damaged.err, says("its checksum does not match"));
}

TEST_CASE("a long path is written, and a write that fails on one rank leaves the old file") {
    const Scratch scratch;
    const fs::path folder = fs::path(std::string(150, 'a')) / (std::string(150, 'b') + ": c");
    fs::create_directories(scratch.path() / folder);
    const fs::path file = folder / "u.npy";
    succeed(run_sector(scratch, {"--ranks", "2", "-o", file}), scratch);
    const std::string old = read_file(scratch.path() / file);
    CHECK(old.size() == 128 + sizeof(double) * 11 * 14);

    // 32 MB, of which the first rank's half is under the limit.
    const std::string large = "grid x in [0, 1], nodes 2000; grid y in [0, 1], nodes 2000; unknown u; initial u = x\n"
                              "time t in [0, 1], steps 1; equation u_t = u; scheme time: euler";
    const Outcome cut =
        execute({"prlimit", "--fsize=20000000", program_path(), "run", "-e", large, "--ranks", "2", "-o", file},
                scratch.path());
    CHECK(cut.status == 4);
    CHECK_THAT(cut.err, says("cannot write"));
    CHECK((read_file(scratch.path() / file) == old));
    CHECK(std::distance(fs::directory_iterator(scratch.path() / folder), {}) == 1);
}

TEST_CASE("ranks give the serial picture") {
    const Scratch scratch;
    succeed(run_sector(scratch, {"--plot", "serial.png"}), scratch);
    succeed(run_sector(scratch, {"--plot", "split.png", "--ranks", "2"}), scratch);
    CHECK((read_file(scratch.path() / "split.png") == read_file(scratch.path() / "serial.png")));
}

} // namespace
} // namespace stencilc::test
