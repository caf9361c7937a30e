"""Chooses which shelters to open."""
