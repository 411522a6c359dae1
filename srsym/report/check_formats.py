"""One check as terminal text, JSON or LaTeX."""

import json
from collections.abc import Iterator
from dataclasses import asdict

from rich.text import Text

from srsym.audit.verdicts import Check
from srsym.errors import FormulaError
from srsym.notation.typeset import typeset
from srsym.report import json_format, latex_format, terminal
from srsym.symbolic.printing import latex_text

_Row = tuple[str, str, str]


def _rows(check: Check) -> Iterator[_Row]:
    """A label, words, and a formula; either of the last two may be empty."""
    yield from ((label, "", reading) for label, reading in check.read_as.items())
    yield from (("note", note, "") for note in check.notes)
    if check.values:
        yield "where", check.evidence(), ""
    for repair in check.suggestions:
        yield "repair", f"{repair.description} ({repair.verdict})", repair.formula
    if check.assumptions:
        yield "assuming", ", ".join(check.assumptions), ""


def _lines(check: Check, width: int) -> Iterator[Text]:
    heading = list(terminal.wrapped(f"{check.verdict:<10} ", check.reason, width))
    heading[0].stylize(terminal.COLOURS[check.verdict], 0, 10)
    yield from heading
    for label, words, formula in _rows(check):
        for number, part in enumerate(filter(None, (words, formula))):
            yield from terminal.wrapped(f"  {'' if number else label:<8} ", part, width)


def show(check: Check) -> None:
    terminal.show(lambda width, _: _lines(check, width))


def as_text(check: Check) -> str:
    return "".join(f"{line.plain}\n" for line in _lines(check, terminal.FILE_WIDTH))


def as_json(check: Check) -> str:
    document = {
        **json_format.check_fields(check),
        "holds": check.holds,
        "read_as": check.read_as,
        "notes": check.notes,
        "links": [link.verdict for link in check.links],
        "suggestions": list(map(asdict, check.suggestions)),
    }
    return json.dumps(document, indent=2) + "\n"


def as_latex(check: Check) -> str:
    items = (
        rf"\item[{latex_text(label)}] {latex_text(words)}{_displayed(formula) if formula else ''}"
        for label, words, formula in [(check.verdict.value, check.reason, ""), *_rows(check)]
    )
    return latex_format.document("\n".join([r"\begin{description}", *items, r"\end{description}"]))


def _displayed(formula: str) -> str:
    try:
        shown = typeset(formula)
    except FormulaError:
        return f" {latex_text(formula)}"
    return rf"\leavevmode\par\formula{{{shown}}}"


BY_ENDING = {".tex": as_latex, ".json": as_json, ".txt": as_text}
