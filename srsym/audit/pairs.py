"""Compare one pair of expressions, or of equations, that has been read."""

from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from srsym.audit.comparison import check_identity
from srsym.audit.equations import check_equations
from srsym.audit.gauge import Labels
from srsym.audit.verdicts import Check, Verdict
from srsym.errors import FormulaError
from srsym.notation.formulas import with_assumptions_on_entries, with_subscripts_as_entries
from srsym.notation.functions import is_value
from srsym.symbolic.domain import Domain
from srsym.symbolic.names import symbols_of


def as_values(left: sp.Basic, right: sp.Basic) -> list[sp.Expr]:
    """Two expressions as they are, and two equations each as what it sets to zero."""
    if isinstance(left, sp.Equality) and isinstance(right, sp.Equality):
        left, right = left.lhs - left.rhs, right.lhs - right.rhs
    if not (is_value(left) and is_value(right)):
        raise FormulaError("compare two expressions or two equations, not an inequality or a list")
    return with_subscripts_as_entries(left, right)


def check_pair(
    left: sp.Basic,
    right: sp.Basic,
    domain: Domain,
    labels: Labels,
    seconds: float,
    *,
    is_one_way: bool = False,
) -> Check:
    sides = as_values(left, right)
    domain = with_assumptions_on_entries(domain, *sides)
    if isinstance(left, sp.Equality):
        result = check_equations(sides[0], sides[1], domain, labels, seconds, is_one_way=is_one_way)
    else:
        result = check_identity(sides[0], sides[1], domain, labels, seconds)
    calls = (call.name for side in sides for call in side.atoms(AppliedUndef))
    if result.verdict == Verdict.UNDECIDED and (undefined := min(calls, default=None)):
        reason = f"the function {undefined} has no definition; define it, or declare a symbol"
        return replace(result, reason=reason)
    if result.verdict != Verdict.REFUTED:
        return result
    return replace(result, reason=result.reason + _hint(sides, labels))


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
