"""Files that hold several versions of an element, of which only the newest counts."""

import re
from array import array
from typing import Any

import numpy as np
import osmium
from osmium.filter import KeyFilter
from osmium.osm import WAY

_ID = rb"""<%s\s(?:[^<>]*?\s)?id=["'](-?[0-9]{1,18})"""


def may_hold_history(data: bytes, kind: str) -> bool:
    """A quick test, as finding the newest versions takes a slow pass over every element.

    A pbf file says so in its header, unless it was joined from extracts of different days.
    """
    if kind == "osm":
        ids = (re.findall(_ID % name, data) for name in (b"node", b"way", b"relation"))
        return any(len(set(of_kind)) < len(of_kind) for of_kind in ids)
    processor: Any = osmium.FileProcessor(osmium.io.FileBuffer(data, kind), WAY)
    if processor.header.has_multiple_object_versions:
        return True
    roads = [(way.id, way.version) for way in processor.with_filter(KeyFilter("highway"))]
    return len(set(roads)) > len(dict(roads))


def newest_versions(buffer: Any, entity: Any) -> dict[int, int]:
    """By id, for those elements of one kind that come in several versions, in any order."""
    ids = array("q")
    versions = array("q")
    processor: Any = osmium.FileProcessor(buffer, entity)
    for item in processor:
        ids.append(item.id)
        versions.append(item.version)
    order = np.lexsort((versions, ids))
    sorted_ids = np.array(ids)[order]
    sorted_versions = np.array(versions)[order]
    is_later = 1 + np.flatnonzero((np.diff(sorted_ids) == 0) & (np.diff(sorted_versions) > 0))
    # Of the entries for one id, the last stays in the dict.
    return dict(zip(sorted_ids[is_later].tolist(), sorted_versions[is_later].tolist(), strict=True))
