"""Cross-validating a finished atlas from the gauges that it keeps."""

from collections.abc import Sequence
from dataclasses import replace

import msgspec
import numpy as np
import pandas as pd

from geoidf.atlas.stored import StoredAtlas
from geoidf.durations import Duration
from geoidf.kinds import LEAST_GAUGES, WORLD_LAYERS
from geoidf.records.findings import Findings
from geoidf.records.gauge_values import Estimates, Maxima
from geoidf.regional import validation
from geoidf.regional.assembling import mixed_networks
from geoidf.regional.network import Method, Network
from geoidf.regional.pooling import twins_among, with_twins
from geoidf.runtime.blas import one_blas_thread
from geoidf.runtime.events import warn
from geoidf.runtime.workers import Workers
from geoidf.sphere import wrap_lon

_MANY_GAUGES = 200  # over all durations; with fewer, the folds are done before a worker has started


def stored_networks(stored: StoredAtlas, gauges: pd.DataFrame) -> list[Network]:
    """Of these rows of the stations layer."""
    gauges = gauges.assign(lon=wrap_lon(gauges["lon"].to_numpy(), stored.grid.middle_lon))
    places = gauges.drop_duplicates("station").set_index("station")
    maxima = stored.maxima
    estimates = None
    if maxima is None or stored.choices.with_estimates:
        estimates = gauges.assign(x2_mm=gauges["annual_2yr_mm"], x100_mm=gauges["depth_100yr_mm"])
    if maxima is not None:
        maxima = maxima.merge(gauges.filter(["station", "duration", "trusted"]))
        if estimates is not None:  # a twin is made again from its whole days
            pooled = twins_among(gauges["duration"])
            estimates = estimates[~estimates["duration"].isin(list(map(str, pooled)))]
    networks = mixed_networks(
        None if maxima is None else Maxima(maxima),
        None if estimates is None else Estimates(estimates),
        places,
        Findings(),
    )
    twins = sorted(set(stored.durations) - {network.duration for network in networks})
    terrain = places.filter(like="terrain_")
    return [
        replace(
            network,
            covariates=terrain.loc[network.ids].to_numpy() if terrain.size else None,
            world_layers=len(set(stored.manifest.terrain) & set(WORLD_LAYERS)),
            relief=places["relief"][network.ids].to_numpy() if "relief" in places else None,
        )
        for network in with_twins(networks, twins, stored.choices.day_factor)
    ]


def _papers_check(stored: StoredAtlas, duration: Duration, periods: Sequence[float]) -> pd.DataFrame:
    """The nomogram against the gauges' own fits, as it was found at the build."""
    stored.check_built(duration)
    at_build = pd.DataFrame(msgspec.to_builtins(stored.manifest.durations[str(duration)].validation))
    return at_build[
        at_build["method"].str.startswith("nomogram") & at_build["return_period_yr"].isin(periods)
    ]


def validate_atlas(
    stored: StoredAtlas,
    durations: Sequence[Duration],
    periods: Sequence[float],
    folds: int,
    blocks: bool,
    seed: int,
    workers: Workers,
) -> pd.DataFrame:
    method = Method(
        stored.choices.distribution, stored.choices.estimator, day_factor=stored.choices.day_factor
    )
    if stored.manifest.is_of_few_gauges:
        warn(
            "not-validated",
            f"This atlas cannot be validated, which takes {LEAST_GAUGES} gauges at three places or more. "
            "The table only sets it against the gauges that it was made from.",
        )
        checks = [_papers_check(stored, duration, periods) for duration in durations]
        return pd.concat(checks, ignore_index=True)
    if sum(model.gauges for model in stored.models) > _MANY_GAUGES:
        workers.start(__name__)
    every = stored_networks(stored, stored.table("stations"))
    tables = []
    gauges = stored.table("stations").drop_duplicates("station").set_index("station")
    district = pd.Index(stored.districts["label"]).get_indexer(gauges["district"])
    places = pd.DataFrame({"district": district, "in_region": gauges["in_region"].astype(bool)})
    for duration in durations:
        stored.check_built(duration)
        networks = (
            [network for network in every if network.duration == duration] if stored.mapped_alone else every
        )
        fold = validation.assign_folds(networks, folds, blocks, seed)
        with one_blas_thread():
            trials = validation.cross_validate(
                networks, duration, method, stored.manifest.domain, fold, places, workers
            )
        table = validation.summarize(trials, periods)
        tables += [table, _papers_check(stored, duration, periods).astype(table.dtypes)]
    return pd.concat(tables, ignore_index=True)


def disagreeing_gauges(stored: StoredAtlas, duration: Duration, count: int = 10) -> pd.DataFrame:
    """The gauges that their neighbours predict worst, in standard errors; positive is wetter."""
    gauges = stored.rows_of("stations", duration).dropna(subset="score_2yr")
    scores = gauges[["score_2yr", "score_100yr"]].to_numpy(float)
    worst = -np.take_along_axis(scores, np.abs(scores).argmax(axis=1)[:, None], axis=1)[:, 0]
    columns = [
        "station",
        "name",
        "duration",
        "years",
        "depth_2yr_mm",
        "left_out_2yr_mm",
        "depth_100yr_mm",
        "left_out_100yr_mm",
    ]
    return (
        gauges[columns].assign(score=worst.round(1)).iloc[np.argsort(-np.abs(worst), kind="stable")[:count]]
    )
