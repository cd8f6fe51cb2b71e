"""The steps of kriging: the area, the neighbourhood, the variogram, the maps and their verdicts."""
