"""What a way offers to people on foot, in either direction. docs/roads.md gives the sources."""

import re

from ..errors import InputError, suggestion
from ..osm.elements import Tags
from ..scenario.fields import Corners
from ..scenario.levers import Walking
from ..scenario.sections import RoadSettings
from .access import blocks_walkers, may_walk
from .classes import ClassValues, capacity_vph
from .streets import Passage, Street, TagReader, has_frontage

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
"""The share of the speed and of the flow that is left."""
_METRES_PER_UNIT = {"": 1, "m": 1, "cm": 0.01, "ft": 0.3048, "'": 0.3048}


class WalkReader(TagReader):
    """A metre of width plays the part of a lane. With no traffic, the whole street is walked on."""

    mode, users = "walk", "people on foot"

    def __init__(self, settings: Walking) -> None:
        super().__init__(RoadSettings())
        for name in settings.width_m.keys() - _WIDTHS_M.keys():
            raise InputError(
                f"walking.width_m: has no class {name!r}. {suggestion(name, _WIDTHS_M)}"
            )
        self.classes = {}
        for name, width_m in (_WIDTHS_M | settings.width_m).items():
            share = _ON_STEPS if name == "steps" else 1
            low, likely, high = (3600 * share * flow for flow in settings.people_per_m_s)
            speed_kph = 3.6 * share * settings.speed_mps
            self.classes[name] = ClassValues(width_m, speed_kph, (low, likely, high), any(width_m))

    def blocks(self, node_tags: Tags) -> bool:
        return blocks_walkers(node_tags)

    def read(self, osm_way: int, tags: Tags) -> Street | None:
        values = self.classes.get(tags.get("highway", ""))
        if values is None or not values.usable or not may_walk(tags):
            return None
        tagged = _width_m(tags.get("width") or tags.get("est_width", ""))
        width_m = (tagged, tagged, tagged) if tagged else values.lanes
        way = Passage(
            width_m[1], capacity_vph(width_m, values), values.speed_kph, not tagged, False
        )
        name = tags.get("name") or tags.get("ref", "")
        return Street(osm_way, tags["highway"], name, has_frontage(tags), way, way)


def _width_m(text: str) -> float | None:
    """The least in a tag such as "2.5", "2,5 m", "6 ft" or "2-3"."""
    widths = [
        float(match[1].replace(",", ".")) * _METRES_PER_UNIT[match[2] or ""]
        for part in re.split("[;-]", text.lower())
        if (
            match := re.fullmatch(
                r" *([0-9]{1,3}(?:[.,][0-9]+)?) *(m|cm|ft|')?(?: *[0-9]+\")? *", part
            )
        )
    ]
    return min((width for width in widths if 0.3 <= width <= 100), default=None)
