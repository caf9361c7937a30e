"""Takes those who have no car to safety by bus."""
