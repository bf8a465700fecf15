"""Options that several commands share."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
from typer import Argument, Option

from geoidf import kinds
from geoidf.errors import InputError
from geoidf.frequency.nomogram import check_periods

Command = TypeVar("Command", bound=Callable[..., None])
Format = Literal["table", "csv", "json"]

AtlasPath = Annotated[Path, Argument(metavar="ATLAS", help="The atlas folder.")]
FormatOption = Annotated[Format, Option("--format", help="How to print the table.")]
Periods = Annotated[
    str | None,
    Option("-T", "--return-period", metavar="LIST", help="Return periods in years, such as 2,25,100."),
]
Durations = Annotated[
    str | None, Option("--duration", metavar="LIST", help="Such as 1d, 1d-5d or 15min,3h,24h.")
]
SeriesOption = Annotated[
    kinds.Series | None, Option("--series", help="Annual maxima, or the partial-duration series.")
]
RatioOption = Annotated[
    kinds.Ratio | None, Option("--ratio", help="Where the 100-year/2-year ratio comes from.")
]
UnitsOption = Annotated[kinds.Units, Option("--units", help="Units of the results.")]
EstimatorOption = Annotated[
    kinds.Estimator | None, Option("--estimator", help="How Gumbel is fitted; chow by default.")
]
Latitude = Annotated[str | None, Option("--lat", metavar="LAT", help="Such as 15.15 or 15°09'N.")]
Longitude = Annotated[str | None, Option("--lon", metavar="LON", help="Such as 76.85 or 76°51'E.")]
MaximaFile = Annotated[Path | None, Option("--maxima", help="A table of annual maxima.")]
RecordFiles = Annotated[list[Path] | None, Option("--records", help="Files, folders or globs of readings.")]
EstimatesFile = Annotated[Path | None, Option("--estimates", help="A table of 2- and 100-year depths.")]
InputSeries = Annotated[
    kinds.Series | None, Option(help="The series of --estimates, if it is not that of --series.")
]
StationIds = Annotated[
    list[str] | None, Option("--station", metavar="ID", help="Only this gauge; may be repeated.")
]

# For each setting: its type, its placeholder in the help, and what it does.
Described = dict[str, tuple[Any, str | None, str]]
TABLE_OPTIONS: Described = {
    "columns": (str, "ROLE=HEADER,...", "Name columns that are not recognised, as in station=Code,depth=RR."),
    "crs": (str, "CRS", "The system of projected coordinates, such as EPSG:32644."),
    "encoding": (str, "NAME", "The code page of text that is not Unicode, such as cp1251."),
    "decimal": (kinds.DecimalMark, None, "The decimal mark, where a number like 1,234 leaves it open."),
    "sheet": (str, "NAME", "The sheet of a workbook."),
}
INPUT_OPTIONS: Described = {
    "stations": (Path, None, "Gauge positions, as a table or a point layer, unless the rain data hold them."),
    "duration": (str, "LIST", "Such as 1d, 1d-5d or 15min,3h,24h."),
    "input_units": (kinds.InputUnits, None, "The units of the depths in the files."),
    "missing": (str, "LIST", "Further codes that mean a missing value."),
    **TABLE_OPTIONS,
    "layout": (kinds.Layout, None, "A row a reading, a column a station, or a row a month."),
    "date_order": (kinds.DateOrder, None, "The order of day, month and year, where the dates leave it open."),
    "bad_flags": (str, "LIST", "Further quality flags that mean a bad reading."),
    "keep_flagged": (bool, None, "Use readings that their agency flagged as bad."),
    "months": (str, "LIST", "Only this season, such as 6-9."),
    "year_start": (int, "MONTH", "The month in which a water year starts."),
    "years": (str, "FIRST-LAST", "Only these years."),
    "min_complete": (
        float,
        "SHARE",
        "How complete a year must be in the months of its maxima; 0.85 by default.",
    ),
    "absent_days": (kinds.AbsentDays, None, "What days that a file does not list are; auto by default."),
    "peak_gap": (float, "HOURS", "The least time between independent peaks; 24 by default."),
    "drop": (str, "LIST", "Stations, or station:year, to leave out."),
    "drop_suspect": (bool, None, "Leave out suspect values and gauges too."),
}


def with_options(described: Described) -> Callable[[Command], Command]:
    """Add these options to a command, which takes them as `**settings`, each None unless it is given."""

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command)
        own = [
            parameter
            for parameter in signature.parameters.values()
            if parameter.kind != parameter.VAR_KEYWORD
        ]
        added = [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=None,
                annotation=Annotated[
                    kind | None, Option(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
                ],
            )
            for name, (kind, metavar, text) in described.items()
        ]
        command.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in own + added}
        return command

    return decorate


def number_list(text: str, flag: str) -> kinds.Array:
    try:
        return np.array([float(item) for item in text.split(",")])
    except ValueError:
        raise InputError(f"{flag} {text} is not a list of numbers. Write it like 2,25,100.") from None


def periods_from(
    text: str | None, series: kinds.Series, default: tuple[float, ...] = kinds.STANDARD_PERIODS
) -> kinds.Array:
    periods = (
        np.array(default, float) if text is None else np.array(list(dict.fromkeys(number_list(text, "-T"))))
    )
    check_periods(periods, series)
    return periods


def point_from(lat: str | None, lon: str | None) -> dict[str, Any] | None:
    """Keywords `lat` and `lon`, or None if neither is given."""
    from geoidf.sphere import parse_angle

    if lat is None and lon is None:
        return None
    if lat is None or lon is None:
        raise InputError("Give both --lat and --lon.")
    return {"lat": parse_angle(lat, "lat"), "lon": parse_angle(lon, "lon")}
