"""Gridded rainfall, each cell a station."""
