"""All that the map's script draws, as JSON. Long arrays are deflated, and held as base64."""

import base64
import zlib
from operator import attrgetter
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ..geodesy import Ints, Shape
from ..places.locate import Places
from ..planning.outcome import Outcome
from ..planning.result import Result
from ..planning.rounding import share_out
from ..planning.routes import Route, interval_s
from ..roads.classes import MAIN_CLASSES
from .layers import per_zone, zone_counts
from .names import exit_names, street_name, zone_names
from .summary import listed_shelters

_PER_DEGREE = 200_000
_TOLERANCE_M = 1.5
_LISTED = attrgetter(*Route._fields[:7])
_DRAWN_SHARE = 0.02
"""A route that takes less of its zone's people is listed, but not drawn."""


def places_data(places: Places, *, counted: bool) -> dict[str, Any]:
    """`counted` says whether the origins' people are real numbers."""
    links, origins = places.links, places.origins
    lines = places.projection.to_degrees(shapely.simplify(links.line, _TOLERANCE_M))
    lonlat = (shapely.get_coordinates(lines) * _PER_DEGREE).round()
    names, name = np.unique([street_name(street) for street in links.street], return_inverse=True)
    _, first = np.unique(
        np.column_stack([np.sort([links.tail, links.head], axis=0).T, links.length_m.round(1)]),
        axis=0,
        return_index=True,
    )
    weight = np.zeros(len(lines), int)  # The base map draws one of a street's two directions.
    weight[first] = [1 + (links.street[link].highway in MAIN_CLASSES) for link in first]
    people = per_zone(places.zones.of_origin, origins.people).tolist()
    cut_off = (origins.node < 0) | ~np.isfinite(links.seconds_to(places.terminals))[origins.node]
    return {
        "perDegree": _PER_DEGREE,
        "links": {
            "sizes": _pack(shapely.get_num_points(lines)),
            "steps": _pack(np.diff(lonlat, axis=0, prepend=0).T),
            "weight": _pack(weight, "u1"),
            "name": _pack(name),
            "names": names.tolist(),
        },
        "danger": _rings(places, places.danger),
        "safe": _rings(places, shapely.segmentize(places.safety.area, 500)),
        "water": _rings(places, places.water),
        "buildings": _rings(places, places.buildings),
        "zones": [
            {"name": title, "people": count if counted else None, "rings": _rings(places, shape)}
            for title, count, shape in zip(
                zone_names(places), people, places.zones.shape, strict=True
            )
        ],
        "destinations": [
            *(
                {"name": title, "at": _latlon(places, links.points[node])}
                for title, node in zip(exit_names(places), places.safety.exits, strict=True)
            ),
            *(
                {
                    "name": shelter.name,
                    "at": _latlon(places, shelter.point),
                    "road": None if shelter.remark else _latlon(places, links.points[shelter.node]),
                    "rank": rank,
                    "room": shelter.capacity,
                    "unusable": shelter.remark,
                    "travelS": None if shelter.remark else round(shelter.travel_time_s),
                }
                for rank, shelter in enumerate(places.shelters, 1)
            ),
        ],
        "unreachable": _spots(places, np.where(cut_off & counted, origins.people, 0)),
        "closures": [
            {
                "links": np.flatnonzero(covers[links.segment]).tolist(),
                "rings": _rings(places, restriction.area) if restriction.area else [],
                "fromS": restriction.from_s,
                "untilS": None if restriction.until_s == np.inf else restriction.until_s,
                "factor": restriction.factor,
            }
            for restriction, covers in places.restrictions
        ],
        "contraflow": [],
        "cases": [],
    }


def plan_data(result: Result) -> dict[str, Any]:
    data = places_data(result.places, counted=result.population is not None)
    exits, listed = len(result.places.safety.exits), set(listed_shelters(result))
    for number, shelter in enumerate(data["destinations"][exits:]):
        shelter["hidden"] = number not in listed
    report, reversal = result.scenario.report, result.reversal
    cases = [_case(result, o, result.horizon_s, result.interval_s) for o in result.outcomes]
    if orders := result.orders:
        ways = [np.append(order.route.links, order.side_streets) for order in orders.orders]
        cases.append(
            _case(result, orders.outcome, orders.timed.horizon_s, interval_s(orders.timed), ways)
        )
        cases[-1]["trunkSizes"] = [len(order.route.links) for order in orders.orders]
    return data | {
        "countsPeople": result.counts_people,
        "cases": cases,
        "hasShadow": bool(result.places.zones.is_shadow.any()),
        "contraflow": [link for _, own in reversal.corridors for link in own.tolist()]
        if reversal
        else [],
        "bottlenecks": [bottleneck.links.tolist() for bottleneck in result.bottlenecks],
        "tiles": report.tiles and {"url": report.tiles, "credit": report.tiles_credit},
    }


def _case(
    result: Result, outcome: Outcome, horizon_s: int, frame_s: int, ways: list[Ints] | None = None
) -> dict[str, Any]:
    routes, used = outcome.traffic.routes, np.flatnonzero(outcome.on_link)
    counts = zone_counts(result, outcome)
    leaving = counts["safe_area"] + counts["sheltered"]
    ways = [r.links if r.people >= _DRAWN_SHARE * leaving[r.zone] else r.links[:0] for r in routes]
    served = np.flatnonzero(outcome.at_destination)
    arriving = np.zeros_like(outcome.traffic.arriving, np.int64)
    weights = np.ceil(1000 * outcome.traffic.arriving[served]).astype(np.int64)
    row = np.repeat(np.arange(len(served)), arriving.shape[1])
    arriving[served] = share_out(row, weights.ravel(), outcome.at_destination[served]).reshape(
        weights.shape
    )
    return {
        "horizonS": horizon_s,
        "intervalS": frame_s,
        "used": _pack(used),
        "people": _pack(outcome.on_link[used].round()),
        "use": _pack(outcome.use[:, used], "u1"),
        "routes": _pack(
            [[*_LISTED(route), len(way)] for route, way in zip(routes, ways, strict=True)]
        ),
        "ways": _pack(np.concatenate([[], *ways])),
        "departing": _pack([route.departing for route in routes]),
        "arriving": _pack(arriving),
        "zones": {
            key: np.nan_to_num(values).astype(int).tolist() for key, values in counts.items()
        },
        "unreachable": _spots(result.places, outcome.unreachable * (result.population is not None)),
    }


def _spots(places: Places, people: Any) -> list[list[Any]]:
    return [
        [_latlon(places, places.origins.site[n]), int(people[n])] for n in np.flatnonzero(people)
    ]


def _latlon(places: Places, point: Any) -> list[float]:
    return list(places.projection.degrees(point[None])[0, ::-1].round(6))


def _rings(places: Places, area: Shape) -> list[Any]:
    """The rings of each polygon, as Leaflet takes them."""
    polygons = shapely.get_parts(places.projection.to_degrees(area.simplify(2 * _TOLERANCE_M)))
    return [
        [
            shapely.get_coordinates(ring)[:-1, ::-1].round(5).tolist()
            for ring in shapely.get_rings(p)
        ]
        for p in polygons
        if p.area > 0
    ]


def _pack(values: ArrayLike, kind: str = "i4") -> dict[str, str]:
    data = np.asarray(values).astype(f"<{kind}").tobytes()
    return {"packed": kind, "data": base64.b64encode(zlib.compress(data, 6)).decode()}
