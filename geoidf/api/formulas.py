"""`geoidf.nomogram`, `geoidf.equation` and `geoidf.fit_equation`."""

from pathlib import Path
from typing import TYPE_CHECKING, Unpack

import numpy as np
import pandas as pd

from geoidf import kinds
from geoidf.api.arguments import (
    Angle,
    Chart,
    Numbers,
    PathLike,
    Table,
    Texts,
    deliver,
    depth_of,
    durations_of,
    ids_of,
    in_units,
    numbers_of,
    periods_of,
)
from geoidf.api.atlas import Atlas
from geoidf.api.checking import public
from geoidf.api.keywords import GaugeKeywords
from geoidf.api.questions import point_in
from geoidf.atlas.caveats import BEYOND_100
from geoidf.caveat import as_note, remarks_in
from geoidf.durations import parse_durations
from geoidf.errors import InputError
from geoidf.frequency.nomogram import curve_through
from geoidf.runtime.events import note
from geoidf.spelling import setting, worded

if TYPE_CHECKING:
    from geoidf.frequency.equation import Equation


@public
def nomogram(
    *,
    x2: float | str,
    x100: float | str,
    return_period: Numbers | None = None,
    series: kinds.Series | None = None,
    shape: float = 0.0,
    units: kinds.Units = "mm",
    chart: Chart | None = None,
) -> pd.DataFrame:
    """Any return period's depth, from the 2- and 100-year depths.

    Args:
        x2, x100: Those two depths: in millimetres, or written like '17cm'.
        return_period: Years; by default 2, 5, 10, 25, 50 and 100.
        series: That of the depths given and of the results; 'annual' by default.
        shape: The GEV shape; 0 is Gumbel.
        units: Of the results.
        chart: A file or figure for the nomogram.

    Returns:
        A row for each return period.

    Example:
        >>> geoidf.nomogram(x2=80, x100=170, return_period=25).round(1)
           return_period_yr  depth_mm
        0              25.0     140.2
    """
    series = series or "annual"
    low = depth_of(x2, setting("x2"), units)
    high = depth_of(x100, setting("x100"), units)
    if high <= low:
        raise InputError(
            worded("{x100} (")
            + f"{high:g} mm) must be greater than "
            + worded("{x2} (")
            + f"{low:g} mm). Are they swapped?"
        )
    if not -0.5 <= shape <= 0.5:
        raise InputError(f"A shape of {shape:g} is out of range. Give one from -0.5 to 0.5.")
    periods = periods_of(return_period, series)
    curve = curve_through(np.array(low), np.array(high), series, shape)
    if periods.max() > BEYOND_100.above_period:
        note("extrapolated", "Return periods beyond 100 years are extrapolated.")
    if chart is not None:
        from geoidf.publish.charts.return_period_ruler import nomogram_figure

        deliver(chart, lambda into: nomogram_figure(high, series, units, curve, curve, "", into=into))
    return in_units(
        pd.DataFrame({"return_period_yr": periods, "depth_mm": curve.depth(periods, series)}), units
    )


def _draw(
    equation: "Equation", name: str, table: pd.DataFrame, units: kinds.Units, chart: Chart, notes: str = ""
) -> None:
    from geoidf.publish.charts.intensity_ruler import nomograph_figure

    hours = [duration.hours for duration in parse_durations(table["duration"].unique())]
    spans = (min(hours), max(hours)) if max(hours) >= 4 * min(hours) else (min(*hours, 0.25), max(*hours, 6))
    periods = (min(table["return_period_yr"].min(), 10), max(table["return_period_yr"].max(), 100))
    remark = f"Note: {notes}." if notes else ""
    deliver(
        chart, lambda into: nomograph_figure(equation, name, spans, periods, units, remark=remark, into=into)
    )


@public
def equation(
    name: str | None = None,
    *,
    return_period: Numbers | None = None,
    duration: Texts | None = None,
    constants: Numbers | None = None,
    units: kinds.Units = "mm",
    nomograph: Chart | None = None,
) -> pd.DataFrame:
    """Evaluate an intensity equation, I = K·T^a / (t + b)^d.

    Args:
        name: A published one. With no name and no constants, they are listed.
        return_period: Years; by default 10, 25 and 50.
        duration: By default five, from 15 minutes to 6 hours.
        constants: Your own K, a, b and d, for cm/h, years and hours.
        units: Of the results.
        nomograph: A file or figure for the alignment chart.

    Returns:
        A row for each duration and return period. `attrs["equation"]` is the equation as text, and
        `attrs["equation_mm_min"]` the same for mm/h and minutes.

    Example:
        >>> geoidf.equation("vellore", return_period=25, duration="1h")["depth_mm"].round().item()
        77.0
    """
    from geoidf.frequency import equation_tables
    from geoidf.frequency.equation import Equation
    from geoidf.study.published_equations import published_equation, published_equations

    if name == "list" or (not name and constants is None):
        return published_equations()
    periods = periods_of(return_period, "partial", (10, 25, 50))
    durations = durations_of(duration, parse_durations("15min,30min,1h,3h,6h"))
    if constants is None:
        chosen = published_equation(str(name), durations, periods)
    else:
        values = numbers_of(constants, setting("constants"))
        if len(values) != 4 or not (values[2] >= 0 and values[[0, 1, 3]].min() > 0 and values.max() < 1e6):
            raise InputError(
                worded("{constants} takes K, a, b and d, with b zero or more and the others above zero.")
            )
        chosen = Equation(*values)
    table = equation_tables.equation_table(chosen, durations, periods)
    if nomograph is not None:
        _draw(chosen, (name or "").replace("-", " ").title(), table, units, nomograph)
    table = in_units(table, units)
    table.attrs |= {"equation": str(chosen), "equation_mm_min": chosen.in_mm_and_minutes}
    return table


@public
def fit_equation(
    atlas: Atlas | PathLike | None = None,
    *,
    lat: Angle | None = None,
    lon: Angle | None = None,
    district: str | None = None,
    station: Texts | None = None,
    regional: bool = False,
    intensities: Table | None = None,
    return_period: Numbers | None = None,
    series: kinds.Series | None = None,
    estimator: kinds.Estimator | None = None,
    units: kinds.Units = "mm",
    nomograph: Chart | None = None,
    **reading: Unpack[GaugeKeywords],
) -> pd.DataFrame:
    """Fit I = K·T^a / (t + b)^d to an atlas, to gauges, or to a table of intensities.

    Args:
        atlas: An atlas or its folder. Its whole area is fitted, unless a point or a district is given.
        lat, lon: A point of the atlas.
        district: A district of the atlas.
        maxima, records: Instead, rain data. Each gauge is fitted.
        station: Only these gauges.
        regional: One equation for the mean of the gauges.
        intensities: Instead, a table of duration, return_period_yr and intensity.
        return_period: Years; by default 2, 5, 10, 25, 50 and 100.
        series: 'annual' or 'partial'.
        estimator: How Gumbel is fitted at gauges; 'chow' by default.
        units: Of the nomograph.
        nomograph: A file or figure for the alignment chart.
        **reading: How the files are read and screened: the flags under "Reading data" in docs/commands.md.

    Returns:
        A row for each place, way of fitting, duration and return period, with the constants and the
        deviation. `attrs["equations"]` has each equation as text, by place and way of fitting, for cm/h and
        hours. `attrs["equations_mm_min"]` has the same for mm/h and minutes.

    Example:
        >>> published = geoidf.equation(constants=[8, 0.17, 0.5, 0.8]).drop(columns="depth_mm")
        >>> geoidf.fit_equation(intensities=published).attrs["equations"]["the table"]["least squares"]
        'I = 8.0000 T^0.1700 / (t + 0.5)^0.8000'
    """
    from geoidf.atlas.intensities import atlas_intensities
    from geoidf.forms import as_source
    from geoidf.frequency import equation_tables
    from geoidf.records.summaries.intensities import read_intensities
    from geoidf.study.rain.single_gauges import fitted_intensities
    from geoidf.study.rain.source import RainSource

    rain = RainSource.checked(reading)
    periods = periods_of(return_period, series or "annual")
    sources_given = [atlas is not None, bool(rain.maxima or rain.records), intensities is not None]
    places_given = [(lat, lon) != (None, None), bool(district)]
    if sum(sources_given) != 1 or sum(places_given) > (0 if atlas is None else 1):
        raise InputError(
            worded(
                "Give one source: an ATLAS (with {lat} and {lon}, or {district}), {maxima}, {records} or "
                "{intensities}."
            )
        )
    if atlas is not None:
        stored = (atlas if isinstance(atlas, Atlas) else Atlas.open(atlas))._stored
        site = point_in(stored, lat, lon)
        durations = parse_durations(rain.duration)
        place, observed = atlas_intensities(
            stored, site, district, durations, periods, stored.view(series=series)
        )
        by_place = {place: observed}
    elif intensities is not None:
        source = as_source(intensities)
        place = source.stem if isinstance(source, Path) else "the table"
        by_place = {place: read_intensities(source, rain.options)}
    else:
        by_place = fitted_intensities(
            rain, ids_of(station), periods, estimator or "chow", series or "annual", regional=regional
        )
    if nomograph is not None and len(by_place) > 1:
        raise InputError(
            worded("A nomograph shows one equation. Choose a gauge with {station}, or give {regional}.")
        )
    tables, texts, in_minutes = [], {}, {}
    for place, observed in by_place.items():
        by_method, table = equation_tables.fit_equations(observed)
        table.insert(0, "place", place)
        tables.append(table)
        texts[place] = {method: str(fitted) for method, fitted in by_method.items()}
        in_minutes[place] = {method: fitted.in_mm_and_minutes for method, fitted in by_method.items()}
        if nomograph is not None:
            notes = as_note(remark for text in table["note"] for remark in remarks_in(text))
            _draw(by_method["least squares"], place, table, units, nomograph, notes)
    result = pd.concat(tables, ignore_index=True)
    result.attrs |= {"equations": texts, "equations_mm_min": in_minutes}
    return result
