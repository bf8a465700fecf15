"""Any saved table as typed columns. It knows nothing of rain."""
