"""The buses in the results."""

from pathlib import Path
from typing import Any

import geopandas

from ..results import Result
from .finding import Finding, Summary


def bus_fields(result: Result) -> dict[str, Any]:
    """Its fields of summary.json."""
    return {}


def bus_layers(result: Result) -> dict[str, geopandas.GeoDataFrame]:
    """Its layers of plan.gpkg, by name."""
    return {}


def bus_findings(summary: Summary) -> list[Finding]:
    """What the first screen and the terminal say of it."""
    return []


def write_buses(result: Result, path: Path) -> None:
    """It is called only if anyone needs a bus."""
