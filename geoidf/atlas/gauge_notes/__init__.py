"""Caveats that hold near one gauge: the map misses it, bends to meet it, or caps one of its values."""
