"""A region's own areal factors and storm patterns, from its readings."""
