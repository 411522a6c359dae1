"""What a fit minimises, in a form that no longer depends on the model's family."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from srsym.models.likelihoods import DataSymbols
from srsym.models.objectives import Objective
from srsym.numeric.floats import float_program, run_floats
from srsym.numeric.program import Program
from srsym.symbolic.domain import Domain, Range
from srsym.symbolic.forms import coefficients

# No parameter can have these names.
DATA = DataSymbols(
    sp.IndexedBase("#times"),
    sp.IndexedBase("#counts"),
    sp.Symbol("#size"),
    sp.Symbol("#end"),
    sp.Symbol("#i"),
)


@dataclass(frozen=True)
class Task:
    """Minimise `expression` over the parameters, with its other symbols given in `inputs`.

    `scale` is a parameter whose optimum for the others has a closed form.
    """

    expression: sp.Expr
    parameters: tuple[str, ...]
    domain: Domain
    scale: str | None
    inputs: Mapping[str, Any]

    @property
    def rows(self) -> int:
        return max(np.size(value) for value in self.inputs.values())

    def value(self, parameters: Mapping[str, float]) -> float:
        return float(run_floats(float_program(self.expression), {**self.inputs, **parameters})[0])

    def holding(self, held: Mapping[str, int]) -> "Task":
        """The same task, with some parameters held at whole numbers."""
        domain = self.domain.substituted({name: sp.Integer(value) for name, value in held.items()})
        return Task(
            self.expression,
            tuple(name for name in self.parameters if name not in held),
            replace(domain, relations=tuple(r for r in domain.relations if r.names)),
            None if self.scale in held else self.scale,
            {**self.inputs, **{name: float(value) for name, value in held.items()}},
        )


def named_inputs(
    columns: Mapping[sp.IndexedBase, Any], scalars: Mapping[sp.Symbol, float]
) -> dict[str, Any]:
    """The data under the names that a program reads. `DATA.size` is the length of the times."""
    numbers = {**scalars, DATA.size: len(columns[DATA.times])}
    return {symbol.name: float(value) for symbol, value in numbers.items()} | {
        f"{base.name}[]": np.concatenate([[0.0], column]) for base, column in columns.items()
    }


def scale_of(formula: sp.Expr, parameters: Collection[str], domain: Domain) -> str | None:
    """A parameter that the formula is proportional to, and that may take any positive value."""
    for name in parameters:
        is_free = domain.range_of(name) == Range(lower=sp.S.Zero) and all(
            relation.as_bound() for relation in domain.about([name]).relations
        )
        if is_free and (coefficients(formula, sp.Symbol(name)) or {}).keys() == {1}:
            return name
    return None


@dataclass(frozen=True)
class Criterion:
    """A task's programs. `derivatives` gives the value, the gradient and the Hessian by rows."""

    parameters: tuple[str, ...]
    value: Program
    derivatives: Program
    scale: str | None
    best_scale: Program | None


@lru_cache(maxsize=128)
def criterion(expression: sp.Expr, parameters: tuple[str, ...], scale: str | None) -> Criterion:
    objective = Objective(expression, tuple(map(sp.Symbol, parameters)), ())
    derivatives = float_program(expression, *objective.gradient.values(), *objective.hessian)
    best_scale = float_program(objective.solve(scale)) if scale else None
    return Criterion(parameters, float_program(expression), derivatives, scale, best_scale)
