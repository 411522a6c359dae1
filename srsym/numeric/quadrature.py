"""Integrals in double precision. What does not converge is NaN, never a number."""

import warnings
from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

Integrand = Callable[[Any], Any]

ORDERS = (12, 19)
_legendre = cache(np.polynomial.legendre.leggauss)

# Panels crowd towards the start of the range, where a model changes fastest.
_EDGES = np.unique([0, *10 ** np.arange(-9, 0, 0.2), *np.linspace(0, 1, 25)])
_FAR = np.array([1e30, 1e150])


def gauss_rule(edges: Any, order: int) -> tuple[Any, Any]:
    """Nodes and weights for the panels between these edges."""
    nodes, weights = _legendre(order)
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * (nodes + 1) / 2).ravel(), (widths * weights / 2).ravel()


def on_panels(integrand: Integrand, lower: Any, upper: Any, axes: int) -> Any:
    """Many integrals over finite ranges at once; NaN for those on which two rules disagree."""
    results = []
    for order in ORDERS:
        shares, weights = (part.reshape(-1, *[1] * axes) for part in gauss_rule(_EDGES, order))
        heights = integrand(lower + (upper - lower) * shares)
        results.append((upper - lower) * np.sum(weights * heights, axis=0))
    rough, fine = results
    return np.where(np.abs(rough - fine) <= 1e-11 * np.abs(fine), fine, np.nan)[()]


def adaptively(integrand: Integrand, lower: float, upper: float) -> float:
    """One integral, which may have a kink, a singular end or no end."""
    from scipy.integrate import quad

    low, high = sorted((lower, upper))
    if not all(_dies_out(integrand, np.sign(end)) for end in (low, high) if np.isinf(end)):
        return np.nan
    # Break the range at every decade from its start, or a narrow peak there goes unseen.
    start = 0.0 if np.isinf(lower) else lower
    offsets = 10.0 ** np.arange(-9, 13, 1.5)
    inside = (x for x in (*(start - offsets), *(start + offsets)) if low < x < high)
    with warnings.catch_warnings(action="ignore"):
        parts = [
            quad(lambda x: integrand(np.float64(x)), a, b, epsabs=0, epsrel=1e-11, full_output=True)
            for a, b in pairwise([low, *sorted(inside), high])
        ]
    value, error = (sum(part[k] for part in parts) for k in (0, 1))
    # Extrapolation gives a finite value to a power that diverges, and reports that only in words.
    is_suspect = any(
        "divergent" in part[3] and abs(part[0]) > 1e-9 * abs(value)
        for part in parts
        if len(part) > 3
    )
    return (
        float(np.sign(upper - lower) * value)
        if error <= 1e-7 * abs(value) and not is_suspect
        else np.nan
    )


def _dies_out(integrand: Integrand, way: float) -> bool:
    near, far = (abs(x * integrand(way * x)) for x in _FAR)
    return not far > near / 1e3
