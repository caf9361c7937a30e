"""The orders for each zone, and how they fare."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..geodesy import Ints
from ..places.zones import Zones
from .movement import Movement, Route, Times
from .replays import Replay
from .traffic import Traffic


@dataclass(frozen=True)
class Order:
    zone: str
    """Its number. A metered zone with more routes than are allowed is divided: 14a and 14b."""
    number: int
    """Among the routes of that zone. A phased zone has more only for homes that cannot reach the
    first, and for those who need a shelter."""
    name: str
    """Of the zone: a place, or else a street."""
    phase: int | None
    """From 1, among the different starts. Metered orders have none."""
    route: Route
    """Its `zone` is a place in `OrdersResult.zones`. In phased orders its first departure is the
    start, and its other times are those of the traffic model."""
    side_streets: Ints
    """The links by which homes reach the route."""
    homes: list[str]
    """The streets on which its people start."""
    people_per_hour: float
    """The rate that a metered order asks for. In a phased one, the mean that comes about."""
    left_behind: float
    """Those of its people who are not expected to arrive."""
    is_for_shelter_need: bool = False
    """Whether it is for those of the zone who have nowhere else to go."""


class Post(NamedTuple):
    """A junction at which an officer directs the traffic."""

    name: str
    node: int
    """Among the `points` of the links."""
    people: int
    """Who passes there."""
    from_s: int
    until_s: int
    """When the first and the last of them do."""


@dataclass(frozen=True)
class OrdersResult:
    style: Literal["phased", "metered"]
    zones: Zones
    """Those of the orders. Metered ones have those of `Places`. An origin that gets no order, as
    in the shadow, has the zone -1."""
    orders: list[Order]
    movement: Movement
    """On the likely case's roads, until the last arrives."""
    times: Times
    """Those of `on_likely_roads`, or for metered orders those of their schedule."""
    on_low_roads: Traffic
    on_likely_roads: Traffic
    on_high_roads: Traffic
    """The same orders in the traffic model, with officers at the `posts`."""
    posts: list[Post]
    without_posts: Traffic | None
    """On the likely case's roads. None if there are no posts."""
    routes_are_advice: bool
    """Whether no orders were found that do as well as no plan. All zones then start at once, and
    people may leave their routes, so that the three runs above are the expected ones."""
    as_stated: Replay
    """Everyone on their route, in the likely case, as a traffic simulator is given it."""
