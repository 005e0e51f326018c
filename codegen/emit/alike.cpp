#include "codegen/emit/alike.hpp"

#include "codegen/emit/routine.hpp"
#include "codegen/text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>

namespace stencilc::codegen {
namespace {

bool continues_word(char letter) {
    return std::isalnum(static_cast<unsigned char>(letter)) != 0 || letter == '_';
}

/// A body without its comments and blanks, and with these names replaced by their places in the list.
std::string pattern_of(const std::string& body, const std::vector<std::string>& names) {
    std::string pattern;
    for (std::size_t at = 0; at < body.size();) {
        std::size_t end = at + 1;
        while (continues_word(body[at]) && end < body.size() && continues_word(body[end])) {
            ++end;
        }
        const std::string word = body.substr(at, end - at);
        const auto name = at > 0 && body[at - 1] == '.' ? names.end() : std::ranges::find(names, word);
        if (body.compare(at, 2, "//") == 0) {
            end = body.find('\n', at);
        } else if (word != " " && word != "\n") {
            pattern += (name == names.end() ? word : fmt::format("#{}", name - names.begin())) + " ";
        }
        at = end;
    }
    return pattern;
}

} // namespace

std::string emit_routines(const Program& program) {
    std::vector<std::string> patterns;
    std::vector<OpenBody> bodies;
    std::map<std::string, int> uses;
    for (const Routine& routine : program.routines) {
        const bool kernel = (routine.shape == Shape::box || routine.shape == Shape::row) && !routine.peeling;
        const bool open = kernel && program.has_many_fields();
        const OpenBody& body = bodies.emplace_back(open ? open_body(program, routine) : OpenBody{});
        ++uses[patterns.emplace_back(body.fields.empty() ? "" : pattern_of(body.text, body.fields))];
    }
    std::string text;
    std::map<std::string, std::string> shared;
    for (std::size_t k = 0; k < program.routines.size(); ++k) {
        const Routine& routine = program.routines[k];
        if (patterns[k].empty() || uses[patterns[k]] < 3) {
            text += emit_routine(program, routine) + "\n";
            continue;
        }
        const auto [name, first] = shared.try_emplace(patterns[k], routine.name);
        if (first) {
            text += comment("The loop of the next kernel, and of all that differ from it only in their fields");
            text += emit_open(program, routine, bodies[k]) + "\n";
        }
        text += emit_call(program, routine, name->second, bodies[k]) + "\n";
    }
    return text;
}

} // namespace stencilc::codegen
