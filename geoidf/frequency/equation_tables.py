"""Tables of an intensity equation, and fitting one to a table of intensities."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geoidf.durations import Duration, parse_duration
from geoidf.errors import InputError, first_few
from geoidf.frequency.equation import Equation, Intensities, deviations, fit_by_steps, refine
from geoidf.kinds import Array
from geoidf.runtime.events import note, warn
from geoidf.spelling import worded


def warn_if_depth_falls(equation: Equation, durations: Sequence[Duration]) -> None:
    if past := [duration for duration in durations if duration.hours > equation.turning_hours]:
        warn(
            "equation-depth-falls",
            f"Beyond {equation.turning_hours:.1f} h this equation's depth falls as duration grows, "
            "which rain cannot do: "
            f"{first_few(past)} will be too low.",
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


def gauge_intensities(depths: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """By gauge; those with too few durations are passed over if any has enough."""
    every = {station: intensities_of(rows) for station, rows in depths.groupby("station", sort=False)}
    enough = {station: rows for station, rows in every.items() if rows["duration"].nunique() >= 3}
    if enough and len(enough) < len(every):
        warn(
            "few-durations",
            "Left out, with under three durations: "
            f"{first_few(station for station in every if station not in enough)}.",
        )
    return enough or every


def regional_intensities(depths: pd.DataFrame) -> pd.DataFrame:
    """The mean over the gauges that have every duration, so that all durations describe the same places."""
    whole = depths.groupby("station")["duration"].transform("nunique") == depths["duration"].nunique()
    if not whole.any():
        raise InputError(
            worded("No gauge has all the durations. Choose those that they share with {duration}.")
        )
    note(
        "regional-mean",
        f"The mean of {depths['station'][whole].nunique()} of the {depths['station'].nunique()} "
        "gauges: those with every duration.",
    )
    return intensities_of(
        depths[whole].groupby(["duration", "return_period_yr"], sort=False)["depth_mm"].mean().reset_index()
    )


def fit_equations(intensities: pd.DataFrame) -> tuple[dict[str, Equation], pd.DataFrame]:
    """The equation by both ways of fitting, and a table of their constants and deviations."""
    durations = intensities["duration"].map(parse_duration)
    if len({duration.sliding for duration in durations}) > 1:
        note(
            "days-left-out",
            "Observational days are left out of the equation, since there are sliding windows too.",
        )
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
        table = pd.concat([head, deviations(equation, observed)], axis=1).assign(note=notes)
        tables.append(table.assign(k_mm_per_hour=equation.k_for_mm_and_minutes, b_min=60 * equation.b))
    return by_method, pd.concat(tables, ignore_index=True)
