"""The forms in which NOAA gives rain."""
