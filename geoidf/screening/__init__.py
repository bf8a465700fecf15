"""Is this value, year or gauge sound? One module a check."""
