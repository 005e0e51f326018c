#include "cli/plot/plot_option.hpp"

#include "dsl/source/text.hpp"
#include "runtime/io/atomic_file.hpp"

#include <fmt/format.h>

#include <cstdio>

namespace stencilc::cli {

Option plot_option(const std::string& what) {
    return {"--plot", "FILE", "draw " + what + " as .png, .svg or .pdf"};
}

PlotFile::PlotFile(const Invocation& invocation) : path_(invocation.value("--plot").value_or("")) {
    if (!invocation.has("--plot")) {
        return;
    }
    const std::string extension = lower_case(std::filesystem::path(path_).extension().string());
    if (extension != ".png" && extension != ".svg" && extension != ".pdf" && extension != ".gif") {
        throw InputError({}, fmt::format("cannot tell the format of the picture '{}'", path_),
                         "end its name in .png, .svg, .pdf or .gif");
    }
    format_ = extension.substr(1);
    runtime::check_writable(path_, invocation.values("file"));
}

void PlotFile::save(const std::vector<Figure>& frames) const {
    std::fflush(stdout);
    if (frames.empty() || frames.back().empty()) {
        return; // every case of a sweep failed, which has been said
    }
    const std::string bytes = draw(frames, format_);
    runtime::AtomicFile file(path_);
    file.write(bytes);
    file.commit();
}

} // namespace stencilc::cli
