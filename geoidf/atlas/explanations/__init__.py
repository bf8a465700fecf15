"""Why an answer is what it is: its gauges, and their weights."""
