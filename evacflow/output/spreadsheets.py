"""CSV that Excel opens with every name intact, and as text."""

import csv
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from evacflow_solver.cases import CASE_NAMES

from ..planning.result import Result
from .names import destination_names
from .order_table import order_rows


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        csv.writer(file).writerows(map(_as_text, row) for row in (header, *rows))


def write_orders(result: Result, path: Path) -> None:
    rows = order_rows(result)
    write_csv(path, list(rows[0]), ([*row.values()] for row in rows))


def write_schedule(result: Result, path: Path) -> None:
    """The people who leave each zone for each destination in each interval."""
    places, names, length_s = result.places, destination_names(result.places), result.interval_s
    people: dict[tuple[int, int, int], list[int]] = defaultdict(lambda: [0, 0, 0])
    for case, outcome in enumerate(result.outcomes):
        for route in outcome.traffic.routes:
            for interval in np.flatnonzero(route.departing).tolist():
                people[route.zone, interval, route.destination][case] = int(
                    route.departing[interval]
                )
    header = "zone", "street", "leave_from_s", "leave_until_s", "kind", "destination"
    rows = (
        (
            zone + 1,
            places.zones.street[zone],
            interval * length_s,
            min((interval + 1) * length_s, result.horizon_s),
            "exit" if destination < len(places.safety.exits) else "shelter",
            names[destination],
            *counts,
        )
        for (zone, interval, destination), counts in sorted(people.items())
    )
    write_csv(path, [*header, *(f"people_{case}" for case in CASE_NAMES)], rows)


def _as_text(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell
