"""Times that are told as soon as they are known, while the rest of a run goes on."""

from ..durations import spell_estimate
from ..places.places import Places
from ..results import CaseResult, Times


def first_answer(title: str, times: Times, likely: CaseResult, places: Places) -> str:
    """For the likely case, with whom the times leave out."""
    if times.t90_s is None:
        told = "more than a tenth are never safe"
    else:
        last = spell_estimate(times.clearance_s)
        rest = "some never" if times.clearance_s is None else f"all after {last}"
        told = f"90% are safe after {spell_estimate(times.t90_s)}, and {rest}"
    left_out = {
        "with no road to safety": int(likely.movement.unreachable.sum()),
        "in need of a bus": int(places.riders.origins.people.sum()),
    }
    others = " and ".join(f"{people:,} {who}" for who, people in left_out.items() if people)
    return f"{title}, {told}." + (f" That leaves out {others}." if others else "")
