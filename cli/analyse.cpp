#include "cli/command.hpp"
#include "cli/plot/plot_option.hpp"
#include "cli/plot/waves.hpp"
#include "cli/render/analysis.hpp"
#include "driver/analysis_json.hpp"

namespace stencilc::cli {
namespace {

int analyse_file(Invocation& invocation) {
    const Model model = invocation.load();
    const PlotFile plot(invocation);
    const Analysis analysis = analyse(model, invocation.integer("--terms", 1, 10).value_or(3));
    invocation.remark(driver::analysis_remarks(analysis));
    invocation.answer(analysis_document(analysis, model), driver::analysis_json(analysis, model));
    if (plot.wanted()) {
        const Figure figure = stability_figure(analysis, model);
        if (figure.empty()) {
            throw InputError({}, "there is nothing to draw: this scheme has no amplification factor",
                             "the picture is of a scheme in time whose factor or characteristic polynomial is found");
        }
        plot.save({figure});
    }
    return 0;
}

} // namespace

Command analyse_command() {
    return {"analyse",
            "Classify an equation, and find its scheme's order, modified equation and stability",
            "stencilc analyse -e 'unknown u; equation u_t = u_xx; scheme time: euler'",
            {{"--terms", "N", "orders of the modified equation beyond the equation's own (default 3)"},
             plot_option("|g|, the phase error and the stable region"),
             format_option()},
            analyse_file};
}

} // namespace stencilc::cli
