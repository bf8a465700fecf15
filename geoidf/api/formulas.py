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
    public,
)
from geoidf.api.atlas import Atlas
from geoidf.api.keywords import GaugeKeywords
from geoidf.api.questions import point_in
from geoidf.atlas.caveats import BEYOND_100, season_only
from geoidf.durations import parse_durations
from geoidf.errors import InputError
from geoidf.frequency.nomogram import curve_through
from geoidf.notices import note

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
    """Any return period's depth, from the 2- and 100-year depths: in millimetres, or written like '17cm'."""
    series, low, high = series or "annual", depth_of(x2, "--x2", units), depth_of(x100, "--x100", units)
    if high <= low:
        raise InputError(f"--x100 ({high:g} mm) must be greater than --x2 ({low:g} mm). Are they swapped?")
    if not -0.5 <= shape <= 0.5:
        raise InputError(f"A shape of {shape:g} is out of range. Give one from -0.5 to 0.5.")
    periods, curve = (
        periods_of(return_period, series),
        curve_through(np.array(low), np.array(high), series, shape),
    )
    if periods.max() > BEYOND_100.above_period:
        note("Return periods beyond 100 years are extrapolated.")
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
    """Evaluate I = K·T^a / (t + b)^d: a published equation by `name`, or your own `constants` K, a, b and d.

    With neither, it lists the published ones.
    """
    from geoidf.frequency.equation import Equation
    from geoidf.pipeline import equations

    if name == "list" or (not name and constants is None):
        return equations.published_equations()
    periods = periods_of(return_period, "partial", (10, 25, 50))
    durations = durations_of(duration, parse_durations("15min,30min,1h,3h,6h"))
    if constants is None:
        chosen = equations.published_equation(str(name), durations, periods)
    else:
        values = numbers_of(constants, "--constants")
        if len(values) != 4 or not (values[2] >= 0 and values[[0, 1, 3]].min() > 0 and values.max() < 1e6):
            raise InputError(
                "--constants takes K, a, b and d, with b zero or more and the others above zero."
            )
        chosen = Equation(*values)
    table = equations.equation_table(chosen, durations, periods)
    if nomograph is not None:
        _draw(chosen, (name or "").replace("-", " ").title(), table, units, nomograph)
    table = in_units(table, units)
    table.attrs["equation"] = str(chosen)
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
    """Fit I = K·T^a / (t + b)^d to an atlas's area, district or point, to gauges, or to `intensities`.

    `units` are those of the nomograph.
    """
    from geoidf.frequency.fit_tables import fit_table
    from geoidf.pipeline import equations
    from geoidf.pipeline.fitting import read_records
    from geoidf.pipeline.settings import InputSettings, as_source
    from geoidf.records.findings import Findings
    from geoidf.records.summaries.intensities import read_intensities

    settings, periods = InputSettings.checked(dict(reading)), periods_of(return_period, series or "annual")
    sources = (
        atlas is not None,
        bool(settings.maxima or settings.records),
        intensities is not None,
    )
    if sum(sources) != 1 or ((lat, lon) != (None, None)) + bool(district) > sources[0]:
        raise InputError(
            "Give one source: "
            "an ATLAS (with --lat and --lon, or --district), --maxima, --records or --intensities."
        )
    if atlas is not None:
        stored = (atlas if isinstance(atlas, Atlas) else Atlas.open(atlas))._stored
        site, durations = point_in(stored, lat, lon), parse_durations(settings.duration)
        places = dict(
            [equations.atlas_intensities(stored, site, district, durations, periods, stored.view(series))]
        )
    elif intensities is not None:
        source = as_source(intensities)
        places = {
            source.stem if isinstance(source, Path) else "the table": read_intensities(
                source, settings.read_options
            )
        }
    else:
        found, season = read_records(settings, ids_of(station), 5, Findings())
        depths = fit_table(found, periods, "gumbel", estimator or "chow", series or "annual")
        places = (
            {"the region": equations.regional_intensities(depths)}
            if regional
            else equations.gauge_intensities(depths)
        )
        places = {
            place: rows.assign(note=season and season_only(season).note) for place, rows in places.items()
        }
    if nomograph is not None and len(places) > 1:
        raise InputError("A nomograph shows one equation. Choose a gauge with --station, or give --regional.")
    tables = []
    for place, observed in places.items():
        fitted, table = equations.fit_equations(observed)
        table.insert(0, "place", place)
        tables.append(table)
        if nomograph is not None:
            notes = dict.fromkeys(part for text in table["note"] for part in text.split("; ") if part)
            _draw(fitted, place, table, units, nomograph, "; ".join(notes))
    return pd.concat(tables, ignore_index=True)
