"""What the columns mean: formats, layouts, series, maxima, quality and downloads."""
