"""Reads the JSON that Overpass replies with."""

from collections.abc import Iterable
from typing import Any

from ..errors import InputError
from .elements import NOWHERE, Elements, LonLat, Multipolygon, Node, Wanted, Way, matches


def refuse_partial(remark: str) -> None:
    """Overpass reports running out of time or memory in a remark, beside half the data."""
    raise InputError(
        f"is only part of an answer, as Overpass remarked {remark.strip()!r}. Download it again."
    )


class Reply:
    """One reply, or several that together cover an area."""

    def __init__(self, replies: Iterable[Any]) -> None:
        self._items: dict[str, dict[int, Any]] = {"node": {}, "way": {}, "relation": {}}
        for reply in replies:
            if reply.get("remark"):
                refuse_partial(str(reply["remark"]))
            try:
                for item in reply["elements"]:
                    # An element may come twice: once with its tags, and once as a bare member.
                    known = self._items.get(item["type"], {}).setdefault(int(item["id"]), {})
                    known.update(item)
            except (KeyError, TypeError, ValueError, AttributeError):
                raise _malformed() from None

    def read(self, wanted: Wanted) -> Elements:
        def select(kind: str) -> list[tuple[int, dict[str, str], Any]]:
            return [
                (number, {key: str(value) for key, value in item["tags"].items()}, item)
                for number, item in sorted(self._items[kind].items())
                if matches(item.get("tags", {}), wanted)
            ]

        try:
            nodes = [Node(number, tags, _point(item)) for number, tags, item in select("node")]
            ways = [
                Way(number, tags, [int(ref) for ref in item.get("nodes", ())], self._line(item))
                for number, tags, item in select("way")
            ]
            areas = [
                Multipolygon(number, tags, self._outline(item))
                for number, tags, item in select("relation")
                if tags.get("type") == "multipolygon"
            ]
        except (KeyError, TypeError, ValueError, AttributeError):
            raise _malformed() from None
        if any(len(way.nodes) != len(way.points) for way in ways):
            raise _malformed()
        return Elements([node for node in nodes if node.point is not NOWHERE], ways, areas)

    def _line(self, way: Any) -> list[LonLat]:
        if "geometry" in way:
            return [_point(point) for point in way["geometry"]]
        return [_point(self._items["node"].get(ref)) for ref in way.get("nodes", ())]

    def _outline(self, relation: Any) -> list[list[LonLat]]:
        members = (member for member in relation.get("members", ()) if member["type"] == "way")
        return [self._line(self._items["way"].get(member["ref"], member)) for member in members]


def _point(item: Any) -> LonLat:
    if not item or "lon" not in item:
        return NOWHERE
    lon, lat = float(item["lon"]), float(item["lat"])
    return (lon, lat) if abs(lon) <= 180 and abs(lat) <= 90 else NOWHERE


def _malformed() -> InputError:
    return InputError(
        "is not a whole Overpass reply. Save one that has the ways and their nodes, "
        "from a query that ends in `(._;>;); out;`."
    )
