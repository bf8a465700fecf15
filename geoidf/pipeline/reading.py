"""The first step: the rain, the boundary and the small tables, as the user gave them."""

from dataclasses import dataclass

import pandas as pd
import shapely

from geoidf.atlas.manifest import InputFile
from geoidf.design.rules import DesignRules
from geoidf.records.findings import Findings
from geoidf.records.options import MaximaRules
from geoidf.runtime.events import warn
from geoidf.runtime.workers import Workers
from geoidf.spelling import as_toml, setting, worded
from geoidf.study.boundary import read_boundary
from geoidf.study.design_rules import RatioTable, read_design_rules, read_ratio_table
from geoidf.study.input_files import name_and_checksum, require_files, sources_of
from geoidf.study.rain.combining import RainData, read_rain
from geoidf.study.rain.ghcn import fetched
from geoidf.study.rain.given_positions import warn_of_unused_positions
from geoidf.study.rain.one_source import only_durations
from geoidf.study.settings import Settings, plain


@dataclass(frozen=True)
class Read:
    rain: RainData  # of every duration
    wanted: RainData  # of the durations that were asked for
    boundary: shapely.Geometry | None
    design: DesignRules
    agency_ratios: RatioTable | None
    settings: Settings  # with any gauges that were fetched


def _warn_of_unused(offered: pd.DataFrame, wanted: pd.DataFrame) -> None:
    if len(wanted) == len(offered):
        return
    every, chosen = (values.groupby("duration")["station"].nunique() for values in (offered, wanted))
    if len(chosen) and every.max() > 1.5 * chosen.max():
        warn(
            "better-duration",
            f"{every.max()} gauges have {every.idxmax()}, which would improve these maps. "
            + worded("Add it to {duration}."),
        )


def _warn_of_defeated_flags(settings: Settings) -> None:
    for name, number, value in settings.defeated():
        own = as_toml({name: plain(value)})[0]
        warn(
            "setting-defeated",
            setting(name)
            + f" does not hold for [[source]] {number}, which has {own}. Change it there, or take it out.",
        )


def checksums(settings: Settings) -> list[InputFile]:
    return [InputFile(role, *name_and_checksum(source)) for role, source in sources_of(settings)]


def _of_wanted_durations(rain: RainData, rules: MaximaRules) -> RainData:
    wanted = only_durations(rain.keys, rules)
    _warn_of_unused(rain.keys, wanted)
    labels = wanted["duration"].unique()
    return rain.changed(lambda values: values.where(values.table["duration"].isin(labels)))


def read(settings: Settings, findings: Findings, workers: Workers) -> Read:
    """What is quick to read comes first, so that a mistake in it is told at once."""
    require_files(settings)
    _warn_of_defeated_flags(settings)
    design = read_design_rules(settings.design.arf, settings.design.pattern)
    deriving = settings.deriving
    agency_ratios = None if deriving.derive_ratios is None else read_ratio_table(deriving.derive_ratios)
    boundary = read_boundary(settings.map)
    settings = fetched(settings, boundary, findings)
    sources = settings.each_source()
    if deriving.derive_exponent == "fit":  # which needs the short durations too
        sources = [
            source.with_every_duration() if set(source.duration) <= {"24h"} else source for source in sources
        ]
    shared = settings.for_every_source
    rain = read_rain(sources, shared, settings.method, findings, workers)
    warn_of_unused_positions(shared.positions, findings)
    return Read(rain, _of_wanted_durations(rain, shared.rules), boundary, design, agency_ratios, settings)
