"""How late the order may be given, ahead of a hazard."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LatestOrder:
    pass
