"""What a zone's first order adds for those who need a shelter, or a bus."""

from collections import Counter

import numpy as np
import shapely

from ..results import Order, Result
from ..results.buses import PickUp
from .order_table import by_zone
from .wording import clipped, joined

_LONGEST_NAME = 60
_MOST_PICK_UPS = 3


def shelter_notice(result: Result, order: Order) -> str:
    """It is empty if the zone has no order for them."""
    assert result.orders
    own = [each for each in by_zone(result.orders)[order.zone] if each.is_for_shelter_need]
    if not own or order.number > 1 or order.is_for_shelter_need:
        return ""
    if len(own) > 1:
        return "If you have nowhere else to go, go to the shelter that is named for your street."
    shelter = result.places.destinations[own[0].route.destination].shelter
    assert shelter
    return f"If you have nowhere else to go, go to {clipped(shelter.name, _LONGEST_NAME)}."


def bus_notice(result: Result, order: Order) -> str:
    """It is empty if no bus fetches anyone from the zone."""
    names = [clipped(each.name, _LONGEST_NAME) for each in pick_ups_of(result, order)]
    names = list(dict.fromkeys(names))
    if not names or order.number > 1:
        return ""
    if len(names) == 1:
        return f"If you have no car, a bus fetches you from {names[0]}."
    listed = joined(names[:_MOST_PICK_UPS], "or")
    such_as = ", such as" if len(names) > _MOST_PICK_UPS else ":"
    return f"If you have no car, walk to the nearest pick-up point{such_as} {listed}."


def pick_ups_of(result: Result, order: Order) -> list[PickUp]:
    """The points at which people from its zone board, with the most first."""
    buses = result.buses
    if buses is None or result.orders is None:
        return []
    outline = result.orders.zones.shape[order.route.zone]
    lives_there = shapely.intersects_xy(outline, result.places.riders.origins.site)
    boarding: Counter[int] = Counter()
    for trip in buses.trips:
        for call in trip.calls:
            boarding[call.pick_up] += int(np.count_nonzero(lives_there[call.origins]))
    used = [buses.pick_ups[number] for number, people in boarding.most_common() if people]
    return [pick_up for pick_up in used if pick_up.facility is None]
