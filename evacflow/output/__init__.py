"""What a run writes: the summary, layers, the schedule, the map and the report."""
