"""An atlas beside other depths: another atlas's, a table's, a raster's or an equation's."""
