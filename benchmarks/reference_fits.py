"""Compare `fit` with reference optima: python benchmarks/reference_fits.py DATA_FOLDER."""

import csv
import sys
from collections import Counter
from pathlib import Path

import numpy as np

import srsym

TYPED_IN = {
    "gamma": "a*lowergamma(k, b*t)/gamma(k)",
    "log-normal": "a*(1 + erf((log(t) - mu)/s))/2",
    "log-logistic": "a/(1 + exp(-(log(t) - mu)/s))",
    "log-gumbel-max": "a*exp(-exp(-(log(t) - mu)/s))",
    "truncated-normal": "a*(1 - erfc((t - mu)/s)/erfc(-mu/s))",
    "truncated-logistic": "a*(1 - (1 + exp(-mu/s))/(1 + exp((t - mu)/s)))",
    "truncated-gumbel-max": "a*(1 - (1 - exp(-exp(-(t - mu)/s)))/(1 - exp(-exp(mu/s))))",
    "truncated-gumbel-min": "a*(1 - exp(exp(-mu/s) - exp((t - mu)/s)))",
}
TOLERANCES = {"optimum": 1e-4, "boundary": 1e-2}


def model(name: str) -> srsym.NHPP:
    if name not in TYPED_IN:
        return srsym.model(name)
    return srsym.NHPP(TYPED_IN[name], ["mu real"] if "mu" in TYPED_IN[name] else [])


def main(folder: Path) -> None:
    index, optima = (
        list(csv.DictReader((folder / name).read_text().splitlines()))
        for name in ("index.csv", "optima.csv")
    )
    ends = {row["name"]: float(row["end"]) for row in index}
    outcomes: Counter[str] = Counter()
    for row in optima:
        table = np.loadtxt(folder / "clean" / f"{row['dataset']}.csv", delimiter=",", skiprows=1)
        is_times = table.ndim == 1
        data = (
            srsym.FailureTimes(table, ends[row["dataset"]])
            if is_times
            else srsym.FailureCounts(*table.T)
        )
        fit = srsym.fit(model(row["model"]), data)
        gap = fit.loglik - float(row["loglik"])
        is_met = fit.status == row["status"] and abs(gap) <= TOLERANCES[row["status"]]
        outcomes[f"{row['status']}: {'met' if is_met else f'reported as {fit.status}'}"] += 1
        if not is_met:
            print(
                f"{row['dataset']} {row['model']}: {fit.status}, log-likelihood off by {gap:.2g}",
                flush=True,
            )
    for outcome, count in sorted(outcomes.items()):
        print(f"{count:4} {outcome}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
