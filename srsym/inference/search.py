"""Find the lowest point of a surface, with no start values from the user."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from srsym.inference.surface import Surface
from srsym.numeric.floats import Array
from srsym.numeric.newton import Descent, Ending, Local, descend

_STARTS_PER_AXIS = 2
_ROUGH_STEPS, _PRECISE_STEPS = 120, 60
_ROUGH_GAIN, _PRECISE_GAIN = 1e-6, 1e-8
_SAME_VALUE = 1e-7


@dataclass(frozen=True)
class Found:
    descent: Descent
    units: Array
    start: Array


def search(surface: Surface, sketch: Surface, end: float, failures: int) -> Found | None:
    """Descend from several starts in floats, then finish the best ones in high precision.

    `sketch` is the surface of thinned data, on which the starts are chosen.
    """
    rough = []
    for natural in (True, False):
        for candidate in _starts(
            sketch, *sketch.coordinates.candidates(end, failures, natural=natural)
        ):
            position, units = _in_telling_units(sketch, *candidate, max(end, 1 / end))
            look = partial(surface.look, units=units)
            if start := look(position):
                rough.append(
                    Found(descend(look, start, _ROUGH_GAIN, _ROUGH_STEPS), units, position)
                )
    best: Found | None = None
    tried: list[tuple[float, Ending]] = []
    for found in sorted(rough, key=lambda each: each.descent.last.value):
        value, ending = found.descent.last.value, found.descent.ending
        if best and value > best.descent.last.value + 1e-3:
            break
        if (
            best
            and _is_settled(best)
            and any(abs(value - v) < 1e-5 and ending == e for v, e in tried)
        ):
            continue
        tried.append((value, ending))
        finished = _finished(surface, found)
        if finished and (best is None or _rank(finished) < _rank(best)):
            best = finished
    return best


def _is_settled(found: Found) -> bool:
    return found.descent.ending in (Ending.MINIMUM, Ending.FLATTENS)


def _rank(found: Found) -> float:
    """Lower is better. Of two equal values, the one that is understood wins."""
    return found.descent.last.value - (_SAME_VALUE if _is_settled(found) else 0)


def _starts(surface: Surface, positions: Array, units: Array) -> Iterator[tuple[Array, Array]]:
    """The lowest candidates that are not close to a lower one."""
    values = surface.values(positions, units)
    places = np.where(
        surface.coordinates.is_real[:, None], positions * (20 + np.abs(np.log(units))), positions
    )
    chosen: list[int] = []
    for k in np.argsort(values, kind="stable"):
        if not np.isfinite(values[k]) or len(chosen) == max(1, _STARTS_PER_AXIS * len(positions)):
            return
        if all(np.max(np.abs(places[:, k] - places[:, j])) > 1 for j in chosen):
            chosen.append(k)
            yield positions[:, k], units[:, k]


def _in_telling_units(
    surface: Surface, position: Array, units: Array, largest: float
) -> tuple[Array, Array]:
    """Enlarge a real parameter's unit until it matters, or zero would look like an edge to it."""
    is_real = surface.coordinates.is_real
    here = surface.look(position, units) if is_real.any() else None
    if here is None:
        return position, units
    effect = np.maximum(np.abs(here.gradient), np.abs(np.diag(here.hessian))).clip(1e-100, 1)
    enlarged = np.where(is_real, np.maximum(units, np.minimum(units / effect, largest)), units)
    return np.where(
        is_real, np.arcsinh(np.sinh(position * is_real) * units / enlarged), position
    ), enlarged


def _finished(surface: Surface, found: Found) -> Found | None:
    look = partial(surface.look, units=found.units, precisely=True)
    start = _last_trustworthy(found.descent.path, look)
    if start is None:
        return None
    descent = descend(look, start, _PRECISE_GAIN * (1 + abs(start.value) / 1e4), _PRECISE_STEPS)
    if descent.ending is Ending.FLATTENS and not _leads_outward(
        descent, surface.coordinates.is_real
    ):
        descent = Descent(descent.path, Ending.STALLED)
    return Found(descent, found.units, found.start)


def _leads_outward(descent: Descent, is_real: NDArray[np.bool_]) -> bool:
    """A real parameter that drifts towards zero is not running off."""
    return bool(np.all((descent.heading * descent.last.position >= 0)[is_real]))


def _last_trustworthy(path: list[Local], look: "partial[Local | None]") -> Local | None:
    """Far out, floats can cancel into values that look good. Go back to where they were right."""
    back = 1
    while True:
        rough = path[max(0, len(path) - back)]
        precise = look(rough.position)
        if back >= len(path) or (
            precise and abs(precise.value - rough.value) < 1e-7 * (1 + abs(rough.value))
        ):
            return precise
        back *= 2
