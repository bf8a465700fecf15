"""Cross-validating a finished atlas from the gauges that it keeps."""

from collections.abc import Sequence
from dataclasses import replace

import msgspec
import numpy as np
import pandas as pd

from geoidf.atlas.stored import StoredAtlas
from geoidf.durations import Duration
from geoidf.frequency.nomogram import PARTIAL_FACTORS
from geoidf.parallel import one_blas_thread
from geoidf.pipeline.inputs import networks_of
from geoidf.regional import validation
from geoidf.regional.network import Method, Network
from geoidf.sphere import wrap_lon


def _network(
    stored: StoredAtlas, duration: Duration, maxima: pd.DataFrame | None
) -> tuple[Network, pd.DataFrame]:
    gauges = stored.rows_of("stations", duration)
    gauges = gauges.assign(lon=wrap_lon(gauges["lon"].to_numpy(), stored.grid.middle_lon))
    if maxima is None:
        values = gauges.assign(
            x2_mm=gauges["annual_2yr_mm"], x100_mm=gauges["depth_100yr_mm"], series="annual"
        )
    else:
        values = maxima[(maxima["duration"] == str(duration)) & maxima["station"].isin(gauges["station"])]
    (network,) = networks_of(values, gauges.set_index("station"), PARTIAL_FACTORS)
    gauges = gauges.set_index("station").loc[network.ids]
    terrain = gauges.filter(like="terrain_").to_numpy()
    return replace(network, covariates=terrain if terrain.size else None), gauges


def validate_atlas(
    stored: StoredAtlas,
    durations: Sequence[Duration],
    periods: Sequence[float],
    folds: int,
    blocks: bool,
    seed: int,
) -> pd.DataFrame:
    method = Method(stored.choices.distribution, stored.choices.estimator)
    maxima, tables = stored.csv("maxima.csv.gz"), []
    for duration in durations:
        network, gauges = _network(stored, duration, maxima)
        district = pd.Index(stored.districts["label"]).get_indexer(gauges["district"])
        fold = validation.assign_folds(network, folds, blocks, seed)
        with one_blas_thread():
            in_region = gauges["in_region"].to_numpy(bool)
            trials = validation.cross_validate(
                network, method, stored.manifest.domain, fold, district, in_region
            )
        at_build = pd.DataFrame(msgspec.to_builtins(stored.manifest.durations[str(duration)].validation))
        papers = at_build[
            at_build["method"].str.startswith("nomogram") & at_build["return_period_yr"].isin(periods)
        ]
        table = validation.summarize(trials, periods)
        tables += [table, papers.astype(table.dtypes)]
    return pd.concat(tables, ignore_index=True)


def disagreeing_gauges(stored: StoredAtlas, duration: Duration, count: int = 10) -> pd.DataFrame:
    """The gauges that their neighbours predict worst, in standard errors; positive is wetter than
    predicted.
    """
    gauges = stored.rows_of("stations", duration)
    scores = gauges[["score_2yr", "score_100yr"]].to_numpy()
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
