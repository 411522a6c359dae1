"""The global minimum of a function of one variable, across kinks and at the ends of its range."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, TypeAlias

import numpy as np
import sympy as sp

from srsym.errors import DerivationError
from srsym.numeric import balls
from srsym.numeric.floats import Array, float_program, run_floats
from srsym.numeric.precise import Precise, to_ball, to_float
from srsym.numeric.program import Program
from srsym.numeric.roots import grid_between, root_between, sign_changes
from srsym.symbolic.branches import STEPPED, kinks, poles
from srsym.symbolic.linear import linear_root
from srsym.symbolic.names import depends_on, replace_names

Where: TypeAlias = Literal["lower", "upper", "kink", "jump", "stationary", "never"]

_MOST_BRACKETS = 100
_MOST_PRECISE_POINTS = 120
_NEARBY = 1 + np.outer([-1, 1], 10.0 ** np.arange(-9, -1, 0.1)).ravel()
_BESIDE = sp.Rational(1, 10**12)
_FAR = [sp.Integer(10) ** k for k in (100, 30, 12)]


@dataclass(frozen=True)
class Minimum:
    """`formula` is the position in the other symbols, at an end or at a linear kink."""

    position: sp.Expr
    where: Where
    value: balls.Ball
    formula: sp.Expr | None = None


class Landscape:
    """A function of `x` with two derivatives, compiled once for any values of its other symbols."""

    def __init__(self, function: sp.Expr, slope: sp.Expr, curvature: sp.Expr, x: sp.Symbol) -> None:
        if any(depends_on(step, x) for step in function.atoms(*STEPPED)):
            raise DerivationError(f"cannot minimise a formula that rounds {x} by floor or ceiling")
        self.x, self.value, self.precise_slope = x, Precise(function), Precise(slope)
        self.slope, self.curvature = float_program(slope), float_program(curvature)
        guards = {
            g: linear_root(g, x) for g in (*kinks(function), *poles(function)) if depends_on(g, x)
        }
        self.linear_kinks = [root for root in guards.values() if root is not None]
        self.curved_kinks = [float_program(g) for g, root in guards.items() if root is None]

    def minimum(self, numbers: Mapping[str, sp.Expr], lower: sp.Expr, upper: sp.Expr) -> Minimum:
        """The lowest point between two formulas; the earliest, if several are equally low."""
        return _Search(self, numbers, lower, upper).lowest()


class _Search:
    def __init__(
        self, landscape: Landscape, numbers: Mapping[str, sp.Expr], lower: sp.Expr, upper: sp.Expr
    ) -> None:
        self._landscape, self._name = landscape, landscape.x.name
        self._floats = {name: float(number) for name, number in numbers.items()}
        self._exact = {name: to_ball(number) for name, number in numbers.items()}
        self._lower, self._upper = (replace_names(end, numbers) for end in (lower, upper))
        # Exact positions, so that each falls in the right case of the formula.
        self._corners: dict[sp.Expr, tuple[Where, sp.Expr | None]] = {}
        for formula in landscape.linear_kinks:
            self._corners[replace_names(formula, numbers)] = ("kink", formula)
        for guard in landscape.curved_kinks:
            roots = self._roots(guard, grid_between(float(self._lower), float(self._upper)))
            self._corners |= {sp.Rational(root): ("kink", None) for root in roots}
        self._corners |= {self._upper: ("upper", upper), self._lower: ("lower", lower)}

    def lowest(self) -> Minimum:
        edges = sorted(
            x for x in self._corners if x.is_extended_real and self._lower <= x <= self._upper
        )
        corners = [x for x in edges if x.is_finite]
        candidates = [
            Minimum(x, self._corners[x][0], self._value(x), self._corners[x][1]) for x in corners
        ]
        for start, end in pairwise(edges):
            valleys = map(sp.Rational, self._valleys(float(start), float(end)))
            candidates += [Minimum(x, "stationary", self._value(x)) for x in valleys]
        best = None
        for candidate in sorted(candidates, key=lambda each: each.position):
            if _is_lower(candidate, best):
                best = candidate
        for candidate in self._beside(corners):
            if _is_lower(candidate, best, margin=1e-8):
                best = candidate
        for corner in corners:
            self._refuse_pole(corner)
        if self._upper.is_infinite:
            far = (Minimum(sp.oo, "never", self._value(x)) for x in _FAR)
            last = next((each for each in far if balls.is_finite(each.value)), None)
            best = last if last and _is_lower(last, best) else best
        if best is None:
            raise DerivationError("the formula has no finite value in the range")
        return best

    def _refuse_pole(self, corner: sp.Expr) -> None:
        """A fall that keeps growing as the corner comes nearer has no minimum."""
        for way in (-1, 1):
            places = [corner + way * (abs(corner) or sp.S.One) / 10**k for k in (7, 10, 13)]
            if self._lower < places[0] < self._upper:
                far, middle, near = (to_float(self._value(x)) for x in places)
                if middle - near >= 0.99 * (far - middle) > 1e-12 * abs(far):
                    raise DerivationError(
                        f"the formula falls without bound near {self._name} = {float(corner):g}; "
                        "narrow the range"
                    )

    def _beside(self, corners: list[sp.Expr]) -> Iterator[Minimum]:
        """Where the function jumps or is undefined, its infimum may lie just beside the corner."""
        for corner in corners:
            offset = abs(corner) * _BESIDE or _BESIDE**10
            for x in (corner - offset, corner + offset):
                if self._lower < x < self._upper:
                    yield Minimum(x, "jump", self._value(x))

    def _value(self, x: sp.Expr) -> balls.Ball:
        (value,) = self._landscape.value.values({**self._exact, self._name: to_ball(x)}, 25)
        if balls.is_not_real(value):
            raise DerivationError(
                f"the formula is not real at {self._name} = {float(x):g}; narrow the range"
            )
        return value

    def _along(self, program: Program, x: Array | float) -> Array:
        return run_floats(program, {**self._floats, self._name: x})[0]

    def _roots(self, program: Program, grid: Array) -> list[float]:
        brackets = sign_changes(grid, self._along(program, grid))[:_MOST_BRACKETS]
        roots = (root_between(lambda x: float(self._along(program, x)), *ends) for ends in brackets)
        return [root for root in roots if root is not None]

    def _precise_slope(self, x: float) -> float:
        point = {**self._exact, self._name: to_ball(sp.Rational(x))}
        return to_float(self._landscape.precise_slope.values(point, 3)[0])

    def _valleys(self, start: float, end: float) -> list[float]:
        """The points at which the slope turns from negative to positive."""
        landscape, grid = self._landscape, grid_between(start, end)
        if "Integral" in landscape.slope.operations | landscape.curvature.operations:
            grid = grid[grid < 1e16][::25]
            return self._valleys_on(grid)
        # Roots that lie close together show on a grid that crowds around the first one found,
        # and around the turning points of the slope.
        turns = [*self._roots(landscape.curvature, grid), *self._roots(landscape.slope, grid)]
        near = np.concatenate([[], *(x * _NEARBY for x in turns[:_MOST_BRACKETS])])
        return self._valleys_on(np.union1d(grid, near[(start < near) & (near < end)]))

    def _valleys_on(self, grid: Array) -> list[float]:
        landscape = self._landscape
        slopes = np.array(self._along(landscape.slope, grid))
        overflowed = np.flatnonzero(np.isnan(slopes))
        for k in overflowed[:: len(overflowed) // _MOST_PRECISE_POINTS + 1]:
            self._value(sp.Rational(grid[k]))
            slopes[k] = self._precise_slope(grid[k])
        falls_at = dict(zip(grid.tolist(), slopes < 0, strict=True))
        brackets = [ends for ends in sign_changes(grid, slopes) if falls_at[ends[0]]]
        roots = (root_between(self._precise_slope, *ends) for ends in brackets[:_MOST_BRACKETS])
        return [root for root in roots if root is not None]


def _is_lower(candidate: Minimum, best: Minimum | None, margin: float = 0) -> bool:
    value = to_float(candidate.value)
    if math.isnan(value) or value == math.inf:
        return False
    if best is None:
        return True
    if margin:
        return value < to_float(best.value) - margin * abs(to_float(best.value))
    return balls.at_precision(256, lambda: balls.sign(candidate.value - best.value)) == -1
