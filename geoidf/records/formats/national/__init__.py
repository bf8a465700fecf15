"""National weather and water services."""
