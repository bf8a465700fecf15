"""Build, store and query an atlas."""
