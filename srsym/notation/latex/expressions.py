"""The grammar of sums, products and powers. What could be read in two ways is refused."""

import re
from itertools import takewhile

from srsym.errors import FormulaError
from srsym.notation import limits
from srsym.notation.latex import applications, conditions, constructs, derivatives
from srsym.notation.latex.cursor import Cursor, Level, Piece
from srsym.notation.latex.layout import ROW, Group, Node, Nodes, is_group, is_mark, is_token, split
from srsym.notation.latex.names import read_name
from srsym.notation.latex.tokens import FUNCTION_WORDS, Token
from srsym.notation.latex.vocabulary import Vocabulary

_ENCLOSING = {"|(": "Abs", r"\lfloor": "floor", r"\lceil": "ceiling"}


class Parser:
    """`bound` has the indices of the sums around the place that is being read."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self.bound: list[str] = []
        self.dummies: list[str] = []
        self.indices: set[str] = set()
        self.sequences: set[str] = set()
        self.counters: set[str] = set()
        self._depth = self._open_bars = 0

    def whole(self, cursor: Cursor) -> Piece:
        """All that is left of the cursor, as one expression."""
        bars, self._open_bars = self._open_bars, 0
        piece = constructs.infix_fraction(self, cursor) or self.sum(cursor)
        self._open_bars = bars
        if (node := cursor.peek()) is not None:
            if is_mark(node, ",", ";") or is_token(node, "text"):
                raise cursor.error(
                    "a remark or a condition follows the formula; give conditions as assumptions"
                )
            raise cursor.error("this cannot stand here")
        return piece

    def part(self, cursor: Cursor, nodes: Nodes) -> Piece:
        return self.whole(cursor.inside(nodes))

    def sum(self, cursor: Cursor) -> Piece:
        sign = cursor.take_mark("+", "-")
        piece = self.term(cursor, is_after_minus=sign == "-")
        if sign == "-":
            piece = Piece(f"-{piece.at_least(Level.PRODUCT)}", Level.SIGNED)
        while sign := cursor.take_mark("+", "-"):
            second = cursor.take_mark("-") or ""
            term = self.term(cursor, is_after_minus="-" in (sign, second))
            piece = Piece(f"{piece.text} {sign} {second}{term.at_least(Level.PRODUCT)}", Level.SUM)
        return piece

    def term(self, cursor: Cursor, *, is_after_minus: bool = False) -> Piece:
        return self.product_of(self.factors(cursor, is_after_minus=is_after_minus))

    def factors(
        self, cursor: Cursor, *, is_after_minus: bool = False
    ) -> list[tuple[str, Piece, int]]:
        """Each with the operator before it, and its place."""
        found: list[tuple[str, Piece, int]] = []
        operator: str | None = "*"
        derivatives.stack_slashed_derivative(self, cursor)
        while operator or self.starts_a_factor(cursor):
            at, is_braced = cursor.place, is_group(cursor.peek(), "{")
            if not operator:
                self._require_a_product(found[-1], cursor)
            is_negated = bool(found and operator and cursor.take_mark("-"))
            piece = self.factor(cursor)
            has_company = bool(found) or is_after_minus
            has_more = self.starts_a_factor(cursor) or is_mark(cursor.peek(), "*", "/")
            is_hidden_sum = piece.level == Level.SUM and (has_company or has_more)
            is_hidden_sign = piece.level == Level.SIGNED and found and not operator
            if is_braced and (
                is_hidden_sum or is_hidden_sign or (operator == "/" and piece.level < Level.POWER)
            ):
                raise cursor.error(
                    "braces do not show in print, so this could be read in two ways; use brackets",
                    at,
                )
            if is_negated:
                piece = Piece(f"-{piece.at_least(Level.POWER)}", Level.SIGNED)
            found.append((operator or "*", piece, at))
            operator = cursor.take_mark("*", "/")
        return found

    def _require_a_product(self, last: tuple[str, Piece, int], cursor: Cursor) -> None:
        """What follows with no operator must clearly be another factor."""
        self.vocabulary.joined_into_words(cursor)
        (operator, before, _), node = last, cursor.peek()
        if operator == "/":
            raise cursor.error("this could be in the denominator or not; use brackets or \\frac")
        if is_token(node, "digit") and before.text[0].isdigit() and before.level == Level.ATOM:
            raise cursor.error("two numbers stand side by side")
        if (
            isinstance(node, Group)
            and node.opener == "("
            and not node.touches
            and not cursor.peek(1)
        ):
            if all(is_token(n, "digit") or is_mark(n, ".") for n in node.items):
                raise cursor.error("this could be a factor or the equation's number")
        elif isinstance(node, Token) and node.kind == "word" and node.is_upright:
            is_known = node.text in FUNCTION_WORDS or self.vocabulary.has_stem(node.text)
            if node.text[1:].islower() and not is_known:
                raise cursor.error("this could be a remark or a factor; remove it, or declare it")

    @staticmethod
    def product_of(factors: list[tuple[str, Piece, int]]) -> Piece:
        (_, first, _), *rest = factors
        if not rest:
            return first
        tail = "".join(
            sign
            + piece.at_least(Level.POWER if sign == "/" or "/" in piece.text else Level.PRODUCT)
            for sign, piece, _ in rest
        )
        level = Level.SIGNED if first.level == Level.SIGNED else Level.PRODUCT
        return Piece(first.at_least(Level.SIGNED) + tail, level)

    def starts_a_factor(self, cursor: Cursor) -> bool:
        node = cursor.peek()
        while isinstance(node, Group) and node.opener == "{" and not node.items:
            cursor.take()
            node = cursor.peek()
        if is_mark(node, "|"):
            return not self._open_bars
        if isinstance(node, Token):
            return node.kind in ("letter", "digit", "word", "command")
        return node is not None

    def factor(self, cursor: Cursor) -> Piece:
        self._depth += 1
        if self._depth > limits.DEEPEST_NESTING:
            raise FormulaError(f"the formula is nested more than {limits.DEEPEST_NESTING} deep")
        self.starts_a_factor(cursor)
        is_braced, piece = is_group(cursor.peek(), "{"), self._primary(cursor)
        is_raised = False
        while is_mark(cursor.peek(), "^", "!", "_", "'") or is_token(
            cursor.peek(), "command", "percent"
        ):
            if is_braced and piece.level < Level.ATOM and not piece.text.startswith("("):
                raise cursor.error(
                    "braces do not show in print, so this could apply to less; use brackets"
                )
            if cursor.take_mark("!"):
                if is_mark(cursor.peek(), "!"):
                    raise cursor.error("a double factorial cannot be read")
                piece = Piece(f"{piece.at_least(Level.ATOM)}!", Level.POWER)
            elif is_mark(cursor.peek(), "^") and not is_raised:
                piece, is_raised = self.raised(piece, cursor), True
            elif is_token(cursor.peek(), "command", "percent"):
                cursor.take()
                piece = Piece(f"({piece.text}/100)")
            else:
                raise cursor.error(
                    "a second exponent needs braces"
                    if is_mark(cursor.peek(), "^")
                    else "only a name can have this"
                )
        self._depth -= 1
        return piece

    def raised(self, base: Piece, cursor: Cursor) -> Piece:
        cursor.take()
        sign, after = cursor.peek(), cursor.peek(1)
        is_alone = sign is not None and (sign.is_braced or after is None or not after.touches)
        if is_mark(sign, "+") and is_alone and base.text.startswith("("):
            cursor.take()
            return Piece(f"Max(0, {base.text})")
        exponent = self.part(cursor, cursor.script())
        if base.text == applications.EULER:
            return Piece(f"exp({exponent.text})")
        return Piece(f"{base.at_least(Level.ATOM)}^{exponent.at_least(Level.ATOM)}", Level.POWER)

    def _primary(self, cursor: Cursor) -> Piece:
        self.vocabulary.joined_into_words(cursor)
        node = cursor.peek()
        if is_token(node, "digit") or (is_mark(node, ".") and is_token(cursor.peek(1), "digit")):
            return _number(cursor)
        if name := read_name(cursor):
            return applications.named(self, name, cursor)
        node = cursor.take()
        if isinstance(node, Group):
            return self._group(node, cursor)
        if node.kind == "word" or is_token(node, "command", "root"):
            return applications.standard_function(
                self, FUNCTION_WORDS.get(node.text, "sqrt"), cursor
            )
        if node.kind == "command":
            return constructs.command(self, node, cursor)
        if is_mark(node, "|"):
            self._open_bars += 1
            inside = self.sum(cursor)
            self._open_bars -= 1
            if not cursor.take_mark("|"):
                raise cursor.error("this bar is not closed", node.at)
            return Piece(f"Abs({inside.text})")
        problem = (
            "dots cannot be read; write a sum or a product"
            if node.text == "..."
            else "a value is needed here"
        )
        raise cursor.error(problem, node.at)

    def _group(self, group: Group, cursor: Cursor) -> Piece:
        if group.opener == "cases":
            return conditions.cases(self, group, cursor)
        if (
            group.opener == "("
            and len(group.items) == 1
            and is_group(column := group.items[0], "array")
        ):
            rows = [row for row in split(getattr(column, "items", ()), ROW)[0] if row]
            if len(rows) == 2:
                return Piece(f"binomial({', '.join(self.part(cursor, row).text for row in rows)})")
        if group.opener == "array":
            raise cursor.error(
                "an array cannot be read, unless it lists cases after a brace", group.at
            )
        inside = self.whole(cursor.inside(group.items, group.at))
        if group.opener in _ENCLOSING:
            return Piece(f"{_ENCLOSING[group.opener]}({inside.text})")
        return inside if group.opener == "{" else Piece(inside.at_least(Level.ATOM))


def _number(cursor: Cursor) -> Piece:
    """Digits that print side by side, with a decimal point, or {,} between thousands."""
    digits = ""
    while True:
        node, following = cursor.peek(), [is_token(cursor.peek(k), "digit") for k in range(1, 5)]
        is_comma = isinstance(node, Group) and len(node.items) == 1 and is_mark(node.items[0], ",")
        if isinstance(node, Token) and node.kind == "digit":
            is_thousands = following[:3] == [True, True, False] and "." not in digits
            if digits and node.is_set_apart and not is_thousands:
                raise cursor.error("two numbers stand side by side")
            digits += node.text
        elif is_mark(node, ".") and following[0] and "." not in digits:
            digits += "."
        elif not (
            is_comma
            and following == [True, True, True, False]
            and digits.strip("0")
            and "." not in digits
        ):
            break
        cursor.take()
    if (
        is_token(node, "command", "frac")
        and all(_is_whole(cursor.peek(k)) for k in (1, 2))
        and "." not in digits
    ):
        raise cursor.error("this could be a mixed number or a product")
    touching = takewhile(lambda n: isinstance(n, Token) and n.touches, map(cursor.peek, range(3)))
    if re.match(r"[eE][+-]?\d", "".join(n.text for n in touching if isinstance(n, Token))):
        raise cursor.error(
            "this could be a power of ten; write \\times 10^{...}, or a space before the letter"
        )
    return Piece(digits)


def _is_whole(node: Node | None) -> bool:
    items = node.items if isinstance(node, Group) else [node]
    return all(is_token(item, "digit") for item in items)
