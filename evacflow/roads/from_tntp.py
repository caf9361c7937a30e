"""Segments from a TNTP network, with its own capacities and free-flow times."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import InputError, SettingError, counted, listing
from ..geodesy import Floats, distances_m
from ..run_log import RunLog
from ..scenario.sections import NetworkSettings
from .segments import Segments
from .streets import Passage, Street
from .tntp_files import Link, read_net, read_nodes

_MINUTE_S = 60
_PLAUSIBLE_KPH = (5, 160)
_LANE_VPH = 1800
_MOST_LANES = 20
"""These three are guesses. The format has no lanes, and only levers and queues need them."""
_NO_LENGTH_M = 0.001
_NO_TIME_S = 0.0001
"""The length and the time of a link whose time is given as 0."""
_STUB_GAP_M = 1

_Pair = tuple[Link, Link | None]
"""A link, and the one against it."""


def segments_from_tntp(path: Path, text: str, network: NetworkSettings, log: RunLog) -> Segments:
    """Each link is a straight line, with the speed that gives it its free-flow time."""
    net = read_net(text)
    position = read_nodes(path, network.file_options, log)
    if lacking := {node for link in net.links for node in (link.tail, link.head)} - set(position):
        raise InputError(f"has the nodes {listing(sorted(lacking))}, which its node file lacks.")
    pairs = _pair_opposites(net.links)
    nodes = np.array([(link.tail, link.head) for link, _ in pairs], np.int64).reshape(-1, 2)
    lonlat = np.array([position[node] for node in nodes.ravel().tolist()]).reshape(-1, 2, 2)
    drawn_m = np.maximum(distances_m(lonlat[:, 0], lonlat[:, 1]), 2 * _STUB_GAP_M)
    times = np.array([link.time for link, _ in pairs])
    log.note("Roads", f"Read {len(net.links):,} TNTP links. Capacities hold in all three cases.")
    unit_s = _time_unit_s(drawn_m, times, network.time_unit_s, log)

    is_zone = nodes < net.first_thru_node
    if is_zone.any():
        log.note(
            "Roads",
            f"No traffic passes through the {counted(len(set(nodes[is_zone])), 'zone')} below "
            "<FIRST THRU NODE>: each connector is a dead end of its own.",
        )
    # The connectors of a zone stop short of it, so that they stay apart in exported links too.
    towards_other_end = (lonlat[:, ::-1] - lonlat) * (_STUB_GAP_M / drawn_m)[:, None, None]
    lonlat = lonlat + is_zone[:, :, None] * towards_other_end
    ids = np.where(is_zone, -1 - np.arange(nodes.size).reshape(-1, 2), nodes).ravel()

    length_m = np.where(times > 0, drawn_m, _NO_LENGTH_M)
    streets = [
        _street(pair, length, unit_s, net.first_thru_node)
        for pair, length in zip(pairs, length_m.tolist(), strict=True)
    ]
    sizes = [2] * len(streets)
    segments = Segments.join(ids, lonlat.reshape(-1, 2), sizes, streets, osm_node=0 * ids)
    return replace(segments, length_m=length_m[segments.street], is_schematic=True)


def _pair_opposites(links: list[Link]) -> list[_Pair]:
    """Two links that share a street share its length, so either both take time or neither."""
    pairs: list[_Pair] = []
    unpaired: dict[tuple[int, int, bool], list[int]] = defaultdict(list)
    for link in links:
        if opposites := unpaired.get((link.head, link.tail, link.time > 0)):
            index = opposites.pop()
            pairs[index] = pairs[index][0], link
        elif link.tail != link.head:
            unpaired[link.tail, link.head, link.time > 0].append(len(pairs))
            pairs.append((link, None))
    return pairs


def _time_unit_s(drawn_m: Floats, times: Floats, given_s: float | None, log: RunLog) -> float:
    """Most networks count minutes, which are taken only if they give speeds that cars drive."""
    unit_s = given_s or _MINUTE_S
    if not times.any():
        raise InputError("has no link with a free-flow time. Fill in the fifth column.")
    median_kph = np.median(3.6 * drawn_m[times > 0] / (unit_s * times[times > 0]))
    slowest, fastest = _PLAUSIBLE_KPH
    if given_s is None and not slowest <= median_kph <= fastest:
        raise SettingError(
            f"has free-flow times that, as minutes, give a median of {median_kph:,.1f} km/h. "
            "Set network.time_unit_s to the seconds in their unit, or correct network.crs.",
            setting="time_unit_s",
        )
    log.note(
        "Roads",
        f"A unit of free-flow time was taken as {unit_s:g} s (network.time_unit_s), which gives "
        f"a median of {median_kph:,.0f} km/h along straight lines.",
    )
    return unit_s


def _street(pair: _Pair, length_m: float, unit_s: float, first_thru_node: int) -> Street:
    along, against = pair
    leads_on = against is not None or along.head >= first_thru_node
    return Street(
        osm_way=0,
        highway="road",
        name=f"{min(along.tail, along.head)}-{max(along.tail, along.head)}",
        frontage=leads_on,
        forward=_passage(along, length_m, unit_s),
        backward=_passage(against, length_m, unit_s) if against else None,
    )


def _passage(link: Link, length_m: float, unit_s: float) -> Passage:
    return Passage(
        lanes=min(max(round(link.capacity_vph / _LANE_VPH), 1), _MOST_LANES),
        capacity_vph=(link.capacity_vph, link.capacity_vph, link.capacity_vph),
        speed_kph=3.6 * length_m / (link.time * unit_s or _NO_TIME_S),
        lanes_guessed=False,
        speed_guessed=False,
    )
