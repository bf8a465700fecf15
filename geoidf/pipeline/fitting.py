"""The third step: the regional model of every duration, and a test of each one's tail."""

from dataclasses import dataclass, replace

import pandas as pd

from geoidf.kinds import WORLD_LAYERS
from geoidf.pipeline.ground import Ground
from geoidf.pipeline.screening import Gauges
from geoidf.records.gauge_values import Maxima, by_year
from geoidf.regional.dry_share import DryShare
from geoidf.regional.joint import JointModel
from geoidf.regional.summary import TailTest
from geoidf.regional.tails import assess_tail
from geoidf.runtime.workers import Workers
from geoidf.spatial.kriging.patches import Box


@dataclass(frozen=True)
class Fit:
    joint: JointModel
    dry: DryShare | None
    tails: list[TailTest | None]  # by duration


def _dry_share(maxima: Maxima | None, stations: pd.DataFrame, domain: Box) -> DryShare | None:
    """A year is rainless at every duration, so the best-gauged one tells."""
    if maxima is None or maxima.table.empty:
        return None
    durations = maxima.table["duration"]
    rows = maxima.table[durations == durations.mode()[0]]
    if rows["depth_mm"].all():
        return None
    table = by_year(rows)
    lat, lon = (stations.loc[table.index, axis].to_numpy() for axis in ("lat", "lon"))
    return DryShare(lat=lat, lon=lon, maxima=table.to_numpy(), domain=domain)


def fit(gauges: Gauges, ground: Ground, workers: Workers) -> Fit:
    networks = gauges.networks
    if terrain := ground.terrain:
        networks = [
            replace(
                network,
                covariates=terrain.sample(lat=network.lat, lon=network.lon),
                world_layers=len(terrain.layers.keys() & WORLD_LAYERS),
            )
            for network in networks
        ]
    if (relief := ground.relief) is not None:
        networks = [replace(network, relief=relief[network.ids].to_numpy()) for network in networks]
    dry = _dry_share(gauges.used.maxima, gauges.every_gauge, ground.domain)
    joint = JointModel(networks, gauges.method, ground.domain, dry, workers)
    return Fit(joint, dry, [assess_tail(model) for model in joint.models])
