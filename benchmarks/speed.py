"""The kriging solver, beside PyKrige and GSTools."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import shapely

from benchmarks import REFERENCE, print_table
from benchmarks.meter import measured
from geoidf.spatial.kriging.observations import Observations
from geoidf.spatial.kriging.patches import lay_patches
from geoidf.spatial.kriging.selection import select_surface
from geoidf.spatial.kriging.surface import Surface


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
        covariance = select_surface(observed, (112, -44, 154, -9), plain=True).covariance
        share, worst, step = local_against_global(observed, covariance)
        rows.append([name, f"{100 * share:.2f}%", f"{100 * worst:.2f}%", f"{100 * step:.4f}%"])
    print_table(
        ["2,000 gauges", "Cells within 1%", "Greatest difference", "Greatest step in the difference"], rows
    )


PARTS = {part.__name__: part for part in (solver, local, seams)}
NEED_REFERENCE = {"seams"}
