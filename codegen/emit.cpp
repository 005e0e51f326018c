#include "codegen/emit.hpp"

#include "codegen/emit/alike.hpp"
#include "codegen/emit/expression.hpp"
#include "codegen/emit/routine.hpp"
#include "codegen/text.hpp"
#include "dsl/algebra/traverse.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace stencilc::codegen {
namespace {

std::string pointer(const std::string& routine) {
    return routine.empty() ? "nullptr" : routine;
}

/// `constexpr TYPE NAME[] = {...};` with an item a line; nothing if there is no item.
template <class Items, class Write>
std::string table(std::string_view type, const std::string& name, const Items& items, Write write) {
    if (items.empty()) {
        return "";
    }
    std::string text = fmt::format("constexpr {} {}[] = {{\n", type, name);
    for (const auto& item : items) {
        text += fmt::format("    {{{}}},\n", write(item));
    }
    return text + "};\n\n";
}

std::string preamble(const Program& program) {
    std::string text = comment(fmt::format("{}: a solver for", generated_mark)) + comment("");
    for (const std::string& line : program.summary) {
        text += comment("    " + line);
    }
    text += comment("");
    for (const Approximation& approximation : program.approximations) {
        text += comment(approximation.term + ": " + approximation.method);
    }
    return text + "\n#include \"runtime/kernel_support.hpp\"\n\n"
                  "using namespace stencilc::runtime;\nusing namespace stencilc::kernel;\n\nnamespace {\n\n";
}

std::string measured_data(const TableCode& code) {
    const auto column = [&](const char* suffix, const std::vector<Rational>& numbers) {
        std::vector<std::string> literals;
        std::ranges::transform(numbers, std::back_inserter(literals), literal);
        return wrapped(fmt::format("constexpr double {}_{}[] = {{{}}};", code.name, suffix, fmt::join(literals, ", ")),
                       "");
    };
    return column("keys", code.table->keys) + column("values", code.table->values) +
           fmt::format("constexpr Table {0}{{{1}, {0}_keys, {0}_values}};\n\n", code.name,
                       string_literal(code.table->name));
}

std::string regions(const Program& program) {
    return table("Region", "regions", program.regions, [&](const RegionCode& code) {
        const Region& region = code.region;
        std::vector<std::string> extents;
        for (const auto& [first, last] : region.extents) {
            const bool whole = Extent{first, last} == Extent{};
            extents.push_back(whole ? "{}"
                                    : fmt::format("{{{{{}, {}}}, {{{}, {}}}}}", first.from_high, first.offset,
                                                  last.from_high, last.offset));
        }
        const std::array roles{"equation", "fixed", "ghost"};
        return fmt::format("{}, {}, Role::{}, {{{}}}, {}, {}, {}, {}", string_literal(region.label), region.field,
                           roles[static_cast<int>(region.role)], fmt::join(extents, ", "), pointer(code.covers),
                           region.rank, region.phase, region.evolves);
    });
}

std::string sweeping(const Kernel& kernel) {
    const auto member = [](const char* name, const std::array<int, 3>& points) {
        return points == std::array<int, 3>{} ? "" : fmt::format(", .{} = {{{}}}", name, fmt::join(points, ", "));
    };
    const Reach& reach = kernel.reach;
    return fmt::format(".update = {}, {}", kernel.update,
                       kernel.constant
                           ? ".constant = true"
                           : ".reach = {.known = true" + member("anywhere", reach.anywhere) +
                                 member("inner", reach.inner) + member("layers", reach.layers) +
                                 member("target", reach.target) + (reach.own_oldest ? ", .own_oldest = true" : "") +
                                 (reach.other_oldest ? ", .other_oldest = true" : "") + "}");
}

/// `columns` has the names of the tables of Jacobian columns so far.
std::string stages(const std::string& name, const std::vector<StageCode>& all,
                   std::map<std::vector<Entry>, std::string>& columns) {
    std::string text;
    for (const StageCode& stage : all) {
        for (const Kernel& kernel : stage.kernels) {
            const std::string columns_name = fmt::format("{}_{}_columns", stage.name, columns.size() + 1);
            if (columns.try_emplace(kernel.entries, kernel.entries.empty() ? "{}" : columns_name).second) {
                text += table("Entry", columns_name, kernel.entries, [](const Entry& entry) {
                    return fmt::format("{}, {{{}}}", entry.field, fmt::join(entry.offset, ", "));
                });
            }
        }
        text += table("Kernel", stage.name, stage.kernels, [&](const Kernel& kernel) {
            return stage.sweeps
                       ? sweeping(kernel)
                       : fmt::format(".entries = {}, .residual = {}, .jacobian = {}{}", columns.at(kernel.entries),
                                     kernel.residual, kernel.jacobian, kernel.uniform ? ", .uniform = true" : "");
        });
    }
    return text + table("Stage", name, all, [](const StageCode& stage) {
               return fmt::format(".label = {}, .slot = {}, .sweeps = {}, .linear = {}, .constant_matrix = {},\n"
                                  "     .kernels = {}",
                                  string_literal(stage.label), stage.slot, stage.sweeps, stage.linear,
                                  stage.constant_matrix, stage.name);
           });
}

/// The members of the Problem, in their order, and the tables that they point to.
class ProblemWriter {
public:
    template <class Value> void set(const char* member, const Value& value) {
        members_ += fmt::format("    .{} = {},\n", member, value);
    }

    void set_routine(const char* member, const std::string& name) {
        if (!name.empty()) {
            set(member, name);
        }
    }

    void set_table(const char* member, const std::string& name, const std::string& text) {
        tables_ += text;
        set_routine(member, text.empty() ? "" : name);
    }

    template <class Items, class Write>
    void list(const char* member, const char* type, const Items& items, Write write) {
        const std::string name = fmt::format("all_{}", member);
        set_table(member, name, table(type, name, items, write));
    }

    [[nodiscard]] std::string text() const { return tables_ + "constexpr Problem problem{\n" + members_ + "};\n\n"; }

private:
    std::string tables_;
    std::string members_;
};

void describe_results(const Program& program, ProblemWriter& problem) {
    problem.list("probes", "Probe", program.probes, [](const ProbeCode& probe) {
        const std::array reductions{"point", "minimum", "maximum", "", "integral"};
        return fmt::format("{}, Reduction::{}, {}, {}, {}, {}", string_literal(probe.label),
                           reductions[static_cast<int>(probe.reduction)], probe.value, pointer(probe.locate),
                           probe.side ? probe.side->axis : -1, probe.side && probe.side->high);
    });
    const auto formulas = [](const FormulaCode& code) {
        return fmt::format("{}, {}", string_literal(code.label), fmt::join(code.formulas, ", "));
    };
    problem.list("reports", "Report", program.reports, formulas);
    problem.list("expectations", "Expectation", program.expectations, formulas);
    problem.list("balance", "BalanceTerm", program.balance, [](const BalanceCode& code) {
        const std::array parts{"inflow", "source", "accumulation"};
        return fmt::format("{}, BalancePart::{}, {}, {}", code.term.field, parts[static_cast<int>(code.term.part)],
                           string_literal(code.term.label), code.value);
    });
    problem.list("peclet", "Peclet", program.peclet, [](const PecletCode& code) {
        return fmt::format("{}, {}, {}, {}", code.field, code.value, literal(code.limit), code.uniform);
    });
    problem.list("barriers", "Barrier", program.barriers, [](const BarrierCode& code) {
        constexpr std::array kinds{"pole", "domain", "diffusivity", "kink"};
        return fmt::format("BarrierKind::{}, {}, {}", kinds.at(static_cast<std::size_t>(code.barrier.kind)),
                           code.barrier.field, code.value);
    });
    problem.list("approximations", "Approximation", program.approximations, [](const Approximation& approximation) {
        return string_literal(approximation.term) + ", " + string_literal(approximation.method);
    });
}

std::string problem_of(const Program& program, const EmitOptions& options) {
    ProblemWriter problem;
    problem.set("dimensions", program.dimensions());
    problem.set("cells", program.cells);
    problem.set("levels", program.levels);
    problem.set("slots", program.slots);
    problem.set("order", program.order);
    problem.set("tables", !program.tables.empty());
    problem.list("parameters", "Parameter", program.parameters, string_literal);
    problem.list("fields", "Field", program.fields, [](const FieldCode& field) {
        return fmt::format("{}, {}, {}", string_literal(field.name), field.helper, pointer(field.exact));
    });
    problem.set_routine("describe_axes", program.describe_axes);
    problem.set_routine("describe_time", program.describe_time);
    problem.set_routine("describe_solvers", program.describe_solvers);
    problem.list("invariants", "Invariant", program.invariants, [](const Invariant& invariant) {
        return fmt::format(".axes = {{{}}}, .size = 1, .timed = {}, .fill = {}, .reach = {}",
                           fmt::join(invariant.axes, ", "), invariant.timed, invariant.fill, invariant.reach);
    });
    problem.set_table("regions", "regions", regions(program));
    std::map<std::vector<Entry>, std::string> columns;
    problem.set_table("initial", "initial", stages("initial", program.initial, columns));
    problem.set_table("start", "start", stages("start", program.start, columns));
    problem.set_table("step", "step", stages("step", program.step, columns));
    problem.set_routine("volume", program.volume);
    problem.set_routine("inside", program.inside);
    problem.set_routine("cartesian", program.cartesian);
    describe_results(program, problem);
    problem.set_routine("default_parameters", options.defaults ? program.defaults.name : "");
    problem.set_routine("step_test", program.step_test);
    return problem.text();
}

} // namespace

std::string emit(const Program& program, const EmitOptions& options) {
    std::string routines = emit_routines(program);
    routines += options.defaults ? emit_routine(program, program.defaults) + "\n" : "";
    std::string text = preamble(program);
    for (const TableCode& code : program.tables) {
        const bool used = routines.find(code.name + ".value(") != std::string::npos ||
                          routines.find(code.name + ".slope(") != std::string::npos;
        text += used ? measured_data(code) : "";
    }
    return text + routines + problem_of(program, options) +
           fmt::format("}} // namespace\n\nextern \"C\" const Problem* {}() {{\n    return &problem;\n}}\n",
                       options.entry);
}

} // namespace stencilc::codegen
