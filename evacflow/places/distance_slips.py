"""Distances in a scenario that are so short that kilometres were probably meant."""

from ..run_log import RunLog, Weight
from ..scenario import Scenario

LEAST_AREA_M = 25
"""An area that is narrower than this holds a house at most. A guess."""
LEAST_MARGIN_M = 10
"""For the way from the danger to safety, unless it is 0. A guess."""
LEAST_CLOSURE_M = 5
"""A closure may well be as small as one junction, but not narrower than a road. A guess."""


def short_distances(scenario: Scenario) -> str:
    """Sentences that name them, or "" if there are none."""
    distances = {}
    for key, area in ("danger", scenario.danger), ("safe", scenario.safe):
        if area and area.circle:
            distances[f"{key}.circle.radius_m"] = area.circle.radius_m, LEAST_AREA_M
    for number, closure in enumerate(scenario.closures, 1):
        if circle := closure.circle:
            distances[f"closures[{number}].circle.radius_m"] = circle.radius_m, LEAST_CLOSURE_M
    if scenario.safe and scenario.safe.beyond_m:
        distances["safe.beyond_m"] = scenario.safe.beyond_m, LEAST_MARGIN_M
    if scenario.shadow:
        distances["shadow.within_m"] = scenario.shadow.within_m, LEAST_AREA_M
    return " ".join(
        f"{key} is only {metres:g} m. If kilometres were meant, write {metres * 1000:.0f}."
        for key, (metres, least_m) in distances.items()
        if metres < least_m
    )


def warn_of_short_distances(scenario: Scenario, log: RunLog) -> None:
    if text := short_distances(scenario):
        log.warn(text, Weight.PEOPLE)
