"""The network of arcs in seconds and people, and its instance in steps and whole units."""
