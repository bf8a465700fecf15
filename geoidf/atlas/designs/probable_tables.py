"""The tables of `geoidf pmp` from an atlas: at points, and over catchments."""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from geoidf.atlas.answers import answer_by_site, joined_notes
from geoidf.atlas.designs.catchments import Catchment, Means, areal_caveats, out_of_range
from geoidf.atlas.designs.probable_maxima import ProbableMaxima
from geoidf.atlas.sites import Sites, locate_sites
from geoidf.atlas.stored import StoredAtlas
from geoidf.caveat import Caveat, as_note
from geoidf.design.areal import Reduction
from geoidf.design.probable_maximum import FIRST_CHECK, NEARBY_KM, POINT_KM2
from geoidf.durations import Duration, window
from geoidf.errors import InputError, OutsideAreaError
from geoidf.kinds import Array

_COLUMNS = ["site", "duration", "pmp_mm", "k", "highest_mm", "note"]
_NO_FALLS = f"no fall of this duration is on record within {NEARBY_KM} km, to check it by"
# The estimate rests on the mapped 2- and 100-year depths, so it takes the caveats that hold for those.
_CAVEATS_AT_YEARS = 100
_RAREST_FACTOR_YEARS = 2000  # of the areal factors that depend on rarity


def at_points(
    stored: StoredAtlas, maxima: ProbableMaxima, sites: Sites, durations: list[Duration]
) -> pd.DataFrame:
    inside, view = sites.inside, maxima.view
    curves = stored.curves(sites.sampler, sites.district, view)
    estimates = maxima.at(curves, durations, lat=sites.lat[inside], lon=sites.lon[inside])
    parts, applying = [], [FIRST_CHECK]
    for duration, estimate in zip(durations, estimates, strict=True):
        period = np.full(inside.sum(), _CAVEATS_AT_YEARS)
        answer = answer_by_site(
            stored, sites, window(duration.minutes), period, estimate.depth_mm, 0 * period, view
        )
        applying += answer.applying
        own = np.full(len(period), as_note([FIRST_CHECK.note, *maxima.remarks(duration)]), dtype=object)
        own = joined_notes(
            joined_notes(own, estimate.floor),
            np.where(np.isnan(estimate.highest_mm), _NO_FALLS, "").astype(object),
        )
        part = pd.DataFrame(
            {"site": np.arange(len(inside)) + 1, "duration": str(duration), "note": sites.problem.copy()}
        )
        part.loc[inside, "note"] = replace(answer, remarks=own).notes()
        for column, values in {
            "pmp_mm": estimate.depth_mm,
            "k": estimate.k,
            "highest_mm": estimate.highest_mm,
        }.items():
            part[column] = pd.Series(values, np.flatnonzero(inside), float)
        parts.append(part)
    table = pd.concat(parts).sort_values("site", kind="stable")[_COLUMNS].reset_index(drop=True)
    table.attrs["caveats"] = list(map(asdict, dict.fromkeys(applying)))
    return table


def _factor(reduction: Reduction, area_km2: float, duration: Duration) -> float:
    """ARF(A) / ARF(25 km²), since the method's point value holds that far. A given factor is as given."""
    areas = np.array([area_km2, POINT_KM2])
    of_area, of_a_point = reduction.factor(areas, duration.hours, 1 / _RAREST_FACTOR_YEARS)
    if reduction.is_fixed:
        return float(of_area)
    return 1.0 if area_km2 <= POINT_KM2 else float(np.minimum(of_area / of_a_point, 1))


def _over_one(
    stored: StoredAtlas,
    maxima: ProbableMaxima,
    catchment: Catchment,
    durations: list[Duration],
    reduction: Reduction,
) -> tuple[list[tuple[object, ...]], list[Caveat]]:
    sites = locate_sites(stored, lat=catchment.lat, lon=catchment.lon)
    curves = stored.curves(sites.sampler, sites.district, maxima.view)
    ordered = sorted(durations)
    estimates = maxima.at(curves, ordered, lat=sites.lat[sites.inside], lon=sites.lon[sites.inside])
    means = Means(stored, [catchment], maxima.view)
    rows, applying, shorter_mm = {}, [], 0.0

    def mean(values: Array) -> float:
        return float(np.average(values, weights=catchment.weight[sites.inside]))

    for duration, estimate in zip(ordered, estimates, strict=True):
        if np.isnan(factor := _factor(reduction, catchment.area_km2, duration)):
            why = out_of_range(catchment.area_km2, duration, _RAREST_FACTOR_YEARS, reduction)
            rows[duration] = (catchment.name, str(duration), np.nan, np.nan, np.nan, why)
            continue
        highest = float(np.fmax.reduce(estimate.highest_mm))
        reduced = mean(estimate.depth_mm) * factor
        shorter_mm = depth = float(np.nanmax([reduced, highest, shorter_mm]))
        (caveats,) = means.caveats(stored.recipe(window(duration.minutes), maxima.view))
        caveats = [caveat for caveat in caveats if caveat.above_period < _CAVEATS_AT_YEARS]
        if factor < 1:
            caveats += areal_caveats(
                reduction, reduction.stands_in(np.array([catchment.area_km2]), duration.hours)[0]
            )
        remarks = [
            FIRST_CHECK.note,
            f"the mean over {catchment.area_km2:,.4g} km², × {factor:.3f} for its area",
            *maxima.remarks(duration),
            *(f"in places {floor}" for floor in pd.unique(estimate.floor)[:3] if floor),
            "raised to the greatest fall nearby, or to a shorter duration's" * (depth > reduced),
            _NO_FALLS * bool(np.isnan(highest)),
            *(caveat.note for caveat in caveats),
        ]
        rows[duration] = (catchment.name, str(duration), depth, mean(estimate.k), highest, as_note(remarks))
        applying += caveats
    return [rows[duration] for duration in durations], applying


def over_catchments(
    stored: StoredAtlas,
    maxima: ProbableMaxima,
    catchments: list[Catchment],
    durations: list[Duration],
    reduction: Reduction,
) -> pd.DataFrame:
    """Among several, a refused one's rows are empty."""
    rows: list[tuple[object, ...]] = []
    applying = [FIRST_CHECK]
    for catchment in catchments:
        if catchment.refusal:
            rows += [
                (catchment.name, str(duration), np.nan, np.nan, np.nan, catchment.refusal)
                for duration in durations
            ]
        else:
            own_rows, caveats = _over_one(stored, maxima, catchment, durations, reduction)
            rows, applying = rows + own_rows, applying + caveats
    table = pd.DataFrame(rows, columns=_COLUMNS)
    if table["pmp_mm"].isna().all():
        first = table["note"].iloc[0]
        raise OutsideAreaError(f"{first}.") if catchments[0].refusal else InputError(f"There is {first}.")
    table.attrs["caveats"] = list(map(asdict, dict.fromkeys(applying)))
    return table
