"""Nest tokens by their brackets, and split a display into rows and the sides of its relations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from srsym.errors import FormulaError
from srsym.notation import limits
from srsym.notation.latex.idioms import plainer
from srsym.notation.latex.tokens import Token, tokenise
from srsym.notation.text import error_at

RELATIONS = ("=", "<", ">", "<=", ">=", "!=")
ARROWS = ("<=>", "=>")
ROW = "\\\\"

_CLOSERS = {
    "{": "}",
    "(": ")",
    "[": "]",
    r"\{": r"\}",
    "|(": "|)",
    r"\lfloor": r"\rfloor",
    r"\lceil": r"\rceil",
}
_DISPLAYS = (
    "equation displaymath math aligned align alignat alignedat flalign split gather gathered "
    "multline eqnarray"
).split()
_TABLES = ("cases", "dcases", "array", "matrix")


@dataclass(frozen=True)
class Group:
    """What stands between a pair of brackets, or inside `cases`."""

    opener: str
    items: tuple["Node", ...]
    at: int
    touches: bool = False
    is_braced: bool = False


Node: TypeAlias = Token | Group
Nodes: TypeAlias = Sequence[Node]


def is_mark(node: Node | None, *texts: str) -> bool:
    return isinstance(node, Token) and node.kind == "mark" and node.text in texts


def is_token(node: Node | None, kind: str, *texts: str) -> bool:
    return isinstance(node, Token) and node.kind == kind and (not texts or node.text in texts)


def is_group(node: Node | None, *openers: str) -> bool:
    return isinstance(node, Group) and node.opener in openers


def split(nodes: Nodes, *marks: str) -> tuple[list[list[Node]], list[Token]]:
    """The parts between these marks, and the marks."""
    parts: list[list[Node]] = [[]]
    separators = []
    for node in nodes:
        if isinstance(node, Token) and is_mark(node, *marks):
            parts.append([])
            separators.append(node)
        else:
            parts[-1].append(node)
    return parts, separators


def without_punctuation(nodes: Nodes) -> list[Node]:
    kept = list(nodes)
    while kept and is_mark(kept[-1], ".", ",", ";"):
        kept.pop()
    return kept


def rows_of(source: str) -> list[list[Node]]:
    """The formula's rows, with those that continue the one before joined to it."""
    if len(source) > limits.MOST_CHARACTERS:
        raise FormulaError(f"the formula is longer than {limits.MOST_CHARACTERS:,} characters")
    nodes = without_punctuation(_nested(_with_cases(tokenise(plainer(source))), source))
    while (
        len(nodes) == 1
        and isinstance(nodes[0], Group)
        and nodes[0].opener in ("{", "array")
        and not any(is_token(n, "command", "over", "choose") for n in nodes[0].items)
    ):
        nodes = without_punctuation(nodes[0].items)
    rows: list[list[Node]] = []
    for part in split(nodes, ROW)[0]:
        row = without_punctuation([node for node in part if not is_mark(node, "&")])
        if rows and row and _continues(rows[-1], row):
            repeats_its_sign = is_mark(rows[-1][-1], "=", "*", "+") and _same(rows[-1][-1], row[0])
            rows[-1] += row[repeats_its_sign:]
        elif row:
            rows.append(row)
    if not rows:
        raise FormulaError("the formula is empty")
    return rows


def _same(first: Node, second: Node) -> bool:
    return isinstance(first, Token) and is_mark(second, first.text)


def _continues(before: Nodes, row: Nodes) -> bool:
    if is_mark(row[0], *RELATIONS, *ARROWS, "*", "/") or is_mark(
        before[-1], *RELATIONS, *ARROWS, "*", "+", "-"
    ):
        return True
    # A row such as -2x = 0 is an equation of its own.
    return is_mark(row[0], "+") or (
        is_mark(row[0], "-") and not any(is_mark(n, *RELATIONS) for n in row)
    )


def _with_cases(tokens: list[Token]) -> list[Token]:
    r"""Drop the environments that only lay out a display, and read \{ array as cases."""
    kept: list[Token] = []
    for token in tokens:
        if token.kind in ("begin", "end") and token.text in _DISPLAYS:
            continue
        opening = (
            next((k for k in range(len(kept) - 1, -1, -1) if not is_mark(kept[k], "{")), None)
            if token.kind == "begin"
            else None
        )
        if opening is not None and token.text in _TABLES[2:] and is_mark(kept[opening], r"\{"):
            del kept[opening]
            token = replace(token, text="cases")
        kept.append(token)
    return kept


def _nested(tokens: Sequence[Token], source: str) -> list[Node]:
    open_groups: list[tuple[Token, list[Node]]] = []
    items: list[Node] = []
    for token in tokens:
        if token.kind == "begin" and token.text not in _TABLES:
            raise error_at(source, token.at, f"the environment {token.text} cannot be read")
        if token.kind == "begin" or is_mark(token, *_CLOSERS):
            open_groups.append((token, items))
            items = []
            if len(open_groups) > limits.DEEPEST_NESTING:
                raise FormulaError(f"the formula is nested more than {limits.DEEPEST_NESTING} deep")
        elif token.kind == "end" or is_mark(token, *_CLOSERS.values()):
            if token.text == "|)" and not (open_groups and open_groups[-1][0].text == "|("):
                raise error_at(source, token.at, "a bar that says where to evaluate cannot be read")
            if not open_groups:
                raise error_at(source, token.at, "this closes a bracket that was not opened")
            opener, outer = open_groups.pop()
            if _CLOSERS.get(opener.text, "end") != ("end" if token.kind == "end" else token.text):
                raise error_at(source, token.at, "this does not match the bracket that is open")
            outer += _closed(opener, items)
            items = outer
        else:
            items.append(token)
    if open_groups:
        raise error_at(source, open_groups[-1][0].at, "this bracket is not closed")
    return items


def _closed(opener: Token, items: list[Node]) -> list[Node]:
    if opener.kind == "begin":
        return [Group("cases" if "cases" in opener.text else "array", tuple(items), opener.at)]
    if opener.text != "{":
        items = [item for item in items if not is_mark(item, ROW, "&")]
    elif len(items) == 1 and not is_mark(items[0], "^", "_", ".", ","):
        # Braces around one thing change nothing, but they do keep x^{2}3 from being x^23.
        return [replace(items[0], touches=False, is_braced=True)]
    return [Group(opener.text, tuple(items), opener.at, opener.touches)]
