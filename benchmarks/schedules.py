"""A schedule of structures, beside the same sites at one duration and return period."""

import timeit
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import geoidf
from benchmarks import REFERENCE, print_table
from benchmarks.meter import median_seconds

_SITES = 10_000
_MINUTES = {
    "Nine usual durations": [10, 15, 30, 60, 120, 180, 360, 720, 1440],
    "Every minute from 5 to 360": range(5, 361),
}


def schedule():
    folder, random, rows = REFERENCE / "wupper", np.random.default_rng(0), []
    with TemporaryDirectory() as scratch:
        inputs = {"stations": folder / "stations.csv", "maxima": folder / "maxima.csv"}
        atlas = geoidf.build(**inputs, resolution=1, publish=False, out=Path(scratch, "atlas"))
        sites = Path(scratch, "sites.csv")
        for label, minutes in _MINUTES.items():
            columns = {
                "lat": random.uniform(51.0, 51.3, _SITES).round(5),
                "lon": random.uniform(7.0, 7.4, _SITES).round(5),
                "duration_min": random.choice(minutes, _SITES),
                "return_period": random.choice([2, 5, 10, 25, 50, 100], _SITES),
                "area_km2": random.uniform(0, 50, _SITES).round(2),
            }
            pd.DataFrame(columns).to_csv(sites, index=False)
            command = "-m", "geoidf", "query", atlas.path, "--sites", sites, "--format", "csv"
            of_commands = [
                median_seconds(*command, *more, runs=5)
                for more in (["--as-listed"], ["--duration", "1h", "-T", 25])
            ]
            of_calls = [
                min(timeit.repeat(lambda asked=asked: atlas.query(sites=sites, **asked), number=1, repeat=7))
                for asked in ({"as_listed": True}, {"duration": "1h", "return_period": 25})
            ]
            rows.append(
                [
                    label,
                    *(
                        f"{listed:.2f} / {one:.2f} s = {listed / one:.2f}"
                        for listed, one in (of_commands, of_calls)
                    ),
                ]
            )
    print_table([f"{_SITES:,} sites: as listed / at one duration", "The command", "The call alone"], rows)


PARTS = {"schedule": schedule}
NEED_REFERENCE = {"schedule"}
