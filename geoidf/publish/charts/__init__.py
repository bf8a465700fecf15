"""Printable charts, as matplotlib figures."""
