"""Decide at a single exact point whether `left - right` has an allowed sign."""

import sympy as sp
from flint import acb, arb

from srsym.audit.instances import Instance
from srsym.audit.judging import Counterexample, Outcome
from srsym.numeric import balls
from srsym.numeric.balls import Ball
from srsym.numeric.precise import Point, Precise, to_sympy
from srsym.symbolic.domain import Signs
from srsym.symbolic.normal_form import ZERO

Labels = tuple[str, str]

BY_ESTIMATE = " (by mpmath at rising precision; Arb cannot enclose this expression)"

_AGREEING_DIGITS = 60
_ESTIMATED_DIGITS = 10


class Gauge:
    def __init__(self, instance: Instance, allowed: Signs, labels: Labels, failure: str) -> None:
        """A side with an empty label is left out of counterexamples."""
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

    def outcome(self, point: Point, *, thorough: bool) -> Outcome:
        """`thorough` goes on to the highest precision, even where the sides already agree."""
        holds = self._holds(point, thorough)
        if holds is False:
            return self._counterexample(point, thorough)
        if holds is None and not self.is_rigorous:
            # An integral or series with no value, beside a side that has one, may diverge here.
            sides = self._precise.values(point)[:2]
            return False if sum(map(balls.is_finite, sides)) == 1 else None
        return holds

    def _holds(self, point: Point, thorough: bool) -> bool | None:
        agrees = None
        for step, (left, right, gap) in enumerate(self._precise.refinements(point)):
            if self._has_infinite_side and (balls.is_finite(left) or balls.is_finite(right)):
                return balls.sign(gap) in self._allowed
            if not all(map(balls.is_finite, (left, right, gap))):
                continue
            if balls.is_not_real(left) and balls.is_not_real(right):
                return None
            if balls.is_not_real(left) or balls.is_not_real(right):
                if not balls.inexact(gap).contains(0):
                    return False
                continue
            sign = balls.sign(gap.real if isinstance(gap, acb) else gap)
            if sign is not None and (sign or self.is_rigorous):
                return sign in self._allowed
            if 0 in self._allowed and self._is_negligible(left, right, gap, step):
                agrees = True
                if not thorough:
                    break
        return agrees

    def _is_negligible(self, left: Ball, right: Ball, gap: Ball, step: int) -> bool:
        size = max(balls.inexact(side).abs_lower() for side in (left, right))
        spread = balls.inexact(gap).abs_upper()
        share = arb(10) ** -(_AGREEING_DIGITS if self.is_rigorous else _ESTIMATED_DIGITS)
        if size > 0:
            return bool(spread <= size * share)
        # Both sides may be zero, so there is no size to compare with; ask for more instead.
        return bool(spread <= share**4 and step > 0) if self.is_rigorous else bool(spread <= share)

    def _counterexample(self, point: Point, thorough: bool) -> Counterexample:
        point = self._instance.simplest(point, lambda each: self._holds(each, thorough) is False)
        *sides, gap = self._precise.values(point, _AGREEING_DIGITS)
        reason = self._failure
        for label, side in zip(self._labels, sides, strict=True):
            if balls.is_not_real(side):
                reason = (
                    f"the {label} side is not real" if self._allowed == ZERO else "it is not real"
                )
        left, right = (to_sympy(side, _AGREEING_DIGITS) for side in sides)
        values = dict(zip(self._labels, (left, right), strict=True))
        if values.pop("", None) is None and _look_alike(left, right):
            values["difference"] = to_sympy(gap)
        reason += "" if self.is_rigorous else BY_ESTIMATE
        return Counterexample(reason, self._instance.counterexample(point), values)


def _look_alike(left: sp.Expr, right: sp.Expr) -> bool:
    return bool(left.is_finite and right.is_finite and abs(left - right) <= abs(left) * 1e-15)
