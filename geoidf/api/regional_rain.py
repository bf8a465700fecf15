"""`geoidf.areal_factors` and `geoidf.storm_patterns`: design rules from a region's own readings."""

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
import pandas as pd

from geoidf.api.arguments import Chart, Numbers, PathLike, deliver, durations_of, numbers_of
from geoidf.api.checking import public
from geoidf.api.keywords import ReadingsKeywords
from geoidf.api.single_gauges import reported
from geoidf.design.own_rules.areal_factors import USUAL_AREAS_KM2, areal_factor_table
from geoidf.design.own_rules.storm_patterns import storm_pattern_table
from geoidf.errors import InputError
from geoidf.spelling import setting, worded
from geoidf.study.rain.readings import read_readings
from geoidf.study.settings import Settings
from geoidf.study.workflow import load_settings


def _settings(workflow: PathLike | None, reading: Mapping[str, Any]) -> Settings:
    if workflow is None and reading.get("records") is None:
        raise InputError(worded("Give a workflow, or the readings with {records}."))
    return load_settings(workflow, {**reading, "duration": ()})


@public
def areal_factors(
    workflow: PathLike | None = None,
    *,
    areas: Numbers | None = None,
    plot: Chart | None = None,
    quality: PathLike | None = None,
    **reading: Unpack[ReadingsKeywords],
) -> pd.DataFrame:
    """Areal reduction factors by area and duration, with 90% limits, from simultaneous readings.

    Args:
        workflow: A TOML file whose records and reading settings are used.
        areas: In km²; by default from 10 to 10,000.
        plot: A file or figure for the factors beside the published formulas.
        quality: A CSV file for all that was left out or realigned.
        **reading: `records`, `stations`, `duration`, `keep_suspect`, and the flags under "Reading data" in
            docs/commands.md.

    Returns:
        A row for each duration and area, which `arf=` takes as it is. Where the network is too sparse,
        `arf` is empty and the note says what it would need.

    Example:
        >>> study = geoidf.demo(out="study", synthetic=True, publish=False).path.parent / "study.toml"
        >>> geoidf.areal_factors(study, areas=[30, 3000], duration="1d")["arf"].round(1).tolist()
        [nan, 0.8]
    """
    chosen = np.unique(numbers_of(USUAL_AREAS_KM2 if areas is None else areas, setting("areas")))
    if not len(chosen) or not ((chosen > 0) & (chosen <= 1e6)).all():
        raise InputError(worded("Give {areas} in km², above 0 and up to a million, such as 100,300,1000."))
    durations = durations_of(reading.get("duration"))
    settings = _settings(workflow, reading)
    with reported(quality) as findings:
        table = areal_factor_table(read_readings(settings, findings), durations, chosen.tolist(), findings)
    if plot is not None:
        from geoidf.publish.charts.regional_rain import areal_factor_figure

        deliver(plot, lambda into: areal_factor_figure(table, into))
    return table


@public
def storm_patterns(
    workflow: PathLike | None = None,
    *,
    plot: Chart | None = None,
    quality: PathLike | None = None,
    **reading: Unpack[ReadingsKeywords],
) -> pd.DataFrame:
    """Mass curves of the great storms at the recorders, by the quarter that holds most rain.

    Args:
        workflow: A TOML file whose records and reading settings are used.
        plot: A file or figure for the patterns.
        quality: A CSV file for all that was left out.
        **reading: `duration`, which is needed; `records`, `keep_suspect`, and the flags under "Reading data"
            in docs/commands.md.

    Returns:
        A row for each duration, pattern and time, the commonest pattern first. `pattern=` takes it as it is.

    Example:
        >>> study = geoidf.demo(out="study", synthetic=True, publish=False).path.parent / "study.toml"
        >>> geoidf.storm_patterns(study, duration="6h")["time_min"].unique().tolist()
        [0, 60, 120, 180, 240, 300, 360]
    """
    durations = durations_of(reading.get("duration") or [])
    settings = _settings(workflow, reading)
    with reported(quality) as findings:
        readings = read_readings(settings, findings)
    table = pd.concat([storm_pattern_table(readings, duration) for duration in durations], ignore_index=True)
    if plot is not None:
        from geoidf.publish.charts.regional_rain import storm_pattern_figure

        deliver(plot, lambda into: storm_pattern_figure(table, into))
    return table
