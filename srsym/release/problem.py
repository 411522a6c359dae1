"""A cost for one model on one range: its derivatives, and the closed forms of its minimum."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import sympy as sp
from sympy.core.relational import Relational

from srsym.models.curve import Curve
from srsym.numeric.minimum import Landscape, Minimum
from srsym.numeric.precise import Precise, to_ball, to_float
from srsym.numeric.program import NotEvaluable
from srsym.release.costs import RELEASE_TIME
from srsym.symbolic.calculus import derivative
from srsym.symbolic.domain import Domain
from srsym.symbolic.forms import factored
from srsym.symbolic.names import depends_on, symbols_of
from srsym.symbolic.proofs import without_settled_cases
from srsym.symbolic.solving import candidate_roots, collected
from srsym.symbolic.time_limit import attempt

_SOLVING_SECONDS = 5


@dataclass(frozen=True)
class Problem:
    """`general` is the cost in terms of `Mean`, before the model is put in."""

    curve: Curve
    general: sp.Expr
    lower: sp.Expr
    upper: sp.Expr
    domain: Domain

    @cached_property
    def cost(self) -> sp.Expr:
        return self.curve.inserted_into(self.general)

    @cached_property
    def names(self) -> list[str]:
        """The symbols that need values."""
        return [n for n in symbols_of(self.cost, self.lower, self.upper) if n != RELEASE_TIME.name]

    @cached_property
    def general_slope(self) -> sp.Expr:
        return derivative(self._inside_range(self.general), RELEASE_TIME)

    @cached_property
    def slope(self) -> sp.Expr:
        return _tidy(self.curve.inserted_into(self.general_slope))

    @cached_property
    def curvature(self) -> sp.Expr:
        return _tidy(self.curve.inserted_into(derivative(self.general_slope, RELEASE_TIME)))

    def _inside_range(self, expr: sp.Expr) -> sp.Expr:
        """Drop the cases that cannot arise between the ends of the range."""
        inside = self.domain.where(RELEASE_TIME, ">", self.lower)
        if not self.upper.is_infinite and (self.upper - self.lower).is_nonpositive is not True:
            inside = inside.where(RELEASE_TIME, "<", self.upper)
        return without_settled_cases(expr, inside)

    @cached_property
    def _landscape(self) -> Landscape:
        return Landscape(self.cost, self.slope, self.curvature, RELEASE_TIME)

    def minimum(self, numbers: Mapping[str, sp.Expr]) -> Minimum:
        return self._landscape.minimum(numbers, self.lower, self.upper)

    def closed_form(self, minimum: Minimum, numbers: Mapping[str, sp.Expr]) -> sp.Expr | None:
        """A formula for the position of this minimum, confirmed against its numeric value."""
        if minimum.where != "stationary":
            return minimum.formula
        point = {name: to_ball(number) for name, number in numbers.items()}
        slope = _case_at(self.slope, {**point, RELEASE_TIME.name: to_ball(minimum.position)})
        without_zeros = slope.xreplace({sp.Symbol(n): v for n, v in numbers.items() if v == 0})
        position = float(minimum.position)
        for equation in dict.fromkeys([slope, without_zeros]):
            for root, precise in _roots(equation, self.domain):
                if abs(to_float(precise.values(point)[0]) - position) <= 1e-9 * position:
                    return root
        return None


def _tidy(expr: sp.Expr) -> sp.Expr:
    """Gather the terms that depend on T alike."""
    if expr.has(sp.Integral):
        return expr
    groups = collected(expr, RELEASE_TIME).items()
    return sp.Add(*(factored(coefficient) * function for function, coefficient in groups))


def _case_at(expr: sp.Expr, point: Mapping[str, object]) -> sp.Expr:
    while conditions := [c for c in expr.atoms(Relational) if not c.has(sp.Piecewise)]:
        signs = {c: Precise(c.lhs - c.rhs).sign(point) or 0 for c in conditions}
        expr = expr.xreplace({c: c.func(sign, 0) for c, sign in signs.items()})
    return expr


@lru_cache(maxsize=128)
def _roots(slope: sp.Expr, domain: Domain) -> list[tuple[sp.Expr, Precise]]:
    if slope.has(sp.Integral) or not depends_on(slope, RELEASE_TIME):
        return []
    roots = attempt(_SOLVING_SECONDS, lambda: candidate_roots(slope, RELEASE_TIME, domain)) or []
    try:
        return [(root, Precise(root)) for root in roots]
    except NotEvaluable:
        return []
