"""What a way offers to people on foot, in either direction. docs/roads.md gives the sources."""

import math

from evacflow_solver.cases import LIKELY

from ..errors import error_at, suggestion
from ..osm.elements import Tags
from ..scenario.fields import Corners
from ..scenario.levers import Walking
from ..scenario.sections import RoadSettings
from .access import blocks_walkers, is_private_to_walkers, may_walk
from .classes import DRIVEWAYS, ClassValues, capacity_vph, multiply
from .doubts import doubts_on_foot, values_of
from .measures import read_slope, read_width_m
from .streets import Obstacle, Passage, Street, TagReader, street_from_tags

_WIDTHS_M: dict[str, Corners] = {
    **dict.fromkeys(("trunk", "primary", "secondary"), (5, 7, 10)),
    **dict.fromkeys(("trunk_link", "primary_link", "secondary_link", "tertiary_link"), (3, 4, 5)),
    **dict.fromkeys(("tertiary", "pedestrian"), (4, 6, 8)),
    **dict.fromkeys(("unclassified", "road", "residential", "living_street"), (3, 4, 6)),
    **dict.fromkeys(("service", "track"), (2, 3, 4)),
    **dict.fromkeys(("footway", "cycleway", "steps"), (1, 1.5, 2.5)),
    **dict.fromkeys(("path", "bridleway"), (0.5, 1, 1.5)),
}
_ON_STEPS = 0.5
"""The share of the speed and of the flow that is left on steps."""
_ON_MOUNTAIN_PATHS = 0.7
"""The same on a path whose `sac_scale` is above plain hiking."""
_EASY_PATHS = {"strolling", "hiking", "t1", "yes", "no"}
_SLOWEST = 0.1


class WalkReader(TagReader):
    """A metre of width plays the part of a lane. With no traffic, the whole street is walked on."""

    mode = "walk"
    users = "people on foot"

    def __init__(self, settings: Walking) -> None:
        super().__init__(RoadSettings())
        for name in settings.width_m:
            if name not in _WIDTHS_M:
                raise error_at(
                    "walking.width_m", f"has no class {name!r}. {suggestion(name, _WIDTHS_M)}"
                )
        widths_m = _WIDTHS_M | settings.width_m
        self.classes = {name: _class_values(name, widths_m[name], settings) for name in widths_m}

    def obstacle(self, node_tags: Tags) -> Obstacle:
        is_barrier = "barrier" in node_tags
        return Obstacle(
            blocks=is_barrier and blocks_walkers(node_tags),
            is_private=is_barrier and is_private_to_walkers(node_tags),
            doubts=doubts_on_foot(node_tags),
            is_barrier=is_barrier,
        )

    def read(self, osm_way: int, tags: Tags) -> Street | None:
        values = self.classes.get(tags.get("highway", ""))
        if values is None or not values.usable or not may_walk(tags):
            return None
        is_private = is_private_to_walkers(tags)
        if is_private and tags.get("service") in DRIVEWAYS:
            return None
        tagged = read_width_m(tags)
        width_m = (tagged, tagged, tagged) if tagged else values.lanes
        on_the_flat = Passage(
            lanes=width_m[LIKELY],
            capacity_vph=capacity_vph(width_m, values.speed_kph, values),
            speed_kph=values.speed_kph,
            lanes_guessed=not tagged,
            speed_guessed=False,
            doubts=doubts_on_foot(tags),
        )
        slope = read_slope(tags)
        forward = _slowed(on_the_flat, _pace(tags, slope))
        backward = _slowed(on_the_flat, _pace(tags, -slope))
        return street_from_tags(osm_way, tags, forward, backward, is_private=is_private)


def _pace(tags: Tags, slope: float) -> float:
    """The share of the class's speed that is left, by Tobler's hiking function and at most 1."""
    if tags["highway"] == "steps":  # Their class is slow already.
        return 1
    on_slope = math.exp(-3.5 * (abs(slope + 0.05) - 0.05))
    on_ground = _ON_MOUNTAIN_PATHS if values_of(tags, "sac_scale") - _EASY_PATHS else 1
    return max(min(on_slope, on_ground), _SLOWEST)


def _slowed(passage: Passage, pace: float) -> Passage:
    if pace == 1:
        return passage
    return passage._replace(
        capacity_vph=multiply(passage.capacity_vph, (pace, pace, pace)),
        speed_kph=passage.speed_kph * pace,
    )


def _class_values(name: str, width_m: Corners, settings: Walking) -> ClassValues:
    share = _ON_STEPS if name == "steps" else 1
    low, likely, high = (3600 * share * flow for flow in settings.people_per_m_s)
    return ClassValues(
        lanes=width_m,
        speed_kph=3.6 * share * settings.speed_mps,
        lane_capacity_vph=(low, likely, high),
        usable=any(width_m),
    )
