"""One network: from its gauges to curves with errors, and how well they predict. No files."""
