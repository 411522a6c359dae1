"""A criterion on given data, in unconstrained coordinates and with the scale eliminated."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb

from srsym.inference.coordinates import coordinates
from srsym.inference.criteria import Task, criterion
from srsym.numeric import balls
from srsym.numeric.floats import Array, run_floats
from srsym.numeric.newton import Local
from srsym.numeric.precise import to_float
from srsym.numeric.program import Program

_FARTHEST = 600
_MOST_PRECISE_ROWS = 2_000
_RISING_BITS = (128, 512)


class Surface:
    def __init__(self, task: Task) -> None:
        self._criterion = criterion(task.expression, task.parameters, task.scale)
        self._inputs = task.inputs
        self.coordinates = coordinates(task.parameters, task.domain, task.scale)
        self.can_be_precise = task.rows <= _MOST_PRECISE_ROWS and not (
            self._criterion.derivatives.missing_from(balls.BALLS)
        )

    def values(self, positions: Array, units: Array) -> Array:
        """The criterion at many positions at once; infinite where it is undefined."""
        parameters = self.coordinates.parameters(positions, units)
        named = self._with_scale({**self._inputs, **parameters}, run_floats)
        (values,) = run_floats(self._criterion.value, named)
        is_usable = np.isfinite(values) & self.coordinates.allows(parameters)
        if self._criterion.scale:
            is_usable &= named[self._criterion.scale] > 0
        return np.broadcast_to(np.where(is_usable, values, np.inf), positions.shape[1:])

    def look(self, position: Array, units: Array, *, precisely: bool = False) -> Local | None:
        """The value and its derivatives. `precisely` computes in balls, where floats may cancel."""
        parameters = self.coordinates.parameters(position, units)
        if np.any(np.abs(position) > _FARTHEST) or not self.coordinates.allows(parameters):
            return None
        if precisely and self.can_be_precise:
            flat = self._in_balls(parameters)
        else:
            with np.errstate(all="ignore"):
                flat = np.array(self._profiled({**self._inputs, **parameters}, run_floats), float)
        if flat is None or not np.all(np.isfinite(flat)):
            return None
        size = len(parameters)
        gradient, hessian = flat[1 : 1 + size], flat[1 + size :].reshape(size, size)
        gradient, hessian = self.coordinates.chained(position, units, gradient, hessian)
        if not (np.all(np.isfinite(gradient)) and np.all(np.isfinite(hessian))):
            return None
        rounding = (4e-16 if precisely and self.can_be_precise else 1e-14) * (1 + abs(flat[0]))
        return Local(position, float(flat[0]), gradient, hessian, rounding)

    def parameters(self, position: Array, units: Array) -> dict[str, float]:
        """All of the model's parameters, the scale among them."""
        parameters = self.coordinates.parameters(position, units)
        if self.can_be_precise:
            named = self._with_scale(
                self._exact(parameters), lambda p, v: balls.run_balls(p, v, _RISING_BITS[-1])
            )
            return {name: to_float(named[name]) for name in self._criterion.parameters}
        named = self._with_scale({**self._inputs, **parameters}, run_floats)
        return {name: float(named[name]) for name in self._criterion.parameters}

    def _with_scale(
        self, named: dict[str, Any], run: Callable[[Program, Any], list[Any]]
    ) -> dict[str, Any]:
        if self._criterion.scale and self._criterion.best_scale:
            named[self._criterion.scale] = run(self._criterion.best_scale, named)[0]
        return named

    def _profiled(
        self, named: dict[str, Any], run: Callable[[Program, Any], list[Any]]
    ) -> list[Any]:
        """The value, gradient and Hessian with the scale at its optimum: a Schur complement."""
        names, scale = self._criterion.parameters, self._criterion.scale
        value, *rest = run(self._criterion.derivatives, self._with_scale(named, run))
        if scale is None:
            return [value, *rest]
        size, s = len(names), names.index(scale)
        h = [rest[size * (j + 1) : size * (j + 2)] for j in range(size)]
        free = [j for j in range(size) if j != s]
        if not (named[scale] > 0 and h[s][s] > 0):
            return [value * np.nan]
        reduced = (h[j][k] - h[j][s] * h[s][k] / h[s][s] for j in free for k in free)
        return [value, *(rest[j] for j in free), *reduced]

    def _in_balls(self, parameters: Mapping[str, Array]) -> Array | None:
        def work() -> list[balls.Ball]:
            return self._profiled(
                self._exact(parameters), lambda program, named: program.run(balls.BALLS, named)
            )

        for bits in _RISING_BITS:
            try:
                results = [balls.inexact(result) for result in balls.at_precision(bits, work)]
            except TypeError:
                return None  # The scale came out complex, and cannot be compared with zero.
            if all(r.is_finite() and r.rad() <= 1e-16 * abs(r.mid()) + 1e-30 for r in results):
                return np.array([to_float(result) for result in results])
        return None

    def _exact(self, parameters: Mapping[str, Array]) -> dict[str, Any]:
        return self._exact_inputs | {name: arb(float(value)) for name, value in parameters.items()}

    @cached_property
    def _exact_inputs(self) -> dict[str, Any]:
        return {
            name: [arb(x) for x in value.tolist()] if name.endswith("[]") else arb(value)
            for name, value in self._inputs.items()
        }
