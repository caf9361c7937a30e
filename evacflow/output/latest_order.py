"""The latest time to order in the results."""

from typing import Any

import geopandas

from ..results import Result
from .finding import Finding, Summary


def latest_order_fields(result: Result) -> dict[str, Any]:
    """Its fields of summary.json."""
    return {}


def latest_order_layers(result: Result) -> dict[str, geopandas.GeoDataFrame]:
    """Its layers of plan.gpkg, by name."""
    return {}


def latest_order_zone_columns(result: Result) -> dict[str, Any]:
    """Its columns of the zones' layer."""
    return {}


def latest_order_findings(summary: Summary) -> list[Finding]:
    """What the first screen and the terminal say of it."""
    return []
