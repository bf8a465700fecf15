"""A held-out long record, predicted from a few real gauges within 60 km of it.

None of these networks gave the prior in geoidf/regional/few_gauges.py.
"""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import geoidf
from benchmarks import REFERENCE, print_table
from benchmarks.accuracy import read_network
from geoidf.frequency.limits import log_depth_sd
from geoidf.kinds import Z_90
from geoidf.pipeline.covariates import relief_of
from geoidf.records.gauge_values import Maxima
from geoidf.regional import validation
from geoidf.regional.assembling import networks_of_maxima
from geoidf.regional.joint import JointModel
from geoidf.regional.network import Method
from geoidf.runtime.blas import one_blas_thread
from geoidf.spatial.baselines import inverse_distance
from geoidf.study.declared import MapSettings

WITHIN_KM, LONG_YEARS, PERIODS = 60, 40, (2, 100)


def real_networks():
    tables = {name: read_network(name) for name in ("swiss", "wupper")}
    stations, maxima = read_network("australia")
    tables["Queensland and New South Wales"] = stations.query("lat > -35 and lon > 141"), maxima
    with TemporaryDirectory() as scratch:
        ceara = geoidf.build(records=REFERENCE / "ceara/postos.zip", out=Path(scratch, "a"), publish=False)
        maxima = pd.read_csv(ceara.path / "tables/maxima.csv.gz", dtype={"station": str})
        tables["ceara"] = pd.DataFrame(ceara.stations[["station", "lat", "lon"]]), maxima
    for name, (stations, maxima) in tables.items():
        rows = maxima.loc[maxima["station"].isin(stations["station"]), ["station", "year", "depth_mm"]]
        yield name, networks_of_maxima(Maxima(rows.assign(duration="1d")), stations.set_index("station"))[0]


def draws(network, counts, repeats):
    """Each is the row of a long record, and those of some gauges near it."""
    random, xyz = np.random.default_rng(0), network.xyz
    while repeats:
        wanted = random.choice(np.flatnonzero(network.years >= LONG_YEARS))
        km = np.linalg.norm(xyz - xyz[wanted], axis=1)
        near = np.flatnonzero((km > 0) & (km < WITHIN_KM))
        if len(near) >= (count := counts[repeats % len(counts)]):
            repeats -= 1
            yield wanted, random.choice(near, count, replace=False)


def trial(network, wanted, rows, *, borrows=True):
    """By return period: our log error and that of inverse distance; and whether the limits hold the gauge's
    own fit, as it is and allowing for its noise.
    """
    few, other = network.take(rows), network.take(np.array([wanted]))
    if borrows:
        few = replace(
            few, relief=relief_of(pd.DataFrame({"lat": few.lat, "lon": few.lon}), MapSettings()).values
        )
    joint = JointModel([few], Method(), (few.lon.min(), few.lat.min(), few.lon.max(), few.lat.max()))
    ours = validation.held_out(joint, 0, other, {})[0]
    mapped = joint.predict(lat=other.lat, lon=other.lon, covariates=None)
    return [
        (
            error := ours.log_error(period)[0],
            np.log(
                inverse_distance(few.xyz, joint.models[0].at_site.depth(period), other.xyz, len(few))
                / ours.at_site.depth(period)
            )[0],
            abs(error) <= Z_90 * log_depth_sd(mapped.curves[0], mapped.errors[0], period, "annual")[0],
            abs(ours.scores(period)[0]) <= Z_90,
        )
        for period in PERIODS
    ]


def _rms(errors):
    return 100 * np.sqrt(np.mean(errors**2, axis=0))


def _against(ours, theirs):
    return [f"{a:.1f} / {b:.1f}% = {a / b:.2f}" for a, b in zip(_rms(ours), _rms(theirs), strict=True)]


def _shares(inside):
    return "{:.0f} / {:.0f}%".format(*100 * inside.mean(axis=0))


def few_gauges():
    few, more, borrowing_nothing = {}, [], []
    with one_blas_thread():
        for name, network in real_networks():
            few[name] = np.array([trial(network, *draw) for draw in draws(network, range(1, 5), 200)])
            for draw in draws(network, range(5, 11), 72):
                more.append(trial(network, *draw))
                borrowing_nothing.append(trial(network, *draw, borrows=False))
    few["all"] = np.concatenate(list(few.values()))
    print_table(
        [
            "1 to 4 gauges",
            "Draws",
            "2-year: ours / inverse distance",
            "100-year",
            "Own fit inside",
            "Coverage",
        ],
        [
            [
                name,
                len(found),
                *_against(found[..., 0], found[..., 1]),
                *map(_shares, found.T[2:].swapaxes(1, 2)),
            ]
            for name, found in few.items()
        ],
    )
    more, borrowing_nothing = np.array(more), np.array(borrowing_nothing)
    errors = _against(more[..., 0], borrowing_nothing[..., 0])
    print_table(
        ["Gauges", "Draws", "2-year: with the prior / without", "100-year", "Coverage", "Without"],
        [["5 to 10", len(more), *errors, _shares(more[..., 3]), _shares(borrowing_nothing[..., 3])]],
    )


PARTS = {"few-gauges": few_gauges}
NEED_REFERENCE = set(PARTS)
