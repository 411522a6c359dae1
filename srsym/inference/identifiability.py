"""Parameters that no data can tell apart, because their effects are linearly dependent."""

from collections.abc import Sequence
from functools import lru_cache

import sympy as sp
from flint import acb, arb_mat, fmpq

from srsym.models.curve import TIME
from srsym.models.rates import NUMBER
from srsym.numeric import balls
from srsym.numeric.axes import MODERATE
from srsym.numeric.program import Program
from srsym.numeric.sampling import sampler_for
from srsym.symbolic.calculus import derivative
from srsym.symbolic.domain import Domain

_BITS = 1024
_PLACES = [{TIME.name: fmpq(3, 2) ** k, NUMBER.name: fmpq(1 + k % 5)} for k in range(-7, 8)]


@lru_cache(maxsize=128)
def confounded(formula: sp.Expr, parameters: tuple[str, ...], domain: Domain) -> tuple[str, ...]:
    """Their names; empty if the parameters are independent at any sampled point."""
    slopes = Program(derivative(formula, sp.Symbol(name)) for name in parameters)
    if slopes.missing_from(balls.BALLS):
        return ()
    found: tuple[str, ...] = ()
    for point in sampler_for(domain, parameters).points(MODERATE, 4):
        rows = [balls.run_balls(slopes, {**place, **point}, _BITS) for place in _PLACES]
        if all(balls.is_finite(v) and not isinstance(v, acb) for row in rows for v in row):
            columns = list(zip(*rows, strict=True))
            rank = _rank(columns)
            if rank == len(columns):
                return ()
            found = tuple(
                name
                for k, name in enumerate(parameters)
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
