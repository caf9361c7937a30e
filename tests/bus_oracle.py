"""The best schedule for a handful of people, by trying every one."""

import functools
import itertools
import math
from typing import NamedTuple

DEPOT = "depot"


class Rider(NamedTuple):
    place: object
    ready_s: float
    load_s: float
    hazard_s: float = math.inf


def best_schedule(riders, room, travel_s, *, buses, seats, start_s, unload_s):
    """The most people saved, and the soonest that the last of so many can arrive.

    `room` is by destination, and `travel_s(one, other)` is for places, destinations and `DEPOT`.
    """
    everyone = range(len(riders))
    loads = [
        aboard for size in range(1, seats + 1) for aboard in itertools.permutations(everyone, size)
    ]

    @functools.cache
    def leaves_s(here, now_s, aboard):
        for place, own in itertools.groupby((riders[n] for n in aboard), lambda rider: rider.place):
            own = list(own)
            now_s = max(now_s + travel_s(here, place), *(rider.ready_s for rider in own))
            now_s += own[0].load_s
            here = place
            if now_s > own[0].hazard_s:
                return math.inf
        return now_s

    def fits(brought):
        return all(people <= most for people, most in zip(brought, room.values(), strict=True))

    # One bus: by whom it has carried and how many to each destination, its soonest last arrival.
    nobody = frozenset(), (0,) * len(room)
    alone = {nobody: 0}
    by_size = [{} for _ in range(len(riders) + 1)]
    by_size[0][*nobody, DEPOT] = start_s
    for states in by_size:
        for (carried, brought, here), free_s in states.items():
            for aboard in filter(carried.isdisjoint, loads):
                for number, goal in enumerate(room):
                    after = tuple(n + len(aboard) * (m == number) for m, n in enumerate(brought))
                    at_s = leaves_s(here, free_s, aboard) + travel_s(riders[aboard[-1]].place, goal)
                    if at_s < math.inf and fits(after):
                        key = carried.union(aboard), after
                        alone[key] = min(alone.get(key, math.inf), at_s)
                        later = by_size[len(key[0])]
                        later[*key, goal] = min(later.get((*key, goal), math.inf), at_s + unload_s)

    together = alone
    for _ in range(buses - 1):
        joined = {}
        for (one, one_s), (other, other_s) in itertools.product(together.items(), alone.items()):
            if one[0].isdisjoint(other[0]):
                brought = tuple(map(sum, zip(one[1], other[1], strict=True)))
                if fits(brought):
                    key = one[0] | other[0], brought
                    joined[key] = min(joined.get(key, math.inf), max(one_s, other_s))
        together = joined
    saved, last_s = min((-len(carried), last_s) for (carried, _), last_s in together.items())
    return -saved, last_s
