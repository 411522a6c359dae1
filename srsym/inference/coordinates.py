"""Unconstrained coordinates for a model's parameters, and start values for any unit of time."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy as sp

from srsym.errors import ModelError
from srsym.numeric.floats import Array, run_floats
from srsym.numeric.program import Program
from srsym.symbolic.charts import cover
from srsym.symbolic.domain import Domain
from srsym.symbolic.names import symbols_of

_CANDIDATES_PER_AXIS = 100


class Coordinates:
    """The parameters other than the scale, as functions of a position that may be anywhere.

    A chart builds the assumptions in. Its positive variables are exp(z); a real one is
    unit * sinh(z), which reaches any size in few steps.
    """

    def __init__(self, parameters: tuple[str, ...], domain: Domain, scale: str | None) -> None:
        self.names = [name for name in parameters if name != scale]
        charts = cover(replace(domain, integers=frozenset()), parameters)
        if not charts:
            raise ModelError(f"no parameters satisfy {', '.join(domain.describe(parameters))}")
        chart = charts[0]
        variables = list(symbols_of(*(chart.values[name] for name in self.names)).values())
        self.axes = [variable.name.rstrip("'") for variable in variables]
        self.is_real = np.array(
            [not (v.is_nonnegative or v.is_nonpositive) for v in variables], bool
        )
        z = [sp.Symbol(f"z{k}") for k in range(len(variables))]
        unfolded = {
            v: sp.Symbol(f"unit{k}") * sp.sinh(z[k])
            if self.is_real[k]
            else (1 if v.is_nonnegative else -1) * sp.exp(z[k])
            for k, v in enumerate(variables)
        }
        values = [chart.values[name].xreplace(unfolded) for name in self.names]
        first = [value.diff(a) for value in values for a in z]
        self._values = Program(values)
        self._derivatives = Program([*first, *(slope.diff(b) for slope in first for b in z)])
        relations = (
            r for r in domain.relations if r.names <= set(self.names) and r.operator != "!="
        )
        self._gaps = Program(relation.gap for relation in relations)

    def _named(self, position: Array, units: Array) -> dict[str, Array]:
        return {f"z{k}": z for k, z in enumerate(position)} | {
            f"unit{k}": u for k, u in enumerate(units)
        }

    def parameters(self, position: Array, units: Array) -> dict[str, Array]:
        return dict(
            zip(self.names, run_floats(self._values, self._named(position, units)), strict=True)
        )

    def allows(self, parameters: Mapping[str, Array]) -> Array:
        """Whether the assumptions hold; a chart may reach beyond them."""
        return np.all([gap >= 0 for gap in run_floats(self._gaps, parameters)], axis=0)

    def chained(
        self, position: Array, units: Array, gradient: Array, hessian: Array
    ) -> tuple[Array, Array]:
        """Derivatives in the parameters, as derivatives in the position."""
        rows, columns = len(self.names), len(self.axes)
        flat = np.array(run_floats(self._derivatives, self._named(position, units)))
        first = flat[: rows * columns].reshape(rows, columns)
        second = flat[rows * columns :].reshape(rows, columns, columns)
        with np.errstate(all="ignore"):
            return gradient @ first, first.T @ hessian @ first + np.tensordot(gradient, second, 1)

    def candidates(self, end: float, failures: int, *, natural: bool) -> tuple[Array, Array]:
        """Positions and their units, one column each. A parameter may be a time, a rate or a count.

        `natural` keeps each near 1, the length of the observation, or its inverse. The wider
        choice often scores better, but only by landing on the plateau of a limiting model.
        """
        random = np.random.default_rng(0)
        shape = (len(self.axes), _CANDIDATES_PER_AXIS * max(1, len(self.axes)))
        of_time = random.choice(
            [0, -1, 1] if natural else [0, 0, -1, -1, 1, -2, -0.5, -1.5, -3], shape
        )
        of_count = random.choice([0] if natural else [0, 0, 0, 0, 1, -1], shape)
        spread = random.uniform(-1.5, 1.5, shape) * (
            1 if natural else random.choice([0.5, 3], shape)
        )
        logs = of_time * (math.log(end) - 1) + of_count * math.log(failures) + spread
        reals = random.choice([-1, 1], shape) * np.exp(np.clip(logs, -300, 300))
        reals = np.where(random.random(shape) < 0.3, math.log(end) + spread - 0.5, reals)
        real = self.is_real[:, None]
        return np.where(real, np.arcsinh(np.sign(reals)), logs), np.where(real, np.abs(reals), 1.0)


@lru_cache(maxsize=128)
def coordinates(parameters: tuple[str, ...], domain: Domain, scale: str | None) -> Coordinates:
    return Coordinates(parameters, domain, scale)
