"""Time `check` on a file of claims, beside SymPy's `simplify` of the same differences."""

import json
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import sympy as sp
from sympy.core.cache import clear_cache

import srsym
from srsym.notation.formulas import read

TARGET_SECONDS = 0.05


def timed(work: Callable[[], object]) -> tuple[object, float]:
    clear_cache()
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def main(path: str) -> None:
    claims = json.loads(Path(path).read_text("utf-8"))
    srsym.check("exp(log(x))", "x")
    results, ours = zip(
        *(timed(partial(srsym.check, c["printed"], c["derived"], c["assume"])) for c in claims),
        strict=True,
    )
    theirs = [
        timed(partial(sp.simplify, read(c["printed"]) - read(c["derived"])))[1] for c in claims
    ]
    wanted = [("proved", "agrees") if claim["holds"] else ("refuted",) for claim in claims]
    right = sum(result.verdict in each for result, each in zip(results, wanted, strict=True))
    proved, true = sum(r.verdict == "proved" for r in results), sum(c["holds"] for c in claims)
    print(f"right verdicts  {right} of {len(claims)}")
    print(f"proved          {proved} of {true} true claims")
    print(f"median          {1000 * median(ours):.0f} ms, slowest {1000 * max(ours):.0f} ms")
    print(f"median / target {median(ours) / TARGET_SECONDS:.2f}")
    print(f"total / simplify {sum(ours) / sum(theirs):.2f}")


if __name__ == "__main__":
    main(sys.argv[1])
