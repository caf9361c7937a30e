"""How many people fit on a link when its traffic stands still."""

from ..geodesy import Floats
from .lane_flow import JAM_SPACING_M
from .links import Links

STANDING_PER_M2 = 2
"""People in a crowd that waits. It is a guess."""


def standing_room(links: Links, mode: str, per_vehicle: float) -> Floats:
    """People, for each link.

    On foot, a link's `lanes` are its metres of width, which it shares with the link against it.
    """
    if mode == "walk":
        return links.lanes * links.length_m * STANDING_PER_M2 / 2
    return links.lanes * links.length_m / JAM_SPACING_M * per_vehicle
