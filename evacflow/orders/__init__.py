"""Orders that a city can issue: for each zone a route, a window and a steady rate."""
