#include "cli/render/stencils.hpp"
#include "cli/stencil_command.hpp"
#include "dsl/source/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <map>

namespace stencilc::cli {
namespace {

/// "3", "1..4" or "2,4,6".
std::vector<int> whole_numbers(const Invocation& invocation, const std::string& option, const std::string& fallback) {
    constexpr int most = 100;
    const std::string text = invocation.value(option).value_or(fallback);
    const auto number = [&](std::string_view digits) {
        int value = 0;
        const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
        if (error != std::errc{} || end != digits.data() + digits.size() || value < 1 || value > most) {
            throw InputError({}, fmt::format("{} takes whole numbers from 1 to {}, not '{}'", option, most, text),
                             "write one number, a range such as 1..4, or a list such as 2,4,6");
        }
        return value;
    };
    std::vector<int> numbers;
    for (std::size_t begin = 0; begin <= text.size();) {
        const std::string item = text.substr(begin, text.find(',', begin) - begin);
        const std::size_t dots = item.find("..");
        const int first = number(item.substr(0, dots));
        const int last = dots == std::string::npos ? first : number(item.substr(dots + 2));
        for (int value = std::min(first, last); value <= std::max(first, last); ++value) {
            numbers.push_back(value);
        }
        begin += item.size() + 1;
    }
    return numbers;
}

Bias side_named(const std::string& name) {
    static const std::map<std::string, Bias> sides{{"central", Bias::central},   {"centred", Bias::central},
                                                   {"centered", Bias::central},  {"forward", Bias::forward},
                                                   {"backward", Bias::backward}, {"upwind", Bias::upwind},
                                                   {"compact", Bias::compact}};
    const auto found = sides.find(lower_case(name));
    if (found == sides.end()) {
        throw InputError({}, fmt::format("there is no side '{}'", name),
                         "the sides are central, forward, backward, upwind and compact");
    }
    return found->second;
}

std::vector<StencilSpec> stencils_from_options(const Invocation& invocation) {
    constexpr std::size_t most_rows = 200;
    const Bias side = side_named(invocation.value("--side").value_or("central"));
    std::vector<StencilSpec> specs;
    for (const int derivative : whole_numbers(invocation, "--derivatives", "1..4")) {
        for (const int order : whole_numbers(invocation, "--order", "2")) {
            const Expr target(Sample{"f", {derivative}});
            specs.push_back({fmt::format("d{}_order{}", derivative, order), target, side, {}, {}, order, {}});
        }
    }
    if (specs.size() > most_rows) {
        throw InputError({},
                         fmt::format("this table would have {} rows, and the limit is {}", specs.size(), most_rows));
    }
    return specs;
}

int table(Invocation& invocation) {
    Model model = invocation.has("file") || invocation.has("-e") ? load_stencils(invocation) : Model{};
    Document document;
    if (model.stencils.empty() || invocation.has("--side") || invocation.has("--order") ||
        invocation.has("--derivatives")) {
        model = Model{};
        model.stencils = stencils_from_options(invocation);
        document.emplace_back(Paragraph{{fmt::format("Weights of {} differences. The error is formula - target.",
                                                     lower_case(invocation.value("--side").value_or("central")))}});
    }
    std::vector<StencilFindings> stencils;
    for (const StencilSpec& spec : model.stencils) {
        stencils.push_back(derive_stencil(spec, model, terms_of_error(invocation)));
    }
    document.emplace_back(coefficient_table(stencils));
    Json json;
    for (const StencilFindings& stencil : stencils) {
        json["stencils"].push_back(stencil_json(stencil));
    }
    if (!answer_in_code(invocation, stencils)) {
        invocation.answer(document, json);
    }
    return 0;
}

} // namespace

Command table_command() {
    return {"table",
            "A table of coefficients, by side and order or for a file's stencils",
            "stencilc table --side forward --order 2 --derivatives 1..4",
            {{"--side", "SIDE", "central (default), forward, backward, upwind or compact"},
             {"--order", "LIST", "the order of accuracy (default 2), or several: 2,4,6"},
             {"--derivatives", "LIST", "which derivatives (default 1..4)"},
             terms_option(),
             stencil_format_option()},
            table};
}

} // namespace stencilc::cli
