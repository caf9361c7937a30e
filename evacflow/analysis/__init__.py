"""What a solved plan says about the roads."""
