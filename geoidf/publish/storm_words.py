"""A storm's rarity, in words."""

import numpy as np
import pandas as pd

from geoidf.atlas.gauge_notes.own_fits import depth_words, gauge_words
from geoidf.atlas.storm_rarity import InTheAtlas
from geoidf.atlas.view import View
from geoidf.durations import parse_duration
from geoidf.errors import counted
from geoidf.kinds import LONGEST_PERIOD


def period_words(period: float) -> str:
    """To two figures, which is all that the limits allow.

    >>> [period_words(period) for period in (0, 1.26, 37.4, 1234, np.inf)]
    ['1', '1.3', '37', '1,200', 'over 10,000']
    """
    return f"over {LONGEST_PERIOD:,}" if np.isinf(period) else f"{float(f'{max(period, 1):.2g}'):,g}"


def rarest_first(falls: pd.DataFrame) -> pd.DataFrame:
    rated = falls.dropna(subset="return_period_yr")
    return rated.sort_values(["return_period_yr", "lower_yr", "depth_mm"], ascending=False)


def rarest_words(falls: pd.DataFrame, view: View) -> str:
    fall = rarest_first(falls).iloc[0]
    depth = depth_words(round(fall["depth_mm"], 1), view.units)
    what = (
        f"{'at least ' if fall['is_lower_bound'] else ''}{depth} "
        f"in {parse_duration(fall['duration']).as_noun} at gauge {gauge_words(fall)}"
    )
    if fall["return_period_yr"] == 0:
        return f"No fall was rare. Even {what} is reached every year."
    period, lower, upper = map(period_words, fall[["return_period_yr", "lower_yr", "upper_yr"]])
    return (
        f"The rarest fall was {what}. Its return period there is {period} years, with {view.confidence} "
        f"limits of {lower} to {upper}."
    )


def held_words(held: InTheAtlas) -> str:
    effect = "That raises the atlas's depths, so the storm looks less rare than it did before it fell."
    if held.gauges:
        return (
            f"The atlas already holds this storm, as the year's maximum at {counted(held.gauges, 'gauge')}. "
            f"{effect}"
        )
    if held.has_the_year is None:
        return "The atlas was built from ready-made estimates, so whether they hold this storm is not known."
    if held.has_the_year:
        return (
            "The atlas has records of that year, but none of its maxima is a fall in this table. "
            "It may hold the storm at other gauges."
        )
    return "The atlas does not hold this storm: it has no records of that year."
