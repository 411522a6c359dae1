"""LaTeX source as a flat list of tokens, with one spelling for each thing."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from srsym.errors import FormulaError
from srsym.notation.text import error_at
from srsym.symbolic.printing import GREEK, greek_name

Kind = Literal["letter", "digit", "word", "text", "command", "mark", "begin", "end"]


@dataclass(frozen=True)
class Token:
    """`touches` says that nothing stands between it and the token before, not even a brace.

    `space` is the spacing command before it, if any.
    """

    kind: Kind
    text: str
    at: int
    touches: bool = False
    is_upright: bool = False
    is_braced: bool = False
    space: str = ""

    @property
    def is_set_apart(self) -> bool:
        return bool(self.space)


def _spellings(table: str) -> dict[str, str]:
    rows = (row.split() for row in table.strip().splitlines())
    return {other: usual for usual, *others in rows for other in others}


_MARKS = _spellings(
    r"""
    * \cdot \times \ast \star \bullet \cdotp × · ⋅ ∗ ∙
    / \div \slash ÷ ∕ ⁄
    - − – ‐ ‑
    = \equiv \coloneqq \triangleq := ≡ ≔
    <= \le \leq \leqslant \leqq ≤ ⩽
    >= \ge \geq \geqslant \geqq ≥ ⩾
    != \ne \neq ≠
    < \lt
    > \gt
    ' \prime ′ ’
    ( \lparen
    ) \rparen
    [ \lbrack
    ] \rbrack
    \{ \lbrace
    \} \rbrace
    | \vert \mid
    |( \lvert
    |) \rvert
    \lfloor ⌊
    \rfloor ⌋
    \lceil ⌈
    \rceil ⌉
    and \wedge \land ∧
    or \vee \lor ∨
    <=> \iff \Leftrightarrow \Longleftrightarrow ⇔ ⟺
    => \implies \Rightarrow \Longrightarrow \therefore ⇒ ⟹
    ... \dots \ldots \cdots \dotsc …
    \\ \cr \newline
    """
)
_COMMANDS = _spellings(
    r"""
    frac \dfrac \tfrac \cfrac \nicefrac \sfrac
    binom \dbinom \tbinom
    hat \widehat
    bar \overline
    tilde \widetilde
    cal \mathcal \mathscr \mathbb \mathfrak
    sum ∑
    prod ∏
    int \smallint ∫
    partial ∂
    infty ∞
    root √
    percent \%
    """
)
_PLAIN_COMMANDS = "frac binom sqrt hat bar tilde sum prod int partial infty over choose substack"
FUNCTION_WORDS = {
    **{name: name for name in "exp log sin cos tan sinh cosh tanh erf erfc erfi Ei sqrt".split()},
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan")},
    **{
        f"{prefix}{name}": f"a{name}"
        for prefix in ("a", "ar", "arc")
        for name in ("sinh", "cosh", "tanh")
    },
    **{f"a{name}": f"a{name}" for name in ("sin", "cos", "tan")},
    **dict.fromkeys(("LambertW", "ProductLog"), "LambertW"),
    **dict.fromkeys(("sgn", "sign"), "sign"),
    "ln": "log",
    "Exp": "exp",
    "min": "Min",
    "max": "Max",
    "abs": "Abs",
}
_UPRIGHT = "mathrm text textrm textup textnormal mbox hbox operatorname mathop mathsf".split()
_OTHER_FONTS = "mathit textit mathbf textbf boldsymbol bm mathnormal".split()
_SILENT = (
    r", ; : ! > quad qquad enspace thinspace medspace thickspace negthinspace hfill displaystyle "
    "textstyle scriptstyle scriptscriptstyle limits nolimits nonumber notag allowbreak mathstrut "
    "strut middle it bf [ ] ( )"
).split()
_SPACES = (r"\,", r"\;", r"\:", "\\ ", "~", r"\quad", r"\qquad")
_WITH_SILENT_ARGUMENT = ("tag", "label", "hspace", "vspace", "vphantom", "phantom", "hphantom")
_SIZED = re.compile(r"(left|right|mleft|mright|[bB]igg?[lrm]?)")
_ACCENTS = {"\u0302": "hat", "\u0304": "bar", "\u0305": "bar", "\u0303": "tilde"}
_PIECE = re.compile(r"\\[a-zA-Z]+|\\.|:=|<=|>=|\.\.\.|.", re.DOTALL)
_ARGUMENT = re.compile(r"\*?\s*\{((?:[^{}]|\{[^{}]*\})*)\}")


def tokenise(source: str) -> list[Token]:
    return list(_Scanner(source).tokens())


class _Scanner:
    def __init__(self, source: str) -> None:
        self._source, self._position, self._last_end = source, 0, -1

    def tokens(self) -> Iterator[Token]:
        space = ""
        while match := _PIECE.match(self._source, self._position):
            self._position = match.end()
            found = list(self._translated(match[0], match.start()))
            for number, token in enumerate(found):
                yield replace(
                    token, touches=number > 0 or match.start() == self._last_end, space=space
                )
            space = "" if found else match[0] if match[0] in _SPACES else space
            self._last_end = self._position if found else self._last_end

    def _take(self, pattern: str | re.Pattern[str]) -> re.Match[str] | None:
        match = re.compile(pattern).match(self._source, self._position)
        self._position = match.end() if match else self._position
        return match

    def _error(self, at: int, problem: str) -> FormulaError:
        return error_at(self._source, at, problem)

    def _translated(self, piece: str, at: int) -> Iterator[Token]:
        if (
            piece.isspace()
            or piece in ("~", "$", "\u200b", "\u2061", "\u2062")
            or piece[1:].isspace()
        ):
            return
        if piece == "\\\\":
            self._take(r"\[\s*-?[\d.]+\s*(pt|ex|em|mm|cm)\s*\]")
        if piece in _MARKS or piece in _MARKS.values() or piece in tuple("+^_{},;.!&"):
            yield Token("mark", _MARKS.get(piece, piece), at)
        elif piece in _COMMANDS:
            yield Token("command", _COMMANDS[piece], at)
        elif piece[0] == "\\" and len(piece) > 1:
            yield from self._command(piece[1:], at)
        else:
            yield from self._character(piece, at)

    def _command(self, name: str, at: int) -> Iterator[Token]:
        if name in GREEK or name == "ell" or (name[:2] == "up" and name[2:] in GREEK):
            yield Token("letter", name if name in (*GREEK, "ell") else name[2:], at)
        elif (name in FUNCTION_WORDS and name != "sqrt") or name == "Pr":
            yield Token("word", name, at, is_upright=True)
        elif name in _PLAIN_COMMANDS.split():
            yield Token("command", name, at)
        elif name in _UPRIGHT or name in _OTHER_FONTS:
            yield from self._in_font(name, at)
        elif name == "rm":
            if word := self._take(r"\s*([A-Za-z]+)(?=\s*\})"):
                yield _word(word[1], at, is_upright=True)
        elif name in ("begin", "end"):
            yield from self._environment(name, at)
        elif _SIZED.fullmatch(name):
            if bar := self._take(r"\s*(\.|\||\\vert(?![a-zA-Z]))"):
                side = {"left": "(", "l": "(", "right": ")", "r": ")"}
                edge = side.get(name.lstrip("m"), side.get(name[-1], ""))
                yield from [Token("mark", f"|{edge}", at)] * (bar[1] != ".")
        elif name in _WITH_SILENT_ARGUMENT:
            if not self._take(_ARGUMENT):
                raise self._error(at, f"\\{name} needs an argument in braces")
        elif name not in _SILENT:
            raise self._error(
                at, f"\\{name if name.isprintable() else '?'} is not a command that can be read"
            )

    def _in_font(self, font: str, at: int) -> Iterator[Token]:
        start, is_upright = self._position, font in _UPRIGHT
        argument = self._take(_ARGUMENT) or self._take(r"\s*([A-Za-z])")
        content = re.sub(r"\\[ ,;:!]|~|[{}]", " ", argument[1]).strip() if argument else "\\"
        is_prose = font.startswith("text") or font.endswith("box")
        if not content:
            return
        if re.fullmatch(r"[A-Za-z]+" if is_prose else r"[A-Za-z ]+", content):
            yield _word(content.replace(" ", ""), at, is_upright=is_upright)
        elif is_prose and re.search(r"[^\W\d_]{2}", re.sub(r"\\[a-zA-Z]+", "", content)):
            yield Token("text", content, at)
        else:
            # A formula in another font is still a formula: read its braces as a group.
            self._position = start

    def _environment(self, which: str, at: int) -> Iterator[Token]:
        name = self._take(r"\s*\{\s*([a-zA-Z]+)\*?\s*\}")
        if not name:
            raise self._error(at, f"\\{which} needs the name of an environment")
        if which == "begin" and name[1] in ("array", "alignat", "alignedat"):
            self._take(_ARGUMENT)
        yield Token("begin" if which == "begin" else "end", name[1], at)

    def _character(self, character: str, at: int) -> Iterator[Token]:
        form = unicodedata.decomposition(character).partition(" ")[0]
        if form in ("<super>", "<sub>"):
            run = character
            while (
                more := self._source[self._position : self._position + 1]
            ) and unicodedata.decomposition(more).startswith(form):
                run, self._position = run + more, self._position + 1
            script = unicodedata.normalize("NFKC", run)
            yield Token("mark", "^" if form == "<super>" else "_", at)
            yield from (replace(token, at=at) for token in tokenise(f"{{{script}}}"))
            return
        base, *accents = list(unicodedata.normalize("NFKD", character))
        combining = self._take("[\u0302-\u0305]+")
        for accent in [*accents, *(combining[0] if combining else "")]:
            if accent not in _ACCENTS:
                raise self._error(at, f"unexpected {character!r}")
            yield Token("command", _ACCENTS[accent], at)
        if base in "0123456789":
            yield Token("digit", base, at)
        elif name := greek_name(base) or (base if base.isascii() and base.isalpha() else None):
            yield Token("letter", "ell" if character == "ℓ" else name, at)
        elif base != character and base in "+-=()[],.!/<>":
            yield Token("mark", base, at)
        else:
            raise self._error(at, f"unexpected {character!r}")


def _word(letters: str, at: int, *, is_upright: bool) -> Token:
    return Token("letter" if len(letters) == 1 else "word", letters, at, is_upright=is_upright)
