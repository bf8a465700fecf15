"""Tables that someone has already worked up: maxima, estimates, ratios and intensities."""
