"""`fit`: estimate a model's parameters, or say why there is no estimate."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from srsym.data.failures import FailureCounts, Failures, FailureTimes
from srsym.errors import DataError, InputError, did_you_mean
from srsym.inference.hazard_tasks import hazard_task
from srsym.inference.identifiability import confounded
from srsym.inference.nhpp_tasks import nhpp_task, thinned
from srsym.inference.outcomes import Outcome, Status, in_whole_numbers, solve
from srsym.models.base import Model, require_model
from srsym.models.hazard import Hazard, rate_of
from srsym.models.nhpp import curve_of
from srsym.symbolic.frozen import freeze

METHODS = ("mle", "lse")

_SKETCH_ROWS = 100


@dataclass(frozen=True, repr=False)
class Fit:
    """The result of `fit`.

    With the status `boundary`, `loglik` is the supremum, and a parameter that runs off has its
    limit (such as `inf` or 0) in `params`. With `failed`, every parameter is NaN. `sse` is the sum
    of squared differences between the cumulative failures and m(t), for an NHPP.
    """

    model: Model
    data: Failures
    method: str
    status: Status
    message: str
    params: Mapping[str, float]
    loglik: float = math.nan
    sse: float = field(default=math.nan, compare=False)

    def __post_init__(self) -> None:
        freeze(self, "params")

    def __repr__(self) -> str:
        estimates = ", ".join(f"{name} = {value:.7g}" for name, value in self.params.items())
        squares = "" if math.isnan(self.sse) else f", sum of squares {self.sse:.6g}"
        measures = f"log-likelihood {self.loglik:.6f}{squares}"
        return f"{self.status}: {self.message}\n  {estimates}\n  {measures}"


def fit(
    model: Model, data: Failures, method: str = "mle", *, whole: str | Iterable[str] = ()
) -> Fit:
    """Fit by maximum likelihood (`"mle"`) or least squares (`"lse"`). No start values are needed.

    The parameters named in `whole`, and those assumed to be integers, take only whole values.

    >>> import srsym
    >>> result = fit(srsym.model("duane"), FailureTimes([1, 3, 9, 27], end=81))
    >>> result.status, round(result.params["b"], 4)
    ('optimum', 0.3641)
    """
    whole = [whole] if isinstance(whole, str) else list(map(str, whole))
    _check(model, data, method, whole)
    if isinstance(model, Hazard):
        formula = rate_of(model).hazard
        tasks = {"mle": hazard_task(rate_of(model), data)}
        sketch = tasks["mle"]
    else:
        curve = curve_of(model)
        formula = curve.mean
        tasks = {each: nhpp_task(curve, data, each) for each in METHODS}
        sketch = nhpp_task(curve, thinned(data, _SKETCH_ROWS), method)
    task = tasks[method]
    outcome = solve(task, sketch, data.end, data.failures)
    unknown = dict.fromkeys(model.parameters, math.nan)
    if outcome is None:
        return Fit(model, data, method, Status.FAILED, _why_undefined(data, method), unknown)
    whole = [name for name in model.parameters if name in whole or name in task.domain.integers]
    if whole:
        outcome = in_whole_numbers(outcome, whole, task, data.end, data.failures)
    values = {each: other.value(outcome.params) for each, other in tasks.items()} | {
        method: outcome.value
    }
    status, message = outcome.status, _explanation(outcome, method, whole)
    if names := confounded(formula, task.parameters, task.domain):
        status = Status.FAILED
        message = f"no data can tell {', '.join(names)} apart; fix one of them, or merge them"
    found = {
        name: outcome.limits.get(name, float(outcome.params[name])) for name in model.parameters
    }
    params = unknown if status == Status.FAILED else found
    return Fit(
        model, data, method, status, message, params, -values["mle"], values.get("lse", math.nan)
    )


def _explanation(outcome: Outcome, method: str, whole: list[str]) -> str:
    if outcome.status == Status.FAILED:
        return "the search stopped at a point that is neither an optimum nor an edge"
    if outcome.status == Status.OPTIMUM:
        if whole:
            return f"no neighbouring whole value of {' or '.join(whole)} does better"
        return "the gradient is zero and the curvature is definite"
    goal = "the likelihood keeps rising" if method == "mle" else "the sum of squares keeps falling"
    edges = " and ".join(f"{name} → {value:g}" for name, value in outcome.limits.items())
    is_finite = all(map(math.isfinite, [outcome.value, *outcome.limits.values()]))
    lack = "estimate inside the allowed range" if is_finite else "finite estimate"
    return f"there is no {lack}: {goal} as {edges}"


def _check(model: Model, data: Failures, method: str, whole: list[str]) -> None:
    require_model(model)
    if method not in METHODS:
        raise InputError(f"method is 'mle' or 'lse', not {method!r}")
    if method == "lse" and isinstance(model, Hazard):
        raise InputError("least squares needs a mean value function; fit a hazard with 'mle'")
    for name in whole:
        if name not in model.parameters:
            raise InputError(
                f"the model has no parameter {name}{did_you_mean(name, model.parameters)}"
            )
    if not isinstance(data, FailureTimes | FailureCounts):
        raise DataError(
            f"data must be srsym.FailureTimes or srsym.FailureCounts, not {type(data).__name__}"
        )
    if not data.failures:
        raise DataError("there are no failures to fit")
    is_times = isinstance(data, FailureTimes)
    rows, needed = (
        len(data.times if isinstance(data, FailureTimes) else data.ends),
        len(model.parameters),
    )
    if rows < needed:
        what = "failures" if is_times else "intervals"
        raise DataError(
            f"{needed} parameters need at least {needed} {what}, but the data has {rows}"
        )


def _why_undefined(data: Failures, method: str) -> str:
    if method == "mle" and isinstance(data, FailureTimes):
        if data.times[0] == 0:
            return "a failure is at time 0, where this model's intensity is zero or infinite"
        if len(set(data.times)) < data.failures:
            return "two failures coincide, which this model may give no chance"
    return "no parameter values were found at which the model can be evaluated on this data"
