#pragma once

// What the fuzz targets share. A target may refuse its input with InputError, or with AlgebraError at a size limit.
// Any other exception is a fault, and so is a broken promise.

#include "dsl/algebra/rational.hpp"
#include "dsl/source/source.hpp"

#include <cstdint>
#include <cstdio>
#include <cstdlib>

/// libFuzzer's entry point.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);

namespace stencilc::fuzz {

inline void require(bool holds, const char* promise) {
    if (!holds) {
        std::fprintf(stderr, "broken promise: %s\n", promise);
        std::abort();
    }
}

inline void require_inside(Span span, const Source& source) {
    require(span.begin <= span.end && span.end <= source.text.size(), "a span lies in the text");
}

inline void require_printable(const std::vector<Diagnostic>& diagnostics, const Source& source) {
    for (const Diagnostic& diagnostic : diagnostics) {
        require(!diagnostic.message.empty(), "a diagnostic names its cause");
        require(render(diagnostic, source).find('\x1b') == std::string::npos, "no escape code reaches a terminal");
    }
}

/// Decodes the bytes as a file's are, and hands them to `read`.
inline int feed(const std::uint8_t* data, std::size_t size, void (*read)(const Source&)) {
    Source source;
    try {
        source = source_from_bytes("input", {reinterpret_cast<const char*>(data), size});
        read(source);
    } catch (const InputError& error) {
        require(!error.diagnostics().empty(), "a refusal has a message");
        require_printable(error.diagnostics(), source);
    } catch (const AlgebraError&) {
        return 0;
    }
    return 0;
}

} // namespace stencilc::fuzz
