// Configuring on machines that are not quite right. Nothing is built.

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <sstream>

namespace stencilc::test {
namespace {

/// The messages, without the line breaks that CMake puts in.
std::string messages_of(const Outcome& outcome) {
    std::istringstream words(outcome.out + outcome.err);
    std::string text;
    for (std::string word; words >> word;) {
        text += word + " ";
    }
    return text;
}

Outcome configure_with(const std::string& ranks, const Scratch& scratch) {
    return execute({"env", "PKG_CONFIG_PATH=" + scratch.path().string(), "cmake", "-S", project_root(), "-B", "built",
                    "-G", "Ninja", std::string("-DCMAKE_CXX_COMPILER=") + STENCILC_COMPILER, "-DSTENCILC_TESTS=OFF",
                    "-DSTENCILC_RANKS=" + ranks},
                   scratch.path());
}

} // namespace

TEST_CASE("installing a tree that is not built names the command, and installs nothing", "[configure]") {
    const Scratch scratch;
    REQUIRE(configure_with("OFF", scratch).status == 0);
    const Outcome outcome = execute({"cmake", "--install", "built", "--prefix", "prefix"}, scratch.path());
    CHECK(outcome.status != 0);
    CHECK_THAT(messages_of(outcome), says("cmake --build") && says("--target stencilc_product"));
    CHECK(!std::filesystem::exists(scratch.path() / "prefix"));
}

#ifdef STENCILC_HAS_RANKS

TEST_CASE("a PETSc that cannot serve leaves ranks out, with the reason", "[configure]") {
    const Scratch scratch;
    scratch.write("PETSc.pc",
                  "prefix=" + scratch.path().string() +
                      "\nName: PETSc\nDescription: a mock\nVersion: 3.99\nCflags: -I${prefix}\nLibs: -lm\n");
    const std::string real = "#define PETSC_USE_REAL_DOUBLE\n#include <mpi.h>\n";
    const std::string start = "int PetscInitialize(int*, char***, const char*, const char*)";
    for (const auto& [header, reason] : std::vector<std::pair<std::string, std::string>>{
             {real + "#define PETSC_USE_COMPLEX", "complex"},
             {"#define PETSC_USE_REAL_SINGLE", "double precision"},
             {real + "#define PETSC_HAVE_MPIUNI", "without MPI"},
             {"#error \"PETSc was configured with MPICH but now appears to be compiling using a non-MPICH mpi.h\"",
              "configured with MPICH"},
             {real + start + ";", "PetscInitialize"},
             {real + start + " { return 0; }", "cannot serve"}}) {
        CAPTURE(header);
        scratch.write("petscsys.h", "#pragma once\n" + header + "\n");
        const Outcome outcome = configure_with("AUTO", scratch);
        CHECK(outcome.status == 0);
        CHECK_THAT(messages_of(outcome), says("--ranks is left out: PETSc 3.99") && says(reason));
        CHECK((read_file(scratch.path() / "built/build.ninja").find("stencilc-ranks") == std::string::npos));
    }
    scratch.write("petscsys.h", "#define PETSC_USE_COMPLEX\n");
    CHECK(configure_with("ON", scratch).status != 0);
}

#endif

} // namespace stencilc::test
