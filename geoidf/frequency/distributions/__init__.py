"""One module a distribution. `registry` finds them by name."""
