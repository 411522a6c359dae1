"""Newton's method for a minimum, which tells a true one from a slope that flattens out for ever."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from srsym.numeric.floats import Array

_CONVERGED_STEP = 1e-7
_RUNNING_STEP = 1e-3
_LONGEST_STEP = 3.0
_FLATTENING_STEPS = 3


@dataclass(frozen=True)
class Local:
    """A function's value and derivatives at one position. `rounding` bounds the value's error."""

    position: Array
    value: float
    gradient: Array
    hessian: Array
    rounding: float


class Ending(Enum):
    MINIMUM = auto()
    FLATTENS = auto()
    STALLED = auto()
    STILL_FALLING = auto()


@dataclass(frozen=True)
class Descent:
    path: list[Local]
    ending: Ending

    @property
    def last(self) -> Local:
        return self.path[-1]

    @property
    def heading(self) -> Array:
        """For each coordinate: 1 or -1 if it was still moving that way at the end, else 0."""
        motion = self.path[-1].position - self.path[-3].position
        return np.sign(motion) * (np.abs(motion) > min(0.01, 0.02 * np.max(np.abs(motion))))


def descend(
    look: Callable[[Array], Local | None], start: Local, negligible: float, most_steps: int
) -> Descent:
    """Go downhill. `look` returns None where the function is undefined.

    Near a minimum the steps shrink. Towards an edge they stay long while the gains shrink, and
    the descent ends once those are `negligible`.
    """
    path, gains = [start], []
    for _ in range(most_steps):
        here = path[-1]
        step, is_convex = _newton_step(here)
        length = float(np.max(np.abs(step), initial=0))
        if length < _CONVERGED_STEP:
            final = look(here.position + step) if length else None
            return Descent([*path, final or here], Ending.MINIMUM if is_convex else Ending.STALLED)
        step *= min(1, _LONGEST_STEP / length)
        gain = -float(here.gradient @ step)
        gains.append(gain if length > _RUNNING_STEP else np.inf)
        recent = gains[-_FLATTENING_STEPS:]
        if len(path) > _FLATTENING_STEPS and max(recent) < negligible and recent[-1] < recent[0]:
            return Descent(path, Ending.FLATTENS)
        following = _line_search(look, here, step, gain)
        if following is None:
            return Descent(path, Ending.STALLED)
        path.append(following)
    return Descent(path, Ending.STILL_FALLING)


def _newton_step(here: Local) -> tuple[Array, bool]:
    """The step, downhill even where the curvature is negative, and whether it is all positive."""
    if not len(here.gradient):
        return here.gradient, True
    scale = np.sqrt(np.abs(np.diag(here.hessian)))
    scale = np.maximum(scale, np.maximum(np.sqrt(np.abs(here.gradient)) / 100, 1e-150))
    curvatures, axes = np.linalg.eigh(here.hessian / np.outer(scale, scale))
    slopes = axes.T @ (here.gradient / scale)
    step = -(axes @ (slopes / np.maximum(np.abs(curvatures), 1e-15))) / scale
    return step, bool(curvatures[0] > 1e-14)


def _line_search(
    look: Callable[[Array], Local | None], here: Local, step: Array, gain: float
) -> Local | None:
    for halvings in range(24):
        share = 0.5**halvings
        there = look(here.position + share * step)
        if there is None:
            continue
        # Gains below the rounding cannot be seen in the value; there the gradient has to lead.
        slack = here.rounding if gain < 10 * here.rounding else -1e-4 * share * gain
        if there.value <= here.value + slack:
            return there
        if (
            halvings == 0
            and (corrected := _across_the_valley(look, there, step))
            and corrected.value <= here.value + slack
        ):
            return corrected
    return None


def _across_the_valley(
    look: Callable[[Array], Local | None], there: Local, along: Array
) -> Local | None:
    """A long step leaves the floor of a curved valley; go back down at right angles to it."""
    if len(along) < 2:
        return None
    sideways = np.linalg.svd(along[None, :])[2][1:]
    reduced = Local(
        there.position,
        there.value,
        sideways @ there.gradient,
        sideways @ there.hessian @ sideways.T,
        0,
    )
    step = sideways.T @ _newton_step(reduced)[0]
    return look(there.position + step) if np.max(np.abs(step)) < _LONGEST_STEP else None
