"""Exact arguments that a statement holds on a whole domain. A failure here disproves nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import sympy as sp
from sympy.core.relational import Relational

from srsym.symbolic.branches import KINKED, STEPPED, as_piecewise
from srsym.symbolic.charts import cases, cover
from srsym.symbolic.domain import SIGNS_ALLOWED, Domain, Signs
from srsym.symbolic.forms import factored
from srsym.symbolic.names import plain, replace_names, sequences_of, symbols_of
from srsym.symbolic.normal_form import POSITIVE, ZERO, NormalForm
from srsym.symbolic.rational import factorise, fraction
from srsym.symbolic.signs import is_smooth, sign_of
from srsym.symbolic.sums import size_names, standardise, without_sums

_DERIVATIVES = 3


def prove_zero(expr: sp.Expr, domain: Domain) -> bool:
    """Whether `expr` is shown to be zero wherever it is defined."""
    if expr == 0 or _is_assumed(expr, ZERO, domain):
        return True
    for tried in _ever_smaller(domain, expr):
        if all(_is_zero(part) for (part,) in _on_charts([expr], tried)):
            return True
    evaluated = _evaluated(expr, domain)
    return evaluated != expr and prove_zero(evaluated, domain)


def prove_zero_by_sympy(expr: sp.Expr, domain: Domain) -> bool:
    """The slow last resort, which knows trigonometry and other special functions."""
    return all(
        # simplify would work out what is left of sums and integrals, convergent or not.
        not part.has(sp.Integral, sp.Sum, sp.Product) and sp.simplify(part) == 0
        for (part,) in _on_charts([_evaluated(expr, domain)], domain)
    )


def prove_sign(expr: sp.Expr, allowed: Signs, domain: Domain) -> bool:
    """Whether `expr` is shown to take only the allowed signs, wherever it is defined."""
    if _is_assumed(expr, allowed, domain):
        return True
    expr = _evaluated(expr, domain)
    return any(
        _has_signs(expr, allowed, tried, depth)
        for depth in (0, _DERIVATIVES)
        for tried in _ever_smaller(domain, expr)
    )


def _is_assumed(expr: sp.Expr, allowed: Signs, domain: Domain) -> bool:
    """Whether the statement is one of the assumptions, perhaps written differently."""
    names = set(symbols_of(expr))
    for relation, way in product(domain.relations, (1, -1)):
        if (
            relation.names == names
            and {way * s for s in SIGNS_ALLOWED[relation.operator]} <= allowed
        ):
            normal = NormalForm()
            if normal.is_zero(normal.convert(domain.assumed(expr - way * relation.gap))):
                return True
    return False


def _has_signs(expr: sp.Expr, allowed: Signs, domain: Domain, derivatives: int) -> bool:
    parts = (part for (part,) in _on_charts([expr], domain))
    return all(sign_of(case, derivatives) <= allowed for part in parts for case in cases(part))


def known_sign(expr: sp.Expr, domain: Domain) -> int | None:
    """1 or -1 if `expr` is shown to have that sign everywhere, else None."""
    return next((s for s in (1, -1) if prove_sign(expr, frozenset({s}), domain)), None)


def without_settled_cases(expr: sp.Expr, domain: Domain) -> sp.Expr:
    """The expression without those cases of its kinks that the domain rules out."""
    if not expr.has(*KINKED):
        return expr
    expr, settled = as_piecewise(expr), {}
    for condition in expr.atoms(Relational):
        for truth in (sp.true, sp.false):
            signs = frozenset(sign for sign in (-1, 0, 1) if condition.func(sign, 0) is truth)
            gap = condition.lhs - condition.rhs
            if _has_signs(gap, signs, _among(domain, gap), 0):
                settled[condition] = truth
    return expr.xreplace(settled)


def prove_proportional(left: sp.Expr, right: sp.Expr, domain: Domain) -> bool:
    """Whether `left` is shown to be `right` times a factor that is never zero or infinite."""
    for parts in _on_charts([left, right], domain):
        normal = NormalForm()
        top, bottom = map(normal.convert, parts)
        if normal.is_zero(top) or normal.is_zero(bottom):
            if normal.is_zero(top) and normal.is_zero(bottom):
                continue
            return False
        # A fraction is zero where its numerator is; denominators only say where it is defined.
        top, bottom = (fraction(form)[0] for form in (top, bottom))
        for base, _ in factorise(top / bottom):
            if 0 in sign_of(normal.restore(base), 1):
                return False
    return True


def prove_smooth(expr: sp.Expr, domain: Domain) -> bool:
    """Whether `expr` is shown to be real, finite and differentiable on the whole domain."""
    return not expr.has(*KINKED, *STEPPED) and any(
        all(is_smooth(part) for (part,) in _on_charts([expr], tried))
        for tried in _ever_smaller(domain, expr)
    )


def _is_zero(expr: sp.Expr) -> bool:
    normal = NormalForm()
    if normal.is_zero(normal.convert(expr)):
        return True
    return expr.has(*KINKED) and all(
        normal.is_zero(normal.convert(case)) for case in cases(expr, frozenset(size_names(expr)))
    )


def _ever_smaller(domain: Domain, expr: sp.Expr) -> list[Domain]:
    """Larger domains first: most proofs need few relations, and each makes charts costlier."""
    bounds = (
        r for r in domain.relations if sequences_of(r.gap) or ((b := r.as_bound()) and b[1] == 0)
    )
    return list(
        dict.fromkeys([replace(domain, relations=tuple(bounds)), _among(domain, expr), domain])
    )


def _among(domain: Domain, expr: sp.Expr) -> Domain:
    """Only the relations between the symbols of the expression."""
    names = {*symbols_of(expr), *sequences_of(expr)}
    return replace(domain, relations=tuple(r for r in domain.relations if r.names <= names))


def _on_charts(exprs: Sequence[sp.Expr], domain: Domain) -> Iterator[list[sp.Expr]]:
    """The expressions on each chart of the domain, free of finite sums."""
    sizes = size_names(*exprs)
    domain = replace(domain, integers=domain.integers | sizes)
    pinned = _pinned_entries(domain)
    prepared = [standardise(expr, domain).xreplace(pinned) for expr in exprs]
    bases = {
        base: sp.IndexedBase(base.name, **domain.facts(base.name))
        for expr in prepared
        for base in expr.atoms(sp.IndexedBase)
    }
    for chart in cover(domain, symbols_of(*prepared), fixed=sizes):
        yield without_sums([chart(expr.xreplace(bases)) for expr in prepared], domain)


def _pinned_entries(domain: Domain) -> dict[sp.Indexed, sp.Expr]:
    """Assumptions such as `t[0] = 0`."""
    pinned = {}
    for relation in domain.relations:
        value, entry = relation.gap.as_coeff_Add()
        if relation.operator == "==" and isinstance(entry, sp.Indexed):
            pinned[entry] = -value
    return pinned


def _evaluated(expr: sp.Expr, domain: Domain) -> sp.Expr:
    """The expression with those integrals and data-free sums worked out that SymPy can do."""

    def worked_out(node: sp.Expr) -> sp.Expr:
        if isinstance(node, sp.Integral) and not _is_smooth_between_limits(node, domain):
            return node
        sized = replace(domain, integers=domain.integers | size_names(node))
        result = plain(sized.assumed(node.func(factored(node.function), *node.limits)).doit())
        result = without_settled_cases(result, sized)
        unusable = result.has(node.func, sp.nan, sp.zoo, sp.oo, -sp.oo, sp.exp_polar)
        return node if unusable else result

    return expr.replace(
        lambda node: (
            isinstance(node, sp.Integral | sp.Sum | sp.Product) and not node.has(sp.Indexed)
        ),
        worked_out,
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
    if prove_smooth(integrand, anywhere):
        return True
    lower, upper = ends
    if lower.is_infinite or not (upper is sp.oo or prove_sign(upper - lower, POSITIVE, domain)):
        return False
    between = anywhere.where(x, ">", lower)
    return prove_smooth(integrand, between if upper is sp.oo else between.where(x, "<", upper))
