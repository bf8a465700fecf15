"""The public functions, and `Atlas`."""
