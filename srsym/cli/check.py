"""`srsym check`."""

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from srsym.errors import InputError

if TYPE_CHECKING:
    from srsym.models.base import Model

Texts = list[str] | None


def _option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, show_default=False)


def check(
    left: Annotated[
        str,
        typer.Argument(
            metavar="LEFT",
            help="The formula in doubt, as text or LaTeX; - reads it from standard input.",
        ),
    ],
    right: Annotated[
        str | None,
        typer.Argument(
            metavar="[RIGHT]",
            help="What it should equal. Leave it out for a chain, or with --model.",
        ),
    ] = None,
    assume: Annotated[
        Texts, _option("TEXT", "Such as 'c2 > c1' or 'mu real'. Symbols are positive otherwise.")
    ] = None,
    symbols: Annotated[
        Texts, _option("NAMES", "All the symbols of a LaTeX formula, such as a,b,t.")
    ] = None,
    functions: Annotated[Texts, _option("NAMES", "Its functions, such as m.")] = None,
    define: Annotated[Texts, _option("TEXT", "Such as 'm(t) = a*(1 - exp(-b*t))'.")] = None,
    latex: Annotated[
        bool, typer.Option("--latex", help="Read as LaTeX, so that ab is a product.")
    ] = False,
    model: Annotated[str | None, _option("MODEL", "A catalogue name, or a formula in t.")] = None,
    quantity: Annotated[
        str | None,
        _option(
            "NAME",
            "What of the model LEFT should be: mean, intensity, loglik, score-b, "
            "estimator-a, release-time and more.",
        ),
    ] = None,
    data: Annotated[
        str | None, _option("KIND", "The likelihood's data: times (the default) or counts.")
    ] = None,
    rename: Annotated[
        Texts, _option("ROLE=NAME", "Names for the data, such as times=s,counts=n,size=k.")
    ] = None,
    cost: Annotated[
        str | None, _option("TEXT", "The default is c1*m(T) + c2*(m(L) - m(T)) + c3*T.")
    ] = None,
    time_limit: Annotated[float, _option("SECONDS", "For the verdict; the default is 10.")] = 10.0,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")] = False,
    output: Annotated[
        Path | None, _option("FILE", "Also write a report: .tex, .json or .txt.", "--output", "-o")
    ] = None,
) -> None:
    """Compare two formulas, the steps of a chain, or a formula with a model.

    Exits with 0 if it is proved or agrees, 1 if it is refuted or undecided, and 2 on bad input.
    """
    from srsym.audit.check import check_read_by
    from srsym.audit.quantities import Source, check_against_model
    from srsym.notation.written import Reader
    from srsym.report import check_formats, files

    ending = files.check_destination(output, check_formats.BY_ENDING) if output else None
    left = sys.stdin.read() if left == "-" else left
    reader = Reader(symbols=_names(symbols), functions=_names(functions), as_latex=latex)
    definitions = _pairs(define or [], "--define")
    if model is None:
        if quantity or data or rename or cost:
            raise InputError("--quantity, --data, --rename and --cost need --model")
        result = check_read_by(
            reader, [left] if right is None else [left, right], assume, definitions, time_limit
        )
    elif right is not None:
        raise InputError("with --model, give one formula, and name the other side by --quantity")
    else:
        roles = _pairs(_names(rename) or [], "--rename")
        source = Source(
            _model(model, assume or []), data or "times", roles, cost, tuple(assume or ())
        )
        result = check_against_model(left, source, quantity, reader, definitions, time_limit)
    if output and ending:
        files.write_whole(output, check_formats.BY_ENDING[ending](result))
    if as_json:
        sys.stdout.write(check_formats.as_json(result))
    else:
        check_formats.show(result)
    raise typer.Exit(0 if result.holds else 1)


def _names(lists: Texts) -> Texts:
    return [name for each in lists for name in each.replace(",", " ").split()] if lists else None


def _pairs(items: list[str], option: str) -> dict[str, str]:
    for item in items:
        if "=" not in item:
            raise InputError(f"{option} needs a name, = and its meaning, not {item!r}")
    return {name.strip(): body for name, _, body in (item.partition("=") for item in items)}


def _model(source: str, assume: list[str]) -> "Model":
    """Only the assumptions on its own parameters go into a model."""
    from srsym.models.catalogue import model
    from srsym.models.nhpp import NHPP
    from srsym.notation.assumptions import read_assumptions
    from srsym.notation.written import Reader

    if re.fullmatch(r"[A-Za-z][\w-]+", source.strip()):
        return model(source.strip())
    written = Reader(known=frozenset({"t"})).together([source])[0].without_name()
    return NHPP(
        written.whole, [each for each in assume if read_assumptions(each).names <= written.names]
    )
