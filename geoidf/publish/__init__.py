"""Charts, exports, the web map and the report."""
