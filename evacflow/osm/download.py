"""Places, roads and features from the OpenStreetMap servers, kept in the user's cache."""

import gzip
import json
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from .. import cache
from ..errors import DownloadError, InputError, SettingError
from ..geodesy import Shape, area_km2
from ..run_log import RunLog, Weight
from .elements import Elements, Relation, Wanted
from .overpass import Reply
from .requesting import Patience, replies_to

MAX_DOWNLOAD_KM2 = 5000
_PART_KM2 = 2500
"""A larger area is asked for in parts. osmnx's own limit is the same."""
_OPTIONAL_WAIT_S = 20
_OPTIONAL_REPLY_S = 25
_OPTIONAL_REPLY_S_PER_KM2 = 0.25
_LONGEST_REPLY_S = 180
"""The patience for a layer that a run can do without. These are guesses."""

_Call = Callable[[Any], object]
"""Takes osmnx, and makes one request with it."""

_PLACE_REMEDY = "Name a town with its country, or give a bbox."


class Match(NamedTuple):
    """A place that Nominatim knows by a name."""

    title: str
    shape: Shape
    centre: Shape
    """Its town centre, if it has one. The middle of its boundary may be far from any house."""


@dataclass(frozen=True)
class Downloader:
    log: RunLog
    offline: bool = False
    """Use only what the cache holds."""
    refresh: bool = False
    """Download again what the cache holds."""

    def matches(self, name: str) -> list[Match]:
        """The most important first, in degrees."""
        (found,) = self._fetch(
            "Nominatim", f"the boundary of {name!r}", [name], [lambda ox: ox.geocode_to_gdf(name)]
        )
        return _ranked(found)

    def place(self, name: str) -> Shape:
        """The boundary, in degrees, of the best match that has one."""
        matches = self.matches(name)
        if not matches:
            raise SettingError(f"{name!r} was not found. {_PLACE_REMEDY}", setting="place")
        best = matches[0]
        chosen = next((match for match in matches if match.shape.area > 0), None)
        if chosen is None:
            raise SettingError(
                f"{name!r} is only a point or a line ({best.title}). {_PLACE_REMEDY}",
                setting="place",
            )

        taken = f"{name!r} was taken to be {chosen.title} ({area_km2(chosen.shape):,.1f} km²)."
        self.log.note("Place", taken)
        if chosen is best:
            self.log.say(taken)
        else:
            doubt = f"{taken} The better match, {best.title}, has no boundary."
            self.log.warn(doubt, Weight.PEOPLE)
        return shapely.make_valid(chosen.shape, method="structure")

    def roads(self, extent: Shape, classes: Iterable[str], *, skip: Iterable[str] = ()) -> Reply:
        """The ways of these classes that touch the extent or come within 500 m of it.

        With `skip`, service roads of all other kinds come too. That is no part of the key in the
        cache, so that whatever an earlier release downloaded still serves offline.
        """
        key = f'["highway"~"^({"|".join(sorted(classes))})$"]'
        only = key
        if skip and "service" not in key:
            only = key.replace(")$", "|service)$") + f'["service"!~"^({"|".join(skip)})$"]'
        return self._overpass(
            "roads", extent, key, lambda part, ox: ox.graph_from_polygon(part, custom_filter=only)
        )

    def features(
        self,
        what: str,
        extent: Shape,
        wanted: Wanted,
        *,
        also: Wanted | None = None,
        optional: bool = False,
    ) -> Elements:
        """The wanted elements in the extent. `what` names them in messages.

        An `optional` download fails in the same ways as any other, but sooner. What is `also`
        wanted is no part of the key in the cache, so that an earlier download without it serves.
        """
        asked = {**wanted, **(also or {})}
        return self._tagged(what, extent, asked, known_as=wanted, optional=optional).read(asked)

    def relations(self, what: str, extent: Shape, wanted: Wanted) -> list[Relation]:
        """The wanted relations that have a member in the extent. The download is optional."""
        return self._tagged(what, extent, wanted, known_as=wanted, optional=True).relations(wanted)

    def _tagged(
        self, what: str, extent: Shape, wanted: Wanted, *, known_as: Wanted, optional: bool
    ) -> Reply:
        return self._overpass(
            what,
            extent,
            _osmnx_tags(known_as),
            lambda part, ox: ox.features_from_polygon(part, _osmnx_tags(wanted)),
            patience=_little_patience(extent) if optional else None,
            may_be_empty=True,
        )

    def _overpass(
        self,
        what: str,
        extent: Shape,
        query: object,
        call: Callable[[Shape, Any], object],
        *,
        patience: Patience | None = None,
        may_be_empty: bool = False,
    ) -> Reply:
        size = area_km2(extent.convex_hull)
        if size > MAX_DOWNLOAD_KM2:
            raise InputError(
                f"needs the {what} of {size:,.0f} km², and the limit for a download is "
                f"{MAX_DOWNLOAD_KM2:,} km². Give a smaller network.bbox, or a network.file."
            )
        replies = self._fetch(
            "Overpass",
            f"the {what} of {size:,.1f} km²",
            [query, shapely.to_wkt(extent, rounding_precision=6)],
            [partial(call, part) for part in _parts(extent, size)],
            patience=patience,
            may_be_empty=may_be_empty,
        )
        return Reply(replies)

    def _fetch(
        self,
        server: str,
        what: str,
        key: list[Any],
        calls: list[_Call],
        *,
        patience: Patience | None = None,
        may_be_empty: bool = False,
    ) -> list[Any]:
        """The server's replies to the calls, from the cache if it holds them under `key`.

        Users' caches outlive a release, so the key and the form of an entry must not change.
        """
        entry = cache.entry("downloads", server, *key)
        if stored := cache.load(entry, refresh=self.refresh):
            self.log.note("Download", f"Took {what} from the cache.")
            return _unpacked(stored)
        if self.offline:
            raise InputError(f"needs {what}, which the cache lacks. Run once without --offline.")
        with self.log.stage("download", f"Downloading {what}"):
            replies = self._part_by_part(server, entry, calls, patience)
        self.log.note("Download", f"Downloaded {what}.")
        # A hamlet may have no school. But no roads or no place may be the fault of a server that
        # covers only one country, and no run gets far without them, so they are asked for again.
        has_any = any(reply["elements"] if server == "Overpass" else reply for reply in replies)
        cache.store(entry, _packed(replies), lasting=has_any or may_be_empty)
        return replies

    def _part_by_part(
        self, server: str, entry: str, calls: list[_Call], patience: Patience | None
    ) -> list[Any]:
        """Each part is kept until all have come, so that a later run asks only for the rest."""
        if len(calls) == 1:
            return replies_to(calls[0], server, self.log, patience)
        names = [cache.entry("parts", entry, number, len(calls)) for number in range(len(calls))]
        if self.refresh:
            cache.discard(*names)
        replies = []
        for done, (name, call) in enumerate(zip(names, calls, strict=True)):
            stored = cache.load(name)
            if not stored:
                try:
                    stored = _packed(replies_to(call, server, self.log, patience))
                except DownloadError as error:
                    kept = f" {done} of {len(calls)} parts are kept for the next run."
                    raise DownloadError(f"{error}{kept if done else ''}") from None
                cache.store(name, stored)
            replies += _unpacked(stored)
        cache.discard(*names)
        return replies


def _osmnx_tags(wanted: Wanted) -> dict[str, list[str] | bool]:
    return {key: list(values) if values else True for key, values in wanted.items()}


def _parts(extent: Shape, size_km2: float) -> list[Shape]:
    """The extent, or if it is large, its hull cut by a grid."""
    if size_km2 <= _PART_KM2:
        return [extent]
    hull = extent.convex_hull
    cuts = math.ceil(math.sqrt(size_km2 / _PART_KM2))
    west, south, east, north = hull.bounds
    parts = [
        hull.intersection(shapely.box(left, bottom, right, top))
        for left, right in pairwise(np.linspace(west, east, cuts + 1))
        for bottom, top in pairwise(np.linspace(south, north, cuts + 1))
    ]
    return [part for part in parts if part.area > 0]


def _little_patience(extent: Shape) -> Patience:
    """A city's buildings take a healthy server longer than a village's."""
    reply_s = _OPTIONAL_REPLY_S + _OPTIONAL_REPLY_S_PER_KM2 * area_km2(extent)
    return Patience(between_tries_s=_OPTIONAL_WAIT_S, reply_s=round(min(reply_s, _LONGEST_REPLY_S)))


def _packed(replies: list[Any]) -> bytes:
    return gzip.compress(json.dumps(replies).encode(), compresslevel=1, mtime=0)


def _unpacked(stored: bytes) -> list[Any]:
    return list(json.loads(gzip.decompress(stored)))


def _ranked(reply: Any) -> list[Match]:
    """Nominatim's matches, the most important first."""
    try:
        found = sorted(reply, key=lambda match: -float(match.get("importance") or 0))
        return list(map(_match, found))
    except (KeyError, TypeError, ValueError, AttributeError, shapely.errors.ShapelyError):
        raise DownloadError("Nominatim sent JSON of an unknown kind. Try --refresh.") from None


def _match(found: Any) -> Match:
    shape = shapely.geometry.shape(found["geojson"])
    has_centre = "lat" in found and "lon" in found
    centre = (
        shapely.Point(float(found["lon"]), float(found["lat"])) if has_centre else shape.centroid
    )
    return Match(str(found["display_name"]), shape, centre)
