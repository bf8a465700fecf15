"""How much rain, once in T years, at this spot?"""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geoidf.atlas.sites import Sites, locate_sites
from geoidf.atlas.stored import StoredAtlas
from geoidf.durations import Duration, parse_durations
from geoidf.errors import InputError, OutsideAreaError
from geoidf.frequency.across_durations import Recipe, follow_recipe, reconcile
from geoidf.frequency.idf import Curves
from geoidf.frequency.nomogram import check_periods
from geoidf.kinds import LONGEST_PERIOD, MM_PER_UNIT, STANDARD_PERIODS, Z_90, Array, Ratio, Series, Units

BEYOND_100 = "extrapolated beyond 100 years"
ADJUSTED = "adjusted to agree with other durations"
REGIONAL_INSTEAD = "regional ratio: no district gauges here"


@dataclass(frozen=True)
class _Answer:
    """For one duration and return period, at the sites inside the area."""

    period: Array | float
    depth_mm: Array
    log_sd: Array
    notes: list[tuple[str | Array, Array | bool]]  # a text (or one for each site), and where it applies


class Atlas:
    """A design-rainfall atlas on disk. Get one from `Atlas.open` or `geoidf.build`."""

    def __init__(self, stored: StoredAtlas) -> None:
        self._stored = stored

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "Atlas":
        return cls(StoredAtlas.open(Path(path)))

    @property
    def path(self) -> Path:
        return self._stored.path

    @property
    def series(self) -> Series:
        return self._stored.series

    @property
    def durations(self) -> list[str]:
        """The durations that were built from gauges."""
        return [str(duration) for duration in self._stored.durations]

    @property
    def warnings(self) -> list[str]:
        return list(self._stored.manifest["warnings"])

    def __repr__(self) -> str:
        return f"Atlas({str(self.path)!r}, {self.series} series, {', '.join(self.durations)})"

    def query(
        self,
        *,
        lat: ArrayLike,
        lon: ArrayLike,
        return_period: ArrayLike | None = None,
        depth_mm: ArrayLike | None = None,
        duration: str | Sequence[str] | None = None,
        series: Series | None = None,
        ratio: Ratio | None = None,
        units: Units = "mm",
        day_factor: float | None = None,
        derive: bool | float = False,
    ) -> pd.DataFrame:
        """Depths with 90% limits: a row for each point, then duration, then return period.

        With `depth_mm` (one for all points, or one each), it finds the return period instead. `derive`
        allows durations shorter than those built, by the atlas's power law or one with that exponent.
        One point outside the area raises OutsideAreaError; in an array, its rows are empty, with a note.
        """
        stored = self._stored
        series, ratio = series or stored.series, ratio or stored.settings["ratio"]
        for name, value, kind in (
            ("series", series, Series),
            ("ratio", ratio, Ratio),
            ("units", units, Units),
        ):
            if value not in get_args(kind):
                raise InputError(f"{name} is {value!r}; give one of {', '.join(get_args(kind))}.")
        if day_factor is not None and not 1 <= day_factor <= 2:
            raise InputError(
                f"A day factor of {day_factor:g} is out of range. Give one from 1 to 2, such as 1.13."
            )
        if not isinstance(derive, bool) and not 0 < derive < 1:
            raise InputError(
                f"An exponent of {derive:g} is out of range. Give one between 0 and 1, such as 0.333."
            )
        if return_period is not None and depth_mm is not None:
            raise InputError("Give return periods or a depth, not both.")
        exponent = (stored.manifest["derive_exponent"] if derive is True else derive) or None
        durations = [*stored.derived, *stored.durations] if duration is None else parse_durations(duration)
        if not durations:
            raise InputError("No duration was given. Name one or more, such as 1d.")
        recipes = [stored.recipe(wanted, day_factor, exponent) for wanted in durations]
        sites = locate_sites(stored, lat=lat, lon=lon)
        if np.ndim(lat) == np.ndim(lon) == 0 and not sites.inside[0]:
            raise OutsideAreaError(sites.why_outside(stored))
        curves = stored.curves(sites.sampler, sites.district, ratio, series)
        if depth_mm is None:
            periods = _numbers(STANDARD_PERIODS if return_period is None else return_period, "return_period")
            check_periods(periods, series)
            answers = _depths(curves, recipes, periods)
        else:
            depths = _numbers(depth_mm, "depth_mm")
            if len(depths) not in (1, len(sites.lat)) or not np.all((depths > 0) & np.isfinite(depths)):
                raise InputError("Give a depth above zero: one for all points, or one for each.")
            depths = np.broadcast_to(depths, sites.lat.shape)[sites.inside]
            answers = [[_return_period(curves, recipe, depths)] for recipe in recipes]
        for recipe, row in zip(recipes, answers, strict=True):
            for answer in row:
                answer.notes.extend(_site_notes(stored, sites, recipe, ratio))
        return _table(sites, durations, answers, units)


def _numbers(values: Any, name: str) -> Array:
    try:
        return np.asarray(values, float).ravel()
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or a list of numbers, not {values!r}.") from None


def _depths(curves: Curves, recipes: list[Recipe], periods: Array) -> list[list[_Answer]]:
    answers: list[list[_Answer]] = [[] for _ in recipes]
    for period in periods:
        raw = curves.unreconciled(period)
        built = reconcile(raw, curves.bounds)
        for recipe, row in zip(recipes, answers, strict=True):
            depth = follow_recipe(built, recipe)
            moved = bool(curves.bounds) and np.abs(depth / follow_recipe(raw, recipe) - 1) > 0.005
            row.append(
                _Answer(
                    period,
                    depth,
                    curves.log_sd(recipe, period),
                    [(BEYOND_100, period > 100), (ADJUSTED, moved)],
                )
            )
    return answers


def _years(period: float) -> str:
    return (
        f"over {LONGEST_PERIOD:,}" if np.isinf(period) else f"{max(period, 1):,.{0 if period >= 20 else 1}f}"
    )


def _return_period(curves: Curves, recipe: Recipe, depth_mm: Array) -> _Answer:
    period, soonest, latest = (curves.return_period(recipe, depth_mm, sds) for sds in (0.0, Z_90, -Z_90))
    found = np.where((period > 0) & np.isfinite(period), period, np.nan)
    spans = np.array(
        [f"90% limits: {_years(a)} to {_years(b)} years" for a, b in zip(soonest, latest, strict=True)],
        dtype=object,
    )
    notes: list[tuple[str | Array, Array | bool]] = [
        (f"rarer than once in {LONGEST_PERIOD:,} years", np.isinf(period)),
        ("reached every year", period == 0),
        (spans, ~np.isnan(found)),
        (BEYOND_100, found > 100),
    ]
    return _Answer(found, depth_mm, curves.log_sd(recipe, found), notes)


def far_note(km: float) -> str:
    return f"far from every gauge (over {km:.0f} km)"


def _site_notes(
    stored: StoredAtlas, sites: Sites, recipe: Recipe, ratio: Ratio
) -> list[tuple[str | Array, Array | bool]]:
    index = recipe.sources[-2:][0].index
    duration, far_km = stored.durations[index], stored.models[index]["far_km"]
    notes: list[tuple[str | Array, Array | bool]] = [(recipe.note, bool(recipe.note))]
    if ratio == "district":
        borrowed = np.r_[stored.rows_of("districts", duration)["ratio_source"] == "regional", True]
        notes.append((REGIONAL_INSTEAD, borrowed[sites.district]))
    return [*notes, (far_note(far_km), sites.nearest(stored, duration)[1] > far_km)]


def _joined(notes: list[tuple[str | Array, Array | bool]], count: int) -> Array:
    """Each site's notes as one text. Fixed texts are joined once for each combination, not for each site."""
    if any(not isinstance(text, str) for text, _ in notes):
        columns = [np.where(np.broadcast_to(applies, count), text, "") for text, applies in notes]
        return np.array(
            ["; ".join(filter(None, texts)) for texts in zip(*columns, strict=True)], dtype=object
        )
    codes = sum(np.asarray(applies, int) << bit for bit, (_, applies) in enumerate(notes))
    texts = [
        "; ".join(str(text) for bit, (text, _) in enumerate(notes) if code >> bit & 1)
        for code in range(1 << len(notes))
    ]
    return np.array(texts, dtype=object)[np.broadcast_to(codes, count)]


def _table(
    sites: Sites, durations: list[Duration], answers: list[list[_Answer]], units: Units
) -> pd.DataFrame:
    flat = [answer for row in answers for answer in row]
    count, each, inside = len(sites.lat), len(flat), sites.inside

    def by_row(values: list[Any], absent: Any = np.nan) -> Array:
        """Each answer's values at the sites inside, as one column of the table."""
        table = np.empty((each, count), np.asarray(absent).dtype)
        table[:, ~inside] = absent
        for row, value in zip(table, values, strict=True):
            row[inside] = value
        return table.T.ravel()

    depth = by_row([answer.depth_mm / MM_PER_UNIT[units] for answer in flat])
    widening = by_row([np.exp(Z_90 * answer.log_sd) for answer in flat])
    periods = [answer.period for answer in flat]
    hours = np.repeat([duration.hours for duration in durations], len(answers[0]))
    labels = np.repeat(np.array([str(duration) for duration in durations], dtype=object), len(answers[0]))
    columns = {
        "site": np.repeat(np.arange(1, count + 1), each),
        "lat": np.repeat(sites.lat, each),
        "lon": np.repeat(sites.lon, each),
        "district": np.repeat(sites.district_label, each),
        "duration": np.tile(labels, count),
        "return_period_yr": by_row(periods) if np.ndim(periods[0]) else np.tile(np.array(periods), count),
        f"depth_{units}": depth,
        f"lower_{units}": depth / widening,
        f"upper_{units}": depth * widening,
        f"intensity_{units}_per_h": (depth.reshape(count, each) / hours).ravel(),
        "note": by_row(
            [_joined(answer.notes, len(answer.depth_mm)) for answer in flat], sites.problem[~inside]
        ),
    }
    return pd.DataFrame(columns, copy=False)
