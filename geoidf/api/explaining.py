"""`Atlas.explain`: the gauges behind an answer, and its calculation sheet."""

import os
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from geoidf.api.arguments import PathLike, Table, in_units
from geoidf.atlas.answers import depths_at
from geoidf.atlas.designs.catchments import Catchment, catchment_table
from geoidf.atlas.explanations.gauges import explanation
from geoidf.atlas.manifest import InputFile
from geoidf.atlas.sites import locate_sites
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.design.areal import Reduction
from geoidf.durations import Duration
from geoidf.errors import InputError
from geoidf.forms import as_source
from geoidf.home import with_home
from geoidf.kinds import Array
from geoidf.runtime.events import held_back
from geoidf.spelling import quoted, setting
from geoidf.study.design_rules import is_table, table_and_part
from geoidf.study.input_files import name_and_checksum, parts_of


def command_for(stored: StoredAtlas, keywords: Mapping[str, object]) -> str:
    """Files go by their names alone, so that a sheet tells nothing of its maker's machine."""
    words = ["geoidf", "explain", quoted(stored.path.name)]
    for name, value in keywords.items():
        flag = setting("return_period") if name == "return_period" else f"--{name.replace('_', '-')}"
        if value is None or value is False:
            continue
        if value is True:
            words.append(flag)
            continue
        if isinstance(value, pd.DataFrame):
            text = f"{name.upper()}_FILE"
        elif isinstance(value, os.PathLike) or (isinstance(value, str) and name in ("area", "arf", "sheet")):
            text = Path(value).name
        elif isinstance(value, Mapping):
            text = ",".join(f"{role}={header}" for role, header in value.items())
        else:
            text = ",".join(map(str, value)) if pd.api.types.is_list_like(value) else str(value)  # type: ignore[call-overload]
        words.append(f"{flag}{'=' if text.startswith('-') else ' '}{quoted(text)}")
    return " ".join(words)


def inputs_of(area: Table | None, arf: float | Table | None) -> list[InputFile]:
    sources = [("catchment", part) for part in parts_of(as_source(area))]
    if is_table(arf):
        sources.append(("areal factors", table_and_part(arf)[0]))
    return [InputFile(role, *name_and_checksum(source)) for role, source in sources]


def explain(
    stored: StoredAtlas,
    place: Catchment,
    listed: list[Duration],
    periods: Array,
    view: View,
    reduction: Reduction | None,
    sheet: PathLike | None,
    command: str,
    inputs: list[InputFile],
    job: Mapping[str, str | None],
) -> pd.DataFrame:
    """With no durations `listed`, the best gauged is explained, and the sheet's table has them all."""
    if sheet is not None and Path(sheet).suffix.lower() not in (".pdf", ".html", ".htm"):
        raise InputError(f"{Path(sheet).name} is not a kind of sheet. End the name in .pdf or .html.")

    def depths(durations: list[Duration], at_periods: Array) -> pd.DataFrame:
        if reduction is None:
            return depths_at(
                stored, locate_sites(stored, lat=place.lat, lon=place.lon), durations, at_periods, view
            )
        with held_back():  # a row beyond the factor's range says so itself
            return catchment_table(stored, [place], durations, at_periods, view, reduction)

    explained = listed or [stored.principal]
    answer = depths(explained, periods)
    gauges = explanation(stored, place, explained, view)
    if sheet is not None:
        from geoidf.publish.sheet.content import Question, sheet_blocks
        from geoidf.publish.sheet.layout import write_sheet

        durations = listed or [*stored.derived, *stored.durations]
        question = Question(
            stored, place, durations, explained[0], periods, view, reduction, depths, command, inputs, job
        )
        write_sheet(sheet_blocks(question, gauges[gauges["duration"] == str(explained[0])]), with_home(sheet))
    table = in_units(gauges, view.units)
    table.attrs = {
        "caveats": answer.attrs["caveats"],
        "place": place.name,
        "depths": answer.to_dict("records"),
    }
    return table
