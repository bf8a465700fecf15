"""`geoidf maxima` and `geoidf fit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from geoidf import kinds
from geoidf.cli import options
from geoidf.cli.output import say, show
from geoidf.errors import InputError
from geoidf.frequency.gumbel import SHORTCUT_K
from geoidf.notices import note
from geoidf.pipeline.fitting import read_records

if TYPE_CHECKING:
    import pandas as pd

    from geoidf.records.findings import Findings

QualityFile = Annotated[
    Path | None, Option("--quality", help="Write all that was left out or is suspect to this CSV.")
]


def _write_quality(findings: "Findings", path: Path | None) -> None:
    from geoidf.tables.csv_text import to_csv

    table = findings.table()
    if path:
        path.write_text(to_csv(table), "utf-8-sig")
    elif len(table) > 6:
        note(f"--quality FILE lists all {len(table):,} cases with their reasons.")


def _in_units(table: "pd.DataFrame", units: kinds.Units) -> "pd.DataFrame":
    depths = [name for name in table if name.endswith("_mm")]
    scaled = table.assign(**{name: table[name] / kinds.MM_PER_UNIT[units] for name in depths})
    return scaled.rename(columns={name: name.removesuffix("mm") + units for name in depths})


@options.with_options(options.INPUT_OPTIONS)
def maxima(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Files, folders or globs of readings.")],
    series: Annotated[
        kinds.Series, Option(help="With partial: the N greatest independent peaks of N years.")
    ] = "annual",
    factors: Annotated[
        bool, Option("--factors", help="Print the region's partial/annual factors instead.")
    ] = False,
    quality: QualityFile = None,
    form: options.FormatOption = "table",
    **reading: Any,
) -> None:
    """Annual maxima, with their dates, from daily or finer readings."""
    import pandas as pd

    from geoidf.pipeline import rain_data
    from geoidf.pipeline.settings import InputSettings
    from geoidf.records.findings import Findings
    from geoidf.records.quality import stray_stations

    settings, findings = InputSettings.checked({"records": files, **reading}), Findings()
    try:
        data = rain_data.read_gauges(settings, findings, peaks=factors or series == "partial")
        table = rain_data.screened(data.values, data, settings, 1, findings)
        if data.stations is not None:
            stray_stations(data.stations, findings, "suspect")
    finally:
        findings.announce()
        _write_quality(findings, quality)
    if table.empty:
        raise InputError("No year has a usable maximum. See the warnings above, and check --input-units.")
    if factors and data.peaks is not None:
        rows = []
        for duration, own in table.groupby("duration", sort=False):
            long = own[own.groupby("station")["year"].transform("size") >= 10]
            found, count = rain_data.factors_from(long, data.peaks, "chow")
            rows += [
                (duration, period, round(factor, 3), count)
                for period, factor in zip((2, 5, 10), found, strict=True)
            ]
        return show(pd.DataFrame(rows, columns=["duration", "return_period_yr", "factor", "gauges"]), form)
    if data.peaks is not None:
        table = data.peaks.merge(table[["station", "duration", "year"]])
    show(rain_data.in_order(table, settings), form)


def _show_comparison(table: "pd.DataFrame", units: kinds.Units) -> None:
    keys, depth = ["station", "duration", "distribution"], f"depth_{units}"
    depths = table.pivot_table(index=keys, columns="return_period_yr", values=depth, sort=False)
    say(f"Depths by distribution, best Anderson-Darling first; {table['series'].iloc[0]} series", "")
    show(depths.rename(columns=lambda period: f"{period:g}yr_{units}").reset_index(), "table")
    say("", "Goodness of fit", "")
    statistics = [
        "chi_square",
        "dof",
        "p_value",
        "chi_square_rank",
        "anderson_darling",
        "anderson_darling_rank",
        "verdict",
    ]
    show(
        table.drop_duplicates(keys)[
            [*keys[1:], *statistics] if table["station"].nunique() == 1 else [*keys, *statistics]
        ],
        "table",
    )
    say("", "Length of record, by the test of Ogrosky and Mockus", "")
    show(
        table[table["distribution"] == "gumbel"].drop_duplicates(keys)[
            [*keys[:2], "years", "years_needed", "adequate"]
        ],
        "table",
    )


@options.with_options(options.INPUT_OPTIONS)
def fit(
    maxima: options.MaximaFile = None,
    records: options.RecordFiles = None,
    estimates: options.EstimatesFile = None,
    input_series: options.InputSeries = None,
    station: options.StationIds = None,
    periods: options.Periods = None,
    distribution: Annotated[
        kinds.Distribution, Option(help="gumbel-finite uses the reduced mean and deviation.")
    ] = "gumbel",
    estimator: options.EstimatorOption = None,
    series: options.SeriesOption = None,
    compare: Annotated[bool, Option("--compare", help="Fit every distribution, and rank them.")] = False,
    plot: Annotated[Path | None, Option(help="Draw the probability plot in this PNG, PDF or SVG.")] = None,
    shortcut: Annotated[
        bool, Option("--shortcut", help="Add mean + k·sd beside the 100-year depth.")
    ] = False,
    shortcut_k: Annotated[
        float | None, Option(min=0, help=f"Its k, {SHORTCUT_K} by default; implies --shortcut.")
    ] = None,
    units: options.UnitsOption = "mm",
    quality: QualityFile = None,
    form: options.FormatOption = "table",
    **reading: Any,
) -> None:
    """Depths with 90% limits at each gauge, from its own record alone."""
    from geoidf.frequency import fit_tables
    from geoidf.frequency.distributions import PARAMETER_COUNT
    from geoidf.pipeline import rain_data
    from geoidf.pipeline.settings import InputSettings
    from geoidf.records.findings import Findings
    from geoidf.records.summaries import read_estimates

    settings, findings = (
        InputSettings.checked({"maxima": maxima, "records": records, **reading}),
        Findings(),
    )
    series, shortcut = series or "annual", shortcut or shortcut_k is not None
    wanted = options.periods_from(periods, series)
    if estimator and distribution != "gumbel" and (distribution, estimator) != ("gev", "lmoments"):
        raise InputError(
            "--estimator applies to gumbel. GEV is fitted by L-moments, and the others by moments."
        )
    if shortcut and 100 not in wanted:
        raise InputError("The shortcut gives the 100-year depth. Add 100 to -T.")
    if estimates:
        if maxima or records or compare or plot or shortcut or distribution != "gumbel":
            raise InputError(
                "--estimates hold no maxima, so only the Gumbel nomogram applies. "
                "Give --maxima or --records for the rest."
            )
        given = read_estimates(estimates, settings.read_options, findings, input_series, series).values
        findings.announce()
        table = fit_tables.estimates_table(rain_data.in_order(given, settings, station or ()), wanted, series)
    else:
        least = 4 if compare else 2 * PARAMETER_COUNT[distribution] - 2
        found = read_records(settings, station or (), least, findings)
        if compare:
            table = fit_tables.comparison_table(found, wanted, estimator or "chow", series)
        else:
            table = fit_tables.fit_table(found, wanted, distribution, estimator or "chow", series)
        if shortcut:
            table = fit_tables.with_shortcut(table, found, SHORTCUT_K if shortcut_k is None else shortcut_k)
        if plot:
            from geoidf.publish.charts.curves import probability_figure
            from geoidf.publish.charts.figures import save

            save(
                probability_figure(
                    found, list(PARAMETER_COUNT) if compare else [distribution], estimator or "chow", units
                ),
                plot,
            )
    _write_quality(findings, quality)
    if compare and form == "table":
        return _show_comparison(_in_units(table, units), units)
    show(_in_units(table, units), form)
