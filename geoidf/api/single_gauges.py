"""`geoidf.inspect`, `geoidf.maxima` and `geoidf.fit`: each gauge on its own."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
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
)
from geoidf.api.checking import public
from geoidf.api.keywords import GaugeKeywords, RainKeywords
from geoidf.caveat import as_note
from geoidf.confidence import confidence_of
from geoidf.csv_text import to_csv
from geoidf.errors import InputError
from geoidf.forms import as_source
from geoidf.frequency.across_durations import DAY_FACTOR
from geoidf.frequency.distributions.gumbel import SHORTCUT_K
from geoidf.frequency.distributions.registry import (
    DISTRIBUTIONS,
    USUAL,
    DistributionName,
    distribution_named,
)
from geoidf.frequency.nomogram import PARTIAL_FACTORS
from geoidf.frequency.other_durations import Carrying, with_other_durations
from geoidf.home import with_home
from geoidf.publish.wording import series_words
from geoidf.records.findings import COLUMNS, Findings
from geoidf.records.inspection import are_maxima, inspect_sources
from geoidf.records.summaries.estimates import read_estimates
from geoidf.runtime.events import note
from geoidf.runtime.outputs import check_output, table_like, writing
from geoidf.screening.stray_positions import stray_stations
from geoidf.seasons import with_season
from geoidf.spelling import worded
from geoidf.study.checking import checked_workflow
from geoidf.study.design_rules import read_ratio_table
from geoidf.study.rain import one_source
from geoidf.study.rain.estimates import as_curves
from geoidf.study.rain.partial_factors import factors_from
from geoidf.study.rain.single_gauges import in_order, screened
from geoidf.study.rain.source import RainSource

_QUALITY_TABLE = table_like(COLUMNS, "quality table")


@contextmanager
def reported(quality: PathLike | None) -> Iterator[Findings]:
    """The findings are announced and written even if the work fails, since they may say why it did."""
    if quality:
        check_output(with_home(quality), _QUALITY_TABLE)
    findings, finished = Findings(), False
    try:
        yield findings
        finished = True
    finally:
        findings.announce()
        table = findings.table()
        if quality and (finished or len(table)):
            with writing(with_home(quality), _QUALITY_TABLE) as draft:
                draft.write_text(to_csv(table), "utf-8-sig")
        elif len(table) > 6:
            note(
                "quality-hint",
                worded("{quality:FILE} lists all ") + f"{len(table):,} cases with their reasons.",
            )


def _factor_table(maxima: pd.DataFrame, peaks: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for duration, of_duration in maxima.groupby("duration", sort=False):
        years = of_duration.groupby("station")["year"].transform("size")
        found, count = factors_from(of_duration[years >= 10], peaks, "chow")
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
    """Show how each file is understood, before anything is built on it.

    Args:
        files: Files, folders, globs or frames, of readings or of maxima.
        plot: A file or figure for the series and their gaps.
        quality: A CSV file for all that was left out or is suspect.
        **reading: How the files are read and screened: the flags under "Reading data" in docs/commands.md.

    Returns:
        A row for each gauge, or for each file that has a `problem`. `attrs["years"]` has the annual totals,
        and `attrs["left_aside"]` each sheet, column of numbers and set of rows that is not used, and why.

    Example:
        >>> import pandas as pd
        >>> synthetic = pd.DataFrame({"year": [2001, 2002, 2003], "depth_mm": [61, 84, 72]})
        >>> geoidf.inspect(synthetic)[["step", "usable_years"]]
          step  usable_years
        0   1d             3
    """
    rain = RainSource.checked({"records": files, **reading})
    with reported(quality) as findings:
        found = inspect_sources(
            one_source.expanded(rain.records),
            one_source.read_options_of(rain),
            rain.rules,
            findings,
        )
    table = found.table()
    if plot is not None and found.series:
        from geoidf.publish.charts.series import series_figure

        deliver(plot, lambda into: series_figure(found.series, int((table["problem"] == "").sum()), into))
    table.attrs["years"] = found.years
    table.attrs["left_aside"] = [asdict(one) | {"reason": one.reason} for one in found.left_aside]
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
    """Annual maxima with their dates, from readings. A table of maxima comes back tidy.

    Args:
        files: Files, folders, globs or frames.
        series: With 'partial', the N greatest independent peaks of N years.
        factors: Give the region's partial/annual factors instead.
        quality: A CSV file for all that was left out or is suspect.
        **reading: How the files are read and screened: the flags under "Reading data" in docs/commands.md.

    Returns:
        A row for each gauge, duration and year.

    Example:
        >>> import pandas as pd
        >>> days = pd.date_range("2001-01-01", "2001-12-31", name="date")
        >>> synthetic = pd.DataFrame({"rain_mm": 0.0}, days)
        >>> synthetic.loc["2001-07-01":"2001-07-04", "rain_mm"] = [35, 140, 62, 8]
        >>> geoidf.maxima(synthetic, duration="1d,2d")[["duration", "depth_mm", "date"]]
          duration  depth_mm        date
        0       1d     140.0  2001-07-02
        1       2d     202.0  2001-07-02
    """
    rain = RainSource.checked({"records": files, **reading})
    if any(are_maxima(source, rain.options) for source in one_source.expanded(rain.records)[:1]):
        if factors or series == "partial" or rain.rules.months or rain.rules.year_start != 1:
            raise InputError(
                worded(
                    "A table of maxima has no readings, so {factors}, {series:partial}, {months} and "
                    "{year_start} do not apply."
                )
            )
        rain = replace(rain, maxima=rain.records, records=[])
    with reported(quality) as findings:
        data = one_source.read_gauges(rain, findings, peaks=factors or series == "partial")
        table = screened(data, rain.rules.drop_suspect, 1, findings)
        if data.stations is not None:
            stray_stations(data.stations, findings, "suspect", data.values.trusted_gauges)
    if table.empty:
        raise InputError(
            worded("No year has a usable maximum. See the warnings above, and check {input_units}.")
        )
    if factors and data.peaks is not None:
        return with_season(_factor_table(table, data.peaks), data.season)
    if data.peaks is not None:
        table = data.peaks.merge(table[["station", "duration", "year"]])
    table = table.reindex(
        columns=["station", "year", "duration", "depth_mm", "date", "end_date", "step"], fill_value=""
    )
    return with_season(in_order(table, rain.rules), data.season).reset_index(drop=True)


def _from_estimates(
    estimates: Table,
    input_series: kinds.Series | None,
    rain: RainSource,
    stations: list[str],
    periods: kinds.Array,
    series: kinds.Series,
    quality: PathLike | None,
) -> tuple[pd.DataFrame, str]:
    """The nomogram's depths at each gauge, and their season."""
    from geoidf.frequency.fit_tables import estimates_table

    with reported(quality) as findings:
        given = read_estimates(as_source(estimates), rain.options, findings, input_series, series)
    chosen = in_order(given.values, rain.rules, stations)
    curves = as_curves(chosen, PARTIAL_FACTORS, gev=None)
    return estimates_table(curves, periods, series).reset_index(drop=True), given.season


def _carrying(
    day_factor: float | None, derive: bool, exponent: float | None, ratios: Table | None
) -> Carrying:
    given = {"day_factor": day_factor, "derive_exponent": exponent, "derive_ratios": ratios}
    checked = checked_workflow(given)
    if ratios is None:
        return Carrying(day_factor or DAY_FACTOR, derive or exponent is not None, exponent)
    if exponent is not None:
        raise InputError(worded("Give {derive_ratios} or {derive_exponent}, not both."))
    table = read_ratio_table(checked["derive_ratios"])
    day_factor = day_factor or table.day_factor or DAY_FACTOR
    return Carrying(day_factor, derive=True, ratios=table.of_24_hours(day_factor))


def _finished(fits: pd.DataFrame, series: kinds.Series, season: str, units: kinds.Units) -> pd.DataFrame:
    table = in_units(with_season(fits, season), units)
    if "note" in table:  # last, since only some tables have it
        table["note"] = table.pop("note")
    table.attrs["series"] = series_words(series, season)
    return table


@public
def fit(
    *,
    estimates: Table | None = None,
    input_series: kinds.Series | None = None,
    station: Texts | None = None,
    return_period: Numbers | None = None,
    distribution: DistributionName = USUAL.name,
    estimator: kinds.Estimator | None = None,
    series: kinds.Series | None = None,
    compare: bool = False,
    plot: Chart | None = None,
    shortcut: bool = False,
    shortcut_k: float | None = None,
    day_factor: float | None = None,
    derive: bool = False,
    derive_exponent: float | None = None,
    derive_ratios: Table | None = None,
    units: kinds.Units = "mm",
    quality: PathLike | None = None,
    confidence: float | None = None,
    **reading: Unpack[GaugeKeywords],
) -> pd.DataFrame:
    """Depths with 90% limits at each gauge, from its own record alone.

    Args:
        maxima, records, estimates: The rain data; give one.
        input_series: The series of `estimates`, if it is not that of `series`.
        station: Only these gauges.
        return_period: Years; by default 2, 5, 10, 25, 50 and 100.
        distribution: Which one is fitted.
        estimator: How Gumbel is fitted; 'chow' by default.
        series: 'annual', the default, or 'partial'.
        compare: Fit every distribution, and rank them.
        plot: A file or figure for the probability plot; and with several durations, the intensity curves.
        shortcut: Add mean + k·sd beside the 100-year depth.
        shortcut_k: Its k; 3.35 by default.
        day_factor: 24h over 1d depth; 1.13 by default.
        derive: Derive durations shorter than those measured, by a general rule.
        derive_exponent: Derive them by a power law with this exponent instead.
        derive_ratios: Derive them by this table of ratios to the daily depth instead.
        units: Of the results.
        confidence: The level of the limits, in percent; 90 by default.
        quality: A CSV file for all that was left out or is suspect.
        **reading: How the files are read and screened: the flags under "Reading data" in docs/commands.md.

    Returns:
        A row for each gauge, duration and return period. `attrs["series"]` names the series in words.
        If a duration is converted or derived, a `note` says so.

    Example:
        >>> import pandas as pd
        >>> synthetic = pd.DataFrame({"year": [2001, 2002, 2003], "depth_mm": [60, 80, 100]})
        >>> geoidf.fit(maxima=synthetic, estimator="moments", return_period=100)["depth_mm"].round(1).item()
        142.7
    """
    from geoidf.frequency import fit_tables
    from geoidf.study.rain.single_gauges import read_records, with_their_sources

    rain = RainSource.checked(reading)
    stations = ids_of(station)
    series = series or "annual"
    shortcut = shortcut or shortcut_k is not None
    periods = periods_of(return_period, series)
    level = confidence_of(confidence)
    known = distribution_named(distribution)
    if estimator and estimator not in known.estimators:
        raise InputError(
            worded("{estimator} applies to gumbel. GEV is fitted by L-moments, and the others by moments.")
        )
    if shortcut_k is not None and not shortcut_k >= 0:
        raise InputError(
            worded("{shortcut_k} is ") + f"{shortcut_k:g}. Give zero or more, such as {SHORTCUT_K}."
        )
    if shortcut and 100 not in periods:
        raise InputError(worded("The shortcut gives the 100-year depth. Add 100 to {return_period}."))
    carrying = _carrying(day_factor, derive, derive_exponent, derive_ratios)
    wanted, source = rain.rules.durations, with_their_sources(rain, carrying.derive)
    is_carried = carrying.derive or source is not rain
    if estimates is not None:
        if rain.maxima or rain.records or compare or plot or shortcut or known is not USUAL:
            raise InputError(
                worded(
                    "{estimates} hold no maxima, so only the nomogram applies. Give {maxima} or {records} "
                    "for the rest."
                )
            )
        source = rain.with_every_duration() if is_carried else rain
        table, season = _from_estimates(estimates, input_series, source, stations, periods, series, quality)
        return _finished(
            with_other_durations(table, wanted, carrying, level) if is_carried else table,
            series,
            season,
            units,
        )
    with reported(quality) as findings:
        least = 4 if compare else 2 * known.parameter_count - 2
        found, season = read_records(source, stations, least, findings)
    estimator = estimator or "chow"
    if compare:
        table = fit_tables.comparison_table(found, periods, estimator, series, level)
    else:
        table = fit_tables.fit_table(found, periods, distribution, estimator, series, level)
    if shortcut:
        table = fit_tables.with_shortcut(table, found, SHORTCUT_K if shortcut_k is None else shortcut_k)
    table = fit_tables.with_moments(table, found)
    if is_carried:
        table = with_other_durations(table, wanted, carrying, level)
        found = {key: found[key] for key in table.attrs.pop("records")}
    if level.note:
        table["note"] = [as_note([own, level.note]) for own in table.get("note", [""] * len(table))]
    table = _finished(table, series, season, units)
    fitted = "Every distribution" if compare else f"The {known.title} distribution"
    table.attrs["about"] = {
        "Method": f"{fitted}, fitted to each gauge's own record; {table.attrs['series']}",
        "Limits": f"{level}, for the sampling error of the record alone.",
    }
    if plot is not None:
        from geoidf.publish.charts.curves import probability_figure

        wet = {key: fit_tables.wet_years(record) for key, record in found.items()}
        shown = list(DISTRIBUTIONS) if compare else [distribution]
        curves = table[table["distribution"] == distribution]
        deliver(plot, lambda into: probability_figure(wet, shown, estimator, units, season, into, curves))
    return table
