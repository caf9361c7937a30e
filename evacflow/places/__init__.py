"""Where people start and where they can go, placed on the roads."""
