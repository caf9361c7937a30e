"""Reads .osm.pbf and .osm data with pyosmium."""

import re
from collections.abc import Iterator
from typing import Any

import osmium
from osmium.filter import IdFilter, KeyFilter, TagFilter
from osmium.osm import NODE, RELATION, WAY

from ..errors import InputError
from .elements import NOWHERE, Elements, LonLat, Multipolygon, Node, Wanted, Way, matches
from .overpass import refuse_partial

_DELETED = r"""\saction=["']delete["']"""


class Extract:
    def __init__(self, data: bytes, kind: str) -> None:
        self._buffer = osmium.io.FileBuffer(data, kind)

    @classmethod
    def from_xml(cls, text: str) -> "Extract":
        """Osmium sees neither what an editor marked as deleted nor a remark from Overpass."""
        if remark := re.search(r"<remark>(.*?)</remark>", text[-5000:], re.DOTALL):
            refuse_partial(remark[1])
        text = re.sub(r"^\s*(<\?xml[^>]*>)?", "", text, count=1)
        if re.search(_DELETED, text):
            text = re.sub(f"<(?:node|way|relation)(?=[^<>]*{_DELETED})[^<>]*", _hide, text)
        return cls(text.encode(), "osm")

    def read(self, wanted: Wanted) -> Elements:
        try:
            return self._read(wanted)
        except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
            raise InputError(
                f"is damaged or cut short ({error}). Download or save it again."
            ) from None

    def _read(self, wanted: Wanted) -> Elements:
        # Nodes have a pass of their own, as some files list them after the ways.
        places = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        places.ignore_errors()
        nodes = [
            Node(node.id, tags, (node.lon, node.lat))
            for node, tags in self._select(NODE, wanted, places)
        ]
        relations = [
            (relation.id, tags, [member.ref for member in relation.members if member.type == "w"])
            for relation, tags in self._select(RELATION, wanted)
            if tags.get("type") == "multipolygon"
        ]
        ways = [_way(way, tags) for way, tags in self._select(WAY, wanted, places)]
        members = {ref for _, _, refs in relations for ref in refs}
        only = [IdFilter(members)] if min(members, default=0) > 0 else []
        outlines = self._pass(WAY, *only, places) if members else ()
        parts = [_way(way, {}) for way in outlines if way.id in members]

        # The index of positions holds no negative ids, which editors give to new nodes.
        if any(min(way.nodes, default=0) < 0 for way in ways + parts):
            new = {node.id: (node.lon, node.lat) for node in self._pass(NODE) if node.id < 0}
            ways, parts = ([_placed(way, new) for way in some] for some in (ways, parts))
        lines = {way.id: way.points for way in parts}
        areas = [
            Multipolygon(number, tags, [lines[ref] for ref in refs if ref in lines])
            for number, tags, refs in relations
        ]
        return Elements(_by_id(nodes), _by_id(ways), _by_id(areas))

    def _pass(self, entity: Any, *filters: Any) -> Iterator[Any]:
        processor: Any = osmium.FileProcessor(self._buffer, entity)
        for step in filters:
            processor.with_filter(step)
        return (item for item in processor if item.visible)

    def _select(self, entity: Any, wanted: Wanted, *first: Any) -> Iterator[tuple[Any, Any]]:
        pairs = [(key, value) for key, values in wanted.items() for value in values or ()]
        rough = TagFilter(*pairs) if all(wanted.values()) else KeyFilter(*wanted)
        for item in self._pass(entity, *first, rough):
            if matches(tags := dict(item.tags), wanted):
                yield item, tags


def _hide(element: re.Match[str]) -> str:
    without = re.sub(r"""\svisible=["']\w*["']""", "", element[0])
    return re.sub(_DELETED, ' visible="false"', without)


def _way(way: Any, tags: dict[str, str]) -> Way:
    nodes, points = [], []
    for node in way.nodes:
        where = node.location
        nodes.append(node.ref)
        points.append((where.lon, where.lat) if where.valid() else NOWHERE)
    return Way(way.id, tags, nodes, points)


def _placed(way: Way, positions: dict[int, LonLat]) -> Way:
    return way._replace(points=list(map(positions.get, way.nodes, way.points)))


def _by_id(items: list[Any]) -> list[Any]:
    """Extracts that were joined repeat what they share."""
    return [item for _, item in sorted({item.id: item for item in items}.items())]
