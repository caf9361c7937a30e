"""Puts a scenario's `[junctions]` on its roads."""

import numpy as np

from ..errors import error_at
from ..junctions.arms import find_arms
from ..junctions.rules import JunctionRules, Override
from ..roads.links import Links
from ..roads.segments import Segments
from ..run_log import Weight
from ..scenario import Scenario
from ..scenario.levers import JunctionOverride, JunctionSettings
from .geography import Geography

_NEAR_M = 50
"""An override's point must lie this near its junction."""


def read_junction_rules(
    scenario: Scenario, roads: Segments, links: Links, geography: Geography
) -> JunctionRules:
    settings = scenario.junctions
    if scenario.mode == "walk":
        if settings != JunctionSettings():
            geography.log.warn("People on foot ignore [junctions].", Weight.DETAIL)
        return JunctionRules()

    # A schematic network's capacities allow for its junctions, and its angles mean nothing.
    given = settings.model_fields_set
    is_controlled = not roads.is_schematic or "control" in given
    has_bans = not roads.is_schematic or "turn_bans" in given
    return JunctionRules(
        control=settings.control if is_controlled else "none",
        turn_bans=settings.turn_bans and has_bans,
        keeps_left=roads.keeps_left if settings.drive_on == "auto" else settings.drive_on == "left",
        green_share=settings.green_share,
        overrides=_overrides(settings.override, links, geography),
        capacity_factor=scenario.conditions.capacity_factor,
    )


def _overrides(
    entries: tuple[JunctionOverride, ...], links: Links, geography: Geography
) -> tuple[Override, ...]:
    if not entries:
        return ()
    junctions = np.flatnonzero(find_arms(links).at_node > 2)
    sites = geography.projection.metres(np.array([(entry.lon, entry.lat) for entry in entries]))
    overrides = []
    for number, (entry, site) in enumerate(zip(entries, sites, strict=True), 1):
        distance_m = np.hypot(*(links.points[junctions] - site).T)
        if distance_m.min(initial=np.inf) > _NEAR_M:
            nearest = f" The nearest is {distance_m.min():,.0f} m away." if len(junctions) else ""
            raise error_at(
                f"junctions.override[{number}]",
                f"no junction lies within {_NEAR_M} m of "
                f"{entry.lat}, {entry.lon}.{nearest} Check lat and lon.",
            )
        node = int(junctions[distance_m.argmin()])
        overrides.append(Override(node, entry.control or "signal", entry.green_share))
    return tuple(overrides)
