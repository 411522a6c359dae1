"""Sums of terms c * x^k * exp(-r*x), whose integral from 0 on needs no search."""

import math

import sympy as sp

from srsym.symbolic.linear import linear_parts
from srsym.symbolic.names import depends_on
from srsym.symbolic.sums import split_factors

# The coefficient of each x^k * exp(-r*x), by (k, r).
Terms = dict[tuple[int, sp.Expr], sp.Expr]

_MOST_TERMS = 300


def exponential_terms(expr: sp.Expr, x: sp.Symbol) -> Terms | None:
    """None if `expr` is no such sum, or too long a one."""
    constant, varying = split_factors(expr, x)
    if varying == 1:
        return {(0, sp.S.Zero): constant}
    if constant != 1:
        inner = exponential_terms(varying, x)
        return inner and {key: constant * coefficient for key, coefficient in inner.items()}
    if expr == x:
        return {(1, sp.S.Zero): sp.S.One}
    if isinstance(expr, sp.exp):
        parts = linear_parts(expr.exp, x)
        return parts and {(0, sp.expand(-parts[0])): sp.exp(parts[1])}
    is_power = expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp <= _MOST_TERMS
    if not (expr.is_Add or expr.is_Mul or is_power):
        return None
    result: Terms = {} if expr.is_Add else {(0, sp.S.Zero): sp.S.One}
    for operand in [expr.base] * int(expr.exp) if is_power else expr.args:
        part = exponential_terms(operand, x)
        if part is None or len(result) > _MOST_TERMS:
            return None
        items = [*result.items(), *part.items()]
        if not expr.is_Add:
            items = [
                ((j + k, r + s), a * b)
                for (j, r), a in result.items()
                for (k, s), b in part.items()
            ]
        result = {}
        for key, coefficient in items:
            result[key] = result.get(key, sp.S.Zero) + coefficient
    return {key: coefficient for key, coefficient in result.items() if coefficient != 0}


def laplace_integral(terms: Terms, s: sp.Expr | int = 0) -> sp.Expr:
    """The integral of exp(-s*x) times the terms from 0 on, which needs every s + r positive."""
    return sp.Add(*(c * math.factorial(k) / (s + r) ** (k + 1) for (k, r), c in terms.items()))


def as_closed_form(integral: sp.Integral) -> tuple[sp.Expr, set[sp.Expr]] | None:
    """For such an integrand from 0 to infinity: the value, and what must be positive for it."""
    x, *ends = integral.limits[0]
    if len(integral.limits) > 1 or ends != [0, sp.oo] or not depends_on(integral.function, x):
        return None
    terms = exponential_terms(integral.function, x)
    if terms is None or any(rate == 0 for _, rate in terms):
        return None
    return laplace_integral(terms), {rate for _, rate in terms}
