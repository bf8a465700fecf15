"""Reading files, quality checks, annual maxima and downloads."""
