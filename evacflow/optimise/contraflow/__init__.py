"""Reverses inbound lanes: those of named roads, or of the corridors that help most."""
