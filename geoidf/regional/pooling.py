"""Pooling a sliding duration with the same whole days, as 24h with 1d."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geoidf.durations import Duration, parse_duration, window
from geoidf.frequency.across_durations import DAY_FACTOR, window_factor
from geoidf.records.gauge_values import Kind, Maxima, with_reason
from geoidf.regional.network import Network
from geoidf.runtime.events import note
from geoidf.spelling import worded

_LEAST_PAIRS, _USUAL_FACTOR_PAIRS = 100, 30  # gauge-years of both 1d and 24h; and what 1.13 counts for


def measured_day_factor(maxima: Maxima | None) -> float:
    """The network's own, if enough gauge-years have both 1d and 24h.

    It is Σ 24h / Σ 1d over those years, averaged with the usual 1.13 as if that were 30 more of them.
    """
    if maxima is None:
        return DAY_FACTOR
    values = maxima.table
    day, sliding = (
        values[values["duration"] == label].set_index(Maxima.key)["depth_mm"] for label in ("1d", "24h")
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


def pooled(values: Kind, twins: list[Duration], day_factor: float) -> Kind:
    """With 24h as 1d, 48h as 2d and so on, for these twins."""
    if not twins:
        return values
    table = values.table
    factors = {str(twin): window_factor(twin.hours / 24, day_factor) for twin in twins}
    factor = table["duration"].map(factors)
    # Of a gauge's two, the sliding one counts: it does not hang on the hour of reading.
    priority = factor.notna() / 2
    if isinstance(values, Maxima):
        why = {label: f"÷ {size:.5g} from {label} to whole days" for label, size in factors.items()}
        table = with_reason(table, factor.notna(), table["duration"].map(why))
        table["measured_duration"] = table["duration"].where(factor.notna(), "")
    else:
        priority += table["years"]
    table = table.assign(
        **{name: table[name] / factor.fillna(1) for name in values.depth_columns},
        duration=table["duration"].replace({str(twin): str(replace(twin, sliding=False)) for twin in twins}),
    )
    best = table.iloc[np.argsort(-priority.to_numpy(), kind="stable")].drop_duplicates(
        [*values.key, "duration"]
    )
    note(
        "pooled",
        f"{', '.join(map(str, twins))} and the same whole days are pooled, "
        "with each gauge-year counted once.",
    )
    return values.with_table(best.sort_index())


def with_twins(networks: list[Network], twins: list[Duration], day_factor: float) -> list[Network]:
    sliding = [
        network.scaled(float(window_factor(network.duration.hours / 24, day_factor)), twin)
        for network in networks
        if (twin := window(network.duration.minutes)) in twins
    ]
    return sorted([*networks, *sliding], key=lambda network: network.duration)
