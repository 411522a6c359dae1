"""A document as Markdown, with mathematics between dollar signs as Jupyter and GitHub read it."""

import re
from base64 import b64encode
from collections.abc import Iterator, Sequence
from itertools import count

from srsym.data.wording import printable
from srsym.report.document import (
    Block,
    Comparison,
    Document,
    Equation,
    Heading,
    Inline,
    Items,
    Math,
    Paragraph,
    Plot,
    Table,
    parts_of,
)
from srsym.report.formats.comparisons import arranged
from srsym.report.formats.drawing import Drawing
from srsym.report.formats.lines import Layout

_WIDTH = 40.0
_ENTITIES = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}


def as_markdown(documents: Sequence[Document], top: int = 1) -> str:
    """`top` is the level of a title."""
    numbers, parts = count(1), []
    for document in documents:
        parts.append(f"{'#' * top} {_words(document.title)}")
        parts += ["\n".join(_block(block, numbers, top)) for block in document.blocks]
    return "\n\n".join(parts) + "\n"


def _words(words: str) -> str:
    def escaped(match: re.Match[str]) -> str:
        return _ENTITIES.get(match[0], "\\" + match[0])

    line = printable(words)
    return re.sub(r"[\\`*_\[\]<>&#|$~]", escaped, line)


def _formula(tex: str) -> str:
    """Without the characters that would end a table's cell or open a tag."""
    tex = tex.replace(r"\differs{", r"\textcolor{red}{")
    return re.sub(r"<(?! )", r"\\lt ", tex.replace("|", r"\vert "))


def _inline(content: Inline) -> str:
    def part(each: str | Math) -> str:
        if isinstance(each, str):
            return _words(each)
        return (
            _in_line(Layout.of([each.tex], _WIDTH))
            if each.is_displayed
            else f"${_formula(each.tex).strip()}$"
        )

    return "".join(map(part, parts_of(content)))


def _in_line(layout: Layout) -> str:
    return "$\\displaystyle " + _formula(layout.tex).replace("\n", " ").strip() + "$"


def _block(block: Block, numbers: Iterator[int], top: int) -> Iterator[str]:
    match block:
        case Heading(words, level):
            yield f"{'#' * (top + level)} {_words(words)}"
        case Paragraph(content):
            # What starts like a list is still a paragraph.
            yield re.sub(r"^(\s*\d*)([-+.)=])", r"\1\\\2", _inline(content))
        case Equation(sides, label):
            tex = _formula(Layout.of([side.tex for side in sides], _WIDTH).tex)
            yield from ("$$", tex + (rf" \tag{{{next(numbers)}}}" if label else ""), "$$")
        case Items(entries):
            yield from (
                f"- {f'**{_inline(name)}** ' if name else ''}{_inline(each)}"
                for name, each in entries
            )
        case Table(head, rows, aligned):
            yield _row([_inline(cell) for cell in head])
            yield _row([{"l": ":--", "r": "--:"}[side] for side in aligned])
            yield from (_row([_inline(cell) for cell in row]) for row in rows)
        case Comparison():
            columns, _, is_beside = arranged(block, _WIDTH + 4)
            cells = [
                (_words(name), _words(s) if isinstance(s, str) else _in_line(s))
                for name, s in columns
            ]
            if is_beside:
                names, shown = zip(*cells, strict=True)
                yield from (_row(names), _row([":--"] * 2), _row(shown))
            else:
                yield from (f"- **{name}** {each}" for name, each in cells)
        case Plot(caption):
            picture = b64encode(Drawing.of(block).svg().encode()).decode()
            # Several renderers refuse an SVG in Markdown's own form of an image.
            yield f'<img alt="plot" src="data:image/svg+xml;base64,{picture}">'
            yield f"\n*{_words(caption)}*"


def _row(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"
