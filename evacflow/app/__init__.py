"""`evacflow serve`: a page on which to write a scenario and run it. It holds no planning logic."""
