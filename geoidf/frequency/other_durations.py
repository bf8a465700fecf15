"""A gauge's fits carried to durations that it did not measure: 24h from 1d, and shorter ones by a rule."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geoidf.confidence import Confidence
from geoidf.durations import Duration, parse_duration
from geoidf.errors import InputError, first_few
from geoidf.frequency.across_durations import Recipe, plan_recipe
from geoidf.frequency.derived import USUAL_DERIVED, Derivation, DurationRatios
from geoidf.spelling import worded

_OF_A_RECORD = ("mean_mm", "sd_mm", "cv", "skew", "shortcut_mm")  # which a carried duration does not have
_DAY = parse_duration("24h")


@dataclass(frozen=True)
class Carrying:
    day_factor: float
    derive: bool
    exponent: float | None = None
    ratios: DurationRatios | None = None

    def recipe(self, wanted: Duration, measured: list[Duration]) -> Recipe | None:
        """None if it cannot be had."""
        is_whole_days = wanted.sliding and Duration(wanted.minutes, False) in measured
        is_shorter = self.derive and wanted.sliding and wanted.hours < measured[0].hours
        if not (wanted in measured or is_whole_days or is_shorter):
            return None
        derivation = Derivation(by_curve=measured[0].is_sub_daily, ratios=self.ratios)
        if self.exponent is not None:
            derivation = Derivation(self.exponent)
        if is_whole_days and wanted not in measured:
            return _from_whole_days(wanted, measured, self.day_factor)
        return plan_recipe(wanted, measured, self.day_factor, derivation)


def _from_whole_days(wanted: Duration, measured: list[Duration], day_factor: float) -> Recipe:
    days = Duration(wanted.minutes, False)
    recipe = plan_recipe(wanted, [days], day_factor)
    return replace(recipe, sources=(replace(recipe.sources[0], index=measured.index(days)),))


def _carried(rows: pd.DataFrame, duration: Duration, recipe: Recipe, level: Confidence) -> pd.DataFrame:
    """The rule's own error widens the limits."""
    factor = recipe.sources[-1].factor * recipe.scale
    carried = rows.assign(duration=str(duration), depth_mm=factor * rows["depth_mm"], note=recipe.note)
    for name, side in (("lower_mm", -1), ("upper_mm", 1)):
        if name in rows:  # ready-made estimates have no limits
            with np.errstate(divide="ignore", invalid="ignore"):
                own = np.log(rows[name].clip(lower=0) / rows["depth_mm"])
            widened = carried["depth_mm"] * np.exp(side * np.hypot(own, level.z * recipe.extra_sd))
            carried[name] = widened.fillna(factor * rows[name])
    return carried.assign(**{name: np.nan for name in _OF_A_RECORD if name in rows})


def _usual(measured: list[Duration]) -> list[Duration]:
    shorter = [duration for duration in USUAL_DERIVED if duration.hours < measured[0].hours]
    has_a_day = any(duration.hours == 24 for duration in measured)
    return sorted({*shorter, *measured, *([_DAY] if has_a_day else [])})


def with_other_durations(
    fits: pd.DataFrame, wanted: Sequence[Duration], carrying: Carrying, level: Confidence
) -> pd.DataFrame:
    """Each gauge's rows for the `wanted` durations, by the rules of an atlas. Some may gain a `note`.

    `attrs["records"]` has the station and duration of each record that is used.
    """
    parts, records = [], []
    for station, rows in fits.groupby("station", sort=False):
        measured = sorted(map(parse_duration, rows["duration"].unique()))
        for duration in wanted or _usual(measured):
            if recipe := carrying.recipe(duration, measured):
                label = str(measured[recipe.sources[-1].index])
                source = rows[rows["duration"] == label]
                parts.append(_carried(source, duration, recipe, level) if recipe.note else source)
                records.append((station, label))
    found = {part["duration"].iloc[0] for part in parts}
    if absent := [duration for duration in wanted if str(duration) not in found]:
        have = first_few(sorted(map(parse_duration, fits["duration"].unique())), 20)
        cure = "Choose other ones with {duration}."
        if not carrying.derive and absent[0].is_sub_daily:
            cure = "Add {derive} to estimate short ones roughly."
        raise InputError(
            f"{first_few(absent)} cannot be had from these data, which give {have}. " + worded(cure)
        )
    table = pd.concat(parts, ignore_index=True).fillna({"note": ""})
    table.attrs["records"] = list(dict.fromkeys(records))
    return table
