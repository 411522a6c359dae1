"""What a check found."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum

import sympy as sp

from srsym.symbolic.frozen import freeze
from srsym.symbolic.printing import distinct_texts, exact_text


class Verdict(StrEnum):
    PROVED = "proved"
    AGREES = "agrees"
    REFUTED = "refuted"
    UNDECIDED = "undecided"

    def __repr__(self) -> str:
        return repr(self.value)

    @property
    def holds(self) -> bool:
        return self in (Verdict.PROVED, Verdict.AGREES)


def weakest(verdicts: Iterable[Verdict]) -> Verdict:
    """The verdict on several statements taken together."""
    order = [Verdict.REFUTED, Verdict.UNDECIDED, Verdict.AGREES, Verdict.PROVED]
    return min(verdicts, key=order.index)


@dataclass(frozen=True, repr=False)
class Check:
    """A verdict, why it was reached, and the assumptions that it rests on.

    When the verdict is `refuted`, `counterexample` gives each symbol an exact value, and `values`
    has the two things that differ there, each under a label.
    """

    verdict: Verdict
    reason: str
    assumptions: tuple[str, ...] = ()
    counterexample: Mapping[str, sp.Expr] | None = None
    values: Mapping[str, sp.Expr] = field(default_factory=dict)

    def __post_init__(self) -> None:
        freeze(self, "counterexample", "values")

    @property
    def holds(self) -> bool:
        """Whether the verdict is `proved` or `agrees`."""
        return self.verdict.holds

    def __bool__(self) -> bool:
        # Otherwise `assert srsym.check(...)` could never fail.
        return self.holds

    def point_text(self) -> str:
        point = self.counterexample or {}
        return ", ".join(f"{name} = {exact_text(value)}" for name, value in point.items())

    def values_text(self) -> str:
        shown = distinct_texts(list(self.values.values()))
        return ", ".join(
            f"{label} {value}" for label, value in zip(self.values, shown, strict=True)
        )

    def __repr__(self) -> str:
        lines = [f"{self.verdict}: {self.reason}"]
        if self.values:
            place = f"at {self.point_text()}: " if self.counterexample else ""
            lines.append(f"  {place}{self.values_text()}")
        if self.assumptions:
            lines.append(f"  assuming {', '.join(self.assumptions)}")
        return "\n".join(lines)
