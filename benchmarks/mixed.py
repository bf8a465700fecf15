"""Networks of many daily gauges and few recorders: the joint model beside each duration mapped alone."""

from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import geoidf
from benchmarks import REFERENCE, print_table
from benchmarks.synthetic import MixedNetwork
from geoidf.atlas.revalidation import stored_networks
from geoidf.atlas.stored import StoredAtlas
from geoidf.frequency.limits import log_depth_sd
from geoidf.kinds import Z_90
from geoidf.records.gauge_values import Maxima
from geoidf.regional import validation
from geoidf.regional.assembling import networks_of_maxima
from geoidf.regional.joint import JointModel
from geoidf.regional.network import Method
from geoidf.runtime.blas import one_blas_thread

CASES = Path(__file__).parents[1] / "tests" / "cases" / "networks"
SHORT = ["15min", "1h", "6h", "12h"]


@contextmanager
def built(**settings):
    with TemporaryDirectory() as scratch:
        yield geoidf.build(out=Path(scratch, "atlas"), publish=False, **settings)


def _canada():
    folder = REFERENCE / "canada"
    with built(stations=folder / "stations.csv", maxima=folder / "maxima.csv.gz", resolution=200) as atlas:
        stored = StoredAtlas.open(atlas.path)
        return stored_networks(stored, stored.table("stations")), stored.manifest.domain


def _among(network, ids):
    return network.take(np.flatnonzero(np.isin(network.ids, ids)))


def _held_out(networks, domain, recorders, labels):
    """Scores of the joint model and of each duration alone, at all the gauges of each fold."""
    fold, trials = validation.assign_folds(networks, 5, False), {}
    for number in range(5):
        kept = fold.index[fold != number]
        known = [
            _among(n, kept if n.duration.hours == 24 else kept.intersection(recorders)) for n in networks
        ]
        joint = JointModel(known, Method(), domain)
        for i, network in enumerate(networks):
            if (label := str(network.duration)) in labels:
                others = _among(network, fold.index[fold == number])
                for name, model, place in (
                    ("joint", joint, i),
                    ("alone", JointModel([known[i]], Method(), domain), 0),
                ):
                    trial = validation.held_out(model, place, others, {})[0]
                    trials.setdefault(label, []).append(replace(trial, method=name))
    scores = pd.concat(validation.summarize(own, (2, 100)) for own in trials.values())
    return scores.set_index(["duration", "method", "return_period_yr"])


def _compare(title, scores, labels):
    rms, rows = scores["rms_pct"], []
    ratios = np.array([[rms[d, "joint", t] / rms[d, "alone", t] for t in (2, 100)] for d in labels])
    for label, own in zip(labels, ratios, strict=True):
        errors = [
            f"{rms[label, 'joint', t]:.1f} / {rms[label, 'alone', t]:.1f}% = {r:.2f}"
            for t, r in zip((2, 100), own, strict=True)
        ]
        rows.append(
            [
                label,
                *errors,
                " / ".join(f"{scores['coverage_pct'][label, 'joint', t]:.0f}" for t in (2, 100)) + "%",
            ]
        )
    rows.append(["mean", *(f"{r:.3f}" for r in np.exp(np.log(ratios).mean(axis=0))), ""])
    print_table([title, "2-year: joint / alone", "100-year: joint / alone", "Coverage"], rows)


def canada():
    networks, domain = _canada()
    ids = networks[-1].ids
    with one_blas_thread():
        _compare("A tenth are recorders", _held_out(networks, domain, ids[::10], SHORT), SHORT)
        _compare("All are recorders", _held_out(networks, domain, ids, SHORT), SHORT)


def few_recorders():
    """Canada's 1-hour depths at the 59 gauges nearest to a random one, from their 24-hour ones."""
    (networks, domain), random, rows = _canada(), np.random.default_rng(0), []
    hour, day = (next(n for n in networks if n.duration.hours == hours) for hours in (1, 24))
    regions = [
        hour.ids[np.argsort(np.linalg.norm(hour.xyz - at, axis=1))[:60]] for at in random.choice(hour.xyz, 30)
    ]
    for count in (1, 2, 4):
        trials, third = [], []
        for ids in map(random.permutation, regions):
            joint, others = (
                JointModel([_among(hour, ids[:count]), _among(day, ids)], Method(), domain),
                _among(hour, ids[count:]),
            )
            trials.append(trial := validation.held_out(joint, 0, others, {})[0])
            daily = joint.predict(lat=others.lat, lon=others.lon, covariates=others.covariates).curves[1]
            third.append([np.log(daily.depth(t) / 24 ** (1 / 3) / trial.at_site.depth(t)) for t in (2, 100)])
        scores, rule = (
            validation.summarize(trials, (2, 100)),
            100 * np.sqrt(np.mean(np.hstack(third) ** 2, axis=1)),
        )
        errors = [f"{ours:.0f} / {theirs:.0f}%" for ours, theirs in zip(scores["rms_pct"], rule, strict=True)]
        rows.append([count, *errors, "{:.0f} / {:.0f}%".format(*scores["coverage_pct"])])
    print_table(["Recorders", "2-year: joint / one-third rule", "100-year", "Coverage"], rows)


def wupper():
    folder = REFERENCE / "wupper"
    maxima = pd.read_csv(folder / "mixed_maxima.csv").query("station not in (82, 85)")
    days, inputs = ["1d", "2d", "3d", "5d"], {"stations": folder / "stations.csv", "resolution": 1}
    with (
        built(maxima=maxima, **inputs) as mixed,
        built(maxima=maxima[maxima["duration"].isin(days)], **inputs) as daily,
    ):
        gauges = daily.stations.drop_duplicates("station")
        others = {
            "the daily gauges alone": mixed.compare(
                daily, lat=gauges["lat"], lon=gauges["lon"], duration=days, return_period=100
            ),
            "KOSTRA": mixed.compare(
                folder / "official_kostra.csv", duration="1h,6h,24h,72h", return_period=100
            ),
        }
    rows = [
        [
            row["duration"],
            other,
            f"{row['median_pct']:+.1f}%",
            f"{row['least_pct']:+.1f}% to {row['greatest_pct']:+.1f}%",
        ]
        for other, compared in others.items()
        for row in compared.attrs["summary"]
    ]
    print_table(["Wupper, 100-year", "Against", "Median difference", "Range"], rows)


def gradient_truth(lon, hours):
    return 142.8 * (1 + 2 * np.exp(-(((lon - 76) / 0.6) ** 2))) * 1.13 * {1: 0.4, 6: 0.72, 24: 1}[hours]


def cases():
    rows, lon = [], np.linspace(76.1, 77.9, 10)
    for side in ("east", "west"):
        with built(
            stations=CASES / "gradient_stations.csv",
            maxima=CASES / f"gradient_recorders_{side}.csv",
            resolution=4,
        ) as atlas:
            depths = {
                h: atlas.query(lat=21, lon=lon, duration=f"{h}h", return_period=100)["depth_mm"]
                for h in (1, 6, 24)
            }
        errors = [depth / gradient_truth(lon, hours) - 1 for hours, depth in depths.items()]
        rows.append([side, *(f"{error.min():+.0%} to {error.max():+.0%}" for error in errors)])
    print_table(["Synthetic gradient, with recorders in the", "1 h", "6 h", "24 h"], rows)
    with built(stations=CASES / "desert_stations.csv", maxima=CASES / "desert_maxima.csv") as atlas:
        found = atlas.query(lat=20.5, lon=76.5, return_period=[2, 10, 100])
    rows = [
        [f"{r.return_period_yr:g}", true, f"{r.depth_mm:.1f} ({r.lower_mm:.1f} to {r.upper_mm:.1f})"]
        for r, true in zip(found.itertuples(), (3.9, 28.1, 62.6), strict=True)
    ]
    print_table(["Synthetic desert, years", "True depth, mm", "Mapped"], rows)


def against_truth(seeds, **design):
    """For the joint model and the recorders alone: RMS log error and coverage, at 2 and 100 years."""
    errors, scores = {"joint": [], "alone": []}, {"joint": [], "alone": []}
    for seed in seeds:
        network = MixedNetwork(seed=seed, **design)
        lat, lon = network.daily.points(200, np.random.default_rng(seed), share=0.8)
        networks = networks_of_maxima(Maxima(network.maxima), network.stations.set_index("station"))
        for name, used in (("joint", networks), ("alone", networks[:1])):
            mapped = JointModel(used, Method(), (70, 10, 90, 30)).predict(lat=lat, lon=lon, covariates=None)
            curve, error = mapped.curves[0], mapped.errors[0]
            errors[name].append(
                [np.log(curve.depth(t) / network.true_depth(t, lat=lat, lon=lon)) for t in (2, 100)]
            )
            scores[name].append(
                np.abs(errors[name][-1]) / [log_depth_sd(curve, error, t, "annual") for t in (2, 100)]
            )
    return {
        name: (
            100 * np.sqrt(np.mean(np.hstack(errors[name]) ** 2, axis=1)),
            100 * np.mean(np.hstack(scores[name]) < Z_90, axis=1),
        )
        for name in errors
    }


def unrelated():
    designs = {
        "A pattern of its own, 6 recorders": {"recorders": 6},
        "A pattern of its own, 12 recorders": {},
        "A pattern of its own, 30 recorders": {"recorders": 30},
        "The same everywhere, 12 recorders": {"own_variation": 0},
        "Follows the daily pattern, 12 recorders": {"follows": 1, "own_variation": 0.08},
    }
    rows = []
    for name, design in designs.items():
        found = against_truth(range(30), **design)
        errors = [f"{a:.1f} / {b:.1f}%" for a, b in zip(found["joint"][0], found["alone"][0], strict=True)]
        rows.append([name, *errors, "{:.0f} / {:.0f}%".format(*found["joint"][1])])
    print_table(["Synthetic 1-hour depth", "2-year: joint / alone", "100-year", "Coverage"], rows)


def bureau():
    """Against the Australian Bureau of Meteorology's design rainfalls."""
    folder = REFERENCE / "australia"
    with built(stations=folder / "stations.csv", maxima=folder / "maxima.csv.gz", resolution=4) as atlas:
        compared = atlas.compare(folder / "official_bom.csv", return_period=[2, 100], derive=True)
    rows = [
        [
            row["duration"] + " (derived)" * (row["duration"] != "24h"),
            *(f"{row['return_period_yr']:g}", row["sites"]),
            *(f"{row['median_pct']:+.1f}%", f"{row['median_size_pct']:.1f}%"),
        ]
        for row in compared.attrs["summary"]
    ]
    print_table(["Duration", "Years", "Sites", "Median difference", "Median size of the difference"], rows)


PARTS = {
    part.__name__.replace("_", "-"): part
    for part in (canada, few_recorders, wupper, cases, unrelated, bureau)
}
NEED_REFERENCE = {"canada", "few-recorders", "wupper", "bureau"}
