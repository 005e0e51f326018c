#pragma once

#include "runtime/io/json.hpp"
#include "runtime/result.hpp"

#include <string>

namespace stencilc::runtime {

/// The grid, the methods, a table of the points if they are few, and every number found.
[[nodiscard]] std::string to_text(const Result& result);
/// It leaves out the fields of a grid with more than 10,000 points.
[[nodiscard]] Json to_json(const Result& result);

/// The value, and how far it is from the one expected.
[[nodiscard]] std::string describe_miss(const ExpectationResult& expectation);

/// Prints the notes, the warnings and the missed expectations to standard error. Returns the exit status: 1 if an
/// expectation was missed, else 0.
[[nodiscard]] int print_messages(const Result& result);
/// Prints the text or the JSON to standard output, then the messages. Returns the exit status. The JSON also has the
/// `earlier` warnings, which have been printed already.
[[nodiscard]] int print_result(const Result& result, bool json, std::vector<std::string> earlier = {});

} // namespace stencilc::runtime
