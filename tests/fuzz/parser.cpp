#include "dsl/syntax/parse.hpp"
#include "tests/fuzz/target.hpp"

namespace stencilc::fuzz {
namespace {

void require_spans(const ast::Node& node, const Source& source) {
    require_inside(node.span, source);
    for (const ast::Node& child : node.children) {
        require_spans(child, source);
    }
}

void read_syntax(const Source& source) {
    const ast::File file = parse(source.text);
    require_printable(file.errors, source);
    for (const ast::Statement& statement : file.statements) {
        require_inside(statement.span, source);
        require(text_of(source.text, statement.span).find('\n') == std::string::npos, "a quotation is one line");
        for (const ast::Node& part : statement.parts) {
            require_spans(part, source);
        }
    }
}

} // namespace
} // namespace stencilc::fuzz

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    return stencilc::fuzz::feed(data, size, stencilc::fuzz::read_syntax);
}
