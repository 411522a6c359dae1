"""Check that one expression equals another, or lies above it, on a whole domain."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp
from flint import arb

from srsym.audit.instances import Instance, instances
from srsym.audit.judging import DEFAULT_SECONDS, Counterexample, Outcome, Proof, in_turn, judge
from srsym.audit.verdicts import Check, Verdict
from srsym.numeric import balls
from srsym.numeric.balls import Ball
from srsym.numeric.precise import Point, Precise, to_sympy
from srsym.symbolic.domain import Domain, Signs
from srsym.symbolic.names import sequences_of, symbols_of
from srsym.symbolic.normal_form import ZERO
from srsym.symbolic.proofs import prove_sign, prove_zero, prove_zero_by_sympy
from srsym.symbolic.sums import size_names

Labels = tuple[str, str]

_POINTS = 96
_POINTS_FOR_QUADRATURE = 20
_AGREEING_DIGITS = 60
_ESTIMATED_DIGITS = 10


def assumptions_used(domain: Domain, *exprs: sp.Basic) -> tuple[str, ...]:
    counted = replace(domain, integers=domain.integers | size_names(*exprs))
    return counted.describe({*symbols_of(*exprs), *sequences_of(*exprs)})


def check_identity(
    left: sp.Expr,
    right: sp.Expr,
    domain: Domain,
    labels: Labels = ("left", "right"),
    seconds: float = DEFAULT_SECONDS,
) -> Check:
    assumptions = assumptions_used(domain, left, right)
    if left.is_infinite and left == right:
        return Check(Verdict.PROVED, "both sides are infinite", assumptions)
    proofs = [
        Proof("the difference reduces to zero", lambda: prove_zero(left - right, domain)),
        Proof(
            "SymPy simplifies the difference to zero",
            lambda: prove_zero_by_sympy(left - right, domain),
            is_slow=True,
        ),
    ]
    outcomes = compared(left, right, ZERO, domain, labels, "the two sides differ")
    glance = 4 if left.has(sp.Integral) or right.has(sp.Integral) else 32
    return judge(outcomes, proofs, assumptions, "the two sides agree", seconds, glance=glance)


def check_order(
    left: sp.Expr,
    right: sp.Expr,
    allowed: Signs,
    domain: Domain,
    labels: Labels,
    failure: str,
    seconds: float = DEFAULT_SECONDS,
) -> Check:
    """Whether `left - right` takes only the allowed signs."""
    proof = Proof(
        "its sign follows from the assumptions", lambda: prove_sign(left - right, allowed, domain)
    )
    outcomes = compared(left, right, allowed, domain, labels, failure)
    return judge(outcomes, [proof], assumptions_used(domain, left, right), "it holds", seconds)


def compared(
    left: sp.Expr, right: sp.Expr, allowed: Signs, domain: Domain, labels: Labels, failure: str
) -> Iterator[Outcome]:
    """What each sampled point says about the sign of `left - right`."""
    cases = instances([left, right], domain)

    def outcomes(instance: Instance) -> Iterator[Outcome]:
        gauge = _Gauge(instance, allowed, labels, failure)
        most = (_POINTS if gauge.is_rigorous else _POINTS_FOR_QUADRATURE) // len(cases)
        for point in instance.points(max(most, 8), tame=not gauge.is_rigorous):
            holds = gauge.holds(point)
            yield gauge.counterexample(point) if holds is False else holds

    yield from in_turn(map(outcomes, cases))


class _Gauge:
    """Decides the statement at single points."""

    def __init__(self, instance: Instance, allowed: Signs, labels: Labels, failure: str) -> None:
        self._instance, self._allowed, self._labels, self._failure = (
            instance,
            allowed,
            labels,
            failure,
        )
        left, right = instance.exprs
        self._has_infinite_side = bool(left.is_infinite or right.is_infinite)
        # Terms that the sides share cancel in the difference, which shows gaps of any smallness.
        self._precise = Precise(left, right, left - right)
        self.is_rigorous = self._precise.is_rigorous

    def holds(self, point: Point) -> bool | None:
        for step, (left, right, gap) in enumerate(self._precise.refinements(point)):
            if self._has_infinite_side and (balls.is_finite(left) or balls.is_finite(right)):
                return balls.sign(gap) in self._allowed
            if not all(map(balls.is_finite, (left, right, gap))):
                continue
            if balls.is_not_real(left) or balls.is_not_real(right):
                if balls.is_not_real(left) and balls.is_not_real(right):
                    return None
                if not balls.inexact(gap).contains(0):
                    return False
                continue
            sign = balls.sign(balls.inexact(gap).real if self._is_complex(gap) else gap)
            if sign is not None and (sign or self.is_rigorous):
                return sign in self._allowed
            if 0 in self._allowed and self._is_negligible(left, right, gap, step):
                return True
        return None

    @staticmethod
    def _is_complex(value: Ball) -> bool:
        return not isinstance(balls.inexact(value), arb)

    def _is_negligible(self, left: Ball, right: Ball, gap: Ball, step: int) -> bool:
        size = max(balls.inexact(side).abs_lower() for side in (left, right))
        spread = balls.inexact(gap).abs_upper()
        digits = _AGREEING_DIGITS if self.is_rigorous else _ESTIMATED_DIGITS
        if size > 0:
            return bool(spread <= size * arb(10) ** -digits)
        # Both sides may be zero, so there is no size to compare with.
        return bool(spread <= arb(10) ** (-4 * digits if self.is_rigorous else -digits)) and (
            step > 0 or not self.is_rigorous
        )

    def counterexample(self, point: Point) -> Counterexample:
        point = self._instance.simplest(point, lambda candidate: self.holds(candidate) is False)
        left, right, gap = self._precise.values(point, 60 if self.is_rigorous else 10)
        reason = self._failure
        for label, side in zip(self._labels, (left, right), strict=True):
            if balls.is_not_real(side):
                reason = (
                    f"the {label} side is not real" if self._allowed == ZERO else "it is not real"
                )
        if not self.is_rigorous:
            reason += " (by mpmath at rising precision; Arb cannot enclose this expression)"
        values = dict(
            zip(self._labels, (to_sympy(side, 60) for side in (left, right)), strict=True)
        )
        if self._allowed == ZERO and _look_alike(list(values.values())):
            values["difference"] = to_sympy(gap)
        values.pop("", None)
        return Counterexample(reason, self._instance.counterexample(point), values)


def _look_alike(values: Sequence[sp.Expr]) -> bool:
    left, right = values
    return bool(left.is_finite and right.is_finite and abs(left - right) <= abs(left) * 1e-15)
