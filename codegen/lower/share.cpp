#include "codegen/lower/share.hpp"

#include "dsl/algebra/traverse.hpp"

#include <algorithm>
#include <unordered_map>

namespace stencilc::codegen {
namespace {

using Replacements = std::unordered_map<Expr, Expr>;

/// Whether some of its arguments may be evaluated only when it says so.
bool is_guard(const Expr& value) {
    if (!value.is(Function::choice)) {
        return value.is(Function::series);
    }
    const auto is_costly = [](const Expr& part) { return part.is(Kind::lookup) || part.is(Function::series); };
    const std::vector<Expr>& arguments = value.arguments();
    return contains_if(arguments[0], is_index) || contains_if(arguments[1], is_costly) ||
           contains_if(arguments[2], is_costly);
}

/// A name would say less than the value does: -T, 2*r, i == 0.
bool is_trivial(const Expr& value) {
    const std::vector<Expr>& arguments = value.arguments();
    if (value.is(Kind::geometry)) {
        return is_index(value);
    }
    if (arguments.size() != 2) {
        return arguments.empty();
    }
    return (value.is(Kind::product) && arguments[0].is(Kind::number) && arguments[1].arguments().empty()) ||
           is_index(arguments[0]) || is_index(arguments[1]);
}

/// One block, which sees the names of those around it.
class Scope {
public:
    Scope(Replacements outer, const std::unordered_set<Expr>& wanted, const Namer& namer)
        : done_(std::move(outer)), wanted_(wanted), namer_(namer) {}

    Block build(const std::vector<Expr>& results) {
        for (const Expr& result : results) {
            count_uses(result);
        }
        results_.insert(results.begin(), results.end());
        for (const Expr& result : results) {
            block_.results.push_back(visit(result));
        }
        return std::move(block_);
    }

private:
    void count_uses(const Expr& value) {
        if (done_.contains(value) || ++uses_[value] > 1) {
            return;
        }
        const std::vector<Expr>& arguments = value.arguments();
        const std::size_t evaluated = !is_guard(value) ? arguments.size() : value.is(Function::series) ? 3 : 1;
        for (std::size_t n = 0; n < evaluated; ++n) {
            count_uses(arguments[n]);
        }
    }

    Expr visit(const Expr& value) {
        if (const auto found = done_.find(value); found != done_.end()) {
            return found->second;
        }
        Expr result = value;
        if (is_guard(value)) {
            result = visit_guard(value);
        } else if (!value.arguments().empty()) {
            std::vector<Expr> arguments;
            for (const Expr& argument : value.arguments()) {
                arguments.push_back(visit(argument));
            }
            result = value.with_arguments(std::move(arguments));
        }
        const bool shared = uses_[value] > 1 || (wanted_.contains(value) && !results_.contains(value));
        if (shared && !is_trivial(result)) {
            result = add({Statement::Form::value, namer_(value), {result}, {}});
        }
        return done_[value] = result;
    }

    Expr visit_guard(const Expr& value) {
        const std::vector<Expr>& arguments = value.arguments();
        if (value.is(Function::series)) {
            std::vector<Expr> operands{arguments[0], visit(arguments[1]), visit(arguments[2])};
            return add({Statement::Form::series, namer_(value), std::move(operands), {inner(arguments[3])}});
        }
        const Expr condition = visit(arguments[0]);
        std::vector<Block> branches{inner(arguments[1]), inner(arguments[2])};
        const auto is_short = [](const Block& branch) {
            const Operations count = count_operations(branch);
            return branch.statements.empty() && count.additions + count.multiplications + count.branches <= 4;
        };
        if (std::ranges::all_of(branches, is_short)) {
            return choice(condition, branches[0].results[0], branches[1].results[0]);
        }
        return add({Statement::Form::branch, namer_(value), {condition}, std::move(branches)});
    }

    Block inner(const Expr& result) { return Scope(done_, wanted_, namer_).build({result}); }

    Expr add(Statement statement) {
        block_.statements.push_back(std::move(statement));
        return symbol(block_.statements.back().name);
    }

    Replacements done_;
    const std::unordered_set<Expr>& wanted_;
    const Namer& namer_;
    std::unordered_map<Expr, int> uses_;
    std::unordered_set<Expr> results_;
    Block block_;
};

} // namespace

Block share_subexpressions(const std::vector<Expr>& results, const std::unordered_set<Expr>& wanted,
                           const Namer& namer) {
    return Scope({}, wanted, namer).build(results);
}

} // namespace stencilc::codegen
