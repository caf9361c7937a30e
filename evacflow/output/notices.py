"""What a zone's first order adds for those who need a shelter, or a bus."""

from collections import Counter

import numpy as np
import shapely

from ..results import Order, Result
from ..results.buses import PickUp
from .clock import clock
from .order_table import by_zone
from .wording import clipped

_LONGEST_NAME = 60
_MOST_PICK_UPS = 3


def shelter_notice(result: Result, order: Order) -> str:
    """It is empty if nobody needs one, or there is none to name."""
    assert result.orders
    if order.number > 1 or order.is_for_shelter_need or not result.places.needs_shelter.any():
        return ""
    own = [each for each in by_zone(result.orders)[order.zone] if each.is_for_shelter_need]
    if len(own) > 1:
        return "If you have nowhere else to go, go to the shelter that is named for your street."
    if own:
        shelter = result.places.destinations[own[0].route.destination].shelter
        assert shelter
        return f"If you have nowhere else to go, go to {clipped(shelter.name, _LONGEST_NAME)}."

    destination = result.places.destinations[order.route.destination]
    beyond = [
        each for each in result.places.shelters_in_safe_area.values() if any(each.capacity or ())
    ]
    if destination.shelter or not beyond:
        return ""
    nearest = min(beyond, key=lambda shelter: np.hypot(*(shelter.point - destination.site)))
    return f"If you have nowhere else to go, go on to {clipped(nearest.name, _LONGEST_NAME)}."


def bus_notice(result: Result, order: Order, most: int = _MOST_PICK_UPS) -> str:
    """It names so many points. It is empty if no bus fetches anyone from the zone."""
    pick_ups = pick_ups_of(result, order)
    if not pick_ups or order.number > 1:
        return ""
    names = [clipped(pick_up.name, _LONGEST_NAME) for pick_up, _ in pick_ups[:most]]
    last_s = min(last_loads_s for _, last_loads_s in pick_ups[:most])
    by = f"by {clock(int(last_s // 60 * 60), result.scenario.start_time)}"
    if len(names) == 1:
        return f"If you have no car, be at {names[0]} {by}, for a bus."
    return f"If you have no car, be at the nearest of these {by}, for a bus: {'; '.join(names)}."


def pick_ups_of(result: Result, order: Order) -> list[tuple[PickUp, float]]:
    """Where its zone's people board, the most first, with the last loading at each."""
    buses = result.buses
    if buses is None or result.orders is None:
        return []
    outline = result.orders.zones.shape[order.route.zone]
    lives_there = shapely.intersects_xy(outline, result.places.riders.origins.site)
    boarding: Counter[int] = Counter()
    last_loads_s: dict[int, float] = {}
    for call in (call for trip in buses.trips for call in trip.calls):
        boarding[call.pick_up] += int(np.count_nonzero(lives_there[call.origins]))
        last_loads_s[call.pick_up] = max(call.loads_s, last_loads_s.get(call.pick_up, 0))
    return [
        (buses.pick_ups[number], last_loads_s[number])
        for number, people in boarding.most_common()
        if people and buses.pick_ups[number].facility is None
    ]
