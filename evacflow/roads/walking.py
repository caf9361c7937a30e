"""What a way offers to people on foot, in either direction. docs/roads.md gives the sources."""

import re

from evacflow_solver.cases import LIKELY

from ..errors import InputError, suggestion
from ..osm.elements import Tags
from ..scenario.fields import Corners
from ..scenario.levers import Walking
from ..scenario.sections import RoadSettings
from .access import blocks_walkers, may_walk
from .classes import ClassValues, capacity_vph
from .streets import Passage, Street, TagReader, street_from_tags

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
_METRES_PER_UNIT = {"": 1, "m": 1, "cm": 0.01, "ft": 0.3048, "'": 0.3048}
_WIDTH = re.compile(
    r" *(?P<number>[0-9]{1,3}(?:[.,][0-9]+)?) *(?P<unit>m|cm|ft|')?"
    r'(?: *[0-9]+")? *'  # Inches after the feet are allowed, and not counted.
)


class WalkReader(TagReader):
    """A metre of width plays the part of a lane. With no traffic, the whole street is walked on."""

    mode = "walk"
    users = "people on foot"

    def __init__(self, settings: Walking) -> None:
        super().__init__(RoadSettings())
        for name in settings.width_m:
            if name not in _WIDTHS_M:
                raise InputError(
                    f"walking.width_m: has no class {name!r}. {suggestion(name, _WIDTHS_M)}"
                )
        widths_m = _WIDTHS_M | settings.width_m
        self.classes = {name: _class_values(name, widths_m[name], settings) for name in widths_m}

    def blocks(self, node_tags: Tags) -> bool:
        return blocks_walkers(node_tags)

    def read(self, osm_way: int, tags: Tags) -> Street | None:
        values = self.classes.get(tags.get("highway", ""))
        if values is None or not values.usable or not may_walk(tags):
            return None
        tagged = _width_m(tags.get("width") or tags.get("est_width", ""))
        width_m = (tagged, tagged, tagged) if tagged else values.lanes
        passage = Passage(
            lanes=width_m[LIKELY],
            capacity_vph=capacity_vph(width_m, values),
            speed_kph=values.speed_kph,
            lanes_guessed=not tagged,
            speed_guessed=False,
        )
        return street_from_tags(osm_way, tags, forward=passage, backward=passage)


def _class_values(name: str, width_m: Corners, settings: Walking) -> ClassValues:
    share = _ON_STEPS if name == "steps" else 1
    low, likely, high = (3600 * share * flow for flow in settings.people_per_m_s)
    return ClassValues(
        lanes=width_m,
        speed_kph=3.6 * share * settings.speed_mps,
        lane_capacity_vph=(low, likely, high),
        usable=any(width_m),
    )


def _width_m(text: str) -> float | None:
    """The least in a tag such as "2.5", "2,5 m", "6 ft" or "2-3"."""
    widths_m = []
    for part in re.split("[;-]", text.lower()):
        if match := _WIDTH.fullmatch(part):
            number = float(match["number"].replace(",", "."))
            widths_m.append(number * _METRES_PER_UNIT[match["unit"] or ""])
    return min((width for width in widths_m if 0.3 <= width <= 100), default=None)
