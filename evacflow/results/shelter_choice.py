"""Which shelters to open. All figures are of the best possible plan, in the likely case."""

from dataclasses import dataclass
from typing import NamedTuple


class Outcome(NamedTuple):
    """With one set of shelters open."""

    room: int
    saved: int
    """By the scenario's horizon, or else ever. It counts the shadow too."""
    ever_saved: int
    last_s: int | None
    """When the last of those are safe. It is given even if the area never clears."""
    t90_s: int | None
    clearance_s: int | None


class Opening(NamedTuple):
    name: str
    room: int
    outcome: Outcome | None
    """With this shelter, and all that come before it. None if that was too dear to solve."""


@dataclass(frozen=True)
class ShelterChoice:
    candidates: int
    opened: int
    need: int
    """The people who must have a place in a shelter."""
    openings: list[Opening]
    """Those opened, each adding the most to the ones before it, and then the next few."""
    with_none: Outcome
    with_all: Outcome
    saved_with_more_room: int
    """If the opened shelters never filled."""
    step_s: int
    """Of the solves behind these figures."""
    search_step_s: int
    """Of those that compared the sets."""
    sets_tried: int
    tried_every_set: bool

    @property
    def with_chosen(self) -> Outcome:
        outcome = self.openings[self.opened - 1].outcome
        assert outcome
        return outcome
