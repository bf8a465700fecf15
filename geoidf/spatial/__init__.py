"""Covariance, kriging, grids, districts and isopleths. Arrays and frames; no files."""
