"""Pooling a sliding duration with the same whole days, as 24h with 1d."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geoidf.durations import Duration, parse_duration, window
from geoidf.frequency.across_durations import DAY_FACTOR, window_factor
from geoidf.records.gauge_values import with_reason
from geoidf.regional.network import Network
from geoidf.runtime.events import note
from geoidf.spelling import worded

_LEAST_PAIRS, _USUAL_FACTOR_PAIRS = 100, 30  # gauge-years of both 1d and 24h; and what 1.13 counts for
_DEPTHS = ("depth_mm", "x2_mm", "x100_mm")


def _key(values: pd.DataFrame) -> list[str]:
    return ["station", "year"] if "year" in values else ["station"]


def measured_day_factor(values: pd.DataFrame) -> float:
    """The network's own, if enough gauge-years have both 1d and 24h.

    It is Σ 24h / Σ 1d over those years, averaged with the usual 1.13 as if that were 30 more of them.
    """
    if "year" not in values:
        return DAY_FACTOR
    day, sliding = (
        values[values["duration"] == label].set_index(_key(values))["depth_mm"] for label in ("1d", "24h")
    )
    ratios = (sliding / day).dropna() if len(day) and len(sliding) else day[:0]
    if len(ratios := ratios[ratios.between(0.9, 2)]) < _LEAST_PAIRS:
        return DAY_FACTOR
    measured = sliding[ratios.index].sum() / day[ratios.index].sum()
    factor = round(
        max(float(np.average([measured, DAY_FACTOR], weights=[len(ratios), _USUAL_FACTOR_PAIRS])), 1), 3
    )
    note(
        "day-factor",
        f"The day factor is {factor}, from {len(ratios):,} gauge-years that have both 1d and 24h. "
        + worded("{day_factor} overrides it."),
    )
    return factor


def twins_among(labels: pd.Series) -> list[Duration]:
    """The sliding durations whose whole days are there too, as 24h beside 1d."""
    present = set(map(parse_duration, labels.unique()))
    return sorted(
        duration for duration in present if duration.sliding and replace(duration, sliding=False) in present
    )


def pooled(values: pd.DataFrame, twins: list[Duration], day_factor: float) -> pd.DataFrame:
    """With 24h as 1d, 48h as 2d and so on, for these twins."""
    if not twins:
        return values
    factor = values["duration"].map(
        {str(duration): window_factor(duration.hours / 24, day_factor) for duration in twins}
    )
    if "reason" in values:
        why = {
            str(
                duration
            ): f"÷ {window_factor(duration.hours / 24, day_factor):.5g} from {duration} to whole days"
            for duration in twins
        }
        values = with_reason(values, factor.notna(), values["duration"].map(why))
    values = values.assign(
        **{name: values[name] / factor.fillna(1) for name in _DEPTHS if name in values},
        duration=values["duration"].replace(
            {str(duration): str(replace(duration, sliding=False)) for duration in twins}
        ),
    )
    # Of a gauge's two, the sliding one counts: it does not hang on the hour of reading.
    priority = values.get("years", 0) + factor.notna() / 2
    best = values.iloc[np.argsort(-priority.to_numpy(), kind="stable")].drop_duplicates(
        [*_key(values), "duration"]
    )
    note(
        "pooled",
        f"{', '.join(map(str, twins))} and the same whole days are pooled, "
        "with each gauge-year counted once.",
    )
    return best.sort_index()


def with_twins(networks: list[Network], twins: list[Duration], day_factor: float) -> list[Network]:
    sliding = [
        network.scaled(float(window_factor(network.duration.hours / 24, day_factor)), twin)
        for network in networks
        if (twin := window(network.duration.minutes)) in twins
    ]
    return sorted([*networks, *sliding], key=lambda network: network.duration)
