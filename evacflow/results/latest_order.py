"""How late the order may be given, ahead of a hazard."""

from dataclasses import dataclass
from typing import NamedTuple

from evacflow_solver.cases import ByCase

from ..durations import grain_s
from ..geodesy import Floats


class Leeway(NamedTuple):
    """Of the whole area, in one case of the exact plan or in the traffic model."""

    delay_s: float
    """The longest delay in starting that costs nobody more. Infinite if none would."""
    lost_at_once: float
    """The people who have a road to safety, and are lost even with no delay."""


class ZoneDelays(NamedTuple):
    """For each zone, in the likely case. The delays in one column cost nobody when taken together.

    Each is infinite if there is no limit, and NaN in the shadow or where nobody has a road.
    """

    best_s: Floats
    expected_s: Floats


@dataclass(frozen=True)
class LatestOrder:
    best: ByCase[Leeway]
    expected: Leeway
    """In the likely case, with no plan. Its delay is never longer than the best."""
    zones: ZoneDelays
    """Those of `Places`."""
    order_zones: ZoneDelays | None
    """Those of the orders, if they are phased."""

    @staticmethod
    def rounded_down(delay_s: float) -> int:
        """As people read it: to a minute, or to five above half an hour."""
        grain = grain_s(delay_s)
        return int(delay_s // grain) * grain
