"""Exact city evacuation plans from OpenStreetMap roads with fuzzy capacities."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import DownloadError, InputError

if TYPE_CHECKING:
    from .plan import Plan, run
    from .scenario import Scenario

__all__ = ["DownloadError", "InputError", "Plan", "Scenario", "run"]

_LOADED_ON_USE = {"Plan": ".plan", "run": ".plan", "Scenario": ".scenario"}


def __getattr__(name: str) -> Any:
    """The GIS libraries take seconds to import, and `evacflow --help` needs none of them."""
    if name not in _LOADED_ON_USE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_LOADED_ON_USE[name], __name__), name)
