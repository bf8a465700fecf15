"""Whole jobs, from process start, beside PyKrige and pandas."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import geoidf
from benchmarks import REFERENCE, print_table
from benchmarks.meter import measured
from benchmarks.synthetic import SyntheticNetwork, daily_rain
from geoidf.atlas.stored import StoredAtlas


def build(stations, maxima, out, *flags):
    return measured("-m", "geoidf", "build", "--stations", stations, "--maxima", maxima, "--out", out, *flags)


def pykrige_surfaces(stored):
    """Seconds for PyKrige's quickest way to the same cells: its C moving window, on a flat map."""
    from pykrige.ok import OrdinaryKriging

    from geoidf.sphere import local_axes, to_xyz

    gauges, axes = (
        stored.table("stations").drop_duplicates(["lat", "lon"]),
        local_axes(lat=-26, lon=134)[:, :2],
    )
    rows, columns = np.nonzero(np.isfinite(stored.whole(stored.path / "rasters" / "1d_2yr.tif", stored.grid)))
    cells = to_xyz(lat=stored.grid.lats[rows], lon=stored.grid.lons[columns]) @ axes
    known = to_xyz(lat=gauges["lat"].to_numpy(), lon=gauges["lon"].to_numpy()) @ axes
    started = time.perf_counter()
    for column in ("depth_2yr_mm", "depth_100yr_mm"):
        model = OrdinaryKriging(*known.T, gauges[column].to_numpy(), "spherical")
        model.execute("points", *cells.T, backend="C", n_closest_points=64)
    return time.perf_counter() - started, len(cells)


def australia():
    with TemporaryDirectory() as scratch:
        folder, out = REFERENCE / "australia", Path(scratch, "atlas")
        seconds, megabytes = build(
            folder / "stations.csv", folder / "maxima.csv.gz", out, "--resolution", 2, "--no-publish"
        )
        one = np.median(
            [measured("-m", "geoidf", "query", out, "--lat", -33.87, "--lon", 151.2)[0] for _ in range(7)]
        )
        random, rows = np.random.default_rng(0), []
        lat, lon = random.uniform(-35, -15, 10**6), random.uniform(120, 150, 10**6)
        for label, periods in (("one return period", 100), ("six return periods", None)):
            started = time.perf_counter()
            geoidf.Atlas.open(out).query(lat=lat, lon=lon, return_period=periods)
            rows.append(
                [f"A million points through the API, {label}", f"{time.perf_counter() - started:.2f} s"]
            )
        peer, cells = pykrige_surfaces(StoredAtlas.open(out))
    rows[:0] = [
        [f"Whole build without publishing, {cells:,} cells", f"{seconds:.1f} s, {megabytes:,.0f} MB"],
        ["PyKrige, the two surfaces alone", f"{peer:.0f} s ({peer / seconds:.1f}× as long)"],
        ["One `geoidf query`, from process start", f"{one:.2f} s"],
    ]
    print_table(["Australia at 2 km", "Measured"], rows)


def synthetic_build(scratch, network, *flags):
    network.stations.to_csv(stations := Path(scratch, "stations.csv"), index=False)
    network.maxima.to_csv(maxima := Path(scratch, "maxima.csv"), index=False)
    seconds, megabytes = build(stations, maxima, Path(scratch, "atlas"), *flags)
    return [f"{seconds:.1f} s", f"{megabytes:,.0f} MB"]


def scaling():
    rows = []
    with TemporaryDirectory() as scratch:
        for gauges, km in ((2000, 1.0), (2000, 0.1**0.5), (20_000, 1.0)):
            network = SyntheticNetwork(gauges=gauges, size_km=2000)
            rows.append(
                [
                    f"{gauges:,}",
                    f"{(2000 / km) ** 2 / 1e6:.0f} million",
                    *synthetic_build(scratch, network, "--resolution", km, "--no-publish"),
                ]
            )
    print_table(["Synthetic gauges", "Cells", "Whole build", "Peak memory"], rows)


def basin():
    india = REFERENCE / "india"
    network = SyntheticNetwork(gauges=250, years=85, size_km=800, centre=(16.3, 77.2))
    with TemporaryDirectory() as scratch:
        layers = [
            "--boundary",
            india / "krishna_basin.geojson",
            "--districts",
            india / "india_2001_district.zip",
        ]
        row = synthetic_build(scratch, network, *layers, "--resolution", 2)
        size = Path(scratch, "atlas", "index.html").stat().st_size / 1e6
    print_table(
        ["Synthetic gauges", "Build and publish", "Peak memory", "index.html"],
        [["250, over the Krishna basin at 2 km", *row, f"{size:.1f} MB"]],
    )


_PANDAS_MAXIMA = """
import sys, pandas as pd
rain = pd.read_csv(sys.argv[1], parse_dates=["date"]).pivot(index="date", columns="station", values="rain_mm")
for days in range(1, 6):
    rain.rolling(days).sum().groupby(rain.index.year).max()
"""


def records():
    days, random, rows = pd.date_range("1901-01-01", "1985-12-31"), np.random.default_rng(0), []
    dates = days.strftime("%Y-%m-%d").tolist()
    for gauges in (250, 2500):
        with TemporaryDirectory() as scratch:
            with (path := Path(scratch, "synthetic.csv")).open("w") as file:
                file.write("station,date,rain_mm\n")
                for gauge in range(gauges):
                    file.writelines(
                        f"G{gauge},{d},{mm}\n"
                        for d, mm in zip(dates, daily_rain(days, random).tolist(), strict=True)
                    )
            runs = (
                measured("-m", "geoidf", "maxima", path, "--duration", "1d-5d", "--format", "csv"),
                measured("-c", _PANDAS_MAXIMA, path),
            )
        rows.append(
            [f"{gauges:,}", *(f"{seconds:.1f} s, {megabytes:,.0f} MB" for seconds, megabytes in runs)]
        )
    print_table(
        [
            "Synthetic gauges × 85 years, one CSV",
            "`geoidf maxima`, 1 to 5 days",
            "Plain pandas, with no checks",
        ],
        rows,
    )


PARTS = {part.__name__: part for part in (australia, scaling, basin, records)}
NEED_REFERENCE = {"australia", "basin"}
