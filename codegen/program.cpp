#include "codegen/program.hpp"

#include "dsl/algebra/print.hpp"
#include "dsl/algebra/traverse.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <stdexcept>
#include <unordered_set>

namespace stencilc::codegen {
namespace {

void count_product(const Expr& product, Operations& count) {
    int above = 0;
    int below = 0;
    for (const Expr& factor : product.arguments()) {
        const bool inverse = factor.is(Kind::power) && factor.arguments()[1].is(Kind::number) &&
                             factor.arguments()[1].number().sign() < 0;
        below += inverse ? 1 : 0;
        above += inverse || factor == Expr(-1) ? 0 : 1;
    }
    // All that is below the line shares one division, which the first of its powers has counted.
    count.multiplications += std::max(above - 1, 0) + std::max(below - 1, 0);
    count.divisions -= std::max(below - 1, 0);
}

void count_power(const Expr& exponent, Operations& count) {
    const std::optional<long> whole = exponent.is(Kind::number) ? exponent.number().to_long() : std::nullopt;
    count.divisions += exponent.is(Kind::number) && exponent.number().sign() < 0 ? 1 : 0;
    if (whole && -64 <= *whole && *whole <= 64) {
        count.multiplications += static_cast<int>(std::abs(*whole)) - 1;
    } else {
        ++count.calls;
    }
}

void count_call(const Expr& call, Operations& count) {
    switch (call.function()) {
    case Function::choice:
        ++count.branches;
        break;
    case Function::abs:
    case Function::sign:
    case Function::min:
    case Function::max:
    case Function::equal:
    case Function::less:
    case Function::less_equal:
    case Function::both:
    case Function::either:
    case Function::negation:
        ++count.additions;
        break;
    default:
        ++count.calls;
    }
}

void count_into(const Expr& value, std::unordered_set<Expr>& seen, Operations& count) {
    if (!seen.insert(value).second) {
        return;
    }
    if (value.is(Kind::sum)) {
        count.additions += static_cast<int>(value.arguments().size()) - 1;
    } else if (value.is(Kind::product)) {
        count_product(value, count);
    } else if (value.is(Kind::power)) {
        count_power(value.arguments()[1], count);
    } else if (value.is(Kind::call)) {
        count_call(value, count);
    } else if (value.is(Kind::lookup) ||
               (value.is(Kind::geometry) &&
                (value.geometry().measure == Measure::arm_low || value.geometry().measure == Measure::arm_high))) {
        ++count.calls;
    }
    for (const Expr& argument : value.arguments()) {
        count_into(argument, seen, count);
    }
}

void print_block(const Block& block, const std::string& indent, std::string& text) {
    for (const Statement& statement : block.statements) {
        const std::vector<Expr>& operands = statement.operands;
        if (statement.form == Statement::Form::value) {
            text += fmt::format("{}{} = {}\n", indent, statement.name, to_string(operands[0]));
        } else if (statement.form == Statement::Form::branch) {
            text += fmt::format("{}{} = if {}\n", indent, statement.name, to_string(operands[0]));
            print_block(statement.blocks[0], indent + "  ", text);
            text += indent + "else\n";
            print_block(statement.blocks[1], indent + "  ", text);
        } else {
            text += fmt::format("{}{} = sum over {} = {}..{}\n", indent, statement.name, to_string(operands[0]),
                                to_string(operands[1]), to_string(operands[2]));
            print_block(statement.blocks[0], indent + "  ", text);
        }
    }
    for (const Expr& result : block.results) {
        text += fmt::format("{}-> {}\n", indent, to_string(result));
    }
}

void print_routine(const Routine& routine, std::string& text) {
    text += fmt::format("\nroutine {}{}\n", routine.name, routine.target.empty() ? "" : " writes " + routine.target);
    if (routine.peeling) {
        const Peeling& peeling = *routine.peeling;
        text +=
            fmt::format("  {} within ({}) of the low ends and ({}) of the high ends, else {}\n", peeling.near_ends,
                        fmt::join(peeling.layers.low, ", "), fmt::join(peeling.layers.high, ", "), peeling.interior);
        return;
    }
    print_block({routine.head, {}}, "  ", text);
    if (routine.shape != Shape::box && routine.shape != Shape::row) {
        print_block(routine.body, "  ", text);
        return;
    }
    const std::array loops{"point by point", "vectorised", "in packs"};
    const Operations count = count_operations(routine.body);
    text += fmt::format("  loop {}, {} row(s) at once: {} add, {} multiply, {} divide, {} branch, {} call\n",
                        loops[static_cast<int>(routine.schedule.loop)], routine.schedule.rows * routine.schedule.planes,
                        count.additions, count.multiplications, count.divisions, count.branches, count.calls);
    print_block(routine.body, "    ", text);
}

void print_stages(const Program& program, const std::vector<StageCode>& stages, std::string& text) {
    for (const StageCode& stage : stages) {
        const char* const system = stage.constant_matrix && stage.linear ? "a linear system with a constant matrix"
                                   : stage.linear                        ? "a linear system"
                                                                         : "a nonlinear system";
        text += fmt::format("stage {} into slot {}: {}\n", stage.label, stage.slot, stage.sweeps ? "sweeps" : system);
        for (std::size_t r = 0; r < stage.kernels.size(); ++r) {
            const Kernel& kernel = stage.kernels[r];
            text += fmt::format("  {}: {}\n", program.regions[r].region.label,
                                stage.sweeps ? kernel.update : kernel.residual + ", " + kernel.jacobian);
        }
    }
}

} // namespace

const Routine& Program::routine(const std::string& name) const {
    const auto found = std::ranges::find(routines, name, &Routine::name);
    if (found == routines.end()) {
        throw std::out_of_range("no routine is called " + name);
    }
    return *found;
}

bool is_index(const Expr& value) {
    return value.is(Kind::geometry) && (value.geometry().measure == Measure::index_from_low ||
                                        value.geometry().measure == Measure::index_from_high);
}

bool is_condition(const Expr& value) {
    return value.is(Kind::call) && Function::equal <= value.function() && value.function() <= Function::negation;
}

std::string function_name(Function function) {
    static const std::map<Function, std::string> names{{Function::sin, "sin"},
                                                       {Function::cos, "cos"},
                                                       {Function::tan, "tan"},
                                                       {Function::asin, "asin"},
                                                       {Function::acos, "acos"},
                                                       {Function::atan, "atan"},
                                                       {Function::atan2, "atan2"},
                                                       {Function::sinh, "sinh"},
                                                       {Function::cosh, "cosh"},
                                                       {Function::tanh, "tanh"},
                                                       {Function::exp, "exp"},
                                                       {Function::log, "log"},
                                                       {Function::abs, "abs"},
                                                       {Function::sign, "sign"},
                                                       {Function::floor, "floor"},
                                                       {Function::min, "min"},
                                                       {Function::max, "max"},
                                                       {Function::erf, "erf"},
                                                       {Function::erfc, "erfc"},
                                                       {Function::bernoulli, "bernoulli"},
                                                       {Function::bernoulli_slope, "bernoulli_slope"},
                                                       {Function::weight, "taylor_weight"}};
    return names.at(function);
}

std::vector<Expr> expressions_of(const Block& block) {
    std::vector<Expr> all = block.results;
    for (const Statement& statement : block.statements) {
        all.insert(all.end(), statement.operands.begin(), statement.operands.end());
        for (const Block& inner : statement.blocks) {
            const std::vector<Expr> more = expressions_of(inner);
            all.insert(all.end(), more.begin(), more.end());
        }
    }
    return all;
}

std::vector<Expr> expressions_of(const Routine& routine) {
    return expressions_of(Block{routine.head, expressions_of(routine.body)});
}

Operations count_operations(const Expr& value) {
    return count_operations(Block{{}, {value}});
}

Operations count_operations(const Block& block) {
    std::unordered_set<Expr> seen;
    Operations count;
    for (const Expr& value : expressions_of(block)) {
        count_into(value, seen, count);
    }
    for (const Statement& statement : block.statements) {
        count.branches += statement.form == Statement::Form::value ? 0 : 1;
    }
    return count;
}

std::string to_string(const Program& program) {
    std::string text = fmt::format("{} time level(s) in {} slot(s)\n", program.levels, program.slots);
    for (const AxisCode& axis : program.axes) {
        text += fmt::format("axis {}: halo {}, at least {} points\n", axis.name, axis.halo, axis.minimum_count);
    }
    print_stages(program, program.initial, text);
    print_stages(program, program.start, text);
    print_stages(program, program.step, text);
    for (const Routine& routine : program.routines) {
        print_routine(routine, text);
    }
    return text;
}

} // namespace stencilc::codegen
