"""The task of fitting a model of the times between failures to given data."""

from functools import lru_cache

import numpy as np
import sympy as sp

from srsym.data.failures import Failures, FailureTimes
from srsym.errors import DataError
from srsym.inference.criteria import DATA, Task, named_inputs, scale_of
from srsym.models.rates import NUMBER, Rate, gaps_loglik, interval_loglik
from srsym.symbolic.forms import logarithm
from srsym.symbolic.names import replace_names
from srsym.symbolic.sums import total

_SEEN = sp.IndexedBase("#seen")
_TAIL, _FAILURES = sp.Symbol("#tail"), sp.Symbol("#failures")


def hazard_task(rate: Rate, data: Failures) -> Task:
    """The model must allow for as many faults as were found, so N is at least their number."""
    domain = rate.lasting(sp.Integer(data.failures + 1), ">=")
    if isinstance(data, FailureTimes):
        tail = data.end - data.times[-1]
        inputs = named_inputs({DATA.times: np.diff(data.times, prepend=0)}, {_TAIL: tail})
        scale = scale_of(rate.hazard, rate.parameters, domain)
        return Task(_for_gaps(rate, bool(tail > 0)), rate.parameters, domain, scale, inputs)
    expression = for_counts(rate)
    if expression is None:
        raise DataError(
            "counts have a likelihood only under a hazard that is linear in i and free of t; "
            "draw failure times from them with srsym.draw_failure_times"
        )
    columns = {
        DATA.times: np.diff(data.ends, prepend=0),
        DATA.counts: data.counts,
        _SEEN: np.cumsum(data.counts),
    }
    return Task(
        expression, rate.parameters, domain, None, named_inputs(columns, {_FAILURES: data.failures})
    )


@lru_cache(maxsize=128)
def _for_gaps(rate: Rate, has_tail: bool) -> sp.Expr:
    return -gaps_loglik(rate, DATA, _TAIL if has_tail else sp.S.Zero)[-1].right


@lru_cache(maxsize=128)
def for_counts(rate: Rate) -> sp.Expr | None:
    row = DATA.index
    interval = interval_loglik(rate, DATA.counts[row], _SEEN[row], DATA.times[row])
    if interval is None:
        return None
    failure = replace_names(logarithm(rate.hazard, rate.alive), {NUMBER.name: row})
    return -total(interval, DATA.limits) - total(failure, (row, sp.S.One, _FAILURES))
