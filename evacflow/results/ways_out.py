"""Who depends on a single road."""

from dataclasses import dataclass

from ..geodesy import Ints


@dataclass(frozen=True)
class WaysOut:
    of_zone: Ints
    """For each zone of `Places`: its routes to safety that share no road, up to 3."""
