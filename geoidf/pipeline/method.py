"""The parts of the method that the data decide, where the user has not."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geoidf.durations import ONE_DAY, Duration, parse_duration, parse_durations
from geoidf.errors import InputError
from geoidf.frequency.across_durations import DAY_FACTOR, fit_exponent
from geoidf.frequency.derived import ONE_THIRD, USUAL_DERIVED, DurationRatios
from geoidf.frequency.distributions.registry import AUTO, USUAL, WITH_A_SHAPE, distribution_named
from geoidf.frequency.nomogram import PARTIAL_FACTORS, Factors
from geoidf.kinds import DistributionWhy, Estimator
from geoidf.records.gauge_values import GaugeValues
from geoidf.regional.network import Method, Network
from geoidf.regional.pooling import measured_day_factor
from geoidf.regional.tails import rejects_gumbel
from geoidf.runtime.events import note
from geoidf.spelling import worded
from geoidf.study.declared import DeriveSettings, MethodSettings
from geoidf.study.design_rules import RatioTable
from geoidf.study.rain.combining import RainData
from geoidf.study.rain.partial_factors import factors_from


@dataclass(frozen=True)
class Derived:
    """How durations shorter than those measured are had."""

    durations: list[Duration]  # that queries and pages offer unasked
    exponent: float
    is_exponent_given: bool
    ratios: DurationRatios | None


def chosen_method(asked: MethodSettings, data: RainData, agency_ratios: RatioTable | None) -> Method:
    """With auto, `with_a_safe_tail` may yet change its distribution."""
    distribution = distribution_named(asked.named_distribution or USUAL.name)
    if data.estimates and data.estimates.table["shape"].any():
        distribution = WITH_A_SHAPE
    agencys_factor = agency_ratios.day_factor if agency_ratios else None
    day_factor = asked.day_factor or agencys_factor or measured_day_factor(data.maxima)
    return Method(
        distribution.name, distribution.estimator_for(asked.estimator), asked.interpolator, day_factor
    )


def with_a_safe_tail(
    method: Method, asked: MethodSettings, networks: list[Network]
) -> tuple[Method, DistributionWhy]:
    """One atlas has one distribution, so auto leaves Gumbel if the records of any duration reject it."""
    if method.distribution != (asked.named_distribution or USUAL.name):
        return method, "estimates"
    if asked.distribution != AUTO:
        return method, "asked" if asked.distribution else "default"
    verdicts = [rejects_gumbel(network, method) for network in networks]
    if not any(verdicts):
        return method, "gumbel-fits" if False in verdicts else "gumbel-untested"
    estimator = WITH_A_SHAPE.estimator_for(asked.estimator)
    return replace(method, distribution=WITH_A_SHAPE.name, estimator=estimator), "gumbel-rejected"


def partial_factors(asked: MethodSettings, data: RainData, estimator: Estimator) -> Factors:
    if asked.partial_factors != "records":
        return asked.partial_factors
    if data.peaks is None or data.maxima is None or data.maxima.table.empty:
        return PARTIAL_FACTORS
    maxima = data.maxima.table
    label = str(ONE_DAY) if (maxima["duration"] == str(ONE_DAY)).any() else maxima["duration"].mode()[0]
    found, count = factors_from(maxima[maxima["duration"] == label], data.peaks, estimator)
    two, five, ten = map(float, np.clip(found, 1, 1.5).round(4))
    note(
        "partial-factors",
        f"Partial-series factors from the {label} peaks of {count} gauges: "
        f"{two:.3f}, {five:.3f} and {ten:.3f} (none under 1).",
    )
    return two, five, ten


def _of_24_hours(by_duration: pd.DataFrame, day_factor: float) -> pd.Series:
    if "24h" in by_duration:
        return by_duration["24h"]
    if "1d" in by_duration:
        return by_duration["1d"] * day_factor
    return pd.Series(np.nan, by_duration.index)


def _fitted_exponent(values: GaugeValues, day_factor: float) -> float:
    by_duration = values.table.pivot_table(
        index=values.key, columns="duration", values=values.depth_columns[0]
    )
    day = _of_24_hours(by_duration, day_factor)
    fractions, ratios = [], []
    for label in by_duration:
        if (hours := parse_duration(label).hours) < 24:
            both = pd.DataFrame({"short": by_duration[label], "day": day}).dropna().groupby("station").mean()
            fractions += [hours / 24] * len(both)
            ratios += list(both["short"] / both["day"])
    if not ratios:
        raise InputError(
            worded(
                "{derive_exponent:fit} needs a gauge with both sub-daily and 24h or 1d values. "
                "Give a number instead."
            )
        )
    exponent = float(np.clip(fit_exponent(np.array(fractions), np.array(ratios)), 0.01, 0.99))
    note("exponent-fitted", f"The power law's exponent, fitted to the sub-daily gauges, is {exponent:.3f}.")
    return exponent


def exponent_of(asked: DeriveSettings, rain: RainData, day_factor: float | None) -> float:
    if asked.derive_exponent == "fit":
        return _fitted_exponent(rain.present[0], day_factor or DAY_FACTOR)
    return asked.derive_exponent or ONE_THIRD


def derived_by(
    asked: DeriveSettings,
    exponent: float,
    agency_ratios: RatioTable | None,
    shortest: Duration,
    day_factor: float,
) -> Derived:
    """The durations are the short ones that were asked for, or else the usual ones."""
    durations = []
    if asked.derive:
        short = [duration for duration in parse_durations(asked.duration) if duration.is_sub_daily]
        durations = sorted(duration for duration in short or USUAL_DERIVED if duration.hours < shortest.hours)
    ratios = agency_ratios.of_24_hours(day_factor) if agency_ratios else None
    return Derived(durations, exponent, asked.derive_exponent is not None, ratios)
