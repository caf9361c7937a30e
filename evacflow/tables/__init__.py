"""Users' tables, layers and rasters, as rows that each have a place on Earth."""
