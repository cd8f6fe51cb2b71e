"""Regular grids and soil lines, over a study area or in each of some units."""
