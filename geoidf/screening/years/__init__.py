"""Finding the years in which a gauge went wrong, too low or too high. One module a check."""
