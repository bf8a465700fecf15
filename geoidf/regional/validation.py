"""How well each method predicts gauges that it has not seen. All in the annual series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import msgspec
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geoidf.durations import Duration
from geoidf.errors import InputError
from geoidf.frequency.idf import carried_ratio, with_ratio
from geoidf.frequency.limits import Errors, log_depth_sd
from geoidf.frequency.nomogram import Curve
from geoidf.frequency.sampling import Sampling
from geoidf.kinds import LEAST_GAUGES, STANDARD_PERIODS, Z_90, Array
from geoidf.regional.joint import JointModel
from geoidf.regional.model import Model, Prediction
from geoidf.regional.network import Method, Network, fit_maxima, own_fit
from geoidf.regional.summary import Score
from geoidf.runtime.workers import Workers
from geoidf.spatial.baselines import inverse_distance
from geoidf.spatial.districts import district_means
from geoidf.spatial.kriging.patches import Box, compact_groups
from geoidf.spelling import worded

_LEAST_TO_TEST = 3  # so that two are left
_BASELINES = (("inverse distance", 12), ("nearest gauge", 1))  # each with its count of neighbours
_BLOCKS_A_FOLD = 4
# Of the nearest gauges, so many of the longest stand in for a short record, if they have this share of its
# years.
_NEARBY, _STAND_INS, _SAME_YEARS = 30, 5, 0.8
_MOST_COMPARED = 500
_PAPERS_TOLERANCE = 0.04  # claimed for the Krishna basin's nomogram against direct fits


@dataclass(frozen=True)
class Trial:
    """One method's predictions for some gauges, beside those gauges' own fits."""

    method: str
    network: Network
    at_site: Curve
    sampling: Sampling
    prediction: Prediction
    fitted_by: Method

    def log_error(self, return_period: float) -> Array:
        return np.log(self.prediction.curve.depth(return_period) / self.at_site.depth(return_period))

    def scores(self, return_period: float) -> Array:
        """Errors in standard errors of the limits, allowing for the gauge's own noise and what it shares."""
        guess, errors = self.prediction, self.prediction.errors
        if errors is None:
            return np.full(len(self.network), np.nan)
        level = np.sqrt(
            np.maximum(errors.level**2 + self.sampling.level_variance - 2 * guess.shared_level, 1e-12)
        )
        spread = np.sqrt(
            np.maximum(errors.spread**2 + self.sampling.spread_variance - 2 * guess.shared_spread, 1e-12)
        )
        both = Errors(level, spread, 0.0, errors.correlation)
        return self.log_error(return_period) / log_depth_sd(guess.curve, both, return_period, "annual")


def _trials(
    model: Model, kriged: Prediction, others: Network | None, ratios: dict[str, Array]
) -> list[Trial]:
    """Every method that follows from one fitted model. Without `others`, each gauge is left out in turn."""
    network = model.network if others is None else others
    network = network if network.uncapped is None else replace(network, maxima=network.uncapped)
    at_site = own_fit(network, model.method, kriged.curve.shape)
    assert kriged.errors is not None
    predictions = {"kriged": kriged}
    for name, ratio in ratios.items():
        curve, errors = with_ratio(kriged.curve, kriged.errors, ratio)
        predictions[name] = replace(kriged, curve=curve, errors=errors)
    known = model.network.xyz
    wanted = None if others is None else others.xyz
    for name, count in _BASELINES if len(model.network) >= LEAST_GAUGES - 1 else ():
        x2, x100 = (
            inverse_distance(known, depth, wanted, count) for depth in (model.at_site.x2, model.at_site.x100)
        )
        predictions[name] = Prediction(Curve(x2, x100, kriged.curve.shape))
    sampling = model.sampling_of(network)
    return [
        Trial(name, network, at_site, sampling, prediction, model.method)
        for name, prediction in predictions.items()
    ]


def can_be_tested(model: Model) -> bool:
    return len(model.network) >= _LEAST_TO_TEST and not model.is_of_few_gauges


def leave_one_out(model: Model, district: Array, in_area: Array, is_principal: bool) -> list[Trial]:
    """`district` numbers each gauge's district, −1 for none; `in_area` marks those in the regional mean.

    The ratio methods are tried for the principal duration, whose ratios the others follow.
    """
    if not can_be_tested(model):
        unknown = np.full(len(model.network), np.nan)
        return [
            Trial(
                "kriged",
                model.network,
                model.at_site,
                model.sampling,
                Prediction(Curve(unknown, unknown)),
                model.method,
            )
        ]
    if not is_principal:
        return _trials(model, model.leave_one_out(), None, {})
    ratio = model.at_site.x100 / model.at_site.x2
    ratios = {"regional": ((ratio * in_area).sum() - ratio * in_area) / (in_area.sum() - in_area)}
    if district.max() >= 0:
        means, counts = (
            column[district] for column in district_means(ratio, district, district.max() + 1, np.nan)
        )
        without_own = (means * counts - ratio) / np.maximum(counts - 1, 1)
        ratios = {
            "district": np.where((district >= 0) & (counts > 1), without_own, ratios["regional"]),
            **ratios,
        }
    return _trials(model, model.leave_one_out(), None, ratios)


def assign_folds(networks: list[Network], folds: int, blocks: bool, seed: int = 0) -> pd.Series:
    """By gauge. Gauges with many durations are dealt out evenly."""
    ids, first, duration_counts = np.unique(
        np.concatenate([network.ids for network in networks]), return_index=True, return_counts=True
    )
    count = len(ids)
    random = np.random.default_rng(seed)
    if not 2 <= folds <= count or count - -(-count // folds) < LEAST_GAUGES - 1:
        raise InputError(
            f"{folds} folds do not suit {count} gauges. "
            + worded("Give {folds} from 2 up, leaving four or more to fit.")
        )
    if not blocks:
        return pd.Series(np.argsort(np.lexsort((random.permutation(count), duration_counts))) % folds, ids)
    groups = compact_groups(
        np.vstack([network.xyz for network in networks])[first], max(count // (_BLOCKS_A_FOLD * folds), 1)
    )
    fold = np.empty(count, int)
    for rows, number in zip(groups, random.permutation(len(groups)) % folds, strict=True):
        fold[rows] = number
    return pd.Series(fold, ids)


def held_out(joint: JointModel, number: int, others: Network, ratios: dict[str, Array]) -> list[Trial]:
    """One duration of a model, at gauges that it has not seen. `ratios` are the anchor's, by method."""
    model = joint.models[number]
    curves = joint.predict(lat=others.lat, lon=others.lon, covariates=others.covariates).curves
    kriged, of_anchor = (curves[which].x100 / curves[which].x2 for which in (number, joint.anchor))
    carried = {method: carried_ratio(kriged, ratio, of_anchor) for method, ratio in ratios.items()}
    return _trials(model, replace(model.held_out(others), curve=curves[number]), others, carried)


def _mean_ratios(model: Model, others: Network, places: pd.DataFrame) -> dict[str, Array]:
    """The district and regional means of the model's gauges' ratios, at the other gauges."""
    ratio = model.at_site.x100 / model.at_site.x2
    known = places.loc[model.network.ids]
    in_region = known["in_region"].to_numpy()
    regional = ratio[in_region].mean() if in_region.any() else ratio.mean()
    ratios = {"regional": np.full(len(others), regional)}
    if (count := places["district"].max() + 1) > 0:
        means = district_means(ratio, known["district"].to_numpy(), count, regional)[0]
        ratios = {"district": np.r_[means, regional][places["district"][others.ids]], **ratios}
    return ratios


def _trials_of_fold(
    networks: list[Network],
    wanted: Duration,
    method: Method,
    domain: Box,
    fold: pd.Series,
    places: pd.DataFrame,
    held_out_fold: int,
) -> list[Trial]:
    network = next(network for network in networks if network.duration == wanted)
    is_held_out = (fold[network.ids] == held_out_fold).to_numpy()
    if is_held_out.all():
        return []
    training = [each.take(np.flatnonzero(fold[each.ids] != held_out_fold)) for each in networks]
    training = [each for each in training if len(each)]
    joint = JointModel(training, replace(method, interpolator="reml"), domain)
    number = [each.duration for each in training].index(wanted)
    others = network.take(np.flatnonzero(is_held_out))
    trials = held_out(joint, number, others, _mean_ratios(joint.models[joint.anchor], others, places))
    if (~is_held_out).sum() >= LEAST_GAUGES - 1:
        peer = Model(training[number], replace(method, interpolator="pykrige"), domain)
        trials.insert(
            -len(_BASELINES), replace(trials[0], method="pykrige", prediction=peer.held_out(others))
        )
    return trials


def cross_validate(
    networks: list[Network],
    wanted: Duration,
    method: Method,
    domain: Box,
    fold: pd.Series,
    places: pd.DataFrame,
    workers: Workers | None = None,
) -> list[Trial]:
    """Refit everything, covariance and covariates included, without each fold in turn.

    `fold` has each gauge's fold, and `places` its `district` number and `in_region`, by its id.
    """
    network = next(network for network in networks if network.duration == wanted)
    try_fold = partial(_trials_of_fold, networks, wanted, method, domain, fold, places)
    by_fold = (workers or Workers()).map(try_fold, np.unique(fold[network.ids]).tolist(), "validating")
    trials = [trial for of_fold in by_fold for trial in of_fold]
    if not trials:
        raise InputError(
            f"{wanted} has one gauge, so none can be held out. " + worded("Choose another {duration}.")
        )
    return trials


def nomogram_check(model: Model, mapped: Curve) -> Trial:
    """The papers' own check: depths off the finished maps and the nomogram, against each gauge's own fit."""
    return Trial(
        "nomogram (not held out)",
        model.network,
        model.at_site,
        model.sampling,
        Prediction(mapped),
        model.method,
    )


def _period_effects(trials: Sequence[Trial], periods: Sequence[float]) -> Array:
    """For each return period, the mean log error that the gauges' own fits owe to the years that they cover.

    For each gauge, the longest records nearby are fitted over its years alone and over all of theirs. A gauge
    with no longer record around it has no such error, and nor have ready-made estimates.
    """
    measured = [trial.network.measured for trial in trials if trial.network.maxima is not None]
    if not measured:
        return np.zeros(len(periods))
    maxima = np.vstack([np.asarray(network.maxima) for network in measured])
    xyz = np.vstack([network.xyz for network in measured])
    has_year = ~np.isnan(maxima)
    years = has_year.sum(axis=1)
    sampled = np.arange(0, len(xyz), len(xyz) // _MOST_COMPARED + 1)
    nearby = KDTree(xyz).query(xyz[sampled], k=np.arange(min(_NEARBY, len(xyz))) + 1)[1]
    shared_years = (has_year[nearby] & has_year[sampled, None]).sum(axis=2)
    can_stand_in = (shared_years >= _SAME_YEARS * years[sampled, None]) & (
        years[nearby] > years[sampled, None]
    )
    longest = np.argsort(-years[nearby] * can_stand_in, axis=1, kind="stable")[:, :_STAND_INS]
    gauge, rank = np.nonzero(np.take_along_axis(can_stand_in, longest, axis=1))
    if not len(gauge):
        return np.zeros(len(periods))
    whole = maxima[nearby[gauge, longest[gauge, rank]]]
    same_years = np.where(has_year[sampled[gauge]], whole, np.nan)
    shape = float(np.mean(trials[0].at_site.shape))
    part, full = (
        fit_maxima(records, trials[0].fitted_by, shape).depth(np.array(periods)[:, None])
        for records in (same_years, whole)
    )
    return np.asarray(np.log(part / full) @ (1 / np.bincount(gauge)[gauge]) / len(sampled))


def summarize(trials: Sequence[Trial], periods: Sequence[float] = STANDARD_PERIODS) -> pd.DataFrame:
    rows = []
    period_effects = _period_effects([trial for trial in trials if trial.method == trials[0].method], periods)
    for method in dict.fromkeys(trial.method for trial in trials):
        parts = [trial for trial in trials if trial.method == method]
        for period, period_effect in zip(periods, period_effects, strict=True):
            error = np.concatenate([part.log_error(period) for part in parts])
            scores = np.concatenate([part.scores(period) for part in parts])
            exceeded = [
                (part.network.maxima > part.prediction.curve.depth(period)[:, None]).sum()
                for part in parts
                if part.network.maxima is not None
            ]
            rows.append(
                {
                    "duration": str(parts[0].network.duration),
                    "method": method,
                    "return_period_yr": period,
                    "gauges": len(error),
                    "bias_pct": 100 * error.mean(),
                    "rms_pct": 100 * np.sqrt(np.mean(error**2)),
                    "near_fit_pct": 100 * np.mean(np.abs(np.expm1(error)) <= _PAPERS_TOLERANCE),
                    "coverage_pct": np.nan
                    if np.isnan(scores).all()
                    else 100 * np.mean(np.abs(scores) <= Z_90),
                    "exceeded_pct": 100
                    * sum(exceeded)
                    / sum(part.network.years @ part.network.has_maxima for part in parts)
                    if exceeded
                    else np.nan,
                    "expected_pct": 100 / period,
                    "common_years_bias_pct": 100 * (error.mean() + period_effect),
                }
            )
    return pd.DataFrame(rows)


def as_scores(table: pd.DataFrame) -> list[Score]:
    return msgspec.json.decode(table.to_json(orient="records", double_precision=4), type=list[Score])
