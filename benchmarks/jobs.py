"""Whole jobs, from process start, beside PyKrige and pandas."""

import time
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import pandas as pd

import geoidf
from benchmarks import REFERENCE, print_table
from benchmarks.meter import measured, median_seconds
from benchmarks.rebuilding import EARLIER, beside_earlier, rebuild
from benchmarks.synthetic import SyntheticNetwork, daily_rain
from geoidf.atlas.stored import StoredAtlas, raster_path
from geoidf.spatial import lattice
from geoidf.spatial.kriging.system import Kriging
from geoidf.sphere import local_axes, to_xyz

_WINDOW_FROM = 500  # gauges; below this, PyKrige is quicker with all of them than with a moving window
# A network, its file of maxima, its cells in km, and whether it is published.
_STUDIES = (
    ("wupper", "maxima.csv", 0.2, True),
    ("canada", "maxima.csv.gz", 10, False),
    ("australia", "maxima.csv.gz", 2, False),
)


def _build(stations, maxima, out, *flags):
    return "-m", "geoidf", "build", "--stations", stations, "--maxima", maxima, "--out", out, *flags


def _cost(*job):
    return median_seconds(*job), measured(*job)[1]


def pykrige_surfaces(stored):
    """Seconds for PyKrige's quickest way to two depths at the same cells and durations, on a flat map."""
    from pykrige.ok import OrdinaryKriging

    grid, seconds = stored.grid, 0
    axes = local_axes(lat=grid.lats.mean(), lon=grid.middle_lon)[:, :2]
    rows, columns = np.nonzero(
        np.isfinite(stored.whole(raster_path(stored.path, stored.principal, "2yr"), grid))
    )
    cells = to_xyz(lat=grid.lats[rows], lon=grid.lons[columns]) @ axes
    for duration in stored.durations:
        gauges = stored.rows_of("stations", duration).drop_duplicates(["lat", "lon"])
        known = to_xyz(lat=gauges["lat"].to_numpy(), lon=gauges["lon"].to_numpy()) @ axes
        way = {"backend": "C", "n_closest_points": 64} if len(known) > _WINDOW_FROM else {}
        started = time.perf_counter()
        for column in ("depth_2yr_mm", "depth_100yr_mm"):
            OrdinaryKriging(*known.T, gauges[column].to_numpy(), "spherical").execute(
                "points", *cells.T, **way
            )
        seconds += time.perf_counter() - started
    return seconds, len(cells)


def _queries(path):
    def in_turn(atlas):
        for step in range(100):
            atlas.query(lat=-33.87 + step / 1000, lon=151.0)

    def timed(ask):
        started = time.perf_counter()
        ask(geoidf.Atlas.open(path))
        return time.perf_counter() - started

    random = np.random.default_rng(0)
    many = {"lat": random.uniform(-35, -15, 10**6), "lon": random.uniform(120, 150, 10**6)}
    once = median_seconds("-m", "geoidf", "query", path, "--lat", -33.87, "--lon", 151.2, runs=7)
    seconds = {
        "One `geoidf query`, from process start": once,
        "One `geoidf explain`, from process start": median_seconds(
            "-m", "geoidf", "explain", path, "--lat", -33.87, "--lon", 151.2
        ),
        "100 calls of `Atlas.query`, a point each": timed(in_turn),
        "A million points in one call, one return period": timed(
            lambda a: a.query(**many, return_period=100)
        ),
        "A million points in one call, six return periods": timed(lambda a: a.query(**many)),
    }
    print_table(["Australia at 2 km", "Time"], [[name, f"{own:.2f} s"] for name, own in seconds.items()])


def _four_jobs(scratch):
    """By name: the label, and the arguments."""
    jobs = {}
    for name, maxima, km, published in _STUDIES:
        flags = ["--resolution", km] + ([] if published else ["--no-publish"])
        job = _build(
            REFERENCE / name / "stations.csv", REFERENCE / name / maxima, Path(scratch, name), *flags
        )
        jobs[name] = f"{name.title()} at {km} km" + (", published" if published else ""), job
    demo = "-m", "geoidf", "demo", "--out", Path(scratch, "demo")
    return jobs | {"demo": ("`geoidf demo`, published", demo)}


def studies():
    rows = []
    with TemporaryDirectory() as scratch:
        jobs = _four_jobs(scratch)
        times = beside_earlier({name: job for name, (_, job) in jobs.items()})
        for name, (label, job) in jobs.items():
            (seconds, ratio), megabytes = times[name], measured(*job)[1]
            peer, cells = pykrige_surfaces(stored := StoredAtlas.open(Path(scratch, name)))
            size = f"{stored.table('stations')['station'].nunique():,} × {len(stored.durations)} × {cells:,}"
            rows.append(
                [label, size, f"{seconds:.1f} s", f"{megabytes:,.0f} MB", f"{peer:.0f} s", f"{ratio:.2f}"]
            )
        header = ["Job", "Gauges × durations × cells", "Time", "Peak memory", "PyKrige"]
        print_table([*header, f"Time over commit {EARLIER}'s"], rows)
        _queries(Path(scratch, "australia"))


def shortcuts():
    """What the lattice and the far field cost, against every cell kriged from every gauge of its system."""
    rows = []
    for name, maxima, km, _ in _STUDIES:
        given = {"stations": REFERENCE / name / "stations.csv", "maxima": REFERENCE / name / maxima}
        given |= {"resolution": km, "publish": False}
        with TemporaryDirectory() as scratch:
            quick = geoidf.build(**given, out=Path(scratch, "quick"))
            with (
                patch.object(lattice, "_LEAST_CELLS", np.inf),
                patch.object(Kriging, "_near", lambda *_: None),
            ):
                exact = geoidf.build(**given, out=Path(scratch, "exact"))
            gaps = []
            for duration, period in product(quick.durations, (2, 100)):
                ours, true = (atlas.grid(return_period=period, duration=duration) for atlas in (quick, exact))
                pairs = (ours, true), *((ours[limit], true[limit]) for limit in ("lower_mm", "upper_mm"))
                gaps.append([np.nanmax(np.abs(a.to_numpy() / b.to_numpy() - 1)) for a, b in pairs])
        depth, *limits = np.max(gaps, axis=0)
        rows.append([name.title(), f"{depth:.2%}", f"{max(limits):.2%}"])
    print_table(["Greatest change in any cell", "2- or 100-year depth", "Its limits"], rows)


def synthetic_build(scratch, network, *flags, hours=(24,)):
    network.stations.to_csv(stations := Path(scratch, "stations.csv"), index=False)
    depth, random = network.maxima["depth_mm"], np.random.default_rng(0)
    tables = [
        network.maxima.assign(
            duration=f"{own}h",
            depth_mm=(depth * (own / 24) ** 0.3 * random.lognormal(0, 0.03, len(depth))).round(1),
        )
        for own in hours
    ]
    pd.concat(tables).to_csv(maxima := Path(scratch, "maxima.csv"), index=False)
    seconds, megabytes = measured(*_build(stations, maxima, Path(scratch, "atlas"), *flags))
    return [f"{seconds:.1f} s", f"{megabytes:,.0f} MB"]


def scaling():
    rows, ten = [], (1, 2, 3, 6, 12, 24, 48, 72, 96, 120)
    with TemporaryDirectory() as scratch:
        for gauges, km, hours in ((2000, 1, [24]), (2000, 0.1**0.5, [24]), (20_000, 1, [24]), (2000, 1, ten)):
            network = SyntheticNetwork(gauges=gauges, size_km=2000)
            cost = synthetic_build(scratch, network, "--resolution", km, "--no-publish", hours=hours)
            rows.append([f"{gauges:,}", f"{(2000 / km) ** 2 / 1e6:.0f} million", len(hours), *cost])
    print_table(["Synthetic gauges", "Cells", "Durations", "Whole build", "Peak memory"], rows)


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
                measured(
                    "-m", "geoidf", "maxima", path, "--duration", "1d-5d", "--format", "csv", "--no-cache"
                ),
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


_PANDAS_MANY_FILES = """
import sys, zipfile, pandas as pd
archive = zipfile.ZipFile(sys.argv[1])
for name in archive.namelist():
    table = pd.read_csv(archive.open(name), sep=";").set_index("Anos")
    table.filter(like="Dia").max(axis=1).groupby(level=0).max()
"""


_PANDAS_QUARTER_HOURS = """
import sys, pandas as pd
for _, rows in pd.read_csv(sys.argv[1], parse_dates=["time"]).groupby("station"):
    rain = rows.set_index("time")["rain_mm"]
    for steps in (1, 2, 4, 8, 12, 24, 48, 96):
        rain.rolling(steps).sum().groupby(rain.index.year).max()
"""


def _write_quarter_hours(path):
    """Synthetic: 22 gauges of 25 years, which is about 500 MB."""
    random = np.random.default_rng(0)
    times = pd.date_range("1996", "2020-12-31 23:45", freq="15min").strftime("%Y-%m-%d %H:%M").tolist()
    with path.open("w") as file:
        file.write("station,time,rain_mm\n")
        for gauge in range(22):
            is_wet = np.repeat(random.random(len(times) // 16) < 0.06, 16)
            depths = (is_wet * random.gamma(0.5, 1.2, len(times))).round(1).tolist()
            file.writelines(f"G{gauge:02d},{at},{mm}\n" for at, mm in zip(times, depths, strict=True))


def many_files():
    rows = []
    with TemporaryDirectory() as scratch:
        _write_quarter_hours(large := Path(scratch, "synthetic.csv"))
        for label, path, script in (
            ("Ceará's 830 daily files", REFERENCE / "ceara" / "postos.zip", _PANDAS_MANY_FILES),
            ("500 MB of synthetic 15-minute rows", large, _PANDAS_QUARTER_HOURS),
        ):
            ours = _cost("-m", "geoidf", "maxima", path, "--format", "csv", "--no-cache")
            peer = _cost("-c", script, path)
            costs = (f"{seconds:.1f} s, {megabytes:,.0f} MB" for seconds, megabytes in (ours, peer))
            rows.append([label, *costs, f"{ours[0] / peer[0]:.1f}×"])
    print_table(
        ["Readings", "`geoidf maxima --no-cache`", "Plain pandas, with no checks", "Our time / its"], rows
    )


PARTS = {part.__name__: part for part in (studies, shortcuts, scaling, basin, records, many_files, rebuild)}
NEED_REFERENCE = {"studies", "shortcuts", "basin", "many_files", "rebuild"}
