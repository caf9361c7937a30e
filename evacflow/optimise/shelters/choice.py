"""Chooses which shelters to open."""

from ...places.places import Places
from ...results.shelter_choice import ShelterChoice
from ...run_log import RunLog
from ...scenario import Scenario


def choose_shelters(
    scenario: Scenario, places: Places, log: RunLog
) -> tuple[Places, ShelterChoice | None]:
    return places, None
