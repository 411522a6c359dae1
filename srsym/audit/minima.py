"""Check that a formula is lowest at a claimed point."""

import sympy as sp

from srsym.audit.comparison import assumptions_used, compared
from srsym.audit.judging import Proof, in_turn, judge
from srsym.audit.shapes import SIGNS, has_sign, is_interval, prove_shape, start_of
from srsym.audit.verdicts import Check
from srsym.numeric.confirming import seems_zero
from srsym.symbolic.calculus import derivative
from srsym.symbolic.domain import Domain
from srsym.symbolic.names import replace_names
from srsym.symbolic.proofs import prove_smooth, prove_zero, without_settled_cases

_AT_LEAST = SIGNS["nonnegative"]


def check_minimum(expr: sp.Expr, x: sp.Symbol, at: sp.Expr, domain: Domain) -> Check:
    """Whether `at` is allowed as a value of `x`, and no other value makes `expr` lower."""
    lowest, outside = replace_names(expr, {x.name: at}), f"the claimed {x} is outside its range"
    inside = [
        compared(m, sp.S.Zero, _AT_LEAST, domain, ("margin", ""), outside)
        for m in _margins(x, at, domain)
    ]
    labels = (f"value at {x}", "claimed minimum")
    outcomes = in_turn(
        [*inside, compared(expr, lowest, _AT_LEAST, domain, labels, f"another {x} gives less")]
    )
    proof = Proof(
        "the derivative is not positive before that point, nor negative after it",
        lambda: _prove_minimum(expr, x, at, domain),
    )
    return judge(outcomes, [proof], assumptions_used(domain, expr, at), "nothing is lower")


def _margins(x: sp.Symbol, at: sp.Expr, domain: Domain) -> list[sp.Expr]:
    """What must not be negative for `at` to lie in the range of x, its ends included."""
    gaps = [r.gap for r in domain.relations if x.name in r.names and r.operator in (">", ">=")]
    margins = (
        replace_names(gap, {x.name: at}) for gap in gaps + [x] * (x.name not in domain.signed)
    )
    return [margin for margin in margins if not domain.assumed(margin).is_nonnegative]


def _prove_minimum(expr: sp.Expr, x: sp.Symbol, at: sp.Expr, domain: Domain) -> bool:
    smooth = without_settled_cases(expr, domain)
    slope = derivative(smooth, x)

    def there(formula: sp.Expr, place: sp.Expr = at) -> sp.Expr:
        return replace_names(formula, {x.name: place})

    def leads_away(gradient: sp.Expr) -> bool:
        """On each side of the point, there is no room or the function rises away from it."""
        return all(
            has_sign(side * (x - at), "nonpositive", domain)
            or has_sign(side * gradient, "nonnegative", domain)
            for side in (-1, 1)
        )

    def is_only_root() -> bool:
        """A convex slope that starts at or below zero crosses it once."""
        start = start_of(domain, x)
        return (
            start is not None
            and seems_zero(there(slope), domain)
            and has_sign(there(slope, start), "nonpositive", domain)
            and has_sign(at - start, "positive", domain)
            and prove_zero(there(slope), domain)
            and prove_shape(slope, "convex", x, domain)
        )

    return (
        is_interval(domain, x)
        and (
            leads_away(slope)
            or (prove_shape(smooth, "convex", x, domain) and leads_away(there(slope)))
            or is_only_root()
        )
        and all(has_sign(margin, "nonnegative", domain) for margin in _margins(x, at, domain))
        and prove_smooth(smooth, domain)
        and prove_zero(there(smooth) - there(expr), domain)
    )
