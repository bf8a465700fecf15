"""Held-out error with the shipped heights, which is the default, against `--dem none`."""

import numpy as np

from benchmarks import REFERENCE, print_table
from benchmarks.accuracy import NETWORKS, read_network, validated

# West, south, east and north. The layers were chosen on the first five, and on the other networks.
PARTS_OF_AUSTRALIA = {
    "North Queensland": (144.5, -20, 147.5, -15.5),
    "Northern New South Wales": (151, -33, 154, -29),
    "Australian Alps": (145.5, -38, 149, -35.5),
    "Adelaide Hills": (138, -36, 139.5, -33.5),
    "Riverina, a plain": (143, -36, 146, -33.5),
    "Otways and Grampians": (142, -39, 144.5, -36.8),
    "Central Queensland coast": (147.5, -24.5, 152, -20.1),
    "Flinders Ranges": (137.5, -33.4, 140, -30),
}


def _networks():
    for name in NETWORKS:
        stations, maxima = read_network(name)
        yield name, stations, maxima, {}
    yield "ceara", None, None, {"records": REFERENCE / "ceara" / "postos.zip"}
    stations, maxima = read_network("australia")
    for name, (west, south, east, north) in PARTS_OF_AUSTRALIA.items():
        part = stations[stations["lon"].between(west, east) & stations["lat"].between(south, north)]
        yield name, part, maxima[maxima["station"].isin(part["station"])], {}


def terrain():
    rows, ratios = [], []
    for name, stations, maxima, given in _networks():
        flat, usual = (
            validated(stations, maxima, 1, dem=dem, **given).loc["kriged"] for dem in ("none", None)
        )
        ratios.append(usual["rms_pct"] / flat["rms_pct"])
        errors = [
            f"{flat['rms_pct'][t]:.1f} → {usual['rms_pct'][t]:.1f}% = {ratios[-1][t]:.3f}" for t in (2, 100)
        ]
        rows.append(
            [name, int(usual["gauges"][2]), *errors, "{:.0f} / {:.0f}%".format(*usual["coverage_pct"])]
        )
    rows.append(["mean", "", *(f"{ratio:.3f}" for ratio in np.exp(np.log(ratios).mean(axis=0))), ""])
    print_table(["Network", "Gauges", "2-year error: `--dem none` → default", "100-year", "Coverage"], rows)


def own_dem():
    rows = []
    for name in ("swiss", "india"):
        errors = [
            validated(*read_network(name), dem=dem).loc["kriged"]["rms_pct"]
            for dem in ("none", None, REFERENCE / name / "dem.tif")
        ]
        rows.append([name, *(" / ".join(f"{error[t]:.1f}" for error in errors) + "%" for t in (2, 100))])
    print_table(["Network", "2-year error: none / default / its own DEM", "100-year"], rows)


PARTS = {"terrain": terrain, "own-dem": own_dem}
NEED_REFERENCE = set(PARTS)
