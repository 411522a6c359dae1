"""Sums, products and integrals: their limits, and where their bodies end."""

import re
from itertools import takewhile
from typing import TYPE_CHECKING

from srsym.notation.latex.cursor import Cursor, Level, Piece
from srsym.notation.latex.derivatives import takes_d, variable_name
from srsym.notation.latex.layout import (
    ROW,
    Group,
    Node,
    is_mark,
    is_token,
    split,
)
from srsym.notation.latex.names import Name, read_name
from srsym.notation.latex.tokens import Token

if TYPE_CHECKING:
    from srsym.notation.latex.expressions import Parser


def _limits(token: Token, cursor: Cursor) -> tuple[list[Node], list[Node]]:
    scripts: dict[str, list[Node]] = {}
    while (mark := cursor.take_mark(*({"_", "^"} - scripts.keys()))) is not None:
        scripts[mark] = cursor.script()
    if len(scripts) < 2:
        raise cursor.error("this needs a lower and an upper limit", token.at)
    return scripts["_"], scripts["^"]


def over_index(parser: "Parser", token: Token, cursor: Cursor) -> Piece:
    below, above = _limits(token, cursor)
    if below and is_token(below[0], "command", "substack"):
        below = cursor.inside(below[1:]).argument()
    start, *others = split(below, ROW, ",")[0]
    (index_nodes, *first), _ = split(start, "=")
    name = read_name(cursor.inside(index_nodes))
    if name is None or len(index_nodes) != 1 or len(first) != 1 or len(others) > 1:
        raise cursor.error("write the lower limit as i = 1", token.at)
    index, lower, upper = name.stem, parser.part(cursor, first[0]), parser.part(cursor, above)
    ranges = [(lower.text, upper.text)]
    for condition in others:
        sides = [
            parser.part(cursor, side).text if k else side
            for k, side in enumerate(split(condition, "!=")[0])
        ]
        if (
            len(sides) != 2
            or sides[1] not in parser.bound
            or not is_token(condition[0], "letter", index)
        ):
            raise cursor.error(
                "the only condition that can be read is j \\neq i, under a sum over i", token.at
            )
        ranges = [(lower.text, f"{sides[1]} - 1"), (f"{sides[1]} + 1", upper.text)]
    parser.indices.add(index)
    parser.counters |= lower.words | upper.words
    parser.bound.append(index)
    factors = parser.factors(cursor)
    parser.bound.pop()
    if token.text == "prod":
        _require_clear_end(parser, index, factors, cursor)
    body, (kind, joint) = (
        parser.product_of(factors),
        ("Sum", " + ") if token.text == "sum" else ("Product", "*"),
    )
    if len(factors) == 1 and body.level == Level.SUM:
        raise cursor.error(
            "braces do not show in print, so the sum could end sooner; use brackets", factors[0][2]
        )
    text = joint.join(f"{kind}({body.text}, ({index}, {a}, {b}))" for a, b in ranges)
    return Piece(text if len(ranges) == 1 else f"({text})")


def _require_clear_end(
    parser: "Parser", index: str, factors: list[tuple[str, Piece, int]], cursor: Cursor
) -> None:
    """A constant after a product could count once, or once per factor."""

    def is_constant(factor: tuple[str, Piece, int]) -> bool:
        closed = rf"(Sum|Product)\(.*, \({index}, [^()]*\)\)"
        words = Piece(re.sub(closed, "", factor[1].text)).words
        return not parser.vocabulary.mentions(words, index)

    trailing = list(takewhile(is_constant, reversed(factors)))
    if 0 < len(trailing) < len(factors):
        raise cursor.error(
            "this could be inside the product or after it; use brackets", trailing[-1][2]
        )


def integral(parser: "Parser", token: Token, cursor: Cursor) -> Piece:
    lower, upper = (parser.part(cursor, nodes).text for nodes in _limits(token, cursor))
    found = _differential(parser, cursor)
    if found is None:
        raise cursor.error("this integral has no differential, such as dt", token.at)
    nodes, name = found
    variable = variable_name(parser, name)
    parser.dummies.append(variable)
    while nodes and is_mark(nodes[-1], "*"):
        nodes.pop()
    if nodes:
        body = parser.part(cursor, nodes).text
    else:
        # The differential may come first.
        cursor.take_mark("*")
        body = parser.term(cursor).text if parser.starts_a_factor(cursor) else "1"
    parser.dummies.pop()
    return Piece(f"Integral({body}, ({variable}, {lower}, {upper}))")


def _differential(parser: "Parser", cursor: Cursor) -> tuple[list[Node], Name] | None:
    """The integrand and its variable; the cursor moves past both."""
    start, inner = cursor.position, 0
    for position in range(start, len(cursor.nodes)):
        inner += is_token(cursor.nodes[position], "command", "int")
        rest = cursor.inside(cursor.nodes[position:])
        is_script = position > start and is_mark(cursor.nodes[position - 1], "^", "_")
        follows_command = any(
            is_token(n, "command") for n in cursor.nodes[max(start, position - 2) : position]
        )
        if not (is_script or follows_command or inner) and (braced := _braced(parser, rest)):
            cursor.position = position + 1
            return [*cursor.nodes[start:position], *braced[0]], braced[1]
        name = read_name(rest) if not is_script and takes_d(parser, rest) else None
        if (
            name is None
            or is_mark(rest.peek(), "^")
            or (parser.vocabulary.symbol(Name("d", 0)) and _goes_on(rest))
        ):
            continue
        if not inner:
            cursor.position = position + rest.position
            return cursor.nodes[start:position], name
        inner -= 1
    if not is_token(cursor.peek(), "command", "frac"):
        return None
    fraction, above = cursor.take(), cursor.inside(cursor.argument())
    found = _differential(parser, above)
    if found is None or above.peek() is not None:
        return None
    numerator = [
        node for k, node in enumerate(found[0], 1) if k < len(found[0]) or not is_mark(node, "*")
    ]
    return [
        fraction,
        Group("{", tuple(numerator or [Token("digit", "1", fraction.at)]), fraction.at),
        cursor.take(),
    ], found[1]


def _braced(parser: "Parser", cursor: Cursor) -> tuple[list[Node], Name] | None:
    """The same for braces that end with the differential, as MathType writes them."""
    group = cursor.peek()
    if not (isinstance(group, Group) and group.opener == "{"):
        return None
    inside = cursor.inside(group.items)
    found = _differential(parser, inside)
    return found if inside.peek() is None else None


def _goes_on(cursor: Cursor) -> bool:
    """Whether more of the integrand follows, so that the d before was a factor."""
    return any(
        is_token(node, "letter", "d")
        for node in takewhile(
            lambda n: not is_token(n, "command", "int"), cursor.nodes[cursor.position :]
        )
    )
