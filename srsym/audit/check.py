"""`check`: compare two formulas, or two equations."""

import math
from dataclasses import replace

import sympy as sp

from srsym.audit.comparison import check_identity
from srsym.audit.equations import check_equations
from srsym.audit.gauge import Labels
from srsym.audit.judging import DEFAULT_SECONDS
from srsym.audit.verdicts import Check, Verdict
from srsym.errors import FormulaError, InputError
from srsym.notation.assumptions import Assumptions, read_assumptions
from srsym.notation.formulas import Formula, read, with_subscripts_as_entries
from srsym.notation.functions import is_value
from srsym.numeric.sampling import sampler_for
from srsym.symbolic.domain import Domain
from srsym.symbolic.names import sequences_of, symbols_of


def check(
    left: Formula,
    right: Formula,
    assume: Assumptions = None,
    *,
    time_limit: float = DEFAULT_SECONDS,
) -> Check:
    """Whether two expressions are equal, or two equations have the same solutions.

    Each side is text or SymPy. Symbols are positive unless `assume` says otherwise.

    >>> check("log(a*b*exp(-b*t))", "log(a) + log(b) - b*t").verdict
    'proved'
    >>> check("sqrt(x^2)", "x", assume=["x real"]).counterexample
    {'x': -1}
    """
    if (
        isinstance(time_limit, bool)
        or not isinstance(time_limit, int | float)
        or not 0 < time_limit < math.inf
    ):
        raise InputError(f"time_limit is a positive number of seconds, not {time_limit!r}")
    domain = read_assumptions(assume, left, right)
    scalar = domain.without_equalities()[0]
    _ = sampler_for(
        scalar, scalar.names - sequences_of(*(r.gap for r in scalar.relations))
    ).first_point
    result = check_formulas(read(left), read(right), domain, seconds=time_limit)
    return allowing_for_floats(result, left, right)


def check_formulas(
    left: sp.Basic,
    right: sp.Basic,
    domain: Domain,
    labels: Labels = ("left", "right"),
    seconds: float = DEFAULT_SECONDS,
) -> Check:
    """`check` for formulas that have been read."""
    if isinstance(left, sp.Equality) and isinstance(right, sp.Equality):
        sides = with_subscripts_as_entries(left.lhs - left.rhs, right.lhs - right.rhs)
        result = check_equations(sides[0], sides[1], domain, labels, seconds)
    elif is_value(left) and is_value(right):
        sides = with_subscripts_as_entries(left, right)
        result = check_identity(sides[0], sides[1], domain, labels, seconds)
    else:
        kinds = [_kind(side) for side in (left, right)]
        raise FormulaError(
            f"compare two expressions or two equations; the {labels[0]} side is {kinds[0]} "
            f"and the {labels[1]} side is {kinds[1]}"
        )
    if result.verdict != Verdict.REFUTED:
        return result
    return replace(result, reason=result.reason + _hint(sides, labels))


def _kind(side: sp.Basic) -> str:
    if isinstance(side, sp.Equality):
        return "an equation"
    return "an expression" if is_value(side) else "an inequality, a chain or a list"


def _hint(sides: list[sp.Expr], labels: Labels) -> str:
    """Point out what may be a slip of the user's, and not of the paper."""
    bases = {power.base for side in sides for power in side.atoms(sp.Pow)}
    for name in ("e", "E"):
        if sp.Symbol(name) in bases:
            return f"; note that {name} is a symbol here, and the exponential is exp(...)"
    first, second = (symbols_of(side).keys() for side in sides)
    if first - second and second - first:
        own = [", ".join(sorted(names)) for names in (first - second, second - first)]
        return f"; note that only the {labels[0]} side has {own[0]}, the other {own[1]}"
    return ""


def allowing_for_floats(result: Check, *formulas: object) -> Check:
    """A difference the size of a float's rounding error refutes nothing, if floats were given."""
    has_floats = any(
        isinstance(formula, float) or (isinstance(formula, sp.Basic) and formula.has(sp.Float))
        for formula in formulas
    )
    if result.verdict != Verdict.REFUTED or not has_floats:
        return result
    left, right, *_ = result.values.values()
    if not (
        left.is_finite
        and right.is_finite
        and abs(left - right) <= 1e-12 * max(abs(left), abs(right), int(0 in (left, right)))
    ):
        return result
    reason = (
        "the difference found is as small as the rounding of the floats given; use exact numbers"
    )
    return Check(Verdict.UNDECIDED, reason, result.assumptions)
