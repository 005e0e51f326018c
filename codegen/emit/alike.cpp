#include "codegen/emit/alike.hpp"

#include "codegen/emit/routine.hpp"
#include "codegen/text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cctype>
#include <set>

namespace stencilc::codegen {
namespace {

/// A literal that may differ between routines that are alike: the index of an input, or a double.
struct Hole {
    std::size_t at = 0;
    std::string text;
    bool is_index = false;
};

struct Outline {
    std::string body;
    /// The body without comments, blanks and holes, and with its own variables numbered. Empty if it is not shared.
    std::string pattern;
    std::vector<Hole> holes;
};

/// The end of the name or number that starts here, or of any other single character.
std::size_t token_end(const std::string& text, std::size_t at) {
    const auto is_word = [](char letter) {
        return std::isalnum(static_cast<unsigned char>(letter)) != 0 || letter == '_';
    };
    const bool number = std::isdigit(static_cast<unsigned char>(text[at])) != 0;
    std::size_t end = at + 1;
    for (; is_word(text[at]) && end < text.size(); ++end) {
        const bool sign = (text[end] == '-' || text[end] == '+') && text[end - 1] == 'e';
        if (!is_word(text[end]) && !(number && (text[end] == '.' || sign))) {
            break;
        }
    }
    return end;
}

Outline outline_of(const Program& program, const Routine& routine) {
    Outline outline{body_of(program, routine), std::to_string(static_cast<int>(routine.shape))};
    const std::string& body = outline.body;
    std::map<std::string, std::size_t> variables;
    for (std::size_t at = 0, end = 0; at < body.size(); at = end) {
        const bool remark = body.compare(at, 2, "//") == 0;
        end = remark ? body.find('\n', at) : token_end(body, at);
        const std::string token = body.substr(at, end - at);
        if (remark || token == " " || token == "\n") {
            continue;
        }
        const std::string_view before = std::string_view(body).substr(0, at);
        if (before.ends_with("const double ") || before.ends_with("const Values ") || before.ends_with("const Line ")) {
            variables.try_emplace(token, variables.size());
        }
        const bool is_index = before.ends_with("context.fields[") || before.ends_with("context.parameters[") ||
                              before.ends_with("context.invariants[") || before.ends_with("probes[");
        if (std::isdigit(static_cast<unsigned char>(token[0])) != 0 &&
            (is_index || token.find_first_of(".e") != std::string::npos)) {
            outline.holes.push_back({at, token, is_index});
            outline.pattern += " ?";
        } else if (const auto variable = variables.find(token); variable != variables.end() && !before.ends_with('.')) {
            outline.pattern += fmt::format(" #{}", variable->second);
        } else {
            outline.pattern += " " + token;
        }
    }
    return outline;
}

/// Routines with one pattern.
struct Family {
    std::vector<std::size_t> members;
    /// The holes in which they differ.
    std::set<std::size_t> open;
};

std::string shared_body(const Outline& outline, const Family& family) {
    std::string body;
    std::size_t done = 0;
    std::array<int, 2> counts{};
    for (const std::size_t k : family.open) {
        const Hole& hole = outline.holes[k];
        body += outline.body.substr(done, hole.at - done) +
                fmt::format("{}[{}]", hole.is_index ? "which" : "numbers", counts[hole.is_index ? 0 : 1]++);
        done = hole.at + hole.text.size();
    }
    return body + outline.body.substr(done);
}

} // namespace

std::string emit_routines(const Program& program) {
    std::vector<Outline> outlines;
    std::map<std::string, Family> families;
    for (const Routine& routine : program.routines) {
        const bool has_loop = routine.shape == Shape::box || routine.shape == Shape::row;
        const bool shares = (has_loop || routine.shape == Shape::point_value) && !routine.peeling;
        outlines.push_back(shares && program.has_many_fields() ? outline_of(program, routine) : Outline{});
        Family& family = families[outlines.back().pattern];
        family.members.push_back(outlines.size() - 1);
        for (std::size_t k = 0; k < outlines.back().holes.size(); ++k) {
            if (outlines.back().holes[k].text != outlines[family.members.front()].holes[k].text) {
                family.open.insert(k);
            }
        }
    }
    std::string text;
    for (std::size_t n = 0; n < program.routines.size(); ++n) {
        const Routine& routine = program.routines[n];
        const Family& family = families.at(outlines[n].pattern);
        if (outlines[n].pattern.empty() || family.members.size() < 2) {
            text += emit_routine(program, routine) + "\n";
            continue;
        }
        if (n == family.members.front()) {
            text += comment("The next function, and all that differ from it only in their fields and constants");
            text += emit_shared(program, routine, shared_body(outlines[n], family)) + "\n";
        }
        std::vector<std::string> indices;
        std::vector<std::string> numbers;
        for (const std::size_t k : family.open) {
            (outlines[n].holes[k].is_index ? indices : numbers).push_back(outlines[n].holes[k].text);
        }
        text += emit_call(program, routine, program.routines[family.members.front()].name, indices, numbers) + "\n";
    }
    return text;
}

} // namespace stencilc::codegen
