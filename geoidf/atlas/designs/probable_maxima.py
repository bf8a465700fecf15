"""The probable maximum anywhere in an atlas: Hershfield's method on the mapped curves, with its floors."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from geoidf.atlas.gauge_notes.own_fits import depth_words, gauge_words
from geoidf.atlas.sites import locate_sites
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.design import probable_maximum as pmp
from geoidf.durations import Duration, parse_duration, window
from geoidf.errors import InputError
from geoidf.frequency.across_durations import follow_recipe, window_factor
from geoidf.frequency.idf import Curves
from geoidf.frequency.nomogram import Curve, reduced_variate
from geoidf.kinds import LONGEST_PERIOD, Array
from geoidf.records.reasons import Reason
from geoidf.sphere import to_xyz

# Falls that the map does without, but which may have been real.
_SET_ASIDE = [reason.code for reason in (Reason.OUTLIER, Reason.WILD_VALUE, Reason.INCOMPLETE_YEAR)]
_Y_2, _Y_100 = map(float, reduced_variate(np.array([2, 100])))


@dataclass(frozen=True)
class Estimate:
    """Of one duration, with an entry for each point."""

    depth_mm: Array
    k: Array
    highest_mm: Array  # NaN if no gauge with maxima is nearby
    floor: Array  # why the depth was raised, in words; blank if it was not


class ProbableMaxima:
    def __init__(self, stored: StoredAtlas, view: View, k: float | None) -> None:
        self._stored, self._k = stored, k
        self.view = replace(view, series="annual")
        if stored.maxima is not None and not any(map(len, self._moments)):
            raise InputError(
                f"No gauge of this atlas has {pmp.LEAST_YEARS} years, which Hershfield's method needs. "
                "Build it with longer records."
            )

    @cached_property
    def _moments(self) -> list[pd.DataFrame]:
        """For each built duration."""
        records = map(self._stored.maxima_of, self._stored.durations)
        return [
            pmp.adjusted_moments(maxima.assign(depth_mm=maxima["fall_mm"].astype(float)))
            for maxima in records
        ]

    @cached_property
    def _calibrations(self) -> list[tuple[float, float] | None]:
        """For each built duration, the gauges' median Xa / x2 and Sa / (x100 − x2), against the map."""
        gauges = self._stored.gauges
        sites = locate_sites(self._stored, lat=gauges["lat"].to_numpy(), lon=gauges["lon"].to_numpy())
        curves = self._stored.curves(sites.sampler, sites.district, self.view).curves
        found: list[tuple[float, float] | None] = []
        for moments, curve in zip(self._moments, curves, strict=True):
            at_gauges = moments.reindex(gauges.index[sites.inside])
            level, spread = (
                at_gauges["mean_mm"] / curve.x2,
                at_gauges["deviation_mm"] / (curve.x100 - curve.x2),
            )
            found.append((level.median(), spread.median()) if level.notna().any() else None)
        return found

    def _mean_and_deviation(self, number: int, curve: Curve) -> tuple[Array, Array]:
        """With no record of ten years, they are those of the Gumbel curve through the two mapped depths."""
        if calibration := self._calibrations[number]:
            return calibration[0] * curve.x2, calibration[1] * (curve.x100 - curve.x2)
        scale = (curve.x100 - curve.x2) / (_Y_100 - _Y_2)
        return curve.x2 + (np.euler_gamma - _Y_2) * scale, scale * np.pi / np.sqrt(6)

    def _to_sliding(self, duration: Duration) -> float:
        day_factor = self.view.day_factor or self._stored.choices.day_factor
        return 1.0 if duration.sliding else float(window_factor(duration.hours / 24, day_factor))

    @cached_property
    def _falls(self) -> pd.DataFrame:
        """Each gauge's greatest of each duration, whether the map uses it or not."""
        stored = self._stored
        columns = ["station", "year", "duration", "value_mm"]
        quality = stored.quality()
        aside = quality[quality["code"].isin(_SET_ASIDE) & quality["station"].isin(stored.gauges.index)]
        parts = [aside.dropna(subset=["value_mm", "year"]).replace({"duration": {"": "1d"}})[columns]]
        if (maxima := stored.maxima) is not None:
            # A value that was scaled by name counts as scaled. Any other counts as it was measured.
            is_scaled = maxima["station"].isin(quality["station"][quality["code"] == Reason.SCALED.code])
            measured = maxima["measured_mm"].where(~is_scaled, maxima["fall_mm"])
            parts.append(maxima.assign(value_mm=measured)[columns])
        falls = pd.DataFrame([row for part in parts for row in part.itertuples(index=False)], columns=columns)
        falls = falls[falls["station"].isin(stored.gauges.index)].sort_values("value_mm")
        return falls.drop_duplicates(["station", "duration"], keep="last").join(
            stored.gauges[["name", "lat", "lon"]], "station"
        )

    def _greatest_nearby(self, hours: float, points: Array) -> tuple[Array, Array]:
        """The greatest fall in that time near each point, and that fall in words."""
        is_held = self._falls["duration"].map(lambda label: parse_duration(label).hours <= hours).astype(bool)
        falls = self._falls[is_held].drop_duplicates("station", keep="last")
        places = to_xyz(lat=falls["lat"].to_numpy(float), lon=falls["lon"].to_numpy(float))
        rows = pmp.greatest_nearby(points, places, falls["value_mm"].to_numpy(float))
        words = np.full(len(falls) + 1, "", dtype=object)
        for row in np.unique(rows[rows >= 0]):
            fall = falls.iloc[row]
            depth = depth_words(round(fall["value_mm"], 1), self.view.units)
            words[row] = (
                f"raised for the fall of {fall['year']:.0f} at gauge {gauge_words(fall)}, {depth} in "
                f"{fall['duration']}"
            )
        return np.r_[falls["value_mm"].to_numpy(float), np.nan][rows], words[rows]

    def _built(self, curves: Curves, points: Array) -> list[Estimate]:
        """For each built duration, as a sliding depth."""
        stored = self._stored
        rarest = curves.built(LONGEST_PERIOD)
        found: list[Estimate] = []
        for number, (duration, curve) in enumerate(zip(stored.durations, curves.curves, strict=True)):
            if (
                duration.sliding
                and replace(duration, sliding=False) in stored.durations
                and not stored.mapped_alone
            ):
                found.append(found[-1])  # 24h is 1d with the factor for whole readings, which that has had
                continue
            depth, k = pmp.hershfield(*self._mean_and_deviation(number, curve), duration.hours, self._k)
            highest, fall_words = self._greatest_nearby(duration.hours, points)
            factor = self._to_sliding(duration)
            estimate = Estimate(depth * factor, k, highest, np.full(len(depth), "", dtype=object))
            estimate = _raised(estimate, rarest[number] * factor, _TO_THE_RAREST)
            estimate = _raised(estimate, highest * factor, fall_words)
            found.append(_raised(estimate, found[-1].depth_mm, _TO_A_SHORTER) if found else estimate)
        return found

    def at(self, curves: Curves, durations: list[Duration], *, lat: Array, lon: Array) -> list[Estimate]:
        """`curves` are those at the points, by `self.view`. An estimate for 1d is that for any 24 hours."""
        stored, points = self._stored, to_xyz(lat=lat, lon=lon)
        built = self._built(curves, points)
        in_own_kind = [
            estimate.depth_mm / self._to_sliding(duration)
            for estimate, duration in zip(built, stored.durations, strict=True)
        ]
        found = []
        for duration in durations:
            recipe = stored.recipe(window(duration.minutes), self.view)
            depth = follow_recipe(in_own_kind, replace(recipe, before=None, after=None))
            highest, fall_words = self._greatest_nearby(duration.hours, points)
            estimate = replace(built[recipe.representative], depth_mm=depth, highest_mm=highest)
            estimate = _raised(estimate, curves.depth(recipe, LONGEST_PERIOD), _TO_THE_RAREST)
            found.append(_raised(estimate, highest, fall_words))
        return found

    def remarks(self, duration: Duration) -> list[str]:
        """Those that hold at every point."""
        stored = self._stored
        number = stored.recipe(window(duration.minutes), self.view).representative
        years = self._moments[number]["years"]
        remarks = {
            f"it holds for any {duration.hours:g} hours": not duration.sliding,
            pmp.beyond_the_envelope(stored.durations[number].hours, self._k): True,
            "from the mapped curve alone, with no record to adjust it by": self._calibrations[number] is None,
            f"most records are under the {pmp.ADVISED_YEARS} years that are advised": years.median()
            < pmp.ADVISED_YEARS,
        }
        return [remark for remark, applies in remarks.items() if remark and applies]


_TO_THE_RAREST = f"raised to the atlas's {LONGEST_PERIOD:,}-year depth"
_TO_A_SHORTER = "raised so as not to fall with duration"


def _raised(estimate: Estimate, floor_mm: Array, why: Array | str) -> Estimate:
    is_raised = floor_mm > estimate.depth_mm * (1 + 1e-9)
    return replace(
        estimate,
        depth_mm=np.fmax(estimate.depth_mm, floor_mm),
        floor=np.where(is_raised, why, estimate.floor),
    )
