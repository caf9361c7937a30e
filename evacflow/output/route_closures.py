"""What a card and a message say of a road on the route that is shut while it is needed."""

import math

from ..results import Order, Result
from ..roads.streets import street_name
from .clock import at_clock, clock
from .wording import clipped

_LONGEST_NAME = 40


def closure_notice(result: Result, order: Order) -> str:
    """About the first such road, or else empty. It says what the times count on."""
    links = result.places.links
    route = order.route
    start = result.scenario.start_time
    for restriction, covers in sorted(result.places.restrictions, key=lambda pair: pair[0].from_s):
        shut = route.links[covers[links.segment[route.links]]]
        is_in_time = restriction.until_s > route.first_departure_s
        is_in_time &= restriction.from_s < route.last_arrival_s
        if restriction.factor or restriction.is_hazard or not is_in_time or not len(shut):
            continue
        road = clipped(street_name(links.street[shut[0]]), _LONGEST_NAME)
        closes = f"{road} closes {at_clock(restriction.from_s, start)}"
        if restriction.until_s == math.inf:
            return f"{closes}. After that, take another way."
        until = f"until {clock(int(restriction.until_s), start)}"
        then = "Wait for it to open."
        is_advice = result.orders is not None and result.orders.routes_are_advice
        if is_advice or restriction.lasts_long:
            then = "Meanwhile, take another way if there is one."
        if restriction.from_s <= route.first_departure_s:
            return f"{road} is closed {until}. {then}"
        return f"{closes}, {until}. {then}"
    return ""
