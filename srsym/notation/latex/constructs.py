"""Fractions, roots, derivatives, sums, integrals and cases."""

import re
from itertools import takewhile
from typing import TYPE_CHECKING

from srsym.notation.latex.cursor import Cursor, Level, Piece
from srsym.notation.latex.layout import (
    RELATIONS,
    ROW,
    Group,
    Node,
    Nodes,
    is_group,
    is_mark,
    is_token,
    split,
    without_punctuation,
)
from srsym.notation.latex.names import Name, read_name
from srsym.notation.latex.tokens import Token

if TYPE_CHECKING:
    from srsym.notation.latex.expressions import Parser


def command(parser: "Parser", token: Token, cursor: Cursor) -> Piece:
    match token.text:
        case "infty":
            return Piece("oo")
        case "frac":
            above, below = cursor.argument(), cursor.argument()
            derivative = _derivative(
                parser, cursor.inside(above, token.at), cursor.inside(below, token.at), cursor
            )
            return derivative or _quotient(parser.part(cursor, above), parser.part(cursor, below))
        case "binom":
            n, k = (parser.part(cursor, cursor.argument()).text for _ in range(2))
            return Piece(f"binomial({n}, {k})")
        case "sqrt":
            degree = (
                cursor.take()
                if is_group(cursor.peek(), "[") and not getattr(cursor.peek(), "is_braced", False)
                else None
            )
            radicand = parser.part(cursor, cursor.argument())
            if not isinstance(degree, Group):
                return Piece(f"sqrt({radicand.text})")
            order = parser.part(cursor, degree.items).at_least(Level.ATOM)
            return Piece(f"({radicand.at_least(Level.ATOM)}^(1/{order}))")
        case "sum" | "prod":
            return _over_index(parser, token, cursor)
        case "int":
            return _integral(parser, token, cursor)
    raise cursor.error("this cannot stand here", token.at)


def _quotient(above: Piece, below: Piece) -> Piece:
    return Piece(f"{above.at_least(Level.PRODUCT)}/{below.at_least(Level.POWER)}", Level.PRODUCT)


def infix_fraction(parser: "Parser", cursor: Cursor) -> Piece | None:
    r"""{a \over b} and {n \choose k}."""
    for k, node in enumerate(cursor.nodes):
        if is_token(node, "command", "over", "choose"):
            above, below = (
                parser.part(cursor, nodes) for nodes in (cursor.nodes[:k], cursor.nodes[k + 1 :])
            )
            cursor.position = len(cursor.nodes)
            if is_token(node, "command", "over"):
                return Piece(f"({_quotient(above, below).text})")
            return Piece(f"binomial({above.text}, {below.text})")
    return None


def _takes_d(parser: "Parser", cursor: Cursor) -> bool:
    """Move past a d or a ∂."""
    node = cursor.peek()
    if isinstance(node, Token) and node.kind == "word" and re.fullmatch("d[A-Za-z]", node.text):
        cursor.nodes[cursor.position] = Token("letter", node.text[1], node.at)
        return True
    if is_token(node, "command", "partial") or (
        is_token(node, "letter", "d") and not is_mark(cursor.peek(1), "_")
    ):
        cursor.take()
        return True
    return False


def _order(cursor: Cursor) -> int:
    if not cursor.take_mark("^"):
        return 1
    digits = cursor.script()
    return (
        int(digits[0].text)
        if len(digits) == 1 and isinstance(digits[0], Token) and digits[0].kind == "digit"
        else 0
    )


def variables_below(parser: "Parser", below: Cursor) -> list[Name]:
    """The variables of dt^2 or ∂a ∂b, each as often as it counts; empty for anything else."""
    variables: list[Name] = []
    while below.peek() is not None:
        name = read_name(below) if _takes_d(parser, below) else None
        order = _order(below) if name else 0
        if name is None or not order:
            return []
        variables += [name] * order
    return variables


def _derivative(parser: "Parser", above: Cursor, below: Cursor, cursor: Cursor) -> Piece | None:
    first = above.peek()
    variables = variables_below(parser, below) if _takes_d(parser, above) else []
    if not variables:
        return None
    if _order(above) != len(variables):
        raise above.error("the orders above and below the line of this derivative differ")
    is_plain_d = isinstance(first, Token) and first.text == "d" and not first.is_upright
    if is_plain_d and above.peek() is not None and parser.vocabulary.symbol(Name("d", 0)):
        raise above.error(
            "d is a symbol, so this could be a quotient or a derivative; write \\mathrm{d}"
        )
    names = [_variable(parser, name) for name in variables]
    above.take_mark("*")
    parser.dummies += names
    operand = (
        parser.term(cursor)
        if above.peek() is None
        else _function_above(parser, above, names) or parser.whole(above)
    )
    del parser.dummies[-len(names) :]
    # Anything else would be zero, which is hardly what ∂L/∂a means.
    if not all(parser.vocabulary.mentions(operand.words, name) for name in names):
        raise above.error(
            f"what is differentiated does not depend on {', '.join(dict.fromkeys(names))} "
            "as written"
        )
    return Piece(f"diff({operand.text}, {', '.join(names)})")


def _function_above(parser: "Parser", above: Cursor, variables: list[str]) -> Piece | None:
    """The m of dm/dt, if it is a function."""
    start, name = above.position, read_name(above)
    function = parser.vocabulary.function(name) if name and above.peek() is None else None
    if function is None or len(set(variables)) > 1:
        above.position = start
        return None
    parser.vocabulary.undefined.update({function} - parser.vocabulary.definitions.keys())
    return Piece(f"{function}({variables[0]})")


def _variable(parser: "Parser", name: Name) -> str:
    return parser.vocabulary.spelled(parser.vocabulary.symbol(name) or name.identifier(), name)


def _limits(token: Token, cursor: Cursor) -> tuple[list[Node], list[Node]]:
    scripts: dict[str, list[Node]] = {}
    while (mark := cursor.take_mark(*({"_", "^"} - scripts.keys()))) is not None:
        scripts[mark] = cursor.script()
    if len(scripts) < 2:
        raise cursor.error("this needs a lower and an upper limit", token.at)
    return scripts["_"], scripts["^"]


def _over_index(parser: "Parser", token: Token, cursor: Cursor) -> Piece:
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


def _integral(parser: "Parser", token: Token, cursor: Cursor) -> Piece:
    lower, upper = (parser.part(cursor, nodes).text for nodes in _limits(token, cursor))
    found = _differential(parser, cursor)
    if found is None:
        raise cursor.error("this integral has no differential, such as dt", token.at)
    nodes, name = found
    variable = _variable(parser, name)
    parser.dummies.append(variable)
    while nodes and is_mark(nodes[-1], "*"):
        nodes.pop()
    body = parser.part(cursor, nodes).text if nodes else "1"
    parser.dummies.pop()
    return Piece(f"Integral({body}, ({variable}, {lower}, {upper}))")


def _differential(parser: "Parser", cursor: Cursor) -> tuple[list[Node], Name] | None:
    """The integrand and its variable; the cursor moves past both."""
    start, inner = cursor.position, 0
    for position in range(start, len(cursor.nodes)):
        inner += is_token(cursor.nodes[position], "command", "int")
        rest = cursor.inside(cursor.nodes[position:])
        is_script = position > start and is_mark(cursor.nodes[position - 1], "^", "_")
        name = read_name(rest) if not is_script and _takes_d(parser, rest) else None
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


def _goes_on(cursor: Cursor) -> bool:
    """Whether more of the integrand follows, so that the d before was a factor."""
    return any(
        is_token(node, "letter", "d")
        for node in takewhile(
            lambda n: not is_token(n, "command", "int"), cursor.nodes[cursor.position :]
        )
    )


def cases(parser: "Parser", group: Group, cursor: Cursor) -> Piece:
    pieces = []
    for row in filter(None, split(group.items, ROW)[0]):
        cells = [cell for cell in map(without_punctuation, split(row, "&")[0]) if cell]
        if len(cells) == 1:
            cells = [cell for cell in split(cells[0], ",")[0] if cell]
        if len(cells) < 2:
            raise cursor.error("each case needs a value, an & and a condition", row[0].at)
        value = parser.part(cursor, cells[0]).text
        pieces.append(
            f"({value}, {_case_condition(parser, [n for cell in cells[1:] for n in cell], cursor)})"
        )
    if not pieces:
        raise cursor.error("there are no cases here", group.at)
    return Piece(f"Piecewise({', '.join(pieces)})")


def _case_condition(parser: "Parser", nodes: list[Node], cursor: Cursor) -> str:
    while len(nodes) == 1 and isinstance(nodes[0], Group) and nodes[0].opener in ("{", "("):
        nodes = list(nodes[0].items)
    letters = "".join(n.text if isinstance(n, Token) else "?" for n in nodes).lower()
    if re.sub(r"[^a-z?]", "", letters) in ("otherwise", "else", "elsewhere", "ow"):
        return "True"
    if (
        nodes
        and isinstance(nodes[0], Token)
        and nodes[0].text.strip(" ,").lower() in ("if", "for", "when", "where")
    ):
        nodes = nodes[1:]
    elif letters.startswith(("if", "for")) and nodes[1].touches:
        nodes = nodes[2 if letters.startswith("if") else 3 :]
    return condition(parser, nodes, cursor)


def condition(parser: "Parser", nodes: Nodes, cursor: Cursor) -> str:
    """Comparisons, joined by "and", "or" or commas."""
    words = [
        Token("mark", n.text, n.at)
        if isinstance(n, Token) and is_token(n, "word", "and", "or")
        else n
        for n in nodes
    ]
    parts, joints = split(words, "and", "or", ",")
    text = ""
    for part, joint in zip(parts, [None, *joints], strict=True):
        sides, signs = split(part, *RELATIONS)
        if len(part) == 1 and isinstance(part[0], Group):
            comparison = condition(parser, part[0].items, cursor)
        elif signs:
            values = [parser.whole(cursor.inside(side, signs[0].at)).text for side in sides]
            comparison = values[0] + "".join(
                f" {s.text} {v}" for s, v in zip(signs, values[1:], strict=True)
            )
        else:
            raise cursor.error(
                "a condition is needed here, such as t > 0", part[0].at if part else None
            )
        text += ("" if joint is None else " | " if joint.text == "or" else " & ") + (
            f"({comparison})" if joints else comparison
        )
    return text
