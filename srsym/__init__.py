"""Symbolic-numeric derivation for software reliability models, and audits of published formulas."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from srsym.errors import InputError

if TYPE_CHECKING:
    from srsym.audit.check import check
    from srsym.audit.claims import Erratum
    from srsym.audit.paper import Audit
    from srsym.data.failures import FailureCounts, FailureTimes
    from srsym.inference.fitting import fit
    from srsym.models.catalogue import model
    from srsym.models.nhpp import NHPP, derive
    from srsym.numeric.evaluation import evaluate
    from srsym.release import costs
    from srsym.release.optimum import optimal_release

__version__ = "0.1.0"

__all__ = [
    "NHPP",
    "Audit",
    "Erratum",
    "FailureCounts",
    "FailureTimes",
    "InputError",
    "check",
    "costs",
    "derive",
    "evaluate",
    "fit",
    "model",
    "optimal_release",
]

# Loaded on first use, so that `srsym --help` does not wait for SymPy.
_HOMES = {
    "NHPP": "models.nhpp",
    "Audit": "audit.paper",
    "Erratum": "audit.claims",
    "FailureCounts": "data.failures",
    "FailureTimes": "data.failures",
    "check": "audit.check",
    "derive": "models.nhpp",
    "evaluate": "numeric.evaluation",
    "fit": "inference.fitting",
    "model": "models.catalogue",
    "optimal_release": "release.optimum",
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "costs":
            return import_module("srsym.release.costs")
        if name not in _HOMES:
            raise AttributeError(f"module 'srsym' has no attribute {name!r}")
        return getattr(import_module(f"srsym.{_HOMES[name]}"), name)
