"""Closed-form roots on every real branch, by a few general rules.

SymPy's `solve` is slow on these equations and returns only one branch of Lambert's W. The roots
here are candidates: some may be complex, or no roots, for given values, so callers confirm them.
"""

import sympy as sp

from srsym.symbolic.domain import Domain
from srsym.symbolic.forms import coefficients, exponential, factored, logarithm
from srsym.symbolic.names import depends_on, replace_names
from srsym.symbolic.sums import split_factors


def candidate_roots(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> list[sp.Expr]:
    """Formulas for the `x` at which `expr` is zero."""
    roots = _of_two_terms(expr, x, domain) or _of_polynomial(expr, x)
    return [root for root in dict.fromkeys(roots) if not root.has(sp.nan, sp.zoo, sp.I)]


def collected(expr: sp.Expr, x: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
    """The coefficient of each different function of `x` among the terms."""
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(expr):
        split = term.replace(sp.exp, lambda exponent: _split_exponential(exponent, x))
        constant, varying = split_factors(split, x)
        parts = collected(varying, x) if varying.is_Add else {varying: sp.S.One}
        for function, coefficient in parts.items():
            groups[function] = groups.get(function, sp.S.Zero) + constant * coefficient
    return {function: coefficient for function, coefficient in groups.items() if coefficient != 0}


def _split_exponential(exponent: sp.Expr, x: sp.Symbol) -> sp.Expr:
    powers = coefficients(exponent, x) or {}
    if powers.keys() != {0, 1}:
        return sp.exp(exponent)
    return sp.exp(powers[0]) * sp.exp(powers[1] * x)


def _of_two_terms(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> list[sp.Expr]:
    """A f(x) + B g(x) = 0 becomes log(g/f) = log(-A/B)."""
    groups = sorted(
        collected(expr, x).items(), key=lambda item: item[0].count_ops() + (item[0] != 1)
    )
    if len(groups) != 2:
        return []
    (f, a), (g, b) = groups
    constant, varying = split_factors(factored(g / f), x)
    logged = collected(logarithm(varying, domain), x)
    offset = logged.pop(sp.S.One, sp.S.Zero)
    # From here on, the equation is: the sum over `logged` = -log(ratio).
    ratio = factored(-b * constant / a) * exponential(offset)
    logs = [function for function in logged if isinstance(function, sp.log)]
    others = [function for function in logged if function not in logs]
    if len(logged) == 1 and logs:
        power = factored(-logged[logs[0]])
        value = (
            (1 / ratio) ** (-1 / power)
            if power.could_extract_minus_sign()
            else ratio ** (1 / power)
        )
        return _inverted(logs[0].args[0], value, x)
    if len(logged) == 1:
        return _inverted(others[0], sp.log(ratio) / factored(-logged[others[0]]), x)
    if len(logs) == len(others) == 1 and logs[0].args[0] == x and others[0].as_base_exp()[0] == x:
        # p log(x) + q x^k = -log(ratio), and with z = (qk/p) x^k: z exp(z) = (qk/p) ratio^(-k/p).
        k = others[0].as_base_exp()[1]
        p, q = factored(logged[logs[0]]), logged[others[0]]
        argument = q * k / p * (1 / ratio) ** (k / p)
        return [(p / (q * k) * sp.LambertW(argument, branch)) ** (1 / k) for branch in (0, -1)]
    return []


def _inverted(function: sp.Expr, value: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """Solve function(x) = value by undoing one operation at a time."""
    if function == x:
        return [value]
    varying = [argument for argument in function.args if depends_on(argument, x)]
    if len(varying) != 1:
        return []
    (inner,) = varying
    if function.is_Add:
        return _inverted(inner, value - (function - inner), x)
    if function.is_Mul:
        return _inverted(inner, value / (function / inner), x)
    if isinstance(function, sp.exp | sp.log):
        return _inverted(inner, sp.log(value) if isinstance(function, sp.exp) else sp.exp(value), x)
    if function.is_Pow and inner == function.exp:
        return _inverted(inner, sp.log(value) / sp.log(function.base), x)
    if function.is_Pow:
        signs = (1, -1) if function.exp.is_even else (1,)
        return [r for s in signs for r in _inverted(inner, s * value ** (1 / function.exp), x)]
    return []


def _of_polynomial(expr: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """At most a quadratic in x, or in one exponential of x, once denominators are cleared."""
    expr = sp.Add(*(coefficient * function for function, coefficient in collected(expr, x).items()))
    exponentials = sorted(
        (e for e in expr.atoms(sp.exp) if depends_on(e, x)), key=sp.default_sort_key
    )
    kernel = min(exponentials, key=lambda e: abs(e.exp.as_coeff_Mul()[0]), default=x)
    z = sp.Symbol("#")
    if exponentials:
        ratios = {e: sp.cancel(e.exp / kernel.exp) for e in exponentials}
        expr = expr.xreplace({e: z**ratio for e, ratio in ratios.items() if ratio.is_Integer})
    else:
        expr = replace_names(expr, {x.name: z})
    if depends_on(expr, x):
        return []
    powers = coefficients(sp.fraction(sp.together(expr))[0], z)
    if not powers or max(powers) - min(powers) not in (1, 2):
        return []
    c, b, a = (factored(powers.get(min(powers) + k, sp.S.Zero)) for k in range(3))
    if a == 0:
        values = [factored(-c / b)]
    else:
        root = sp.sqrt(factored(b**2 - 4 * a * c))
        values = [(-b + sign * root) / (2 * a) for sign in (1, -1)]
    return [root for value in values for root in _inverted(kernel, value, x)]
