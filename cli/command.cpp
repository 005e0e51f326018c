#include "cli/command.hpp"

#include "dsl/model/check.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cstdio>

namespace stencilc::cli {
namespace {

Format format_named(const std::string& name) {
    static const std::map<std::string, Format> formats{
        {"text", Format::text}, {"markdown", Format::markdown}, {"latex", Format::latex}, {"csv", Format::csv}};
    const auto found = formats.find(name);
    if (found == formats.end()) {
        throw InputError({}, fmt::format("there is no format '{}'", name),
                         "the formats are text, markdown, latex and csv");
    }
    return found->second;
}

} // namespace

std::vector<std::string> Invocation::values(const std::string& option) const {
    return has(option) ? arguments_.at(option) : std::vector<std::string>{};
}

std::optional<std::string> Invocation::value(const std::string& option) const {
    const std::vector<std::string> all = values(option);
    return all.empty() ? std::nullopt : std::optional(all.back());
}

std::optional<int> Invocation::integer(const std::string& option, int least, int most) const {
    const std::optional<std::string> text = value(option);
    if (!text) {
        return std::nullopt;
    }
    int number = 0;
    const char* const last = text->data() + text->size();
    const auto [end, error] = std::from_chars(text->data(), last, number);
    if (error != std::errc{} || end != last || number < least || number > most) {
        throw InputError({},
                         fmt::format("{} takes a whole number from {} to {}, not '{}'", option, least, most, *text));
    }
    return number;
}

Model Invocation::load() {
    const std::optional<std::string> file = value("file");
    const std::optional<std::string> text = value("-e");
    if (file && text) {
        throw InputError({}, "give a file or -e TEXT, not both");
    }
    if (text) {
        return load(source_from_bytes("<text>", *text));
    }
    if (!file) {
        throw InputError({}, "no input", "give a .pde file, - for standard input, or -e 'TEXT'");
    }
    return load(read_source(*file));
}

Model Invocation::load(Source source) {
    source_ = std::move(source);
    Model model = check(source_, values("--set"));
    remark(model.remarks);
    return model;
}

void Invocation::remark(const std::vector<Diagnostic>& diagnostics) const {
    for (const Diagnostic& diagnostic : diagnostics) {
        fmt::print(stderr, "{}", render(diagnostic, source_));
    }
}

void Invocation::answer(const Document& document, const Json& json) const {
    const Format format = format_named(value("--format").value_or("text"));
    fmt::print("{}", has("--json") ? json.dump() + "\n" : render(document, format));
}

Option format_option() {
    return {"--format", "FORMAT", "text (default), markdown, latex, or csv for the tables alone"};
}

} // namespace stencilc::cli
