"""`geoidf.inspect`, `geoidf.maxima` and `geoidf.fit`: each gauge on its own."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Unpack

import pandas as pd

from geoidf import kinds
from geoidf.api.arguments import (
    Chart,
    Numbers,
    PathLike,
    Table,
    Tables,
    Texts,
    deliver,
    ids_of,
    in_units,
    periods_of,
    public,
)
from geoidf.api.keywords import GaugeKeywords, RainKeywords
from geoidf.csv_text import to_csv
from geoidf.errors import InputError
from geoidf.frequency.gumbel import SHORTCUT_K
from geoidf.frequency.nomogram import PARTIAL_FACTORS
from geoidf.notices import note
from geoidf.pipeline import rain_data
from geoidf.pipeline.settings import InputSettings, as_source
from geoidf.records.findings import Findings
from geoidf.records.inspection import are_maxima, inspect_sources
from geoidf.records.named import trusted_gauges
from geoidf.records.quality import stray_stations
from geoidf.records.summaries.estimates import read_estimates
from geoidf.writing import replacing


@contextmanager
def _reported(quality: PathLike | None) -> Iterator[Findings]:
    """The findings are announced and written even if the work fails, since they may say why it did."""
    findings, finished = Findings(), False
    try:
        yield findings
        finished = True
    finally:
        findings.announce()
        table = findings.table()
        if quality and (finished or len(table)):
            with replacing(Path(quality).expanduser()) as draft:
                draft.write_text(to_csv(table), "utf-8-sig")
        elif len(table) > 6:
            note(f"--quality FILE lists all {len(table):,} cases with their reasons.")


def _factor_table(maxima: pd.DataFrame, peaks: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for duration, own in maxima.groupby("duration", sort=False):
        long = own[own.groupby("station")["year"].transform("size") >= 10]
        found, count = rain_data.factors_from(long, peaks, "chow")
        rows += [
            (duration, period, round(factor, 3), count)
            for period, factor in zip((2, 5, 10), found, strict=True)
        ]
    return pd.DataFrame(rows, columns=["duration", "return_period_yr", "factor", "gauges"])


@public
def inspect(
    files: Tables,
    *,
    plot: Chart | None = None,
    quality: PathLike | None = None,
    **reading: Unpack[RainKeywords],
) -> pd.DataFrame:
    """How each file was understood: a row for each gauge, or for each file that has a `problem`.

    `attrs["years"]` holds each gauge's annual totals. `plot` is a file or figure for the series and their
    gaps.
    """
    settings = InputSettings.checked({"records": files, **reading})
    with _reported(quality) as findings:
        found = inspect_sources(
            rain_data.expanded(settings.records), settings.read_options, settings.rules, findings
        )
    table = found.table()
    if plot is not None and found.series:
        from geoidf.publish.charts.series import series_figure

        deliver(plot, lambda into: series_figure(found.series, int((table["problem"] == "").sum()), into))
    table.attrs["years"] = found.years
    return table


@public
def maxima(
    files: Tables,
    *,
    series: kinds.Series = "annual",
    factors: bool = False,
    quality: PathLike | None = None,
    **reading: Unpack[RainKeywords],
) -> pd.DataFrame:
    """Annual maxima with their dates, from files or frames of readings. Tables of maxima come back tidy.

    The partial series is the N greatest independent peaks of N years. `factors` gives the region's
    partial/annual factors instead. `quality` is a CSV file for all that was left out or is suspect.
    """
    settings = InputSettings.checked({"records": files, **reading})
    if any(are_maxima(source, settings.read_options) for source in rain_data.expanded(settings.records)[:1]):
        if factors or series == "partial" or settings.months or settings.year_start != 1:
            raise InputError(
                "A table of maxima has no readings, so --factors, --series partial, --months and "
                "--year-start do not apply."
            )
        settings = settings.model_copy(update={"maxima": settings.records, "records": []})
    with _reported(quality) as findings:
        data = rain_data.read_gauges(settings, findings, peaks=factors or series == "partial")
        table = rain_data.screened(data.values, data, settings, 1, findings)
        if data.stations is not None:
            stray_stations(data.stations, findings, "suspect", trusted_gauges(data.values))
    if table.empty:
        raise InputError("No year has a usable maximum. See the warnings above, and check --input-units.")
    if factors and data.peaks is not None:
        return rain_data.with_season(_factor_table(table, data.peaks), data.season)
    if data.peaks is not None:
        table = data.peaks.merge(table[["station", "duration", "year"]])
    table = table.reindex(
        columns=["station", "year", "duration", "depth_mm", "date", "end_date", "step"], fill_value=""
    )
    return rain_data.with_season(rain_data.in_order(table, settings), data.season).reset_index(drop=True)


@public
def fit(
    *,
    estimates: Table | None = None,
    input_series: kinds.Series | None = None,
    station: Texts | None = None,
    return_period: Numbers | None = None,
    distribution: kinds.Distribution = "gumbel",
    estimator: kinds.Estimator | None = None,
    series: kinds.Series | None = None,
    compare: bool = False,
    plot: Chart | None = None,
    shortcut: bool = False,
    shortcut_k: float | None = None,
    units: kinds.Units = "mm",
    quality: PathLike | None = None,
    **reading: Unpack[GaugeKeywords],
) -> pd.DataFrame:
    """Depths with 90% limits at each gauge, from its own `maxima`, `records` or `estimates` alone.

    `compare` fits and ranks every distribution. `plot` is a file or figure for the probability plot.
    """
    from geoidf.frequency import fit_tables
    from geoidf.frequency.distributions import PARAMETER_COUNT
    from geoidf.pipeline.fitting import read_records

    settings, stations = InputSettings.checked(dict(reading)), ids_of(station)
    series, shortcut = series or "annual", shortcut or shortcut_k is not None
    periods = periods_of(return_period, series)
    if estimator and distribution != "gumbel" and (distribution, estimator) != ("gev", "lmoments"):
        raise InputError(
            "--estimator applies to gumbel. GEV is fitted by L-moments, and the others by moments."
        )
    if shortcut_k is not None and not shortcut_k >= 0:
        raise InputError(f"--shortcut-k is {shortcut_k:g}. Give zero or more, such as {SHORTCUT_K}.")
    if shortcut and 100 not in periods:
        raise InputError("The shortcut gives the 100-year depth. Add 100 to -T.")
    if estimates is not None:
        if settings.maxima or settings.records or compare or plot or shortcut or distribution != "gumbel":
            raise InputError(
                "--estimates hold no maxima, so only the nomogram applies. "
                "Give --maxima or --records for the rest."
            )
        with _reported(quality) as findings:
            given = read_estimates(
                as_source(estimates), settings.read_options, findings, input_series, series
            )
        curves = rain_data.as_curves(
            rain_data.in_order(given.values, settings, stations), PARTIAL_FACTORS, gev=None
        )
        table = fit_tables.estimates_table(curves, periods, series)
        return in_units(rain_data.with_season(table, given.season), units).reset_index(drop=True)
    with _reported(quality) as findings:
        least = 4 if compare else 2 * PARAMETER_COUNT[distribution] - 2
        found, season = read_records(settings, stations, least, findings)
    estimator = estimator or "chow"
    if compare:
        table = fit_tables.comparison_table(found, periods, estimator, series)
    else:
        table = fit_tables.fit_table(found, periods, distribution, estimator, series)
    if shortcut:
        table = fit_tables.with_shortcut(table, found, SHORTCUT_K if shortcut_k is None else shortcut_k)
    if plot is not None:
        from geoidf.publish.charts.curves import probability_figure

        wet = {key: fit_tables.wet_years(record) for key, record in found.items()}
        shown = list(PARAMETER_COUNT) if compare else [distribution]
        deliver(plot, lambda into: probability_figure(wet, shown, estimator, units, season, into))
    return in_units(rain_data.with_season(fit_tables.with_moments(table, found), season), units)
