"""Which shelters to open."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ShelterChoice:
    pass
