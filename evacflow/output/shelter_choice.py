"""The choice of shelters in the results."""

from typing import Any

import geopandas

from ..results import Result
from .finding import Finding, Summary


def shelter_choice_fields(result: Result) -> dict[str, Any]:
    """Its fields of summary.json."""
    return {}


def shelter_choice_layers(result: Result) -> dict[str, geopandas.GeoDataFrame]:
    """Its layers of plan.gpkg, by name."""
    return {}


def shelter_choice_findings(summary: Summary) -> list[Finding]:
    """What the first screen and the terminal say of it."""
    return []
