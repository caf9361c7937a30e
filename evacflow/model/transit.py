"""Rounds travel times to whole steps."""

import numpy as np

from ..geodesy import Floats, Ints
from .network import SINK, Network


def transit_steps(network: Network, step_s: int) -> Ints:
    """For each arc."""
    to_sink_s = network.seconds_to(SINK)
    to_safety_s = np.where(np.isfinite(to_sink_s), to_sink_s, network.seconds_to_nearest())
    onward_s = to_safety_s[network.arcs.head]
    return whole_steps(network.arcs.seconds, np.where(np.isfinite(onward_s), onward_s, 0), step_s)


def whole_steps(seconds: Floats, onward_s: Floats, step_s: int) -> Ints:
    """Rounds the time that is left to safety, not each link, so along a route the errors cancel."""
    before = (onward_s + seconds + 1e-6) // step_s
    after = (onward_s + 1e-6) // step_s
    return (before - after).astype(np.int64)
