"""Phrases that every format of an audit report shares."""

from collections import Counter
from collections.abc import Iterable

from srsym.audit.claims import AuditResult, ClaimResult
from srsym.audit.verdicts import Verdict
from srsym.data.wording import counted
from srsym.errors import FormulaError
from srsym.notation.typeset import typeset
from srsym.report.document import Inline, Math, joined


def tally(audit: AuditResult) -> str:
    counts = Counter(claim.verdict for claim in audit.claims)
    order = (Verdict.REFUTED, Verdict.UNDECIDED, Verdict.PROVED, Verdict.AGREES)
    words = {Verdict.AGREES: "agrees" if counts[Verdict.AGREES] == 1 else "agree"}
    parts = ", ".join(f"{counts[v]} {words.get(v, v)}" for v in order if counts[v])
    return f"{counted(len(audit.claims), 'claim')}: {parts}"


def findings(audit: AuditResult) -> list[ClaimResult]:
    """The claims that do not simply hold, with those that fail the audit first."""
    notable = [claim for claim in audit.claims if claim.problem or not claim.verdict.holds]
    return sorted(notable, key=lambda claim: not claim.problem)


def typeset_or_text(formula: str, *, is_displayed: bool = False) -> Math | str:
    try:
        return Math(typeset(formula), formula, is_displayed)
    except FormulaError:
        return formula


def assumed(assumptions: Iterable[str]) -> Inline:
    def statement(line: str) -> Inline:
        name, _, word = line.rpartition(" ")
        if word in ("real", "integer", "increasing"):
            return typeset_or_text(name), f" {word}"
        return typeset_or_text(line)

    return joined(list(map(statement, assumptions)), ", ")
