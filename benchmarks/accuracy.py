"""Held-out error, coverage and exceedance on real networks, and coverage of the truth on synthetic ones."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import geoidf
from benchmarks import REFERENCE, print_table
from benchmarks.synthetic import SyntheticNetwork
from geoidf.atlas.revalidation import validate_atlas
from geoidf.atlas.stored import StoredAtlas
from geoidf.durations import parse_duration
from geoidf.frequency.derived import Derivation
from geoidf.kinds import Z_90
from geoidf.runtime.workers import Workers

NETWORKS = ("swiss", "wupper", "canada", "india", "tasmania")
SPLITS = 5  # of five random folds each; one split alone moves a small network's figure by 3%


def read_network(name):
    """Gauges of 20 years or more, one at each position."""
    folder = REFERENCE / ("australia" if name == "tasmania" else name)
    maxima = pd.read_csv(next(folder.glob("maxima.csv*")), dtype={"station": str}).query("depth_mm > 0")
    stations = pd.read_csv(folder / "stations.csv", dtype={"station": str})
    selection = {
        "wupper": "duration_h == 24 and station not in ('82', '85')",
        "canada": "duration == '24h'",
        "india": "year <= 2000",
    }
    maxima = maxima.query(selection[name]) if name in selection else maxima
    if name == "tasmania":
        stations = stations.query("-44 < lat < -39.5 and 143 < lon < 149")
    stations = stations[stations["station"].map(maxima["station"].value_counts()) >= 20].drop_duplicates(
        ["lat", "lon"]
    )
    return stations, maxima[maxima["station"].isin(stations["station"])]


def validated(stations, maxima, splits=SPLITS, **settings):
    """Each method's mean scores over the splits, by method and return period."""
    with TemporaryDirectory() as scratch:
        atlas = geoidf.build(
            stations=stations, maxima=maxima, out=Path(scratch, "atlas"), publish=False, **settings
        )
        stored = StoredAtlas.open(atlas.path)
        tables = [
            validate_atlas(stored, stored.durations, (2, 100), 5, False, seed, Workers())
            for seed in range(splits)
        ]
    return pd.concat(tables).groupby(["method", "return_period_yr"]).mean(numeric_only=True)


def held_out():
    rows, ratios, exceeded = [], [], []
    for name in NETWORKS:
        gumbel, gev = (
            validated(*read_network(name)),
            validated(*read_network(name), distribution="gev").loc["kriged"],
        )
        ours, peer = gumbel.loc["kriged"], gumbel.loc["pykrige"]
        ratios.append((ours["rms_pct"] / peer["rms_pct"]).to_numpy())
        exceeded.append([ours["exceeded_pct"][100], gev["exceeded_pct"][100]])
        errors = [
            f"{ours['rms_pct'][t]:.1f} / {peer['rms_pct'][t]:.1f}% = {r:.3f}"
            for t, r in zip((2, 100), ratios[-1], strict=True)
        ]
        coverage = [
            " / ".join(f"{value:.0f}" for value in table["coverage_pct"]) + "%" for table in (ours, gev)
        ]
        rows.append(
            [name, int(ours["gauges"][2]), *errors, *coverage, "{:.2f} / {:.2f}%".format(*exceeded[-1])]
        )
    means = [f"{value:.3f}" for value in np.exp(np.log(ratios).mean(axis=0))]
    rows.append(["mean", "", *means, "", "", "{:.2f} / {:.2f}%".format(*np.mean(exceeded, axis=0))])
    header = ["Network", "Gauges", "2-year: ours / PyKrige", "100-year: ours / PyKrige"]
    print_table(
        [*header, "Coverage, Gumbel", "Coverage, GEV", "Above the 100-year depth: Gumbel / GEV"], rows
    )


def raw_folders():
    """Two networks as their offices give them, from the raw readings."""
    rows = []
    for name, files, duration in (
        ("ceara", "postos.zip", "1d"),
        ("portland", "rain", "1h"),
        ("portland", "rain", "24h"),
    ):
        stations = REFERENCE / name / "stations.csv"
        given = {"records": REFERENCE / name / files, "duration": duration}
        scores = validated(stations if stations.exists() else None, None, **given)
        ours, peer = scores.loc["kriged"], scores.loc["pykrige"]
        errors = [f"{ours['rms_pct'][t]:.1f} / {peer['rms_pct'][t]:.1f}%" for t in (2, 100)]
        rows.append(
            [
                name,
                duration,
                f"{ours['gauges'][2]:.0f}",
                *errors,
                "{:.0f} / {:.0f}%".format(*ours["coverage_pct"]),
            ]
        )
    print_table(["Folder", "Duration", "Gauges", "2-year: ours / PyKrige", "100-year", "Coverage"], rows)


def small_networks():
    """Small or flat networks: the gauges nearest to each of some places."""
    places = {
        "Canada, prairies": ("canada", 50.5, -104.0, 40),
        "Canada, southern Ontario": ("canada", 43.5, -80.5, 40),
        "Canada, Maritimes": ("canada", 45.5, -64.0, 25),
        "Australia, western wheat belt": ("australia", -31.5, 117.5, 60),
        "Australia, Riverina": ("australia", -35.0, 145.5, 60),
        "Australia, Queensland outback": ("australia", -23.0, 143.5, 30),
        "India, Ganges plain": ("india", 26.0, 82.0, 25),
    }
    rows, ratios = [], []
    for label, (name, lat, lon, count) in places.items():
        stations, maxima = read_network(name)
        degrees = np.hypot(stations["lat"] - lat, (stations["lon"] - lon) * np.cos(np.radians(lat)))
        stations = stations.loc[degrees.nsmallest(count).index]
        errors = validated(stations, maxima[maxima["station"].isin(stations["station"])])["rms_pct"]
        ratios.append(errors["kriged"] / errors["pykrige"])
        cells = [
            f"{errors['kriged', t]:.1f} / {errors['pykrige', t]:.1f}% = {ratios[-1][t]:.2f}" for t in (2, 100)
        ]
        rows.append([label, count, *cells])
    rows.append(["median", "", *(f"{ratio:.2f}" for ratio in np.median(ratios, axis=0))])
    print_table(["Network", "Gauges", "2-year: ours / PyKrige", "100-year: ours / PyKrige"], rows)


def truth_coverage(seeds, periods, ratio="kriged", settings=None, **design):
    """The share of true depths inside the limits, at random points of each seed's network."""
    inside = []
    for seed in seeds:
        network = SyntheticNetwork(seed=seed, **design)
        lat, lon = network.points(200, np.random.default_rng(seed), share=0.9)
        with TemporaryDirectory() as scratch:
            inputs = {
                "stations": network.stations,
                "maxima": network.maxima,
                "resolution": network.size_km / 100,
            }
            atlas = geoidf.build(**inputs, out=Path(scratch, "atlas"), publish=False, **settings or {})
            table = atlas.query(lat=lat, lon=lon, return_period=periods, ratio=ratio)
        table["true"] = np.column_stack([network.true_depth(t, lat=lat, lon=lon) for t in periods]).ravel()
        table = table.dropna(subset="depth_mm")
        inside.append(
            table["true"]
            .between(table["lower_mm"], table["upper_mm"])
            .groupby(table["return_period_yr"])
            .mean()
        )
    return 100 * np.mean(inside, axis=0)


def synthetic():
    designs = {
        "80 gauges, 20 to 40 years": {},
        "24 gauges": {"gauges": 24},
        "300 gauges": {"gauges": 300},
        "Storms as wide as the network, smooth field": {"storm_km": 300, "roughness": 2.5, "variation": 0.1},
        "Storms as moving cells (max-stable)": {"max_stable": True},
        "Fitted by L-moments": {"settings": {"estimator": "lmoments"}},
        "Regional ratio": {"ratio": "regional"},
        "GEV with shape 0.15, built as GEV": {"shape": 0.15, "settings": {"distribution": "gev"}},
    }
    periods = [2, 10, 100, 1000]
    rows = [
        [name, *(f"{share:.0f}%" for share in truth_coverage(range(30), periods, **design))]
        for name, design in designs.items()
    ]
    print_table(["Synthetic network", *(f"{period}-year" for period in periods)], rows)


def one_third_rule():
    """Against Environment and Climate Change Canada's own tables."""
    official = pd.read_csv(REFERENCE / "canada" / "official_gumbel.csv.gz", dtype={"station": str})
    depths = official.pivot_table(
        index=["station", "return_period_yr"], columns="duration", values="depth_mm"
    )
    rows, per_unit = [], []
    for label in sorted(depths.columns.drop("24h"), key=parse_duration):
        fraction = parse_duration(label).hours / 24
        error = np.log(depths["24h"] * fraction ** (1 / 3) / depths[label]).dropna()
        low, middle, high = 100 * np.expm1(error.quantile([0.05, 0.5, 0.95]))
        per_unit.append(np.sqrt((error**2).mean()) / -np.log(fraction))
        rows.append([label, f"{middle:+.0f}%", f"{low:+.0f} to {high:+.0f}%", f"{per_unit[-1]:.3f}"])
    print_table(["Duration", "Median error", "90% of errors", "RMS log error / ln(24 h / t)"], rows)


def below_an_hour():
    """Depths derived from the 1-hour one, against the same tables."""
    official = pd.read_csv(REFERENCE / "canada" / "official_gumbel.csv.gz", dtype={"station": str})
    depths = official.pivot_table(
        index=["station", "return_period_yr"], columns="duration", values="depth_mm"
    )
    rows = []
    for minutes in (5, 10, 15, 30):
        (by_curve, log_sd), (by_rule, _) = (
            Derivation(by_curve=own).share(minutes / 60, 1) for own in (True, False)
        )
        share = (depths[f"{minutes}min"] / depths["1h"]).dropna()
        medians = [f"{(derived / share).median() - 1:+.0%}" for derived in (by_curve, by_rule)]
        rows.append(
            [f"{minutes}min", *medians, f"{(np.abs(np.log(by_curve / share)) < Z_90 * log_sd).mean():.0%}"]
        )
    print_table(
        ["From 1 hour", "Median error: the curve", "The one-third rule", "Inside the curve's limits"], rows
    )


PARTS = {
    "held-out": held_out,
    "raw-folders": raw_folders,
    "small": small_networks,
    "synthetic": synthetic,
    "one-third": one_third_rule,
    "below-an-hour": below_an_hour,
}
NEED_REFERENCE = set(PARTS) - {"synthetic"}
