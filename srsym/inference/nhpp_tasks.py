"""The task of fitting an NHPP to given data."""

from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from srsym.data.failures import FailureCounts, Failures, FailureTimes
from srsym.inference.criteria import DATA, Task, named_inputs, scale_of
from srsym.models import likelihoods
from srsym.models.curve import Curve
from srsym.symbolic.special import with_regularised_gamma
from srsym.symbolic.sums import total

_STARTS = sp.IndexedBase("#starts")
_FIRST_END, _FIRST_COUNT, _FIXED = map(sp.Symbol, ("#first end", "#first count", "#fixed"))


def nhpp_task(curve: Curve, data: Failures, method: str) -> Task:
    kind = "squares" if method == "lse" else "times" if isinstance(data, FailureTimes) else "counts"
    scale = scale_of(curve.mean, curve.parameters, curve.domain)
    return Task(
        _expression(curve, kind), curve.parameters, curve.domain, scale, _inputs(data, method)
    )


@lru_cache(maxsize=256)
def _expression(curve: Curve, kind: str) -> sp.Expr:
    curve = Curve(with_regularised_gamma(curve.mean), curve.domain)
    if kind == "squares":
        return likelihoods.sum_of_squares(curve, DATA, "counts")[-1].right + _FIXED
    if kind == "times":
        return -likelihoods.times_loglik(curve, DATA)[-1].right
    # The first interval stands apart, since a model in log(t) cannot be evaluated at its start.
    row = DATA.index
    later = likelihoods.interval_term(curve, DATA.counts[row], _STARTS[row], DATA.times[row])
    first = likelihoods.interval_term(curve, _FIRST_COUNT, sp.S.Zero, _FIRST_END)
    loglik = first + total(later, DATA.limits) - curve.at(DATA.end)
    return -loglik.replace(
        lambda node: isinstance(node, sp.log) and isinstance(node.args[0], sp.factorial),
        lambda node: sp.loggamma(node.args[0].args[0] + 1),
    )


def _inputs(data: Failures, method: str) -> dict[str, Any]:
    if method == "lse":
        if isinstance(data, FailureTimes):
            times, seen = data.times, np.arange(1.0, data.failures + 1)
        else:
            times, seen = data.ends, np.cumsum(data.counts)
        columns = {DATA.times: times[times > 0], DATA.counts: seen[times > 0]}
        return named_inputs(columns, {_FIXED: np.sum(seen[times == 0] ** 2)})
    if isinstance(data, FailureTimes):
        return named_inputs({DATA.times: data.times}, {DATA.end: data.end})
    # Empty intervals add nothing but the risk of 0 * log(0).
    kept = np.flatnonzero(data.counts[1:]) + 1
    columns = {
        _STARTS: data.ends[kept - 1],
        DATA.times: data.ends[kept],
        DATA.counts: data.counts[kept],
    }
    first = {_FIRST_COUNT: data.counts[0], _FIRST_END: data.ends[0] if data.counts[0] else data.end}
    return named_inputs(columns, {DATA.end: data.end, **first})


def thinned(data: Failures, rows: int) -> Failures:
    """Data of the same shape with at most about this many rows, for finding start values."""
    if isinstance(data, FailureTimes):
        stride = -(-data.failures // rows)
        return FailureTimes(data.times[stride // 2 :: stride], data.end)
    stride = -(-len(data.ends) // rows)
    last = np.unique([*range(stride - 1, len(data.ends), stride), len(data.ends) - 1])
    return FailureCounts(data.ends[last], np.diff(np.cumsum(data.counts)[last], prepend=0))
