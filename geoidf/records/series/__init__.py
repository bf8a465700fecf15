"""One gauge's readings: kept on disk, made regular, and searched for maxima."""
