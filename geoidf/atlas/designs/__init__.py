"""An atlas's depths over catchments, and as storms."""
