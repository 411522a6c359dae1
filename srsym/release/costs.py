"""Cost terms. Each is a SymPy expression in the release time T and the mean value function m.

Add them, and any formula of your own, to make a cost for `optimal_release`. An argument is a
name, a number or a formula.

>>> testing("c3") + fixing("c1") + field_failures("c2", life="L")
T*c3 + c1*m(T) + c2*(m(L) - m(T))
"""

import sympy as sp

from srsym.models.curve import MEAN
from srsym.notation.formulas import Formula, read_value
from srsym.symbolic.forms import factored
from srsym.symbolic.names import replace_names

__all__ = [
    "exponential_delay",
    "field_failures",
    "fixing",
    "linear_delay",
    "testing",
    "truncated_exponential_mean",
    "warranty",
]

RELEASE_TIME = sp.Symbol("T")


def _read(formula: Formula) -> sp.Expr:
    return read_value(formula, {MEAN.name: MEAN})


def testing(rate: Formula) -> sp.Expr:
    """rate * T: the cost of testing, per unit of time."""
    return _read(rate) * RELEASE_TIME


def fixing(cost: Formula, repair_time: Formula = 1) -> sp.Expr:
    """cost * repair_time * m(T): fixing the faults found in test.

    `cost` is per fault, or per unit of time if a mean `repair_time` is given.
    """
    return _read(cost) * _read(repair_time) * MEAN(RELEASE_TIME)


def field_failures(cost: Formula, life: Formula = sp.oo, repair_time: Formula = 1) -> sp.Expr:
    """cost * repair_time * (m(life) - m(T)): failures from the release to the end of life."""
    return _read(cost) * _read(repair_time) * (MEAN(_read(life)) - MEAN(RELEASE_TIME))


def warranty(cost: Formula, period: Formula, repair_time: Formula = 1) -> sp.Expr:
    """cost * repair_time * (m(T + period) - m(T)): failures in a period after the release."""
    return field_failures(cost, RELEASE_TIME + _read(period), repair_time)


def linear_delay(rate: Formula, due: Formula) -> sp.Expr:
    """rate * (T - due) for a release after the due date, and nothing before it."""
    return _once_due(_read(rate) * (RELEASE_TIME - _read(due)), due)


def exponential_delay(scale: Formula, growth: Formula, due: Formula) -> sp.Expr:
    """scale * (exp(growth * (T - due)) - 1) after the due date, and nothing before it."""
    lateness = RELEASE_TIME - _read(due)
    return _once_due(_read(scale) * (sp.exp(_read(growth) * lateness) - 1), due)


def _once_due(penalty: sp.Expr, due: Formula) -> sp.Expr:
    return sp.Piecewise((penalty, sp.Ge(RELEASE_TIME, _read(due))), (0, True))


def truncated_exponential_mean(rate: Formula, limit: Formula) -> sp.Expr:
    """The mean of an exponential repair time with this rate, given that it is at most `limit`."""
    time, speed, longest = sp.symbols("time speed longest", positive=True)
    density = speed * sp.exp(-speed * time)
    mass, moment = (sp.integrate(f, (time, 0, longest)) for f in (density, time * density))
    mean = factored(sp.expand(moment)) / mass
    return replace_names(mean, {speed.name: _read(rate), longest.name: _read(limit)})
