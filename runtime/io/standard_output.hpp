#pragma once

// What a program does so that no failed write of its results goes unnoticed.

namespace stencilc::runtime {

/// From now on a write past the limit on a file's size fails like any other, and does not end the process.
void survive_file_size_limit();

/// Flushes standard output. Throws Failure (environment) if that or any earlier write to it has failed.
void finish_standard_output();

} // namespace stencilc::runtime
