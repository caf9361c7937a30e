"""All that one run has found."""

from dataclasses import dataclass

from evacflow_solver.cases import ByCase

from ..places.places import Places
from ..run_log import AT_ONCE, CLOSED_ROADS, RunLog
from ..scenario import Scenario
from .buses import BusResult
from .exact_plan import AlphaCut, Bottleneck, CaseResult, ContraflowResult
from .latest_order import LatestOrder
from .orders import OrdersResult
from .replays import Replay
from .shelter_choice import ShelterChoice
from .traffic import EmptyRoads, Traffic
from .ways_out import WaysOut


@dataclass(frozen=True)
class Result:
    scenario: Scenario
    places: Places
    step_s: int
    cases: ByCase[CaseResult]
    audit_fault: str | None
    """What the audit has found wrong with the plan, which is a fault in evacflow."""
    verified: bool
    """Whether the checker has proved the plan to be the best, and the audit has passed it."""
    verdict: str
    alpha_cuts: list[AlphaCut]
    bottlenecks: list[Bottleneck]
    contraflow: ContraflowResult | None
    orders: OrdersResult | None
    expected: ByCase[Traffic] | None
    """If people are only told to leave. None for an unlimited population."""
    nearest_exit: Replay | None
    """The likely case of that, if nobody ever turns off the way to the nearest destination."""
    on_empty_roads: EmptyRoads | None
    """None for an unlimited population, and if nobody has a road to safety."""
    shelter_choice: ShelterChoice | None
    """None unless the scenario asks for one."""
    buses: BusResult | None
    """None if nobody needs a bus."""
    ways_out: WaysOut
    latest_order: LatestOrder | None
    """None unless a closure has times."""
    log: RunLog

    @property
    def horizon_s(self) -> int:
        """When people are counted, in every case."""
        return self.cases.likely.movement.horizon_s

    @property
    def reversed_links(self) -> list[int]:
        corridors = self.contraflow.corridors if self.contraflow else []
        return [link for corridor in corridors for link in corridor.links.tolist()]

    @property
    def population(self) -> int | None:
        """Of the danger area. None if it is unlimited."""
        if self.scenario.population.unlimited:
            return None
        origins = self.places.origins
        return int(
            origins.people[~origins.is_shadow].sum() + self.places.riders.origins.people.sum()
        )

    @property
    def closed_roads(self) -> list[str]:
        """For each closure, a sentence on how much it shuts."""
        return [text for topic, text in self.log.notes if topic == CLOSED_ROADS]

    @property
    def at_once_note(self) -> str | None:
        """Says that everyone leaves at once, and what to do about it. None if they do not."""
        return next((text for topic, text in self.log.notes if topic == AT_ONCE), None)

    @property
    def counts_people(self) -> bool:
        """Whether the plan moves the population, rather than as many as the roads can take."""
        return self.scenario.method == "exact" and self.population is not None
