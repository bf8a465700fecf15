"""`geoidf equation` and `geoidf fit-equation`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from geoidf.cli import options
from geoidf.cli.output import say, show
from geoidf.durations import parse_durations
from geoidf.errors import InputError, suggest
from geoidf.kinds import MM_PER_UNIT, Array, Series, Units
from geoidf.notices import warn
from geoidf.pipeline.fitting import read_records

if TYPE_CHECKING:
    import pandas as pd

    from geoidf.frequency.equation import Equation

_UNITS_LINE = "with I in cm/h, T in years and t in hours"
Nomograph = Annotated[
    Path | None, Option("--nomograph", help="Draw the alignment chart in this PDF, SVG or PNG.")
]


def _draw(equation: "Equation", name: str, table: "pd.DataFrame", units: Units, path: Path) -> None:
    from geoidf.publish.charts.figures import save
    from geoidf.publish.charts.intensity_ruler import nomograph_figure

    hours = [duration.hours for duration in parse_durations(table["duration"].unique())]
    periods = table["return_period_yr"]
    spans = (min(hours), max(hours)) if max(hours) >= 4 * min(hours) else (min(*hours, 0.25), max(*hours, 6))
    save(
        nomograph_figure(equation, name, spans, (min(periods.min(), 10), max(periods.max(), 100)), units),
        path,
    )


def equation(
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="Without a name, the equations are listed.")
    ] = None,
    periods: options.Periods = None,
    duration: Annotated[str, Option(metavar="LIST", help="Durations.")] = "15min,30min,1h,3h,6h",
    constants: Annotated[
        str | None, Option(metavar="K,a,b,d", help="Your own equation, in cm/h, years and hours.")
    ] = None,
    listing: Annotated[bool, Option("--list", help="List the published equations.")] = False,
    units: options.UnitsOption = "mm",
    nomograph: Nomograph = None,
    form: options.FormatOption = "table",
) -> None:
    """Evaluate a published intensity equation, I = K·T^a / (t + b)^d."""
    from geoidf.frequency.equation import Equation
    from geoidf.pipeline import equations

    if listing or name == "list" or not (name or constants):
        return show(equations.published_equations(), form)
    wanted, durations = options.periods_from(periods, "partial", (10, 25, 50)), parse_durations(duration)
    if constants:
        values = options.number_list(constants, "--constants")
        if len(values) != 4 or not (values[2] >= 0 and values[[0, 1, 3]].min() > 0 and values.max() < 1e6):
            raise InputError(
                "--constants takes K, a, b and d, with b zero or more and the others above zero."
            )
        chosen = Equation(*values)
    else:
        chosen = equations.published_equation(str(name), durations, wanted)
    table = equations.equation_table(chosen, durations, wanted)
    if nomograph:
        _draw(chosen, (name or "").replace("-", " ").title(), table, units, nomograph)
    if form == "table":
        say(f"{chosen}, {_UNITS_LINE}", "")
    table[["intensity_mm_per_h", "depth_mm"]] /= MM_PER_UNIT[units]
    show(table.rename(columns=lambda column: column.replace("_mm", f"_{units}")), form)


def _from_atlas(
    path: Path,
    point: dict[str, float] | None,
    district: str | None,
    duration: str | None,
    periods: Array,
    series: Series | None,
) -> tuple[str, "pd.DataFrame"]:
    import numpy as np

    from geoidf.atlas.district_depths import area_depths, district_depths
    from geoidf.atlas.query import Atlas
    from geoidf.atlas.stored import StoredAtlas
    from geoidf.pipeline.equations import intensities_of
    from geoidf.spatial.districts import name_key

    stored = StoredAtlas.open(path)
    durations = parse_durations(duration) if duration else stored.curve_durations()
    if not duration and sum(d.hours <= 24 for d in durations) >= 3:
        durations = [d for d in durations if d.hours <= 24]
    if derived := [str(d) for d in durations if stored.recipe(d).derived]:
        warn(f"The intensities for {', '.join(derived)} are derived by a power law, not measured.")
    if point:
        table = Atlas(stored).query(
            lat=point["lat"],
            lon=point["lon"],
            return_period=periods,
            duration=list(map(str, durations)),
            series=series,
        )
        return f"lat {point['lat']:g}, lon {point['lon']:g}", intensities_of(table)
    asked = (stored, durations, list(periods), stored.settings["ratio"], series or stored.series)
    if district is None:
        return "the whole area", intensities_of(area_depths(*asked), "mean_mm")
    labels = list(stored.districts["label"])
    found = np.flatnonzero([name_key(label) == name_key(district) for label in labels])
    if len(found) != 1:
        raise InputError(f"The atlas has no single district named {district!r}.{suggest(district, labels)}")
    depths = district_depths(*asked)
    return labels[found[0]], intensities_of(depths[depths["district"] == found[0]], "mean_mm")


def _show_fits(table: "pd.DataFrame") -> None:
    from geoidf.frequency.equation import Equation

    for place, rows in table.groupby("place", sort=False):
        say(f"{place}, {_UNITS_LINE}:")
        for method, own in rows.groupby("method", sort=False):
            misses = own["deviation_pct"]
            fitted = Equation(*own[["k_cm_per_hour", "a", "b_h", "d"]].iloc[0])
            say(
                f"  {method}: {fitted}; deviations {misses.min():+.1f} to {misses.max():+.1f}%, RMS "
                f"{(misses**2).mean() ** 0.5:.1f}%"
            )
        say("")
        show(
            own.iloc[:, 6:].assign(steps_deviation_pct=rows["deviation_pct"].to_numpy()[: len(own)]), "table"
        )
        say("")


@options.with_options(options.INPUT_OPTIONS)
def fit_equation(
    atlas: Annotated[
        Path | None, Argument(metavar="[ATLAS]", help="Fit its whole area, a district or a point.")
    ] = None,
    lat: options.Latitude = None,
    lon: options.Longitude = None,
    district: Annotated[str | None, Option(metavar="NAME", help="A district of the atlas.")] = None,
    maxima: options.MaximaFile = None,
    records: options.RecordFiles = None,
    station: options.StationIds = None,
    regional: Annotated[bool, Option("--regional", help="One equation for the mean of the gauges.")] = False,
    intensities: Annotated[
        Path | None, Option(help="A table of duration, return_period_yr and intensity.")
    ] = None,
    periods: options.Periods = None,
    series: options.SeriesOption = None,
    estimator: options.EstimatorOption = None,
    units: Annotated[Units, Option(help="Units of the nomograph.")] = "mm",
    nomograph: Nomograph = None,
    form: options.FormatOption = "table",
    **reading: Any,
) -> None:
    """Fit I = K·T^a / (t + b)^d for a gauge, a region, a district or a point."""
    import pandas as pd

    from geoidf.frequency import fit_tables
    from geoidf.pipeline import equations
    from geoidf.pipeline.settings import InputSettings
    from geoidf.records.findings import Findings
    from geoidf.records.summaries import read_intensities

    point, wanted = options.point_from(lat, lon), options.periods_from(periods, series or "annual")
    if (
        sum(map(bool, (atlas, maxima or records, intensities))) != 1
        or (not atlas and (point or district))
        or (point and district)
    ):
        raise InputError(
            "Give one source: "
            "an ATLAS (with --lat and --lon, or --district), --maxima, --records or --intensities."
        )
    settings = InputSettings.checked({"maxima": maxima, "records": records, **reading})
    if atlas:
        places = dict([_from_atlas(atlas, point, district, reading["duration"], wanted, series)])
    elif intensities:
        places = {intensities.stem: read_intensities(intensities, settings.read_options)}
    else:
        found = read_records(settings, station or (), 5, Findings())
        depths = fit_tables.fit_table(found, wanted, "gumbel", estimator or "chow", series or "annual")
        places = (
            {"the region": equations.regional_intensities(depths)}
            if regional
            else equations.gauge_intensities(depths)
        )
    if nomograph and len(places) > 1:
        raise InputError("A nomograph shows one equation. Choose a gauge with --station, or give --regional.")
    tables = []
    for place, observed in places.items():
        fitted, table = equations.fit_equations(observed)
        table.insert(0, "place", place)
        tables.append(table)
        if nomograph:
            _draw(fitted, place, table, units, nomograph)
    return _show_fits(pd.concat(tables)) if form == "table" else show(pd.concat(tables), form)
