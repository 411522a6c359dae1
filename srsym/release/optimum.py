"""`optimal_release`: the release time at which a cost is lowest."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain

import sympy as sp

from srsym.errors import DerivationError, InputError
from srsym.models.base import in_own_symbols
from srsym.models.curve import MEAN, TIME, Mean
from srsym.models.nhpp import NHPP, curve_of
from srsym.notation.assumptions import Assumptions, read_assumptions
from srsym.notation.formulas import Formula, read_value
from srsym.numeric.axes import MODERATE, WIDE
from srsym.numeric.limits import confirmed_limit
from srsym.numeric.minimum import Minimum, Where
from srsym.numeric.precise import to_float, to_sympy
from srsym.numeric.sampling import sampler_for
from srsym.numeric.values import Values, by_name, read_values, require_inside
from srsym.release.costs import RELEASE_TIME
from srsym.release.problem import Problem
from srsym.symbolic.domain import Domain
from srsym.symbolic.names import depends_on, replace_names, symbols_of
from srsym.symbolic.printing import text
from srsym.symbolic.steps import Derivation, Step

_DEFINITIONS = {MEAN.name: sp.Lambda(TIME, Mean(TIME, 0))}
# Enough to meet each branch: which one is the minimum can depend on the parameters.
_CONFIRMATIONS, _TRIES = 40, 150

_EXPLANATIONS: Mapping[Where, str] = {
    "lower": "at the start of the range",
    "upper": "at the end of the range",
    "kink": "at a kink of the cost",
    "jump": "just beside a jump of the cost",
    "stationary": "where the derivative is zero",
    "never": "the cost falls for ever",
}


@dataclass(frozen=True, repr=False)
class Release:
    """The result of `optimal_release`. Without `values`, `time`, `cost` and `where` are None.

    `closed_form` is a formula for the best time, or None. With values it has been confirmed
    against `time`. Without, it is the minimum that lies inside the range, when there is one.
    """

    time: float | None
    cost: float | None
    where: Where | None
    closed_form: sp.Expr | None
    expected_cost: sp.Expr
    first_derivative: sp.Expr
    second_derivative: sp.Expr
    assumptions: tuple[str, ...]
    derivation: Derivation

    def __repr__(self) -> str:
        formula = "no closed form" if self.closed_form is None else f"T* = {text(self.closed_form)}"
        if self.where is None:
            return formula + (
                "" if self.closed_form is None else ", where the minimum lies inside the range"
            )
        return (
            f"T* = {self.time:.7g}, cost {self.cost:.7g}: {_EXPLANATIONS[self.where]}\n  {formula}"
        )


def optimal_release(
    model: NHPP,
    cost: Formula,
    values: Values | None = None,
    within: Sequence[Formula | None] | None = None,
    assume: Assumptions = None,
) -> Release:
    """The global minimum of a cost written in the release time `T` and the model's `m(...)`.

    `within` is the range of T, by default from 0 without end. Its ends may be formulas.

    >>> import srsym
    >>> model, cost = srsym.model("goel-okumoto"), "c1*m(T) + c2*(m(oo) - m(T)) + c3*T"
    >>> optimal_release(model, cost, {"a": 34, "b": 0.00579, "c1": 1, "c2": 5, "c3": 0.1})
    T* = 356.4105, cost 86.91221: where the derivative is zero
      T* = log(a*b*(c2 - c1)/c3)/b
    """
    problem = _stated(model, cost, within, assume, values)
    minimum, numbers = None, {}
    if values is None and problem.names:
        formula = _interior_formula(problem)
    else:
        numbers = _numbers(problem, values or {})
        minimum = problem.minimum(numbers)
        formula = problem.closed_form(minimum, numbers)
    own = symbols_of(cost) if isinstance(cost, sp.Basic) else {}
    # The symbols of srsym.costs are plain, and must not displace the model's.
    own = {
        name: symbol
        for name, symbol in own.items()
        if symbol.is_real or name not in model.parameters
    }
    steps = _steps(problem, formula, minimum).mapped(
        lambda e: replace_names(in_own_symbols(model, e), own)
    )
    return Release(
        time=float(minimum.position) if minimum else None,
        cost=_lowest_cost(problem, minimum, numbers) if minimum else None,
        where=minimum.where if minimum else None,
        closed_form=None if formula is None else steps["optimum"].right,
        expected_cost=steps["cost"].right,
        first_derivative=steps["first-derivative"].right,
        second_derivative=steps["second-derivative"].right,
        assumptions=problem.domain.describe(problem.names),
        derivation=steps,
    )


def _stated(
    model: NHPP,
    cost: Formula,
    within: Sequence[Formula | None] | None,
    assume: Assumptions,
    values: Values | None,
) -> Problem:
    curve = curve_of(model)
    if RELEASE_TIME.name in curve.parameters:
        raise InputError("T is the release time, so the model's parameter T needs another name")
    general = read_value(cost, _DEFINITIONS)
    if not depends_on(general, RELEASE_TIME):
        raise InputError(f"a cost is a formula in the release time T, and {text(general)} has no T")
    within = (0, None) if within is None else within
    if isinstance(within, str) or not hasattr(within, "__len__") or len(within) != 2:
        raise InputError(f"within is a pair (earliest, latest), not {within!r}")
    lower, upper = (
        end if given is None else read_value(given)
        for given, end in zip(within, (sp.S.Zero, sp.oo), strict=True)
    )
    # A cost coefficient of zero is an ordinary way to switch a term off.
    zeros = [
        f"{name} >= 0"
        for name, value in by_name(values or {}).items()
        if name not in curve.parameters
        and name in symbols_of(general, lower, upper)
        and _is_zero(value)
    ]
    stated = read_assumptions(assume, cost).without(RELEASE_TIME.name)
    return _problem(
        Problem(curve, general, lower, upper, curve.domain & stated & read_assumptions(zeros))
    )


def _is_zero(value: object) -> bool:
    return isinstance(value, int | float | sp.Number) and not value


@lru_cache(maxsize=64)
def _problem(problem: Problem) -> Problem:
    """The first of equal problems, with what it has derived: a sweep of values derives once."""
    if problem.cost.has(sp.nan) or any(
        term.has(sp.oo, -sp.oo) for term in _outside_limits(problem.cost)
    ):
        raise DerivationError(
            "the cost is infinite, as m(oo) is for this model; give the life cycle an end"
        )
    return problem


def _outside_limits(cost: sp.Expr) -> list[sp.Expr]:
    """The parts of the cost other than the limits of its integrals."""
    integrals = cost.atoms(sp.Integral)
    return [
        cost.xreplace(dict.fromkeys(integrals, sp.Dummy())),
        *(node.function for node in integrals),
    ]


def _numbers(problem: Problem, values: Values) -> dict[str, sp.Expr]:
    related = problem.domain.names & by_name(values).keys()
    numbers = read_values(values, list(dict.fromkeys([*problem.names, *sorted(related)])))
    require_inside(problem.domain, numbers)
    lower, upper = (replace_names(end, numbers) for end in (problem.lower, problem.upper))
    if not (lower.is_nonnegative and upper.is_extended_real and lower <= upper):
        raise InputError(
            "within must run from a time of 0 or later to a later one, "
            f"not from {text(lower)} to {text(upper)}"
        )
    return numbers


def _lowest_cost(problem: Problem, minimum: Minimum, numbers: Mapping[str, sp.Expr]) -> float:
    if minimum.where != "never":
        return to_float(minimum.value)
    limit = confirmed_limit(
        replace_names(problem.cost, numbers), RELEASE_TIME.name, sp.oo, Domain()
    )
    return math.nan if limit is None else float(limit)


def _interior_formula(problem: Problem) -> sp.Expr | None:
    """The one formula for the minimum, at all sampled values that put it inside the range."""
    domain = problem.domain
    if not problem.upper.is_infinite:
        domain = domain.where(problem.upper, ">", problem.lower)
    domain, solved = domain.without_equalities()
    sampler = sampler_for(domain, {*problem.names, *symbols_of(*solved.values())} - solved.keys())
    found = []
    for point in chain(
        [sampler.first_point], sampler.points(MODERATE, _TRIES), sampler.points(WIDE, _TRIES)
    ):
        numbers = {name: to_sympy(value) for name, value in point.items()}
        numbers |= {name: replace_names(value, numbers) for name, value in solved.items()}
        try:
            minimum = problem.minimum(numbers)
        except DerivationError:
            continue
        if minimum.where == "stationary":
            found.append(problem.closed_form(minimum, numbers))
            if found[-1] is None or len(found) == _CONFIRMATIONS:
                break
    return found[0] if len(set(found)) == 1 else None


def _steps(problem: Problem, formula: sp.Expr | None, minimum: Minimum | None) -> Derivation:
    cost = sp.Function("C")(RELEASE_TIME)
    steps = [
        Step(
            "cost-general", cost, problem.general, "The expected cost of a release at the time T."
        ),
        Step("cost", cost, problem.cost, "Put in the model."),
        Step(
            "first-derivative",
            cost.diff(RELEASE_TIME),
            problem.slope,
            "Differentiate, inside the range.",
        ),
        Step(
            "second-derivative",
            cost.diff(RELEASE_TIME, 2),
            problem.curvature,
            "Differentiate again.",
        ),
    ]
    if formula is not None:
        reason = f"The lowest cost is {_EXPLANATIONS[minimum.where if minimum else 'stationary']}"
        reason += "." if minimum else ", if it is not at a kink or an end of the range."
        steps.append(Step("optimum", sp.Symbol("T*"), formula, reason))
    return Derivation(tuple(steps))
