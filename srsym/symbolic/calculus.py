"""Derivatives of formulas in plain symbols."""

import sympy as sp

from srsym.symbolic.branches import KINKED, as_piecewise, kinks, without_real_parts
from srsym.symbolic.names import depends_on, replace_names
from srsym.symbolic.special import with_regularised_gamma


def derivative(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The derivative in a real variable, case by case across kinks.

    SymPy takes a plain symbol to be complex, which spoils the derivative of `Abs`, and it
    differentiates a step to a Dirac delta that nothing can evaluate.
    """
    if expr.has(*KINKED[1:], sp.re, sp.im):
        expr = as_piecewise(without_real_parts(expr))
    if any(node.args[0].has(variable) for node in expr.atoms(sp.lowergamma, sp.uppergamma)):
        expr = with_regularised_gamma(expr)
    if not expr.has(sp.Indexed, sp.Integral):
        return _tidy_powers(_tidy_quotients(expr.diff(variable)))
    # Under its own name, the variable could be taken for a sequence or a bound variable.
    alias = sp.Symbol(f"#{variable.name}", **variable.assumptions0)
    result = replace_names(expr, {variable.name: alias}).diff(alias)
    return _tidy_powers(_tidy_quotients(replace_names(result, {alias.name: variable})))


def _tidy_powers(expr: sp.Expr) -> sp.Expr:
    """Write t^c/t as t^(c - 1), which is also defined at t = 0."""

    def combined(*factors: sp.Expr) -> sp.Expr:
        exponents: dict[sp.Expr, sp.Expr] = {}
        for factor in factors:
            base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
            exponents[base] = exponents.get(base, 0) + exponent
        return sp.Mul(*(base**exponent for base, exponent in exponents.items()))

    def repeats_a_base(node: sp.Basic) -> bool:
        return node.is_Mul and len({f.base if f.is_Pow else f for f in node.args}) < len(node.args)

    return expr.replace(repeats_a_base, lambda node: combined(*node.args))


def _tidy_quotients(expr: sp.Expr) -> sp.Expr:
    """Join what the quotient rule leaves, such as 1/(t + a) - a/(t + a)^2, where it is a factor."""

    def joined(factor: sp.Expr) -> sp.Expr:
        if not (factor.is_Add and len(factor.args) == 2 and not factor.atoms(sp.Function, sp.Sum)):
            return factor
        if not all(sp.denom(term).has(sp.Add) for term in factor.args):
            return factor
        return min(factor, sp.factor_terms(sp.together(factor)), key=sp.count_ops)

    return expr.replace(lambda node: node.is_Mul, lambda node: sp.Mul(*map(joined, node.args)))


def derivative_where_defined(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """As `derivative`, but with no value on a kink, where either side's would be arbitrary."""
    corners = [sp.Eq(guard, 0) for guard in kinks(expr) if depends_on(guard, variable)]
    slope = derivative(expr, variable)
    return sp.Piecewise((sp.nan, sp.Or(*corners)), (slope, True)) if corners else slope
