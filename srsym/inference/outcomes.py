"""Solve a task, and say what kind of point the search ended at."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import product

import numpy as np
import sympy as sp

from srsym.errors import AssumptionError
from srsym.inference.criteria import Task
from srsym.inference.search import Found, search
from srsym.inference.surface import Surface
from srsym.numeric.newton import Ending
from srsym.numeric.values import require_inside

_RUN_AWAY = 30


class Status(StrEnum):
    OPTIMUM = "optimum"
    BOUNDARY = "boundary"
    FAILED = "failed"

    def __repr__(self) -> str:
        return repr(self.value)


@dataclass(frozen=True)
class Outcome:
    """`params` are those of the last point; `limits` has the ones that were running off there."""

    status: Status
    value: float
    params: Mapping[str, float]
    limits: Mapping[str, float]


def solve(task: Task, sketch: Task, end: float, failures: int) -> Outcome | None:
    """None if the task has no value anywhere. Start values are chosen on the cheaper `sketch`."""
    surface = Surface(task)
    found = search(surface, Surface(sketch), end, failures)
    if found is None:
        return None
    last, ending = found.descent.last, found.descent.ending
    params = surface.parameters(last.position, found.units)
    if ending is Ending.MINIMUM:
        return Outcome(Status.OPTIMUM, last.value, params, {})
    if ending is Ending.FLATTENS or _is_unbounded(found):
        value = last.value if ending is Ending.FLATTENS else -math.inf
        return Outcome(Status.BOUNDARY, value, params, _limits(surface, found))
    return Outcome(Status.FAILED, last.value, params, {})


def in_whole_numbers(
    real: Outcome, whole: Collection[str], task: Task, end: float, failures: int
) -> Outcome:
    """The best point with whole values for some parameters: climb from beside the real optimum."""
    start = {name: real.limits.get(name, real.params[name]) for name in whole}
    if real.status == Status.FAILED or not all(map(math.isfinite, start.values())):
        return real
    tried: dict[tuple[int, ...], Outcome | None] = {}

    def value(point: tuple[int, ...]) -> float:
        if point not in tried:
            tried[point] = _held(task, dict(zip(whole, point, strict=True)), end, failures)
        return outcome.value if (outcome := tried[point]) else math.inf

    best = min(product(*((math.floor(x), math.floor(x) + 1) for x in start.values())), key=value)
    while True:
        neighbours = (
            (*best[:k], best[k] + step, *best[k + 1 :])
            for k in range(len(best))
            for step in (-1, 1)
        )
        nearest = min(neighbours, key=value)
        if not value(nearest) < value(best) - 1e-12:
            return tried[best] or replace(real, status=Status.FAILED)
        best = nearest


def _held(task: Task, held: Mapping[str, int], end: float, failures: int) -> Outcome | None:
    try:
        require_inside(task.domain, {name: sp.Integer(value) for name, value in held.items()})
    except AssumptionError:
        return None
    rest = task.holding(held)
    outcome = solve(rest, rest, end, failures)
    return outcome and replace(outcome, params={**outcome.params, **held})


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
            limits[name] = _as_limit(float(edge[name]))
        elif name not in edge and not math.isclose(value, earlier[name], rel_tol=1e-2):
            limits[name] = math.inf if value > earlier[name] else 0.0
        elif math.isinf(value):
            limits[name] = value
    return limits


def _as_limit(far_out: float) -> float:
    if abs(far_out) < 1e-100:
        return 0.0
    return far_out if abs(far_out) < 1e100 else math.copysign(math.inf, far_out)
