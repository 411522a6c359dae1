"""Audits as a LaTeX document that compiles with pdflatex."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from srsym.audit.claims import AuditResult, ClaimResult, Shown
from srsym.audit.verdicts import Verdict
from srsym.report.wording import findings, tally
from srsym.symbolic.printing import latex_text as escaped

# Longer mathematics would be scaled down past reading, so it is set as text.
_LONGEST_FORMULA = 900

_PREAMBLE = r"""\documentclass[10pt]{article}
\usepackage[T1]{fontenc}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\usepackage[a4paper,margin=22mm]{geometry}
\usepackage{amsmath,amssymb,array,booktabs,graphicx,longtable}
\setlength{\parindent}{0pt}
\setlength{\parskip}{4pt}
\raggedright
\newcolumntype{L}[1]{>{\raggedright\arraybackslash}p{#1\linewidth}}
% A displayed formula, scaled down if it is wider than its column.
\newsavebox{\formulabox}
\newcommand{\formula}[1]{\sbox{\formulabox}{$\displaystyle #1$}%
  \ht\formulabox=\dimexpr\ht\formulabox+3pt\relax\dp\formulabox=\dimexpr\dp\formulabox+4pt\relax
  \ifdim\wd\formulabox>\linewidth\resizebox{\linewidth}{!}{\usebox{\formulabox}}%
  \else\usebox{\formulabox}\fi}
\begin{document}"""


def audits_latex(audits: Sequence[AuditResult]) -> str:
    body = "\n\\clearpage\n".join("\n".join(_audit(audit)) for audit in audits)
    return document(body)


def document(body: str) -> str:
    return f"{_PREAMBLE}\n{body}\n\\end{{document}}\n"


def _audit(audit: AuditResult) -> Iterator[str]:
    yield rf"\section*{{{escaped(audit.title or audit.name)}}}"
    for paragraph in filter(None, [audit.authors, f"{tally(audit)}.", audit.note]):
        yield f"{escaped(paragraph)}\n"
    notable = findings(audit)
    if notable:
        yield r"\subsection*{Findings}"
    for claim in notable:
        yield from _finding(claim)
    yield from _tables(audit.claims)
    if holding := [claim for claim in audit.claims if claim not in notable]:
        yield r"\subsection*{Claims that hold}"
        yield from _holding(holding)


def _finding(claim: ClaimResult) -> Iterator[str]:
    printed = claim.printed
    rows = [("Fails", escaped(claim.problem or ""))]
    if claim.kind != "table":
        rows += [("Printed", _side(printed.stated)), ("Derived", _side(printed.derived))]
    has_place = claim.verdict == Verdict.REFUTED and claim.kind != "number"
    rows += [
        (claim.verdict.capitalize(), escaped(printed.check.reason)),
        ("Where", escaped(printed.check.evidence()) if has_place else ""),
        *(("Repair", _side(Shown(str(repair)))) for repair in claim.suggestions),
        ("Missing", escaped(claim.missing)),
        ("Assuming", escaped(", ".join(printed.check.assumptions))),
    ]
    if corrected := claim.corrected:
        rows += [
            ("Corrected", _side(corrected.stated)),
            ("", escaped(f"{corrected.check.verdict}: {corrected.check.reason}")),
            ("Effect", escaped(claim.consequence)),
        ]
    yield r"\medskip\begin{minipage}{\linewidth}\raggedright"
    yield rf"\textbf{{{escaped(claim.id)}}}\quad {escaped(claim.about)}\par\smallskip"
    yield r"\begin{tabular}{@{}L{0.11}L{0.86}@{}}"
    yield from (rf"\emph{{{label}}} & {content} \\[3pt]" for label, content in rows if content)
    yield "\\end{tabular}\\end{minipage}\n"


def _tables(claims: Sequence[ClaimResult]) -> Iterator[str]:
    """Each printed table beside its computed values, three columns at a time."""
    columns = (claim for claim in claims if claim.kind == "table")
    for number, (name, group) in enumerate(groupby(columns, key=lambda c: c.id.rpartition(".")[0])):
        if number == 0:
            yield "\\subsection*{Tables}\nA printed number that is refuted is in bold.\n"
        together = list(group)
        for start in range(0, len(together), 3):
            yield from _table(name, together[start : start + 3])


def _table(name: str, columns: Sequence[ClaimResult]) -> Iterator[str]:
    rows: dict[str, list[str]] = {}
    for position, column in enumerate(columns):
        for cell in column.printed.cells:
            printed = escaped(cell.printed)
            printed = rf"\textbf{{{printed}}}" if cell.check.verdict == Verdict.REFUTED else printed
            rows.setdefault(cell.row, ["&"] * len(columns))[position] = (
                f"{printed} & {escaped(cell.computed)}"
            )
    heads = (rf"\multicolumn{{2}}{{c}}{{{escaped(c.id.rpartition('.')[2])}}}" for c in columns)
    caption = rf"\textbf{{{escaped(name)}}}\quad {escaped(columns[0].about)}"
    yield rf"\begin{{longtable}}[l]{{@{{}}l{'rr' * len(columns)}@{{}}}}"
    wide = rf"\rlap{{\parbox[b]{{\textwidth}}{{{caption}}}}}"
    yield rf"\multicolumn{{{1 + 2 * len(columns)}}}{{@{{}}l}}{{{wide}}} \\* \toprule"
    yield rf"& {' & '.join(heads)} \\*"
    yield rf"{'& printed & computed ' * len(columns)}\\ \midrule \endhead"
    yield from (rf"{escaped(row)} & {' & '.join(cells)} \\*" for row, cells in rows.items())
    yield "\\bottomrule\\end{longtable}\n"


def _holding(claims: Sequence[ClaimResult]) -> Iterator[str]:
    yield r"\begin{longtable}{@{}L{0.25}L{0.08}L{0.61}@{}}\toprule"
    yield r"Claim & Verdict & Statement \\ \midrule \endhead"
    for claim in claims:
        printed = claim.printed
        stated = (
            escaped(printed.check.reason)
            if claim.kind in ("table", "number")
            else _side(printed.stated)
        )
        if claim.kind == "number":
            stated = f"{escaped(printed.stated.text)}; {stated}"
        special = [line for line in printed.check.assumptions if not _is_default(line)]
        assumed = rf"{{\footnotesize assuming {escaped(', '.join(special))}}}" if special else ""
        statement = r"\par\smallskip ".join(filter(None, [escaped(claim.about), stated, assumed]))
        yield rf"{escaped(claim.id)} & {claim.verdict} & {statement} \\ \addlinespace"
    yield r"\bottomrule\end{longtable}"
    yield "Every symbol is positive unless an assumption says otherwise.\n"


def _is_default(assumption: str) -> bool:
    return assumption.endswith(" > 0") and assumption.removesuffix(" > 0").isidentifier()


def _side(shown: Shown) -> str:
    if shown.latex is None or len(shown.latex) > _LONGEST_FORMULA:
        return escaped(shown.text).replace("*", r"*\allowbreak{}")
    return rf"\formula{{{shown.latex}}}"
