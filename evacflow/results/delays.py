"""How long the roads take as the evacuation goes on."""

from typing import NamedTuple

from scipy.sparse import csr_array

from ..geodesy import Floats


class Delays(NamedTuple):
    """Of one run of the traffic model, for the town's links. After its last survey none is left."""

    usual_s: Floats
    """For each link: its time with no queue, but with the usual wait at its signal or sign."""
    surveyed_s: Floats
    queue_s: csr_array
    """`[survey, link]`: how long its queue holds a newcomer up."""
