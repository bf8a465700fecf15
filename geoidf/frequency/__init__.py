"""Frequency analysis at one place. Arrays in, arrays out; no files."""
