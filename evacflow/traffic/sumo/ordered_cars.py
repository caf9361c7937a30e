"""The cars of people who keep to their orders."""

from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...geodesy import Floats
from ...places.places import Places
from ...results import Detour, Stream
from ..whole_vehicles import streams_in_vehicles
from .cars import Fleet
from .driving import DEPARTURE, RunFiles
from .town import Town
from .tracing import Traced, Tracer
from .xml_files import element, write_xml


class _Route(NamedTuple):
    links: tuple[int, ...]
    destination: int


class Ordered(NamedTuple):
    fleet: Fleet
    routes: int
    """From each origin, and so more than the orders."""
    detours: list[Detour]


def write_ordered_cars(town: Town, places: Places, streams: list[Stream], folder: Path) -> Ordered:
    """Where SUMO cannot follow a route, its cars take the shortest way round."""
    routes = [_Route(tuple(stream.links.tolist()), stream.destination) for stream in streams]
    tracer = Tracer(town.edges, places.links)
    traced = {}
    for route in dict.fromkeys(routes):
        starts = town.starts[int(places.links.tail[route.links[0]])]
        ends = town.ends[places.destinations[route.destination].node]
        traced[route] = tracer.trace(list(route.links), starts, ends)
    names = {route: f"route{number}" for number, route in enumerate(traced) if traced[route].edges}

    people = np.array([stream.people for stream in streams], float)
    counts = streams_in_vehicles(streams, places.occupancy)
    # Without a different offset in each stream, the cars of all would leave in step.
    offsets = np.random.default_rng(0).random(len(streams))
    departures = [
        (round(stream.from_s + (stream.until_s - stream.from_s) * (car + offset) / count), route)
        for stream, route, count, offset in zip(streams, routes, counts, offsets, strict=True)
        if route in names
        for car in range(count)
    ]
    departures.sort(key=lambda departure: departure[0])

    ids = town.edges.id
    definitions = [
        element("route", {"id": name, "edges": " ".join(ids[edge] for edge in traced[route].edges)})
        for route, name in names.items()
    ]
    cars = [
        element("vehicle", {"id": car, "depart": leaves_s, "route": names[route], **DEPARTURE})
        for car, (leaves_s, route) in enumerate(departures)
    ]
    write_xml(folder / RunFiles.of("orders").cars, element("routes", {}, definitions + cars))

    moved_m = [town.moved_m[int(places.links.tail[route.links[0]])] for route in routes]
    fleet = Fleet(float(people.sum()), int(counts.sum()), np.repeat(moved_m, counts))
    return Ordered(fleet, len(traced), _detours(traced, routes, people, places))


def _detours(
    traced: dict[_Route, Traced], routes: list[_Route], people: Floats, places: Places
) -> list[Detour]:
    """One for each link at which routes are left, those with the most people first."""
    leaves_at = [traced[route].leaves_at for route in routes]
    route_counts = Counter(way.leaves_at for way in traced.values())
    detours = [
        Detour(
            street=places.links.street[link].name,
            point=places.links.points[places.links.tail[link]],
            routes=count,
            people=round(people[[at == link for at in leaves_at]].sum()),
        )
        for link, count in route_counts.items()
        if link is not None
    ]
    return sorted(detours, key=lambda detour: -detour.people)
