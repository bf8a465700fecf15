"""The stored folder: its manifest, and reading it at points and over areas."""
