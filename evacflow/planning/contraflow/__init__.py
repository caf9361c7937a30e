"""Reverses inbound lanes: those of named roads, or of the corridors that help most."""

from .choice import Reversal, reverse_lanes

__all__ = ["Reversal", "reverse_lanes"]
