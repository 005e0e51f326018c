#include "dsl/model/check.hpp"
#include "dsl/syntax/parse.hpp"
#include "tests/fuzz/target.hpp"

#include <algorithm>

namespace stencilc::fuzz {
namespace {

bool names_a_folder(const ast::Node& node) {
    return (node.is(ast::Form::string) && node.text.find('/') != std::string::npos) ||
           std::ranges::any_of(node.children, names_a_folder);
}

void read_model(const Source& source) {
    // Invented paths stay in the working directory, which holds the seeds' tables.
    for (const ast::Statement& statement : parse(source.text).statements) {
        if (std::ranges::any_of(statement.parts, names_a_folder)) {
            return;
        }
    }
    const Model model = check(source);
    require_printable(model.remarks, source);
    for (const std::vector<Equation>* const lines : {&model.equations, &model.rules}) {
        require(lines->empty() || lines->size() == model.unknowns.size(), "lines and unknowns are paired");
    }
    require_runnable(model);
}

} // namespace
} // namespace stencilc::fuzz

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    return stencilc::fuzz::feed(data, size, stencilc::fuzz::read_model);
}
