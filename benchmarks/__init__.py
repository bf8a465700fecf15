"""Benchmarks of accuracy and speed. Run `python -m benchmarks --help`."""

import os
from pathlib import Path

# Real networks that are not part of the project; docs/accuracy.md names their sources.
REFERENCE = Path(os.environ.get("GEOIDF_REFERENCE", Path(__file__).parents[2] / "shared" / "reference"))


def print_table(header, rows):
    """As Markdown, ready for the docs."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
