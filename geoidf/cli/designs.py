"""`geoidf catchment` and `geoidf storm`."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import geoidf
from geoidf.cli.command import AtlasPath, command
from geoidf.cli.flags import FLAGS, OPTIONS, TABLE, Destination
from geoidf.cli.output import say, show, write
from geoidf.cli.saving import save_storm
from geoidf.cli.terminal import wrapped
from geoidf.errors import InputError
from geoidf.home import with_home
from geoidf.spelling import worded

_SHARED = f"name arf {OPTIONS} {TABLE}"
_StormFormat = Literal["table", "csv", "json", "swmm"]


@command(
    f"return_period duration form {_SHARED}",
    "geoidf catchment my-atlas --area basins.geojson -T 25,100",
    "area",
)
def catchment(atlas: AtlasPath, form: Destination = "table", **given: Any) -> None:
    """Design depths over catchments, reduced for area, with 90% limits."""
    table = geoidf.Atlas.open(atlas).catchment(**given)
    if form == "table":
        say(
            "Method: the mean point depth, times the areal factor.",
            f"Limits: {given.get('confidence', 90):g}%, for the map's error. "
            "They hold the factor's error only where the note says so.",
            "",
        )
    show(table, form)


@command(
    f"lat lon area catchment pattern peak chart {_SHARED}",
    "geoidf storm my-atlas --lat 29.7 --lon 79.3 -T 25 --duration 6h --step 15min --to storm.dat",
    "duration step",
    return_period=replace(FLAGS["return_period"], help="The return period; with --out, a list."),
    depth_mm=replace(FLAGS["depth_mm"], help="Instead, scale the pattern to this total."),
    out=replace(FLAGS["out"], help="Write a storm for each duration and return period here."),
    duration=replace(FLAGS["duration"], help="The storm's length, such as 6h; with --out, a list."),
    form=replace(FLAGS["form"], kind=_StormFormat),
)
def storm(atlas: AtlasPath, form: Destination | Literal["swmm"] = "table", **given: Any) -> None:
    """A design hyetograph at a point or over a catchment."""
    is_for_swmm = isinstance(form, Path) and form.suffix.lower() == ".dat"
    if is_for_swmm and "out" in given:
        raise InputError(
            worded("{out} writes a .dat file for each storm. Leave out {to}, or give it a .csv file.")
        )
    table = geoidf.Atlas.open(atlas).storm(**given)
    if isinstance(form, Path) and is_for_swmm:
        save_storm(table.attrs["swmm"], form)
    elif "out" in given and form == "swmm":
        write((with_home(given["out"]) / "raingages.inp").read_text("utf-8"))
    elif "out" in given and form == "table":
        show(table, form)
        say("", f"Each is in {given['out']} as .csv and .dat. raingages.inp names them all for SWMM.")
    elif form == "swmm":
        write(table.attrs["swmm"])
    elif form == "table":
        say(*wrapped(f"{table.attrs['title']}: {table.attrs['summary']}.", 0), "")
        show(table, form)
    else:
        show(table, form)
