"""The ways out in the results."""

from typing import Any

import geopandas

from ..results import Result


def ways_out_fields(result: Result) -> dict[str, Any]:
    """Its fields of summary.json."""
    return {}


def ways_out_layers(result: Result) -> dict[str, geopandas.GeoDataFrame]:
    """Its layers of plan.gpkg, by name."""
    return {}


def ways_out_zone_columns(result: Result) -> dict[str, Any]:
    """Its columns of the zones' layer."""
    return {}
