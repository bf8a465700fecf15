"""Time and peak memory, each job in its own process, beside peers where there are any. Linux or macOS."""

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import shapely

import geoidf
from benchmarks import REFERENCE, print_table
from benchmarks.synthetic import SyntheticNetwork, daily_rain
from geoidf.atlas.stored import StoredAtlas
from geoidf.spatial.kriging.observations import Observations
from geoidf.spatial.kriging.patches import lay_patches
from geoidf.spatial.kriging.selection import select_surface
from geoidf.spatial.kriging.surface import Surface

# A child's peak memory starts from its parent's, so a small process stands between this one and the job.
_METER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - started, peak / (1e6 if sys.platform == "darwin" else 1e3 / 1.024))
"""


def measured(*arguments):
    """Seconds from process start, and peak megabytes, of `python ARGUMENTS`."""
    done = subprocess.run(
        [sys.executable, "-c", _METER, sys.executable, *map(str, arguments)], capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(done.stderr)
    return tuple(map(float, done.stdout.split()))


def kernel(program, gauges, side, repeats=3):
    """The fastest of some runs: seconds without imports, peak megabytes, and the results."""
    runs = []
    with TemporaryDirectory() as scratch:
        for _ in range(repeats):
            megabytes = measured(
                "-m", "benchmarks.kernels", program, gauges, side, target := Path(scratch, "result.npz")
            )[1]
            result = dict(np.load(target))
            runs.append((float(result["seconds"]), megabytes, result))
    return min(runs, key=lambda run: run[0])


def solver():
    rows = []
    for gauges, side in ((250, 500), (1000, 400)):
        seconds, megabytes, ours = kernel("geoidf", gauges, side)
        rows.append(
            [f"{gauges:,} × {side**2:,}", "geoidf", f"{seconds:.2f} s", f"{megabytes:,.0f} MB", "", "", ""]
        )
        # The slow peers get a hundredth of the cells, and their time is scaled up.
        for peer, thinning in (("pykrige-vectorized", 1), ("pykrige-C", 10), ("gstools", 10)):
            slower, larger, theirs = kernel(peer, gauges, side // thinning, 3 if thinning == 1 else 1)
            slower *= thinning**2
            if thinning > 1:
                ours, larger = kernel("geoidf", gauges, side // thinning, 1)[2], None
            gap = max(np.abs(ours[key] / theirs[key] - 1).max() for key in ("mean", "variance"))
            rows.append(
                [
                    "",
                    peer + (" (scaled)" if thinning > 1 else ""),
                    f"{slower:.2f} s",
                    f"{larger:,.0f} MB" if larger else "",
                    f"{slower / seconds:.1f}×",
                    f"{larger / megabytes:.1f}×" if larger else "",
                    f"{gap:.0e}",
                ]
            )
    print_table(
        [
            "Gauges × cells",
            "Program",
            "Time",
            "Peak memory",
            "Its time / ours",
            "Its memory / ours",
            "Greatest relative difference",
        ],
        rows,
    )


def local():
    ours, theirs = (
        side**2 / kernel(program, 2000, side)[0]
        for program, side in (("geoidf-local", 1000), ("pykrige-window", 400))
    )
    print_table(
        ["2,000 gauges", "Cells a second"],
        [
            ["geoidf", f"{ours:,.0f}"],
            ["PyKrige, window of 64", f"{theirs:,.0f}"],
            ["ratio", f"{ours / theirs:.0f}×"],
        ],
    )
    sizes = (500, 1000, 1500, 2000, 3000)
    rows = [
        [name, *(f"{kernel(program, gauges, 500)[0]:.2f} s" for gauges in sizes)]
        for name, program in (("one system", "geoidf"), ("patches", "geoidf-local"))
    ]
    print_table(["250,000 cells", *(f"{gauges} gauges" for gauges in sizes)], rows)


def local_against_global(observed, covariance, side=400):
    """The share of cells in the gauges' hull within 1%, the worst gap, and the sharpest kink in the gap."""
    box = (observed.lon.min(), observed.lat.min(), observed.lon.max(), observed.lat.max())
    patches = lay_patches(observed, box)
    surfaces = Surface(observed, covariance), Surface(observed, covariance, patches)

    def gap(lat, lon):
        whole, blended = (surface.predict(lat=lat, lon=lon)[0] for surface in surfaces)
        return blended - whole

    lon, lat = (
        axis.ravel()
        for axis in np.meshgrid(np.linspace(box[0], box[2], side), np.linspace(box[1], box[3], side))
    )
    inside = shapely.intersects_xy(
        shapely.multipoints(np.column_stack([observed.lon, observed.lat])).convex_hull, lon, lat
    )
    gaps = np.abs(gap(lat[inside], lon[inside]))
    along = np.linspace(0, 1, 40_000)  # a seam would show as a step on this fine diagonal
    step = np.abs(np.diff(gap(box[1] + along * (box[3] - box[1]), box[0] + along * (box[2] - box[0])))).max()
    return np.mean(gaps < 0.01), gaps.max(), step


def seams():
    maxima = (
        pd.read_csv(REFERENCE / "australia" / "maxima.csv.gz")
        .query("depth_mm > 0")
        .groupby("station")["depth_mm"]
    )
    stations = (
        pd.read_csv(REFERENCE / "australia" / "stations.csv")
        .set_index("station")
        .assign(x2=maxima.median(), years=maxima.size())
        .dropna(subset="x2")
    )
    rows = []
    for name, chosen in (
        ("Australia, at random", stations.sample(2000, random_state=0)),
        ("Australia, southernmost", stations.nsmallest(2000, "lat")),
    ):
        observed = Observations(
            *(chosen[c].to_numpy() for c in ("lat", "lon")),
            np.log(chosen["x2"].to_numpy()),
            0.4 / np.sqrt(chosen["years"].to_numpy()),
        )
        covariance = select_surface(
            observed, (112, -44, 154, -9), outlier_error_share=0, plain=True
        ).covariance
        share, worst, step = local_against_global(observed, covariance)
        rows.append([name, f"{100 * share:.2f}%", f"{100 * worst:.2f}%", f"{100 * step:.4f}%"])
    print_table(
        ["2,000 gauges", "Cells within 1%", "Greatest difference", "Greatest step in the difference"], rows
    )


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


PARTS = {part.__name__: part for part in (solver, local, seams, australia, scaling, basin, records)}
NEED_REFERENCE = {"seams", "australia", "basin"}
