#include "runtime/io/standard_output.hpp"

#include "runtime/failure.hpp"

#include <unistd.h>

#include <csignal>
#include <cstdio>

namespace stencilc::runtime {

void survive_file_size_limit() {
    std::signal(SIGXFSZ, SIG_IGN);
}

void finish_standard_output() {
    const bool flushed = std::fflush(stdout) == 0 && std::ferror(stdout) == 0;
    // A network file system may report a full disk only when a descriptor is closed.
    const int copy = dup(STDOUT_FILENO);
    const bool closed = copy < 0 || close(copy) == 0;
    if (!flushed || !closed) {
        throw Failure(Cause::environment, "cannot write to standard output");
    }
}

} // namespace stencilc::runtime
