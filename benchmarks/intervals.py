"""How often the 95% interval holds the true T*: python benchmarks/intervals.py [SETS]."""

import math
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import srsym

COST = "c1*m(T) + c2*(m(oo) - m(T)) + c3*T"
PRICES = {"c1": 1, "c2": 20, "c3": 5}
END = 20
CASES: list[tuple[str, dict[str, float]]] = [
    ("goel-okumoto", {"a": 150, "b": 0.12}),
    ("goel-okumoto", {"a": 40, "b": 0.08}),
    ("delayed-s", {"a": 130, "b": 0.17}),
]


def outcome(name: str, params: dict[str, float], true_time: float, seed: int) -> str:
    model = srsym.model(name)
    fit = srsym.fit(model, srsym.simulate(model, params, end=END, seed=seed))
    if fit.status != "optimum":
        return "no estimate"
    interval = srsym.optimal_release(fit, COST, PRICES).uncertainty(seed=seed).interval
    if interval.lower <= true_time <= interval.upper:
        return "held"
    return "too early" if interval.upper < true_time else "too late"


def main(sets: int) -> None:
    with ProcessPoolExecutor() as pool:
        for name, params in CASES:
            true_time = srsym.optimal_release(srsym.model(name), COST, params | PRICES).time
            found = Counter(pool.map(partial(outcome, name, params, true_time), range(sets)))
            given = sets - found["no estimate"]
            share = found["held"] / given
            error = math.sqrt(share * (1 - share) / given)
            print(f"{name} {params}: {share:.3f} ± {error:.3f} of {given}", dict(found), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
