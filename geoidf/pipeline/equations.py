"""Intensity equations: the published ones, and the intensities to which new ones are fitted."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from geoidf.atlas.answers import depths_at
from geoidf.atlas.caveats import season_only
from geoidf.atlas.district_depths import area_depths, district_depths
from geoidf.atlas.sites import Sites
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.bundled import bundled
from geoidf.durations import Duration, parse_duration
from geoidf.errors import InputError, first_few, suggest
from geoidf.frequency.equation import Equation, Intensities, deviations, fit_by_steps, refine
from geoidf.frequency.fit_tables import fit_table
from geoidf.kinds import Array, Estimator, Series
from geoidf.notices import note, warn
from geoidf.pipeline.fitting import read_records
from geoidf.pipeline.settings import InputSettings
from geoidf.records.findings import Findings
from geoidf.spatial.districts import name_key

# The papers checked their equations from 15 minutes to 6 hours, and weighted 10 to 100 years.
PAPERS_HOURS, PAPERS_PERIODS = (0.25, 6.0), (10.0, 100.0)
_LEAST_YEARS = 5


def published_equations() -> pd.DataFrame:
    return pd.read_csv(bundled("data/equations.csv"), keep_default_na=False)


def published_row(name: str) -> pd.Series:
    table = published_equations()
    found = table[table["name"].map(name_key) == re.sub(r"(zone|state)$", "", name_key(name))]
    if found.empty:
        raise InputError(
            f"There is no equation named {name!r}.{suggest(name.lower(), table['name'])} `geoidf "
            "equation` lists them."
        )
    return found.iloc[0]


def published_equation(name: str, durations: Sequence[Duration], periods: Array) -> Equation:
    row = published_row(name)
    if row["status"] == "unconfirmed":
        warn(f"The constants of {row['name']} are unconfirmed: {row['remark']}.")
    if outside := [
        duration for duration in durations if not PAPERS_HOURS[0] <= duration.hours <= PAPERS_HOURS[1]
    ]:
        warn(f"Outside the paper's range of 15min to 6h: {first_few(outside)}.")
    if rare := [f"{period:g}" for period in periods if not PAPERS_PERIODS[0] <= period <= PAPERS_PERIODS[1]]:
        warn(f"Outside the paper's range of 10 to 100 years: {first_few(rare)}.")
    return Equation(*map(float, row[["k", "a", "b", "d"]]))


def warn_if_depth_falls(equation: Equation, durations: Sequence[Duration]) -> None:
    if past := [duration for duration in durations if duration.hours > equation.turning_hours]:
        warn(
            f"Beyond {equation.turning_hours:.1f} h this equation's depth falls as duration grows, "
            "which rain cannot do: "
            f"{first_few(past)} will be too low."
        )


def equation_table(equation: Equation, durations: Sequence[Duration], periods: Array) -> pd.DataFrame:
    warn_if_depth_falls(equation, durations)
    hours = np.repeat([duration.hours for duration in durations], len(periods))
    table = pd.DataFrame(
        {
            "duration": np.repeat(list(map(str, durations)), len(periods)),
            "return_period_yr": np.tile(periods, len(durations)),
        }
    )
    intensity = equation.intensity_mm_per_h(return_period=table["return_period_yr"].to_numpy(), hours=hours)
    return table.assign(intensity_mm_per_h=intensity, depth_mm=intensity * hours)


def intensities_of(depths: pd.DataFrame, column: str = "depth_mm") -> pd.DataFrame:
    hours = depths["duration"].map(lambda label: parse_duration(label).hours)
    return depths.filter(["duration", "return_period_yr", "note"]).assign(
        intensity_mm_per_h=depths[column] / hours
    )


def atlas_intensities(
    stored: StoredAtlas,
    site: Sites | None,
    district: str | None,
    durations: list[Duration],
    periods: Array,
    view: View,
) -> tuple[str, pd.DataFrame]:
    """The place in words, and its intensities: at the site, or the mean over the district or the area."""
    if not durations:
        durations = stored.curve_durations()
        if len(within_a_day := [duration for duration in durations if duration.hours <= 24]) >= 3:
            durations = within_a_day
    if derived := [str(duration) for duration in durations if stored.recipe(duration).derived]:
        warn(f"The intensities for {', '.join(derived)} are derived from a longer duration, not measured.")
    for caveat in stored.caveats():
        warn(caveat.warning)
    if site:
        table = depths_at(stored, site, durations, periods, view)
        return f"lat {site.lat[0]:g}, lon {site.lon[0]:g}", intensities_of(table)
    if district is None:
        return "the whole area", intensities_of(
            area_depths(stored, durations, list(periods), view), "mean_mm"
        )
    labels = list(stored.districts["label"])
    found = np.flatnonzero([name_key(label) == name_key(district) for label in labels])
    if len(found) != 1:
        raise InputError(f"The atlas has no single district named {district!r}.{suggest(district, labels)}")
    depths = district_depths(stored, durations, list(periods), view)
    return labels[found[0]], intensities_of(depths[depths["district"] == found[0]], "mean_mm")


def gauge_intensities(depths: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """By gauge; those with too few durations are passed over if any has enough."""
    every = {station: intensities_of(rows) for station, rows in depths.groupby("station", sort=False)}
    enough = {station: rows for station, rows in every.items() if rows["duration"].nunique() >= 3}
    if enough and len(enough) < len(every):
        warn(
            "Left out, with under three durations: "
            f"{first_few(station for station in every if station not in enough)}."
        )
    return enough or every


def regional_intensities(depths: pd.DataFrame) -> pd.DataFrame:
    """The mean over the gauges that have every duration, so that all durations describe the same places."""
    whole = depths.groupby("station")["duration"].transform("nunique") == depths["duration"].nunique()
    if not whole.any():
        raise InputError("No gauge has all the durations. Choose those that they share with --duration.")
    note(
        f"The mean of {depths['station'][whole].nunique()} of the {depths['station'].nunique()} "
        "gauges: those with every duration."
    )
    return intensities_of(
        depths[whole].groupby(["duration", "return_period_yr"], sort=False)["depth_mm"].mean().reset_index()
    )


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


def fit_equations(intensities: pd.DataFrame) -> tuple[dict[str, Equation], pd.DataFrame]:
    """The equation by both ways of fitting, and a table of their constants and deviations."""
    durations = intensities["duration"].map(parse_duration)
    if len({duration.sliding for duration in durations}) > 1:
        note("Observational days are left out of the equation, since there are sliding windows too.")
        sliding = [duration.sliding for duration in durations]
        intensities, durations = intensities[sliding], durations[sliding]
    hours = np.array([duration.hours for duration in durations])
    observed = Intensities(
        hours, *(intensities[column].to_numpy(float) for column in ("return_period_yr", "intensity_mm_per_h"))
    )
    steps = fit_by_steps(observed)
    refined = refine(steps, observed)
    warn_if_depth_falls(refined, durations.unique())
    by_method = {"paper's steps": steps, "least squares": refined}
    tables = []
    for method, equation in by_method.items():
        constants = {"k_cm_per_hour": equation.k, "a": equation.a, "b_h": equation.b, "d": equation.d}
        head = pd.DataFrame({"method": method, **constants, "duration": intensities["duration"].to_numpy()})
        notes = intensities["note"].to_numpy() if "note" in intensities else ""
        tables.append(pd.concat([head, deviations(equation, observed)], axis=1).assign(note=notes))
    return by_method, pd.concat(tables, ignore_index=True)
