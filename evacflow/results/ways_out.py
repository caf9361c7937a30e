"""Who depends on a single road."""

from dataclasses import dataclass
from typing import NamedTuple

from ..errors import counted
from ..geodesy import Ints

MOST_WAYS = 3


class Neighbourhood(NamedTuple):
    """The people in the danger area whose every route to safety takes one road or one junction."""

    name: str
    """Of the road or the junction."""
    people: int | None
    """None if the population is unlimited."""
    node: int
    """The junction, or the road's mouth: the last place that they must all pass on it."""
    road: Ints
    """The links that they must all take, in their order. A junction has none."""
    streets: Ints
    """A link for each of their other streets."""
    behind: int | None
    """The rank of the road that they must take next, and among whose people they count too."""
    one_way: bool
    """Whether they would have another way if they drove against a one-way street."""
    only_exit: bool
    """Whether the road ends at an exit, and the scenario has no other."""
    may_go_on: bool
    """Whether a through road among their streets ends at the rim of the road data."""

    @property
    def remarks(self) -> list[str]:
        said = {
            f"it lies behind W{self.behind}, and counts there too": self.behind is not None,
            "another way lies against a one-way street": self.one_way,
            "it leads to the scenario's only exit": self.only_exit,
            "a through road may go on beyond the road data": self.may_go_on,
        }
        return [text for text, holds in said.items() if holds]


@dataclass(frozen=True)
class WaysOut:
    of_zone: Ints
    """For each zone of `Places`: its routes to safety that share no road, up to 3."""
    people_of_zone: Ints | None
    """Those in the danger area who have only one. None if the population is unlimited."""
    single_access: list[Neighbourhood]
    single_junction: list[Neighbourhood]
    """In both lists the most people come first, and ranks count from 1."""

    @property
    def people(self) -> int | None:
        """All who depend on a single road, each counted once."""
        return None if self.people_of_zone is None else int(self.people_of_zone.sum())

    @property
    def one_way_people(self) -> int | None:
        """Those of them who would have another if they drove against a one-way street."""
        if self.people is None:
            return None
        shut_in = 0
        is_shut_in = [False]  # By rank. A road comes before those behind it.
        for road in self.single_access:
            is_counted = is_shut_in[road.behind or 0]
            is_shut_in.append(is_counted or not road.one_way)
            if not is_counted and not road.one_way:
                shut_in += road.people or 0
        return self.people - shut_in

    @property
    def sentence(self) -> str:
        outermost = sum(road.behind is None for road in self.single_access)
        if not outermost:
            return "No neighbourhood depends on a single road."
        text = f"{self._who} on a single road, in {counted(outermost, 'place')}."
        if self.one_way_people:
            text += f" Of them, {self.one_way_people:,} could also leave against a one-way street."
        if self.single_access[0].only_exit:
            text += " That counts the road to the scenario's only exit, however far away it is."
        return text

    @property
    def _who(self) -> str:
        if self.people is None:
            return "Homes depend"
        who = "person depends" if self.people == 1 else "people depend"
        return f"About {self.people:,} {who}"
