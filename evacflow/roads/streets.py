"""What a street offers in each direction, and the one reader that takes it from tags."""

from typing import NamedTuple

from ..errors import counted, listing
from ..osm.elements import Tags
from ..run_log import RunLog
from ..scenario.fields import Corners
from ..scenario.sections import RoadSettings
from .access import DIRECTIONS, blocks_cars, open_directions
from .classes import capacity_vph, class_values
from .lanes import LANE_KEYS, count, read_lanes
from .speeds import read_speed_kph


class Passage(NamedTuple):
    """One direction of a street."""

    lanes: float
    """The likely number. On foot it is the width in metres, and capacities count people."""
    capacity_vph: Corners
    speed_kph: float
    lanes_guessed: bool
    speed_guessed: bool


class Street(NamedTuple):
    """A stretch with the same values throughout, such as an OpenStreetMap way."""

    osm_way: int
    """0 where it is not known."""
    highway: str
    name: str
    frontage: bool
    """Whether homes and shelters can open onto it: not so on motorways, bridges or in tunnels."""
    forward: Passage | None
    backward: Passage | None


def has_frontage(tags: Tags) -> bool:
    highway = tags.get("highway", "")
    if highway == "motorway" or highway.endswith("_link") or tags.get("motorroad") == "yes":
        return False
    at_ground = tags.get("tunnel", "no") in ("no", "building_passage")
    return at_ground and tags.get("bridge", "no") == "no"


class TagReader:
    """Reads for cars. `WalkReader` has the same methods."""

    mode, users = "drive", "cars"

    def __init__(self, settings: RoadSettings) -> None:
        self.classes = class_values(settings)
        self._odd_lanes: list[str] = []
        self._use_reserved = settings.reserved_lanes

    @property
    def usable_classes(self) -> list[str]:
        return [name for name, values in self.classes.items() if values.usable]

    @property
    def settings(self) -> object:
        """All that decides what it reads."""
        return self.mode, self.classes, self._use_reserved

    def blocks(self, node_tags: Tags) -> bool:
        return blocks_cars(node_tags)

    def read(self, osm_way: int, tags: Tags) -> Street | None:
        """None for a way that no car may use."""
        values = self.classes.get(tags.get("highway", ""))
        if values is None or not values.usable or not any(is_open := open_directions(tags)):
            return None
        self._odd_lanes += [
            tags[key] for key in LANE_KEYS if key in tags and tags[key] != str(count(tags[key]))
        ]
        both_lanes = read_lanes(tags, use_reserved=self._use_reserved)
        passages: list[Passage | None] = []
        for direction, drivable, tagged in zip(DIRECTIONS, is_open, both_lanes, strict=True):
            speed = read_speed_kph(tags.get(f"maxspeed:{direction}"))
            speed = speed or read_speed_kph(tags.get("maxspeed"))
            lanes = tagged or values.lanes
            capacity = capacity_vph(lanes, values)
            passage = Passage(lanes[1], capacity, speed or values.speed_kph, not tagged, not speed)
            passages.append(passage if drivable else None)
        name = tags.get("name") or tags.get("ref", "")
        return Street(osm_way, tags["highway"], name, has_frontage(tags), *passages)

    def report(self, log: RunLog) -> None:
        """One warning for all the lane tags read so far that were not one plain number."""
        if odd := self._odd_lanes:
            examples = listing(sorted(set(odd)))
            log.warn(
                f"{counted(len(odd), 'lane tag')} held no plain number: {examples}. "
                "The smallest usable number was taken, or else the class's default."
            )
