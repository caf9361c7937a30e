"""What a run comes to, in the words that the report, the terminal and a study's page share.

All follows from the summary, and is about the likely case unless it says otherwise.
docs/outputs.md states the rules.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from ..alarms import gridlock_sentences, no_bus_sentence
from ..answers import Answer, answers_of
from ..buses import bus_findings
from ..clock import StartTime
from ..finding import Finding, Summary
from ..latest_order import latest_order_findings
from ..shelter_choice import shelter_choice_findings
from ..shelter_need import shelter_need_findings
from ..without_riders import without_riders
from .gains import tell_gain
from .losses import tell_not_safe
from .obstacles import Limit, find_limit, tell_obstacle
from .remedies import tell_remedy


@dataclass(frozen=True)
class Conclusions:
    """In the order in which they are told."""

    headings: ClassVar[dict[str, str]] = {
        "orders": "What the orders gain",
        "not_safe": "Who is not safe",
        "obstacle": "What holds people back",
        "remedy": "The one change that helps most",
    }
    """For the fields of these names."""

    no_bus: str
    """Who needs a bus and gets none. It may be empty."""
    gridlocks: list[str]
    answers: list[Answer]
    orders: Finding | None
    """What they gain over no plan."""
    not_safe: list[Finding]
    """Empty if everyone is safe in every case."""
    limit: Limit | None
    """What sets the time with no plan. None if the run has no such time."""
    obstacle: Finding | None
    remedy: Finding | None
    others: dict[str, list[Finding]]
    """By their heading: what only some scenarios ask."""

    def under_headings(self, *, has_people: bool) -> dict[str, list[Finding]]:
        """All the findings. With no limit on people, nobody is counted as not safe."""
        findings: dict[str, Sequence[Finding | None]] = {
            "orders": [self.orders],
            "not_safe": (self.not_safe or [Finding("Nobody.")]) if has_people else [],
            "obstacle": [self.obstacle],
            "remedy": [self.remedy],
        }
        given = {self.headings[name]: list(filter(None, each)) for name, each in findings.items()}
        return {heading: each for heading, each in given.items() if each} | self.others


def conclude(summary: Summary, start: StartTime = None) -> Conclusions:
    summary = without_riders(summary)
    limit = find_limit(summary)
    others = {
        "The latest time to order": latest_order_findings(summary),
        "Buses": bus_findings(summary),
        "Shelters": [*shelter_choice_findings(summary), *shelter_need_findings(summary)],
    }
    return Conclusions(
        no_bus=no_bus_sentence(summary),
        gridlocks=gridlock_sentences(summary),
        answers=answers_of(summary, start),
        orders=tell_gain(summary),
        not_safe=tell_not_safe(summary),
        limit=limit,
        obstacle=tell_obstacle(summary, limit),
        remedy=tell_remedy(summary, limit),
        others={heading: findings for heading, findings in others.items() if findings},
    )
