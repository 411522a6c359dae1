"""Time `srsym verify` on each bundled paper, against its target and against importing SymPy."""

import statistics
import subprocess
import sys
import time

from srsym.audit.loading import bundled_papers

TARGET_SECONDS = 15
RUNS = 3


def seconds(*arguments: str) -> float:
    def once() -> float:
        start = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        return time.perf_counter() - start

    return statistics.median(once() for _ in range(RUNS))


def main() -> None:
    baseline = seconds("-c", "import sympy")
    print(f"import sympy: {baseline:.2f} s")
    print(f"{'paper':<16}{'seconds':>8}{'/ target':>10}{'/ import':>10}")
    for paper in bundled_papers():
        taken = seconds("-m", "srsym", "verify", paper)
        print(f"{paper:<16}{taken:>8.1f}{taken / TARGET_SECONDS:>10.2f}{taken / baseline:>10.1f}")


if __name__ == "__main__":
    main()
