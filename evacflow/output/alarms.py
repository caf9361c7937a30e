"""What must be said before any time: people whom no bus fetches, and gridlocks."""

from evacflow_solver.cases import HIGH, LIKELY, LOW

from ..durations import spell_estimate
from ..errors import counted
from .answers import estimates_of
from .finding import Summary

_WHEN = {
    LIKELY: "with the likely road capacity",
    LOW: "if roads carry less",
    HIGH: "if roads carry more",
}
_UNDER = {"expected": "with no plan", "orders": "under the orders"}
_MOST_ROADS = 3


def no_bus_sentence(summary: Summary) -> str:
    """It is empty if buses bring all who need one to safety, in the likely case."""
    buses = summary.get("buses")
    if not buses or buses["people"] == buses["need"]:
        return ""
    lost = buses["need"] - buses["people"]
    who = "1 person who needs a bus is" if lost == 1 else f"{lost:,} people who need a bus are"
    if not buses["count"]:
        return f"{who} left behind, as the scenario has no fleet. Give one under [buses]."
    no_road = f" No bus can reach {buses['unreachable']:,} of them." if buses["unreachable"] else ""
    return f"{who} left behind.{no_road} The times by car leave them out."


def gridlock_sentences(summary: Summary) -> list[str]:
    """One for each estimate that locks up. It describes one case, and names the others."""
    sentences = []
    for answer, cases in estimates_of(summary).items():
        locked = [case for case in _WHEN if cases[case]["gridlock"]]
        if not locked or (answer == "orders" and summary["orders"]["routes_are_advice"]):
            continue
        first, *others = locked
        also = f" So too {' and '.join(_WHEN[case] for case in others)}." if others else ""
        described = _described(cases[first]["gridlock"])
        sentences.append(f"Gridlock {_UNDER[answer]}, {_WHEN[first]}: {described}{also}")
    if sentences:
        sentences[-1] += " The times take people to find another way, and may be too short."
    return sentences


def _described(gridlock: Summary) -> str:
    roads = ", ".join(gridlock["roads"][:_MOST_ROADS])
    if more := len(gridlock["roads"][_MOST_ROADS:]):
        roads += f" and {counted(more, 'more road')}"
    return (
        f"after {spell_estimate(gridlock['from_s'])}, queues block each other on {roads}. "
        f"It holds {gridlock['people']:,} of the people for ten minutes or more."
    )
