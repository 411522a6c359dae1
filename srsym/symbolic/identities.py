"""Exact arguments that an expression is zero, also when it holds sums and integrals."""

from dataclasses import replace

import sympy as sp

from srsym.symbolic.branches import must_be_positive
from srsym.symbolic.calculus import derivative
from srsym.symbolic.domain import Domain
from srsym.symbolic.exponential_sums import as_closed_form
from srsym.symbolic.forms import factored
from srsym.symbolic.names import depends_on, plain, replace_names, symbols_of
from srsym.symbolic.normal_form import POSITIVE
from srsym.symbolic.proofs import on_charts, prove_sign, reduces_to_zero, without_settled_cases
from srsym.symbolic.sums import size_names, split_factors, with_pinned_sizes, written_out

# Past these numbers of operations SymPy rarely succeeds, and takes seconds to fail.
_LARGEST_INTEGRAND, _LARGEST_SUMMAND, _LARGEST_SIMPLIFIED = 14, 20, 150

_IN_THE_NORMAL_FORM = (sp.exp, sp.log, sp.gamma, sp.factorial, sp.lowergamma, sp.uppergamma, sp.erf)


def prove_zero(expr: sp.Expr, domain: Domain) -> bool:
    """Whether `expr` is shown to be zero wherever it is defined."""
    expr = with_pinned_sizes(expr, domain)
    if (
        reduces_to_zero(expr, domain)
        or _by_differentiation(expr, domain)
        or _by_induction(expr, domain)
    ):
        return True
    simpler = worked_out(expr, domain)
    return simpler != expr and prove_zero(simpler, domain)


def prove_zero_by_sympy(expr: sp.Expr, domain: Domain) -> bool:
    """The slow last resort, which knows trigonometry, nested roots and other special functions."""
    others = (f for f in expr.atoms(sp.Function) if not isinstance(f, _IN_THE_NORMAL_FORM))
    roots = (
        power for power in expr.atoms(sp.Pow) if power.exp.is_Rational and not power.exp.is_Integer
    )
    if not [*others, *roots] or expr.count_ops() > _LARGEST_SIMPLIFIED:
        return False
    return all(
        # simplify would work out what is left of sums and integrals, convergent or not.
        not part.has(sp.Integral, sp.Sum, sp.Product) and sp.simplify(part) == 0
        for (part,) in on_charts([worked_out(expr, domain)], domain)
    )


def _by_differentiation(expr: sp.Expr, domain: Domain) -> bool:
    """With integrals from 0 to x: zero at x = 0, and a derivative of zero from there on."""
    integrals = expr.atoms(sp.Integral)
    ends = {tuple(limit[1:]) for integral in integrals for limit in integral.limits}
    if len(ends) != 1 or len(min(ends)) != 2:
        return False
    ((start, x),) = ends
    if (
        start != 0
        or not x.is_Symbol
        or x.name in domain.integers
        or not domain.symbol(x.name).is_nonnegative
    ):
        return False
    # A factor such as 1/x before the integrals would keep them in the derivative.
    carrier = next(term for term in sp.Add.make_args(expr) if term.has(sp.Integral))
    factor = sp.Mul(
        *(f for f in sp.Mul.make_args(carrier) if depends_on(f, x) and not f.has(sp.Integral))
    )
    if not prove_sign(factor**2, POSITIVE, domain):
        return False
    numerator = sp.Add(*(term / factor for term in sp.Add.make_args(expr)))
    slope, whole_line = derivative(numerator, x), domain.without(x.name)
    as_integrands = numerator.xreplace(
        {node: replace_names(node.function, {node.variables[0].name: x}) for node in integrals}
    )
    if slope.has(sp.Integral) or not _is_smooth_in(as_integrands, x, whole_line):
        return False
    at_start = numerator.xreplace(dict.fromkeys(integrals, sp.S.Zero))
    at_start = plain(replace_names(whole_line.assumed(at_start), {x.name: 0}))
    return (
        not at_start.has(sp.nan, sp.zoo, sp.oo, -sp.oo)
        and prove_zero(at_start, whole_line)
        and prove_zero(slope, whole_line)
    )


def _by_induction(expr: sp.Expr, domain: Domain) -> bool:
    """With sums up to a symbolic n: zero for n = 1, and unchanged from each n to the next."""
    sizes = size_names(expr)
    if len(sizes) != 1 or expr.has(sp.Indexed, sp.Integral, sp.Product):
        return False
    (name,), sums = sizes, expr.atoms(sp.Sum)
    n = sp.Symbol(name)
    if not domain.symbol(name).is_positive or not all(_grows_by_one_term(node, n) for node in sums):
        return False
    hidden = {node: sp.Dummy() for node in sums}
    longer = {
        symbol: node + replace_names(node.function, {node.variables[0].name: node.limits[0][2] + 1})
        for node, symbol in hidden.items()
    }
    following = replace_names(expr.xreplace(hidden), {name: n + 1}).xreplace(longer)
    every_n = domain.without(name) & Domain(integers=frozenset({name}))
    first = replace_names(expr, {name: 1}).replace(
        lambda node: isinstance(node, sp.Sum), written_out
    )
    return (
        not first.has(sp.nan, sp.zoo)
        and reduces_to_zero(following - expr, every_n)
        and reduces_to_zero(first, every_n)
    )


def _grows_by_one_term(node: sp.Sum, n: sp.Symbol) -> bool:
    (_, lower, upper), *outer = node.limits
    is_simple = not outer and lower.is_Integer and (upper - n).is_Integer
    return is_simple and 0 <= upper - n + 2 - lower <= 4 and not depends_on(node.function, n)


def worked_out(expr: sp.Expr, domain: Domain) -> sp.Expr:
    """The expression with those integrals and data-free sums done that have a closed form."""

    def done(node: sp.Expr) -> sp.Expr:
        if isinstance(node, sp.Integral):
            value, rates = as_closed_form(node) or (None, set())
            if value is not None and all(prove_sign(rate, POSITIVE, domain) for rate in rates):
                return value
        body = factored(node.function)
        largest = _LARGEST_INTEGRAND if isinstance(node, sp.Integral) else _LARGEST_SUMMAND
        if split_factors(body, node.variables[0])[1].count_ops() > largest:
            return node
        if isinstance(node, sp.Integral) and not _is_smooth_between_limits(node, domain):
            return node
        sized = replace(domain, integers=domain.integers | size_names(node))
        result = without_settled_cases(
            plain(sized.assumed(node.func(body, *node.limits)).doit()), sized
        )
        return (
            node if result.has(node.func, sp.nan, sp.zoo, sp.oo, -sp.oo, sp.exp_polar) else result
        )

    return expr.replace(
        lambda node: (
            isinstance(node, sp.Integral | sp.Sum | sp.Product) and not node.has(sp.Indexed)
        ),
        done,
    )


def _is_smooth_in(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> bool:
    parts = must_be_positive(expr, x)
    return parts is not None and all(
        symbols_of(part).keys() <= symbols_of(expr).keys() and prove_sign(part, POSITIVE, domain)
        for part in parts
    )


def _is_smooth_between_limits(integral: sp.Integral, domain: Domain) -> bool:
    """SymPy will integrate straight across a pole, and return a finite value."""
    (variable, *ends), *outer = integral.limits
    if outer or len(ends) != 2:
        return False
    x = sp.Symbol("#x")
    integrand = replace_names(integral.function, {variable.name: x})
    anywhere = domain & Domain(signed=frozenset({x.name}))
    if all(end is sp.oo or domain.assumed(end).is_nonnegative for end in ends):
        anywhere = domain
    if _is_smooth_in(integrand, x, anywhere):
        return True
    lower, upper = ends
    if lower.is_infinite or not (upper is sp.oo or prove_sign(upper - lower, POSITIVE, domain)):
        return False
    between = anywhere.where(x, ">", lower)
    return _is_smooth_in(integrand, x, between if upper is sp.oo else between.where(x, "<", upper))
