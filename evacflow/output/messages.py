"""Each order as one message, short enough for a phone's emergency alert."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ..results import Order, Result
from .clock import StartTime, at_clock, clock, in_words
from .notices import bus_notice, shelter_notice
from .order_table import alike, is_for_some_homes
from .route_closures import closure_notice
from .street_paths import StreetPath
from .wording import clipped, joined, one_line, some_of

MOST_CHARACTERS = 360
"""The limit of a Wireless Emergency Alert in the United States."""
ONLY_ADVICE = "The route is only a suggestion: take another if it is quicker."

_ONLY_IF_CUT_OFF = "It is for homes with no direct way to the main route."
_LEAST_NAMED_M = 40
_MOST_STREETS = 6
"""More are not remembered. This and the length before are guesses."""
_LONGEST_NAME = 60
_LONGEST_HOMES = 90
_ROAD_NUMBER = re.compile(r"[A-Z] ?\d+")


@dataclass(frozen=True)
class Message:
    """It reads "Zone `zone`, `name`, `homes`: `leave` by `streets`, to `destination`. `remark`"."""

    zone: str
    name: str
    leave: str
    streets: list[tuple[str, float]]
    """In the order in which they are taken, each with its length in metres."""
    destination: str
    homes: tuple[str, ...] = ()
    """The streets to which it applies, if that is not the whole zone."""
    remark: str = ""
    notices: tuple[str, ...] = ()
    """Further sentences, each of which is left out if it would crowd out the order itself."""

    def text(self) -> str:
        with_notices = self
        for notice in filter(None, self.notices):
            longer = replace(with_notices, remark=f"{with_notices.remark} {notice}".lstrip())
            if longer._has_room_for_a_street():
                with_notices = longer
        return with_notices._fitted()

    def _has_room_for_a_street(self) -> bool:
        longest = sorted(self.streets, key=lambda street: -street[1])[:1]
        text = self._sentence(
            clipped(self.name, _LONGEST_NAME),
            some_of(self.homes, _LONGEST_HOMES),
            [name for name, _ in longest],
            one_line(self.destination),
        )
        return len(text) <= MOST_CHARACTERS

    def _fitted(self) -> str:
        """Too long a one loses streets, the shortest first, and then the homes and the zone's name.

        The destination is cut only if it cannot fit beside the zone's number and the time.
        """
        name = clipped(self.name, _LONGEST_NAME)
        homes = some_of(self.homes, _LONGEST_HOMES)
        destination = one_line(self.destination)
        ranked = sorted(self.streets, key=lambda street: -street[1])
        for count in range(min(len(ranked), _MOST_STREETS), -1, -1):
            kept = [street[0] for street in self.streets if street in ranked[:count]]
            text = self._sentence(name, homes, kept, destination)
            if len(text) <= MOST_CHARACTERS:
                return text
        homes = homes and "some streets"
        text = self._sentence(name, homes, [], destination)
        if len(text) <= MOST_CHARACTERS:
            return text
        room = MOST_CHARACTERS - len(self._sentence("", homes, [], ""))
        return self._sentence("", homes, [], clipped(destination, room))

    def _sentence(self, name: str, homes: str, streets: list[str], destination: str) -> str:
        who = ", ".join(filter(None, [f"Zone {self.zone}", name, homes and f"from {homes}"]))
        way = [with_article(line) for line in map(one_line, streets) if line]
        by = ""
        if way:
            by = f"{',' if self.leave.endswith('order') else ''} by {joined(way)}"
        return f"{who}: {self.leave}{by}, to {destination}. {self.remark}".rstrip()


def message_of(result: Result, order: Order, path: StreetPath, destination: str) -> Message:
    is_exit = result.places.is_exit[order.route.destination]
    on_foot = " on foot" if result.scenario.mode == "walk" else ""
    only_if = "if you have nowhere else to go, " if _is_optional(order) else ""
    return Message(
        zone=order.zone,
        name=order.name,
        leave=f"{only_if}leave{on_foot} {when_to_leave(order, result.scenario.start_time)}",
        streets=_named_streets(path),
        destination=f"the safe area (the plan's {destination})" if is_exit else destination,
        homes=tuple(order.homes or ["some streets"]) if is_for_some_homes(result, order) else (),
        remark=_remark(result, order),
        notices=(shelter_notice(result, order), bus_notice(result, order, most=1)),
    )


def _is_optional(order: Order) -> bool:
    """A zone's only route is for everyone, wherever it leads."""
    return order.is_for_shelter_need and order.number > 1


def when_to_leave(order: Order, start: StartTime) -> str:
    """Such as "at 06:15", or for a metered order, "between 06:15 and 06:40"."""
    from_s = order.route.first_departure_s
    until_s = order.route.last_departure_s
    if order.phase is not None:
        return at_clock(from_s, start)
    if start is not None:
        return f"between {clock(from_s, start)} and {clock(until_s, start)}"
    if not from_s:
        return f"within {in_words(until_s)} of the order"
    return f"between {in_words(from_s)} and {clock(until_s, start)}"


def with_article(street: str) -> str:
    """A road's number takes one, as in "the A48"."""
    return f"the {street}" if _ROAD_NUMBER.fullmatch(street) else street


def _remark(result: Result, order: Order) -> str:
    """Metered orders have none, as they keep clear of closures by their windows."""
    assert result.orders
    if order.phase is None:
        return ""
    remarks = [ONLY_ADVICE] if result.orders.routes_are_advice else []
    if order.route.first_departure_s:
        remarks.append("Leave earlier only if you are in danger.")
    remarks.append(closure_notice(result, order))
    if order.is_for_shelter_need and len(alike(result, order)) > 1:
        remarks.append("The zone has more than one shelter.")
    elif is_for_some_homes(result, order):
        remarks.append(_ONLY_IF_CUT_OFF)
    elif len(alike(result, order)) > 1:
        remarks.append("Some homes have another route.")
    return " ".join(filter(None, remarks))


def _named_streets(path: StreetPath) -> list[tuple[str, float]]:
    """Each once. A crossing or a roundabout is no street to name."""
    lengths_m: Counter[str] = Counter()
    for name, street, length_m in zip(path.name, path.street, np.diff(path.along_m), strict=True):
        if name and not street.is_roundabout:
            lengths_m[name] += length_m
    return [(name, length_m) for name, length_m in lengths_m.items() if length_m >= _LEAST_NAMED_M]
