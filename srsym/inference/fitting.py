"""`fit`: estimate a model's parameters, or say why there is no estimate."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from srsym.data.failures import FailureCounts, Failures, FailureTimes
from srsym.errors import DataError, InputError
from srsym.inference import criteria
from srsym.inference.identifiability import confounded
from srsym.inference.search import Found, search
from srsym.inference.surface import Surface
from srsym.models.curve import Curve
from srsym.models.nhpp import NHPP, curve_of
from srsym.numeric.floats import run_floats
from srsym.numeric.newton import Ending
from srsym.symbolic.frozen import freeze

METHODS = ("mle", "lse")

_SKETCH_ROWS = 100
_RUN_AWAY = 30


class Status(StrEnum):
    OPTIMUM = "optimum"
    BOUNDARY = "boundary"
    FAILED = "failed"

    def __repr__(self) -> str:
        return repr(self.value)


@dataclass(frozen=True, repr=False)
class Fit:
    """The result of `fit`.

    With the status `boundary`, `loglik` is the supremum, and a parameter that runs off has its
    limit (such as `inf` or 0) in `params`. With `failed`, every parameter is NaN. `sse` is the sum
    of squared differences between the cumulative failures and m(t).
    """

    model: NHPP
    data: Failures
    method: str
    status: Status
    message: str
    params: Mapping[str, float]
    loglik: float = math.nan
    sse: float = math.nan

    def __post_init__(self) -> None:
        freeze(self, "params")

    def __repr__(self) -> str:
        estimates = ", ".join(f"{name} = {value:.7g}" for name, value in self.params.items())
        return (
            f"{self.status}: {self.message}\n  {estimates}\n"
            f"  log-likelihood {self.loglik:.6f}, sum of squares {self.sse:.6g}"
        )


def fit(model: NHPP, data: Failures, method: str = "mle") -> Fit:
    """Fit by maximum likelihood (`"mle"`) or least squares (`"lse"`). No start values are needed.

    >>> import srsym
    >>> result = fit(srsym.model("duane"), FailureTimes([1, 3, 9, 27], end=81))
    >>> result.status, round(result.params["b"], 4)
    ('optimum', 0.3641)
    """
    curve = curve_of(model)
    _check(curve, data, method)
    surface = Surface(curve, data, method)
    sketch = Surface(curve, criteria.thinned(data, _SKETCH_ROWS), method)
    found = search(surface, sketch, data.end, data.failures)
    unknown = dict.fromkeys(curve.parameters, math.nan)
    if found is None:
        return Fit(model, data, method, Status.FAILED, _why_undefined(data, method), unknown)
    params = surface.parameters(found.descent.last.position, found.units)
    measures = {each: _value(curve, data, each, params) for each in METHODS if each != method}
    measures[method] = found.descent.last.value
    goal = "the likelihood keeps rising" if method == "mle" else "the sum of squares keeps falling"
    if names := confounded(curve):
        status, params = Status.FAILED, unknown
        message = f"no data can tell {', '.join(names)} apart; fix one of them, or merge them"
    elif found.descent.ending is Ending.MINIMUM:
        status, message = Status.OPTIMUM, "the gradient is zero and the curvature is definite"
    elif found.descent.ending is Ending.FLATTENS or _is_unbounded(found):
        limits = _limits(surface, found)
        edges = " and ".join(f"{name} → {value:g}" for name, value in limits.items())
        status, params = Status.BOUNDARY, params | limits
        message = f"there is no finite estimate: {goal} as {edges}"
        if found.descent.ending is not Ending.FLATTENS:
            measures[method] = -math.inf
    else:
        status, params = Status.FAILED, unknown
        message = "the search stopped at a point that is neither an optimum nor an edge"
    return Fit(model, data, method, status, message, params, -measures["mle"], measures["lse"])


def _check(curve: Curve, data: Failures, method: str) -> None:
    if method not in METHODS:
        raise InputError(f"method is 'mle' or 'lse', not {method!r}")
    if not isinstance(data, FailureTimes | FailureCounts):
        raise DataError(
            f"data must be srsym.FailureTimes or srsym.FailureCounts, not {type(data).__name__}"
        )
    if not data.failures:
        raise DataError("there are no failures to fit")
    rows, needed = criteria.rows_in(data), len(curve.parameters)
    if rows < needed:
        what = "failures" if isinstance(data, FailureTimes) else "intervals"
        raise DataError(
            f"{needed} parameters need at least {needed} {what}, but the data has {rows}"
        )


def _why_undefined(data: Failures, method: str) -> str:
    if method == "mle" and isinstance(data, FailureTimes) and data.times[0] == 0:
        return "a failure is at time 0, where this model's intensity is zero or infinite"
    return "no parameter values were found at which the model can be evaluated on this data"


def _value(curve: Curve, data: Failures, method: str, params: Mapping[str, float]) -> float:
    program = criteria.value_program(curve, method, criteria.kind_of(data))
    return float(run_floats(program, {**criteria.inputs(data, method), **params})[0])


def _is_unbounded(found: Found) -> bool:
    """Whether the descent has gone very far, and gains as much as ever."""
    path = found.descent.path
    if len(path) < 12 or np.max(np.abs(path[-1].position - found.start)) < _RUN_AWAY:
        return False
    earlier, later = path[-11].value - path[-6].value, path[-6].value - path[-1].value
    return later > 1 and later > 0.9 * earlier


def _limits(surface: Surface, found: Found) -> dict[str, float]:
    """The parameters that were still moving at the end, and where to."""
    before, after = (found.descent.path[k].position for k in (-3, -1))
    heading = found.descent.heading
    edge = surface.coordinates.parameters(np.where(heading, 400 * heading, after), found.units)
    running = {name for name, way in zip(surface.coordinates.axes, heading, strict=True) if way}
    earlier, later = (surface.parameters(position, found.units) for position in (before, after))
    limits = {}
    for name, value in later.items():
        if name in running or (name in edge and not math.isclose(edge[name], value, rel_tol=1e-3)):
            limit = float(edge[name])
            limits[name] = (
                0.0
                if abs(limit) < 1e-100
                else limit
                if abs(limit) < 1e100
                else math.copysign(math.inf, limit)
            )
        elif name not in edge and not math.isclose(value, earlier[name], rel_tol=1e-2):
            limits[name] = math.inf if value > earlier[name] else 0.0
        elif math.isinf(value):
            limits[name] = value
    return limits
