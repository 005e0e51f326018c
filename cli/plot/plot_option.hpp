#pragma once

#include "cli/command.hpp"
#include "cli/plot/figure.hpp"

#include <string>
#include <vector>

namespace stencilc::cli {

/// `--plot FILE`; `what` is its help.
[[nodiscard]] Option plot_option(const std::string& what);

/// The file of `--plot`. Make it before the work, so that a wrong name is found early, and save after the results are
/// printed, so that a missing gnuplot loses nothing else.
class PlotFile {
public:
    explicit PlotFile(const Invocation& invocation);

    [[nodiscard]] bool wanted() const { return !path_.empty(); }
    [[nodiscard]] bool animated() const { return format_ == "gif"; }
    void save(const std::vector<Figure>& frames) const;

private:
    std::string path_;
    std::string format_;
};

} // namespace stencilc::cli
