"""From the sources that a study names to its maxima, estimates and readings."""
