"""The ways in which readings are laid out in a table."""
