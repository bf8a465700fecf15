"""Areal factors and storm patterns: against synthetic truths, on real networks, and for time and memory."""

from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import geoidf
from benchmarks import REFERENCE, print_table
from benchmarks.meter import measured
from benchmarks.storm_fields import StormFields
from geoidf.design.areal import feh
from geoidf.design.great_storms import great_storms, typical_shares, wettest_quarters
from geoidf.design.series import window_totals
from geoidf.records.findings import Findings
from geoidf.study.rain.readings import read_readings
from geoidf.study.workflow import load_settings

_AREAS = [300, 1000, 3000]
_CEARA = {"records": REFERENCE / "ceara/postos.zip"}
_PORTLAND = {"records": REFERENCE / "portland/rain", "stations": REFERENCE / "portland/stations.csv"}


def synthetic_factors():
    rows = []
    for kind, size in [*product(["cells"], (6, 12, 30)), *product(["rough"], (12, 40, 100))]:
        errors, covered, moved = [], [], []
        for seed in range(100, 108, 2):  # not those on which the method's constants were chosen
            fields = StormFields(kind, size, seed=seed)
            truth = np.array([fields.true_factor(area) for area in _AREAS])
            found, shifted = (
                geoidf.areal_factors(**fields.network(share), areas=_AREAS, duration="1d")
                for share in (0, 0.1)
            )
            errors += list(found["arf"] - truth)
            covered += list((found["lower"] <= truth) & (truth <= found["upper"]))
            moved += list((shifted["arf"] - found["arf"]).abs())
        spans = [f"{truth[0]:.2f} to {truth[-1]:.2f}", f"{min(errors):+.3f} to {max(errors):+.3f}"]
        rows.append([f"{kind}, {size} km", *spans, f"{sum(covered)} of {len(covered)}", f"{max(moved):.3f}"])
    print_table(["Synthetic storms", "True factor", "Error", "Within the limits", "Moved by shifts"], rows)


def real_factors():
    rows = []
    for name, given, areas, durations in (
        ("Ceará", _CEARA, [300, 1000, 3000, 10_000], "1d"),
        ("Portland", _PORTLAND, [100], "1h,6h,24h"),
    ):
        for row in geoidf.areal_factors(**given, areas=areas, duration=durations).itertuples():
            hours = 24 if row.duration == "1d" else float(row.duration[:-1])
            formula = feh(np.array([row.area_km2]), hours)[0]
            factor = f"{row.arf:.2f} ({row.lower:.2f} to {row.upper:.2f})"
            rows.append([name, f"{row.area_km2:,g}", row.duration, factor, f"{formula:.2f}", row.note])
    print_table(["Network", "km²", "Duration", "Factor", "feh", "Note"], rows)
    half = geoidf.maxima(_CEARA["records"])["station"].drop_duplicates().sample(frac=0.5, random_state=0)
    thinned = geoidf.areal_factors(**_CEARA, drop=list(half), areas=[1000, 3000, 10_000], duration="1d")
    print("Ceará with half its gauges:", thinned[["area_km2", "arf", "note"]].round(3).to_numpy().tolist())


def real_peaks():
    """The share of a storm in its wettest hours, in the commonest class."""
    gauges = read_readings(load_settings(None, _PORTLAND), Findings()).gauges
    rows = []
    for hours, window in ((6, 1), (6, 3), (24, 1), (24, 3), (24, 6)):
        shares = great_storms(gauges, 60 * hours).shares
        quarters = wettest_quarters(shares)
        shares = shares[quarters == np.bincount(quarters).argmax()]
        storms = (shares, typical_shares(shares), shares.mean(axis=0))
        peaks = (window_totals(each, window).max(axis=-1).mean() for each in storms)
        rows.append([f"{hours}h", f"{window}h", *(f"{peak:.0%}" for peak in peaks)])
    print_table(["Portland's storms of", "Wettest", "Real storms", "The pattern", "A plain mean"], rows)


# The 1-day factor of circles round every tenth gauge, with no checks, allowance or limits.
_PANDAS_FACTORS = """
import sys, numpy as np, pandas as pd
rain, places = pd.read_csv(sys.argv[1], index_col=0, parse_dates=True), pd.read_csv(sys.argv[2], index_col=0)
for area in (300, 1000, 3000):
    for _, centre in places[::10].iterrows():
        near = rain[places.index[111.2 * np.linalg.norm(places - centre, axis=1) < (area / np.pi) ** 0.5]]
        areal, points = (each.groupby(rain.index.year).max() for each in (near.mean(axis=1), near))
        areal.mean() / points.mean(axis=None)
"""


def factor_costs():
    def flags(given):
        return [word for name, path in given.items() for word in (f"--{name}", path)]

    jobs = {
        "Ceará, `areal-factors`": ["areal-factors", *flags(_CEARA)],
        "Portland, `areal-factors`": ["areal-factors", *flags(_PORTLAND)],
        "Portland, `storm-patterns` of 6h and 24h": [
            "storm-patterns",
            *flags(_PORTLAND),
            "--duration",
            "6h,24h",
        ],
    }
    found = {name: measured("-m", "geoidf", *job) for name, job in jobs.items()}
    with TemporaryDirectory() as scratch:
        for gauges in (160, 1600):
            network = StormFields(gauges=gauges).network()
            files = {name: Path(scratch, f"{name}{gauges}.csv") for name in ("records", "stations")}
            network["records"].to_csv(files["records"])
            network["stations"].to_csv(files["stations"], index=False)
            job = [
                "areal-factors",
                *flags(files),
                "--input-units=mm",
                "--duration=1d",
                "--areas=300,1000,3000",
            ]
            found[f"{gauges:,} synthetic gauges × 30 years"] = measured("-m", "geoidf", *job)
            found[f"… the same {gauges:,} in plain pandas"] = measured("-c", _PANDAS_FACTORS, *files.values())
    print_table(
        ["Job", "Time", "Peak memory"],
        [[name, f"{s:.1f} s", f"{mb:,.0f} MB"] for name, (s, mb) in found.items()],
    )


PARTS = {part.__name__.replace("_", "-"): part for part in (synthetic_factors, real_factors, real_peaks)}
SPEED_PARTS = {"factor-costs": factor_costs}
NEED_REFERENCE = {"real-factors", "real-peaks", "factor-costs"}
