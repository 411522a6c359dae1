"""Spellings of editors and converters that span several tokens, rewritten before the rest."""

import re

from srsym.notation.text import error_at

_APART = (
    r"(?:\\q?quad|\\[lc]?dots|\\hfill|\\eqno|\\hspace\*?\{[^{}]*\}"
    r"|\\ \\ |~~|&&|…|\.{3}|(?<=\S)\s?\$|\\\])"
)
_NUMBER = r"\(\s*[A-Z]?\.?\d+(?:[.-]\d+)*[a-z]?\s*\)"
_EQUATION_NUMBER = re.compile(
    rf"{_APART}(?:{_APART}|[\s.]|\\ ){{0,80}}+"
    rf"(?:{_NUMBER}|\\(?:text|mbox|mathrm)\s*\{{\s*{_NUMBER}\s*\}})"
    r"(?=[\s$.,]*(?:\\\\|\\end|\\\]|$))"
)
_MATHTYPE_SLASH = re.compile(
    r"\\mathord\s*\{\s*\\left/\s*\{\s*\\vphantom.{0,400}?\\right\.\s*\\kern-\\nulldelimiterspace\s*\}"
)
_CAPITAL_AS_OPERATOR = re.compile(r"(?:\\Sigma|Σ)(?=\s*_\s*\{\s*[a-z]\s*=)")
_MINUS_TWICE = re.compile(r"[-−][\s{}]*(?:\\nonumber\s*)?\\\\(?:[\s&{}]|\\q?quad)*[-−]")


def plainer(source: str) -> str:
    """Blanks keep every position as it is in the source."""
    if twice := _MINUS_TWICE.search(source):
        raise error_at(
            source, twice.start(), "a minus on both sides of a line break could count once or twice"
        )
    source = _EQUATION_NUMBER.sub(lambda match: " " * len(match[0]), source)
    source = _MATHTYPE_SLASH.sub(lambda match: "/".ljust(len(match[0])), source)
    return _CAPITAL_AS_OPERATOR.sub(lambda match: "∑".ljust(len(match[0])), source)
