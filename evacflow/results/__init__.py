"""What a run has found, in people and seconds. Pages, layers and studies read these values."""

from .exact_plan import AlphaCut, Bottleneck, CaseResult, ContraflowResult, Corridor, CutEnd
from .movement import Movement, Route, Times
from .orders import Order, OrdersResult, Post
from .replays import Detour, Replay, Simulation, SumoSimulation
from .run import Result
from .traffic import EmptyRoads, Gridlock, OriginTimes, Playback, Queue, Stream, Traffic

__all__ = [
    "AlphaCut",
    "Bottleneck",
    "CaseResult",
    "ContraflowResult",
    "Corridor",
    "CutEnd",
    "Detour",
    "EmptyRoads",
    "Gridlock",
    "Movement",
    "Order",
    "OrdersResult",
    "OriginTimes",
    "Playback",
    "Post",
    "Queue",
    "Replay",
    "Result",
    "Route",
    "Simulation",
    "Stream",
    "SumoSimulation",
    "Times",
    "Traffic",
]
