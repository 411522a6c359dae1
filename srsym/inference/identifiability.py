"""Parameters that no data can tell apart, because their effects on m(t) are linearly dependent."""

from collections.abc import Sequence
from functools import lru_cache

import sympy as sp
from flint import acb, arb_mat, fmpq

from srsym.models.curve import TIME, Curve
from srsym.numeric import balls
from srsym.numeric.axes import MODERATE
from srsym.numeric.program import Program
from srsym.numeric.sampling import sampler_for
from srsym.symbolic.calculus import derivative

_BITS = 1024
_TIMES = [fmpq(3, 2) ** k for k in range(-7, 8)]


@lru_cache(maxsize=128)
def confounded(curve: Curve) -> tuple[str, ...]:
    """Their names; empty if the parameters are independent at any sampled point."""
    slopes = Program(derivative(curve.mean, sp.Symbol(name)) for name in curve.parameters)
    if slopes.missing_from(balls.BALLS):
        return ()
    found: tuple[str, ...] = ()
    for point in sampler_for(curve.domain, curve.parameters).points(MODERATE, 4):
        rows = [balls.run_balls(slopes, {**point, TIME.name: t}, _BITS) for t in _TIMES]
        if all(balls.is_finite(v) and not isinstance(v, acb) for row in rows for v in row):
            columns = list(zip(*rows, strict=True))
            rank = _rank(columns)
            if rank == len(columns):
                return ()
            found = tuple(
                name
                for k, name in enumerate(curve.parameters)
                if _rank(columns[:k] + columns[k + 1 :]) == rank
            )
    return found


def _rank(columns: Sequence[Sequence[balls.Ball]]) -> int:
    def count() -> int:
        kept: list[Sequence[balls.Ball]] = []
        for column in columns:
            matrix = arb_mat([*kept, column])
            if not (matrix * matrix.transpose()).det().contains(0):
                kept.append(column)
        return len(kept)

    return balls.at_precision(_BITS, count)
