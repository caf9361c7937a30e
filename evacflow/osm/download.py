"""Places, roads and features from the OpenStreetMap servers, kept in the user's cache."""

import gzip
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import shapely

from .. import cache
from ..errors import DownloadError, InputError
from ..geodesy import Shape, area_km2
from ..run_log import RunLog
from .elements import Elements, Wanted
from .overpass import Reply
from .requesting import replies_to

MAX_DOWNLOAD_KM2 = 5000

_PLACE_REMEDY = "Name a town with its country, or give a bbox."


class _Match(NamedTuple):
    title: str
    shape: Shape


@dataclass(frozen=True)
class Downloader:
    log: RunLog
    offline: bool = False
    """Use only what the cache holds."""
    refresh: bool = False
    """Download again what the cache holds."""

    def place(self, name: str) -> Shape:
        """The boundary, in degrees, of the best match that has one."""
        (found,) = self._fetch(
            "Nominatim", f"the boundary of {name!r}", [name], lambda ox: ox.geocode_to_gdf(name)
        )
        matches = _ranked(found)
        if not matches:
            raise InputError(f"{name!r} was not found. {_PLACE_REMEDY}")
        best = matches[0]
        chosen = next((match for match in matches if match.shape.area > 0), None)
        if chosen is None:
            raise InputError(f"{name!r} is only a point or a line ({best.title}). {_PLACE_REMEDY}")

        taken = f"{name!r} was taken to be {chosen.title} ({area_km2(chosen.shape):,.1f} km²)."
        self.log.note("Place", taken)
        if chosen is best:
            self.log.say(taken)
        else:
            self.log.warn(f"{taken} The better match, {best.title}, has no boundary.")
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
            "roads", extent, key, lambda ox: ox.graph_from_polygon(extent, custom_filter=only)
        )

    def features(self, what: str, extent: Shape, wanted: Wanted) -> Elements:
        """The wanted elements in the extent. `what` names them in messages."""
        tags = {key: list(values) if values else True for key, values in wanted.items()}
        reply = self._overpass(
            what, extent, tags, lambda ox: ox.features_from_polygon(extent, tags)
        )
        return reply.read(wanted)

    def _overpass(
        self, what: str, extent: Shape, query: object, call: Callable[[Any], object]
    ) -> Reply:
        size = area_km2(extent.convex_hull)
        if size > MAX_DOWNLOAD_KM2:
            raise InputError(
                f"needs the {what} of {size:,.0f} km², and the limit for a download is "
                f"{MAX_DOWNLOAD_KM2:,} km². Give a smaller network.bbox, or a network.file."
            )
        key = [query, shapely.to_wkt(extent, rounding_precision=6)]
        return Reply(self._fetch("Overpass", f"the {what} of {size:,.1f} km²", key, call))

    def _fetch(
        self, server: str, what: str, key: list[Any], call: Callable[[Any], object]
    ) -> list[Any]:
        """The server's replies to `call(osmnx)`, from the cache if it holds them under `key`."""
        entry = cache.entry("downloads", server, *key)
        if stored := cache.load(entry, refresh=self.refresh):
            self.log.note("Download", f"Took {what} from the cache.")
            return list(json.loads(gzip.decompress(stored)))
        if self.offline:
            raise InputError(f"needs {what}, which the cache lacks. Run once without --offline.")
        with self.log.stage("download", f"Downloading {what}"):
            replies = replies_to(call, server, self.log)
        self.log.note("Download", f"Downloaded {what}.")
        # An empty reply may be a server's passing fault, so it is asked for again next time.
        lasting = any(reply["elements"] if server == "Overpass" else reply for reply in replies)
        packed = gzip.compress(json.dumps(replies).encode(), compresslevel=1, mtime=0)
        cache.store(entry, packed, lasting=lasting)
        return replies


def _ranked(reply: Any) -> list[_Match]:
    """Nominatim's matches, the most important first."""
    try:
        found = sorted(reply, key=lambda match: -float(match.get("importance") or 0))
        return [
            _Match(str(match["display_name"]), shapely.geometry.shape(match["geojson"]))
            for match in found
        ]
    except (KeyError, TypeError, ValueError, AttributeError, shapely.errors.ShapelyError):
        raise DownloadError("Nominatim sent JSON of an unknown kind. Try --refresh.") from None
