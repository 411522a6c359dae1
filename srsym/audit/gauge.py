"""Decide at a single exact point whether `left - right` has an allowed sign."""

from collections.abc import Iterator
from itertools import tee

import sympy as sp
from flint import acb, arb

from srsym.audit.instances import Instance
from srsym.audit.judging import Counterexample, Outcome
from srsym.numeric import balls
from srsym.numeric.balls import Ball
from srsym.numeric.integrals import divergence
from srsym.numeric.precise import Point, Precise, to_sympy
from srsym.symbolic.branches import kinks
from srsym.symbolic.domain import Domain, Signs
from srsym.symbolic.names import is_infinity, replace_names, symbols_of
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
        self._has_infinite_side = is_infinity(left) or is_infinity(right)
        # Terms that the sides share cancel in the difference, which shows gaps of any smallness.
        self._precise = Precise(left, right, left - right)
        self.is_rigorous = self._precise.is_rigorous
        self._kink_counterexample: Counterexample | None = None

    def outcome(self, point: Point, *, thorough: bool) -> Outcome:
        """`thorough` goes on to the highest precision, even where the sides already agree."""
        readings = tee(self._precise.refinements(point))
        holds = self._holds(readings[0], thorough)
        if holds is False:
            return self._counterexample(point, thorough)
        if holds is None and not self.is_rigorous:
            return self._without_value(point, next(readings[1])[:2])
        return holds

    def _without_value(self, point: Point, sides: list[Ball]) -> Outcome:
        """A side that diverges refutes. One that merely cannot be computed leaves a doubt."""
        for label, expr, value in zip(self._labels, self._instance.exprs, sides, strict=True):
            if to_sympy(value).is_infinite and not is_infinity(expr) and _diverges(expr, point):
                if self._has_infinite_side and sides[0] == sides[1]:
                    return True
                values = {
                    name: to_sympy(side)
                    for name, side in zip(self._labels, sides, strict=True)
                    if name
                }
                reason = f"the {label} side diverges: its integrand does not fall off fast enough"
                return Counterexample(reason, self._instance.counterexample(point), values)
        return False if sum(map(balls.is_finite, sides)) == 1 else None

    def _holds(self, readings: Iterator[list[Ball]], thorough: bool) -> bool | None:
        agrees = None
        for step, (left, right, gap) in enumerate(readings):
            if self._has_infinite_side and (balls.is_finite(left) or balls.is_finite(right)):
                return balls.sign(left - right) in self._allowed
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
        is_on_kink = self._is_on_kink(point)

        def still_refutes(other: Point) -> bool:
            holds = self._holds(self._precise.refinements(other), thorough)
            return holds is False and self._is_on_kink(other) == is_on_kink

        if is_on_kink and self._kink_counterexample:
            return self._kink_counterexample
        point = self._instance.simplest(point, still_refutes)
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
        reason += BY_ESTIMATE if self._precise.was_estimated else ""
        reason += ", though only exactly on a kink" if is_on_kink else ""
        found = Counterexample(reason, self._instance.counterexample(point), values, is_on_kink)
        self._kink_counterexample = found if is_on_kink else None
        return found

    def _is_on_kink(self, point: Point) -> bool:
        """Whole numbers are often on kinks, and have no points in between to prefer."""
        axes = self._instance.sampler.axes
        return self._allowed == ZERO and any(
            Precise(guard).sign(point) == 0
            for expr in self._instance.exprs
            for guard in kinks(expr)
            if symbols_of(guard).keys() <= axes.keys()
            and not all(axes[n].is_integer for n in symbols_of(guard))
        )


def _diverges(expr: sp.Expr, point: Point) -> bool:
    """Whether a limit shows that one of the integrals diverges at this point."""
    values = {name: to_sympy(value) for name, value in point.items()}
    there = replace_names(expr, values)
    first_terms = {
        index.name: lower for node in there.atoms(sp.Sum) for index, lower, _ in node.limits
    }
    integrals = (replace_names(node, first_terms) for node in there.atoms(sp.Integral))
    return any(isinstance(node, sp.Integral) and divergence(node, Domain()) for node in integrals)


def _look_alike(left: sp.Expr, right: sp.Expr) -> bool:
    return bool(left.is_finite and right.is_finite and abs(left - right) <= abs(left) * 1e-15)
