"""Time the taskset curves for 200 faults at 100 times, beside SciPy's matrix exponential."""

import time

import numpy as np
from scipy.linalg import expm

import srsym

TARGET_SECONDS = 2
FAULTS, POINTS = 200, 100
VALUES = {"p": 0.9, "alpha": 0.9, "gamma": 1}


def tasksets() -> srsym.Tasksets:
    repairs = ("0.9*(1 + (1 - exp(-sqrt(i)))/10)", "0.75*(1 + (1 - exp(-sqrt(i)))/20)")
    debugging = srsym.MixedDebugging(FAULTS, ("0.07*0.97^i", "0.18*0.97^i"), repairs)
    return srsym.Tasksets(debugging, ["1 - (1 + t/2)*exp(-t/2)"] * 2)


def generator() -> np.ndarray:
    chain = tasksets().debugging.chain
    place = {state: k for k, state in enumerate(chain.states)}
    matrix = np.zeros((len(place), len(place)))
    for (source, target), rate in chain.rates.items():
        matrix[place[source], place[target]] = srsym.evaluate(rate, VALUES)
    return matrix - np.diag(matrix.sum(axis=1))


def main() -> None:
    matrix = generator()
    print(f"{'last time':>10}{'seconds':>9}{'/ target':>10}{'/ expm':>8}")
    for last in (200, 1e6):
        times = np.linspace(last / POINTS, last, POINTS)
        start = time.perf_counter()
        tasksets().evaluate(VALUES, times)
        middle = time.perf_counter()
        for moment in times:
            expm(matrix * moment)
        ours, theirs = middle - start, time.perf_counter() - middle
        print(f"{last:>10g}{ours:>9.2f}{ours / TARGET_SECONDS:>10.2f}{ours / theirs:>8.3f}")


if __name__ == "__main__":
    main()
