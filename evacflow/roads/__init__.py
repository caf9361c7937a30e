"""Drivable roads, each direction with a capacity triangle and a travel time."""
