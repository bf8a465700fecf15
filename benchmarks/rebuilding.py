"""Beside an earlier commit: whole jobs; and Ceará from raw files, and again after a change of mind."""

import compileall
import io
import os
import subprocess
import zipfile
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from unittest.mock import patch

from benchmarks import REFERENCE, print_table
from benchmarks.meter import measured, median_seconds

EARLIER = "5a532d1"  # the last release without a cache
_ROUNDS = 7  # taken in turn, since a shared host's speed drifts


def _checkout(commit, folder):
    """Compiled, as an installed package is."""
    command = ["git", "archive", "--format=zip", commit, "geoidf", "data", "workflows"]
    archive = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, check=True).stdout
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    compileall.compile_dir(folder, quiet=1)
    return str(folder)


def beside_earlier(jobs):
    """For each job's label: the median of today's seconds, and of their ratio to the earlier commit's."""
    with TemporaryDirectory() as scratch:
        checkouts = [_checkout(commit, Path(scratch, commit)) for commit in (EARLIER, "HEAD")]
        found = {}
        for label, arguments in jobs.items():
            rounds = []
            for _ in range(3):
                rounds.append([])
                for code in checkouts:
                    with patch.dict(os.environ, PYTHONPATH=code):
                        rounds[-1].append(median_seconds("-P", *arguments, runs=1))
            found[label] = median(now for _, now in rounds), median(now / then for then, now in rounds)
    return found


def rebuild():
    ceara = REFERENCE / "ceara"
    with TemporaryDirectory() as scratch:
        earlier, today = (_checkout(commit, Path(scratch, commit)) for commit in (EARLIER, "HEAD"))
        build = [
            "-P",
            "-m",
            "geoidf",
            "build",
            "--records",
            ceara / "postos.zip",
            "--out",
            Path(scratch, "atlas"),
        ]
        build += [
            "--boundary",
            ceara / "municipalities.geojson",
            "--districts",
            ceara / "municipalities.geojson",
        ]
        jobs = {
            f"Commit {EARLIER}, every time": (earlier, build),
            "The first build": (today, build),
            "Again, with one more `--drop`": (today, [*build, "--drop", "ABAIARA"]),
        }
        seconds = {label: [] for label in jobs}
        megabytes = {}
        for number in range(_ROUNDS + 1):
            for label, (code, arguments) in jobs.items():
                with patch.dict(os.environ, PYTHONPATH=code, GEOIDF_CACHE=f"{scratch}/cache-{number}"):
                    if number:
                        seconds[label].append(median_seconds(*arguments, runs=1))
                    else:
                        megabytes[label] = measured(*arguments)[1]
    before = next(iter(seconds.values()))
    rows = []
    for label, times in seconds.items():
        gains = [old / new for old, new in zip(before, times, strict=True)]
        spread = f"{median(gains):.2f}× ({min(gains):.2f} to {max(gains):.2f})"
        rows.append([label, f"{median(times):.1f} s", f"{megabytes[label]:,.0f} MB", spread])
    print_table(["Ceará, published", "Time", "Peak memory", "As fast"], rows)
