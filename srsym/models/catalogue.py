"""Models from the literature. An entry is only a formula, its parameters' ranges and a source."""

from functools import cache
from typing import Any, NamedTuple

from srsym.errors import ModelError, did_you_mean
from srsym.models.hazard import Hazard
from srsym.models.nhpp import NHPP


class Entry(NamedTuple):
    formula: str
    source: str
    assume: tuple[str, ...] = ()
    family: type[NHPP] | type[Hazard] = NHPP


CATALOGUE = {
    "goel-okumoto": Entry(
        "a*(1 - exp(-b*t))",
        "Goel and Okumoto, Time-Dependent Error-Detection Rate Model for Software Reliability "
        "and Other Performance Measures",
    ),
    "delayed-s": Entry(
        "a*(1 - (1 + b*t)*exp(-b*t))",
        "Yamada, Ohba and Osaki, S-Shaped Reliability Growth Modeling for Software Error Detection",
    ),
    "inflection-s": Entry(
        "a*(1 - exp(-b*t))/(1 + beta*exp(-b*t))",
        "Ohba, Inflection S-Shaped Software Reliability Growth Model",
    ),
    "weibull": Entry(
        "a*(1 - exp(-b*t^c))",
        "Goel, Software Reliability Models: Assumptions, Limitations, and Applicability",
    ),
    "pareto": Entry(
        "N_0*(1 - (a/(t + a))^lambda)",
        "Choi and Yoon, Error Forecasting & Optimal Stopping Rule under Decreasing Failure Rate",
    ),
    "musa-okumoto": Entry(
        "a*log(1 + b*t)",
        "Musa and Okumoto, A Logarithmic Poisson Execution Time Model for Software Reliability "
        "Measurement",
    ),
    "duane": Entry("a*t^b", "Duane, Learning Curve Approach to Reliability Monitoring"),
    "jelinski-moranda": Entry(
        "phi*(N - i + 1)", "Jelinski and Moranda, Software Reliability Research", family=Hazard
    ),
    "moranda-geometric": Entry(
        "D*k^(i - 1)",
        "Moranda, Event-Altered Rate Models for General Reliability Analysis",
        ("k < 1",),
        Hazard,
    ),
    "schick-wolverton": Entry(
        "phi*(N - i + 1)*t",
        "Schick and Wolverton, Assessment of Software Reliability",
        family=Hazard,
    ),
    "littlewood-verrall": Entry(
        "alpha/(t + beta_0 + beta_1*i)",
        "Littlewood and Verrall, A Bayesian Reliability Growth Model for Computer Software",
        ("beta_0 real", "beta_0 + beta_1 > 0"),
        Hazard,
    ),
}


def model(name: str) -> Any:
    """A model from the catalogue: an `NHPP` or a `Hazard`.

    >>> model("duane").intensity
    a*b*t**(b - 1)
    """
    if not isinstance(name, str) or name.lower() not in CATALOGUE:
        raise ModelError(
            f"no model is named {name}{did_you_mean(str(name), CATALOGUE)}; "
            f"the catalogue has {', '.join(CATALOGUE)}"
        )
    return _built(name.lower())


@cache
def _built(name: str) -> Any:
    entry = CATALOGUE[name]
    return entry.family(entry.formula, entry.assume, name=name)
