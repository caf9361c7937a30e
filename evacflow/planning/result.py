"""Solves a scenario whose places are known."""

from dataclasses import dataclass

from evacflow_solver import InstanceError
from evacflow_solver.exact import ignore

from ..durations import spell_duration
from ..errors import InputError
from ..journal import Journal
from ..places.locate import Places
from ..scenario import Scenario
from .alpha import Cut, End, alpha_cuts
from .bottlenecks import Bottleneck, find_bottlenecks
from .by_paper import solve_by_paper, with_junctions_as_storage
from .exact import curve_of, solve_cases
from .network import usable_network
from .outcome import Outcome
from .routes import interval_s
from .timing import Timed, check_size, choose_step_s, in_steps


@dataclass(frozen=True)
class Result:
    scenario: Scenario
    places: Places
    step_s: int
    horizon_s: int
    interval_s: int
    outcomes: list[Outcome]
    """Low, likely and high."""
    verified: bool
    verdict: str
    cuts: list[Cut]
    bottlenecks: list[Bottleneck]
    journal: Journal

    @property
    def population(self) -> int | None:
        return None if self.scenario.population.unlimited else int(self.places.origins.people.sum())

    @property
    def counts_people(self) -> bool:
        """Whether the plan moves the population, rather than as many as the roads can take."""
        return self.scenario.method == "exact" and self.population is not None


def solve_scenario(scenario: Scenario, places: Places, journal: Journal) -> Result:
    if scenario.method == "paper" and scenario.paper.storage == "all":
        places = with_junctions_as_storage(places, scenario)
    try:
        timed = _timed(scenario, places, journal)
        if scenario.method == "paper":
            return _by_paper(scenario, places, timed, journal)
        return _exactly(scenario, places, timed, journal)
    except InstanceError as error:
        raise InputError(f"step: {error}") from None


def _timed(scenario: Scenario, places: Places, journal: Journal) -> Timed:
    with journal.stage("instance", "Choosing the time step"):
        network = usable_network(places, scenario)
        horizon_s = int(scenario.horizon.total_seconds()) if scenario.horizon else None
        step_s = (
            int(scenario.step.total_seconds())
            if scenario.step
            else choose_step_s(network, horizon_s)
        )
        timed = in_steps(network, step_s).until(horizon_s or step_s)
        check_size(timed, horizon_s)
    how = "as given" if scenario.step else "chosen from the size of the problem"
    journal.note("Time", f"A step is {spell_duration(step_s)}, {how}.")
    if horizon_s and horizon_s != timed.horizon_s:
        journal.warn(
            f"The horizon is no whole number of steps, so people are counted at "
            f"{spell_duration(timed.horizon_s)}."
        )
    return timed


def _exactly(scenario: Scenario, places: Places, timed: Timed, journal: Journal) -> Result:
    problem, is_auto = scenario.problem, scenario.horizon is None
    timed, outcomes, curve = solve_cases(
        places, timed, problem, auto_horizon=is_auto, journal=journal
    )
    exits = len(places.safety.exits)
    known = [
        End(o.times, int(at[:exits].sum()) if problem == "fmdfis" else None, int(at.sum()))
        for o in outcomes
        for at in [o.at_destination]
    ]
    if timed.network.people is not None and outcomes[1].times.clearance_s is None:
        journal.warn(
            f"At most {int(outcomes[1].best[-1]):,} people can ever be safe in the likely case, "
            "so the area never clears."
        )
    return Result(
        scenario,
        places,
        timed.step_s,
        timed.horizon_s,
        interval_s(timed),
        outcomes,
        verified=True,
        verdict="Every case is feasible, and proved to be the best by a cut of equal capacity.",
        cuts=alpha_cuts(timed, problem, scenario.alpha, known, journal),
        bottlenecks=find_bottlenecks(
            places.links, timed, curve, scenario.report.lane_trials, journal
        ),
        journal=journal,
    )


def _by_paper(scenario: Scenario, places: Places, timed: Timed, journal: Journal) -> Result:
    if scenario.horizon is None:
        timed = timed.until(len(curve_of(timed, 1, ignore).totals) * timed.step_s)
        journal.note("Time", "The horizon is the exact method's likely clearance time.")
    if scenario.alpha:
        journal.warn("The paper's method gives triangles, so alpha is ignored.")
    outcomes, verified, verdict = solve_by_paper(places, timed, scenario, journal)
    times = timed.step_s, timed.horizon_s, interval_s(timed)
    return Result(scenario, places, *times, outcomes, verified, verdict, [], [], journal)
