"""The non-homogeneous Poisson process, defined by its mean value function."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import sympy as sp

from srsym.errors import AssumptionError, DerivationError, InputError, ModelError, did_you_mean
from srsym.models import likelihoods, ode
from srsym.models.curve import MEAN, TIME, Curve
from srsym.models.likelihoods import DataSymbols
from srsym.models.objectives import LogLikelihood, Objective, SumOfSquares
from srsym.notation.assumptions import Assumptions, read_assumptions
from srsym.notation.formulas import Formula, read_value
from srsym.symbolic.domain import Domain
from srsym.symbolic.forms import factored
from srsym.symbolic.names import replace_names, symbols_of, unused_name
from srsym.symbolic.printing import latex, text
from srsym.symbolic.steps import Derivation, Step

Kind = TypeVar("Kind", bound=Objective)


@dataclass(frozen=True, init=False, repr=False)
class NHPP:
    """A software reliability growth model, from its mean value function m(t).

    Every symbol other than the time `t` is a parameter, and is positive unless `assume` says
    otherwise. Results are written in the SymPy symbols that the model was given, or in plain
    ones if it was given as text.

    >>> model = NHPP("a*(1 - exp(-b*t))")
    >>> model.intensity, model.total_faults
    (a*b*exp(-b*t), a)
    """

    name: str | None
    _curve: Curve
    _symbols: tuple[sp.Symbol, ...]
    _origin: Derivation

    def __init__(
        self, mean: Formula, assume: Assumptions = None, *, name: str | None = None
    ) -> None:
        self._set(read_value(mean), _domain(assume, mean), mean, name, Derivation())

    @classmethod
    def from_ode(
        cls, equation: Formula, assume: Assumptions = None, *, name: str | None = None
    ) -> "NHPP":
        """The model whose m(t) solves a first-order differential equation with m(0) = 0.

        >>> NHPP.from_ode("m'(t) = b*(a - m(t))").mean
        a*(1 - exp(-b*t))
        """
        domain = _domain(assume, equation)
        mean, steps = ode.solve(ode.read_rate(equation), domain)
        model = cls.__new__(cls)
        model._set(mean, domain, equation, name, steps)
        return model

    def _set(
        self, mean: sp.Expr, domain: Domain, source: Formula, name: str | None, origin: Derivation
    ) -> None:
        known = symbols_of(mean)
        for stray in sorted(domain.names - domain.about(known).names):
            raise AssumptionError(
                f"assume mentions {stray}, which is not in the model{did_you_mean(stray, known)}"
            )
        if any(
            power.base.name in ("e", "E") for power in mean.atoms(sp.Pow) if power.base.is_Symbol
        ):
            warnings.warn(
                "e is a parameter of this model; the exponential is written exp(...)", stacklevel=3
            )
        domain, solved = domain.without_equalities()
        curve = Curve(replace_names(mean, solved), domain)
        curve.validate()
        own = tuple(symbols_of(source).values()) if isinstance(source, sp.Basic) else ()
        vars(self).update(name=name, _curve=curve, _symbols=own, _origin=origin)

    @property
    def parameters(self) -> tuple[str, ...]:
        return self._curve.parameters

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What is assumed of the parameters, as text that `assume` accepts."""
        return self._curve.domain.describe(self.parameters)

    @property
    def mean(self) -> sp.Expr:
        """m(t), the expected number of failures by the time t."""
        return in_own_symbols(self, self._curve.mean)

    @property
    def intensity(self) -> sp.Expr:
        """λ(t) = m'(t)."""
        return in_own_symbols(self, self._curve.intensity)

    @property
    def total_faults(self) -> sp.Expr:
        """m(∞), which is `oo` for a model in which failures never stop."""
        return in_own_symbols(self, self._curve.total)

    @property
    def remaining_faults(self) -> sp.Expr:
        """m(∞) - m(t)."""
        total = self._curve.total
        return (
            total if total.is_infinite else in_own_symbols(self, factored(total - self._curve.mean))
        )

    @property
    def mtbf(self) -> sp.Expr:
        """The instantaneous mean time between failures, 1/λ(t)."""
        return 1 / self.intensity

    @property
    def cumulative_mtbf(self) -> sp.Expr:
        """t/m(t)."""
        return in_own_symbols(self, TIME / self._curve.mean)

    def reliability(self, x: Formula | None = None, t: Formula | None = None) -> sp.Expr:
        """R(x | t) = exp(m(t) - m(t + x)), the probability of no failure in (t, t + x]."""
        mission, start = self._argument(x, "x"), self._argument(t, TIME.name)
        exponent = self._curve.at(start) - self._curve.at(start + mission)
        return in_own_symbols(self, sp.exp(factored(exponent)))

    def remaining_distribution(self, k: Formula | None = None) -> sp.Expr:
        """The probability that exactly k faults remain at the time t: a Poisson law."""
        remaining, count = self.remaining_faults, self._argument(k, "k")
        if remaining.is_infinite:
            raise DerivationError(
                f"infinitely many faults remain at any time, as {text(self.mean)} has no bound"
            )
        return in_own_symbols(self, remaining**count * sp.exp(-remaining) / sp.factorial(count))

    def _argument(self, given: Formula | None, usual: str) -> sp.Expr:
        if given is None:
            return sp.Symbol(unused_name(usual, self.parameters))
        value = read_value(given)
        if value.is_negative:
            raise InputError(f"{usual} cannot be negative, but is {value}")
        return replace_names(value, symbols_of(given)) if isinstance(given, sp.Basic) else value

    def likelihood(self, kind: str = "times", **names: str) -> LogLikelihood:
        """The log-likelihood of `"times"` t[i] until T, or of `"counts"` y[i] in (t[i-1], t[i]].

        `times`, `counts`, `size`, `end` and `index` rename t, y, n, T and i.
        """
        likelihoods.check_kind(kind)
        data = DataSymbols.beside(self._curve, names)
        derive = likelihoods.times_loglik if kind == "times" else likelihoods.counts_loglik
        return self._objective(LogLikelihood, derive(self._curve, data), data.assumptions(kind))

    def least_squares(self, kind: str = "times", **names: str) -> SumOfSquares:
        """The sum of squares of i - m(t[i]), or of y[i] - m(t[i]) for cumulative `"counts"`."""
        likelihoods.check_kind(kind)
        data = DataSymbols.beside(self._curve, names)
        steps = likelihoods.sum_of_squares(self._curve, data, kind)
        return self._objective(SumOfSquares, steps, data.assumptions(kind))

    def _objective(self, kind: type[Kind], steps: Derivation, on_data: tuple[str, ...]) -> Kind:
        steps = steps.mapped(lambda expr: in_own_symbols(self, expr))
        symbols = tuple(in_own_symbols(self, sp.Symbol(name)) for name in self.parameters)
        return kind(steps[-1].right, symbols, self.assumptions + on_data, steps)

    @cached_property
    def derivation(self) -> Derivation:
        """The steps from the model's definition to its measures."""
        m, x, k = MEAN(TIME), self._argument(None, "x"), self._argument(None, "k")
        opening = (
            "Solve for m(t)." if self._origin else "The expected number of failures by the time t."
        )
        steps = [
            Step("mean", m, self.mean, opening),
            Step(
                "intensity",
                sp.Function("lambda")(TIME),
                self.intensity,
                "The intensity is the derivative of m(t).",
            ),
        ]
        if self._curve.limit is not None:
            steps.append(
                Step(
                    "total-faults",
                    MEAN(sp.oo),
                    self.total_faults,
                    "Let t grow for the total number of faults.",
                )
            )
        if self._curve.limit is not None and not self._curve.limit.is_infinite:
            steps += [
                Step(
                    "remaining-faults",
                    MEAN(sp.oo) - m,
                    self.remaining_faults,
                    "Subtract those found by the time t.",
                ),
                Step(
                    "remaining-distribution",
                    sp.Function("P")(k, TIME),
                    self.remaining_distribution(),
                    "The number that remain is a Poisson variable with that mean.",
                ),
            ]
        steps += [
            Step(
                "reliability",
                sp.Function("R")(x, TIME),
                self.reliability(),
                f"No failure in (t, t + {x}] has the Poisson probability of zero.",
            ),
            Step(
                "mtbf",
                sp.Function("MTBF")(TIME),
                self.mtbf,
                "The instantaneous mean time between failures is 1 over the intensity.",
            ),
        ]
        return self._origin.mapped(lambda expr: in_own_symbols(self, expr)) + Derivation(
            tuple(steps)
        )

    def __repr__(self) -> str:
        named = f", name={self.name!r}" if self.name else ""
        unusual = [
            line for line in self.assumptions if line.removesuffix(" > 0") not in self.parameters
        ]
        return f"NHPP({text(self.mean)!r}{f', assume={unusual}' if unusual else ''}{named})"

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle m(t) = {latex(self.mean)}$"


def _domain(assume: Assumptions, source: Formula) -> Domain:
    """The assumptions on the parameters. Time is positive, whatever its symbol declares."""
    return read_assumptions(assume, source).without(TIME.name)


def curve_of(model: NHPP) -> Curve:
    """The model in plain symbols, for the other layers."""
    if not isinstance(model, NHPP):
        raise ModelError(
            f"a model is needed, such as srsym.NHPP(...) or srsym.model(...), not {model!r}"
        )
    return model._curve


def in_own_symbols(model: NHPP, expr: sp.Expr) -> sp.Expr:
    return replace_names(expr, {symbol.name: symbol for symbol in model._symbols})


def derive(model: NHPP) -> Derivation:
    """The model's measures, its likelihood for failure times, score equations and information."""
    curve_of(model)
    return model.derivation + model.likelihood().derivation
