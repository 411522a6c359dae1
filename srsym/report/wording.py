"""Phrases that every format of an audit report shares."""

from collections import Counter

from srsym.audit.claims import AuditResult, ClaimResult
from srsym.audit.verdicts import Verdict


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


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
