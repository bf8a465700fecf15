"""From the settings of `geoidf fit` to its table."""

from collections.abc import Sequence

import pandas as pd

from geoidf.caveat import season_only
from geoidf.errors import InputError
from geoidf.frequency.equation_tables import gauge_intensities, regional_intensities
from geoidf.frequency.fit_tables import Records, fit_table
from geoidf.kinds import Array, Estimator, Series
from geoidf.records.findings import Findings
from geoidf.records.reasons import Reason
from geoidf.runtime.events import warn
from geoidf.study.rain import rain_data
from geoidf.study.settings import InputSettings

_SHORT_YEARS = 10  # a map's default --min-years


def read_records(
    settings: InputSettings, stations: Sequence[str], least_years: int, findings: Findings
) -> tuple[Records, str]:
    """Each gauge's maxima, and their season."""
    data = rain_data.read_gauges(settings, findings)
    maxima = rain_data.screened(
        rain_data.as_sliding(rain_data.only_durations(data.values, settings), settings),
        data,
        settings,
        least_years,
        findings,
    )
    records = {}
    if len(maxima):
        ordered = rain_data.in_order(maxima, settings, stations).groupby(["station", "duration"], sort=False)[
            "depth_mm"
        ]
        for key, depths in ordered:
            if (wet := depths[depths > 0]).size < min(least_years, len(depths)):
                findings.add(key[0], "left out", Reason.FEW_WET_YEARS, duration=key[1])
            elif wet.min() < wet.max():
                records[key] = depths.to_numpy()
            else:
                findings.add(
                    key[0], "left out", Reason.NO_SENSIBLE_FIT, "its maxima are all alike", duration=key[1]
                )
    findings.announce()
    if not records:
        raise InputError(
            f"No gauge has {least_years} or more usable and differing maxima. Give a longer record."
        )
    if short := sum(len(record) < _SHORT_YEARS for record in records.values()):
        warn(
            "short-records",
            f"{short} of the {len(records)} records have under {_SHORT_YEARS} years; "
            "their fits are very rough.",
        )
    return records, data.season


_LEAST_YEARS = 5


def fitted_intensities(
    settings: InputSettings,
    stations: Sequence[str],
    periods: Array,
    estimator: Estimator,
    series: Series,
    *,
    regional: bool,
) -> dict[str, pd.DataFrame]:
    """From Gumbel fits to the rain data that the settings name: by gauge, or for the region as one."""
    records, season = read_records(settings, stations, _LEAST_YEARS, Findings())
    depths = fit_table(records, periods, "gumbel", estimator, series)
    by_place = {"the region": regional_intensities(depths)} if regional else gauge_intensities(depths)
    caveat = season_only(season).note if season else ""
    return {place: rows.assign(note=caveat) for place, rows in by_place.items()}
