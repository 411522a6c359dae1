"""The function that a fit minimises, compiled once per model, with the data that it reads."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from srsym.data.failures import FailureCounts, Failures, FailureTimes
from srsym.models import likelihoods
from srsym.models.curve import Curve
from srsym.models.likelihoods import DataSymbols
from srsym.models.objectives import Objective
from srsym.numeric.floats import float_program
from srsym.numeric.program import Program
from srsym.symbolic.domain import Range
from srsym.symbolic.forms import coefficients
from srsym.symbolic.special import with_regularised_gamma
from srsym.symbolic.sums import total

# No parameter can have these names.
_DATA = DataSymbols(
    sp.IndexedBase("#ends"),
    sp.IndexedBase("#counts"),
    sp.Symbol("#size"),
    sp.Symbol("#end"),
    sp.Symbol("#i"),
)
_STARTS = sp.IndexedBase("#starts")
_FIRST_END, _FIRST_COUNT, _FIXED = map(sp.Symbol, ("#first end", "#first count", "#fixed"))


@dataclass(frozen=True)
class Criterion:
    """Minus the log-likelihood, or the sum of squares.

    `scale` names a parameter that multiplies m(t), and `best_scale` gives its closed-form optimum
    for the others. `derivatives` gives the value, the gradient and the Hessian row by row.
    """

    parameters: tuple[str, ...]
    value: Program
    derivatives: Program
    scale: str | None
    best_scale: Program | None


@lru_cache(maxsize=128)
def criterion(curve: Curve, method: str, kind: str) -> Criterion:
    objective = Objective(
        _expression(curve, method, kind), tuple(map(sp.Symbol, curve.parameters)), ()
    )
    scale = scale_parameter(curve)
    derivatives = [objective.expression, *objective.gradient.values(), *objective.hessian]
    return Criterion(
        curve.parameters,
        value_program(curve, method, kind),
        float_program(*derivatives),
        scale,
        float_program(objective.solve(scale)) if scale else None,
    )


def value_program(curve: Curve, method: str, kind: str) -> Program:
    return float_program(_expression(curve, method, kind))


def scale_parameter(curve: Curve) -> str | None:
    """A parameter that m(t) is proportional to, and that may take any positive value."""
    for name in curve.parameters:
        is_free = curve.domain.range_of(name) == Range(lower=sp.S.Zero) and all(
            relation.as_bound() for relation in curve.domain.about([name]).relations
        )
        if is_free and (coefficients(curve.mean, sp.Symbol(name)) or {}).keys() == {1}:
            return name
    return None


@lru_cache(maxsize=256)
def _expression(curve: Curve, method: str, kind: str) -> sp.Expr:
    curve = Curve(with_regularised_gamma(curve.mean), curve.domain)
    if method == "lse":
        return likelihoods.sum_of_squares(curve, _DATA, "counts")[-1].right + _FIXED
    if kind == "times":
        return -likelihoods.times_loglik(curve, _DATA)[-1].right
    # The first interval stands apart, since a model in log(t) cannot be evaluated at its start.
    row = _DATA.index
    later = likelihoods.interval_term(curve, _DATA.counts[row], _STARTS[row], _DATA.times[row])
    first = likelihoods.interval_term(curve, _FIRST_COUNT, sp.S.Zero, _FIRST_END)
    loglik = first + total(later, _DATA.limits) - curve.at(_DATA.end)
    return -loglik.replace(
        lambda node: isinstance(node, sp.log) and isinstance(node.args[0], sp.factorial),
        lambda node: sp.loggamma(node.args[0].args[0] + 1),
    )


def kind_of(data: Failures) -> str:
    return "times" if isinstance(data, FailureTimes) else "counts"


def inputs(data: Failures, method: str) -> Mapping[str, Any]:
    """The data under the names that the criterion reads."""
    columns: dict[sp.IndexedBase, Any]
    scalars = {_DATA.end: data.end}
    if method == "lse":
        if isinstance(data, FailureTimes):
            times, seen = data.times, np.arange(1.0, data.failures + 1)
        else:
            times, seen = data.ends, np.cumsum(data.counts)
        columns = {_DATA.times: times[times > 0], _DATA.counts: seen[times > 0]}
        scalars[_FIXED] = float(np.sum(seen[times == 0] ** 2))
    elif isinstance(data, FailureTimes):
        columns = {_DATA.times: data.times}
    else:
        # Empty intervals add nothing but the risk of 0 * log(0).
        kept = np.flatnonzero(data.counts[1:]) + 1
        columns = {
            _STARTS: data.ends[kept - 1],
            _DATA.times: data.ends[kept],
            _DATA.counts: data.counts[kept],
        }
        scalars[_FIRST_COUNT] = data.counts[0]
        scalars[_FIRST_END] = data.ends[0] if data.counts[0] else data.end
    scalars[_DATA.size] = len(columns[_DATA.times])
    return {symbol.name: float(value) for symbol, value in scalars.items()} | {
        f"{base.name}[]": np.concatenate([[0.0], column]) for base, column in columns.items()
    }


def rows_in(data: Failures) -> int:
    return len(data.times if isinstance(data, FailureTimes) else data.ends)


def thinned(data: Failures, rows: int) -> Failures:
    """Data of the same shape with at most about this many rows, for finding start values."""
    stride = -(-rows_in(data) // rows)
    if stride == 1:
        return data
    if isinstance(data, FailureTimes):
        return FailureTimes(data.times[stride // 2 :: stride], data.end)
    last = np.unique([*range(stride - 1, len(data.ends), stride), len(data.ends) - 1])
    return FailureCounts(data.ends[last], np.diff(np.cumsum(data.counts)[last], prepend=0))
