"""The calculation sheet of one point or catchment."""
