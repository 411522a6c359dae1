import csv
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

import srsym

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


class Reference:
    """Public data and reference results, which are read in place and are not in the repository."""

    def rows(self, name):
        with (SHARED / "data" / name).open() as file:
            return list(csv.DictReader(file))

    def cases(self, name):
        return json.loads((SHARED / "cases" / name).read_text())

    def failures(self, name):
        end = next(float(row["end"]) for row in self.rows("index.csv") if row["name"] == name)
        table = np.loadtxt(SHARED / "data" / "clean" / f"{name}.csv", delimiter=",", skiprows=1)
        return srsym.FailureTimes(table, end) if table.ndim == 1 else srsym.FailureCounts(*table.T)


@pytest.fixture(scope="session")
def reference():
    if not (SHARED / "data").is_dir():
        pytest.skip("the folder shared/ with the public data is not beside the checkout")
    return Reference()
