"""What clients order: a schedule, a comparison, a storm's rarity and a probable maximum."""

import shutil
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from starlette.requests import Request
from starlette.responses import Response

import geoidf
from geoidf.runtime.writing import remove
from geoidf.studio.desk import Desk
from geoidf.studio.folder import links_out_of
from geoidf.studio.pages.downloads import atlas_of, chosen_on_the_map, made, scratch_in, with_table
from geoidf.studio.responses import Form, desk_of, go, with_form

if TYPE_CHECKING:
    import pandas as pd

_LAYOUTS: dict[str, dict[str, Any]] = {
    "as-listed": {"as_listed": True},
    "wide": {"wide": True},
    "intensity": {"intensity": True},
}
_UNITS = ("mm", "0.1mm", "cm", "in")


def other_atlases(desk: Desk, atlas: "geoidf.Atlas") -> list[str]:
    """The folders in the study's own, the newest first."""
    manifests = sorted(desk.folder.glob("[!.]*/atlas.json"), key=lambda path: -path.stat().st_mtime)
    folders = (manifest.parent for manifest in manifests)
    return [folder.name for folder in folders if folder.resolve() == folder and folder != atlas.path]


def _stated(fields: Form, *names: str) -> dict[str, Any]:
    """Those of the fields that are filled in, as keywords."""
    keywords: dict[str, Any] = {name: fields[name].strip() for name in names if fields.get(name, "").strip()}
    if fields.get("input_units") in _UNITS:
        keywords["input_units"] = fields["input_units"]
    return keywords | ({"derive": True} if "derive" in fields else {})


def _report_or_workbook(
    scratch: Path, name: str, fields: Form, ask: Callable[..., "pd.DataFrame"]
) -> Response:
    if fields.get("as") == "workbook":
        return made(scratch, f"{name}.xlsx", lambda path: geoidf.save_table(ask(), path))
    return made(scratch, f"{name}.pdf", lambda path: ask(report=path))


async def sites(request: Request) -> Response:
    fields = request.query_params
    keywords = _LAYOUTS.get(fields.get("layout", ""), {}) | _stated(fields, "duration", "return_period")

    def answer(atlas: "geoidf.Atlas", table: Path, scratch: Path) -> Response:
        depths = atlas.query(sites=table, **keywords)
        return made(scratch, f"{table.stem} depths.xlsx", lambda path: geoidf.save_table(depths, path))

    return await with_table(request, answer)


def _compared(atlas: "geoidf.Atlas", other: Path | str, scratch: Path, fields: Form) -> Response:
    keywords = _stated(fields, "duration", "return_period", "lat", "lon")
    return _report_or_workbook(
        scratch, "comparison", fields, lambda **more: atlas.compare(other, **keywords, **more)
    )


async def compare_with_file(request: Request) -> Response:
    def answer(atlas: "geoidf.Atlas", file: Path, scratch: Path) -> Response:
        if links_out_of(scratch):
            raise geoidf.InputError("That file only points to others. Give a table, or a GeoTIFF.")
        return _compared(atlas, file, scratch, request.query_params)

    return await with_table(request, answer)


@with_form
def compare(request: Request, form: Form) -> Response:
    """With an atlas in the study's folder, or a published equation."""
    desk = desk_of(request)
    atlas = atlas_of(desk)
    kind, _, name = form.get("other", "").partition(":")
    if kind == "atlas" and name in other_atlases(desk, atlas):
        return _compared(atlas, desk.folder / name, scratch_in(desk), form)
    if kind == "equation" and name in set(geoidf.equation()["name"]):
        return _compared(atlas, name, scratch_in(desk), form)
    raise geoidf.InputError("Choose what to compare the atlas with: from the list, or a file.")


@with_form
def keep_a_copy(request: Request, _form: Form) -> Response:
    desk = desk_of(request)
    atlas, scratch = atlas_of(desk), scratch_in(desk)
    built = datetime.fromtimestamp((atlas.path / "atlas.json").stat().st_mtime)
    copy = desk.folder / f"atlas of {built:%Y-%m-%d %H.%M.%S}"
    try:
        if not copy.exists():
            shutil.copytree(atlas.path, scratch / "copy", symlinks=True).rename(copy)
    finally:
        remove(scratch)
    desk.say(f"A copy is kept as “{copy.name}”. After the next build, you can compare the two.")
    return go(desk, "results")


def _of_a_storm(atlas: "geoidf.Atlas", scratch: Path, fields: Form, **readings: Any) -> Response:
    days = {name: fields.get(name, "") for name in ("start", "end")}
    keywords: dict[str, Any] = days | _stated(fields, "duration") | readings
    return _report_or_workbook(
        scratch, f"storm of {days['start']}", fields, lambda **more: atlas.event(**keywords, **more)
    )


async def storm_in_file(request: Request) -> Response:
    def answer(atlas: "geoidf.Atlas", file: Path, scratch: Path) -> Response:
        if links_out_of(scratch):
            raise geoidf.InputError("That file only points to others. Give the readings themselves.")
        return _of_a_storm(atlas, scratch, request.query_params, records=file)

    return await with_table(request, answer)


@with_form
def storm_in_study(request: Request, form: Form) -> Response:
    desk = desk_of(request)
    own_units = {name: text for name, text in form.items() if name != "input_units"}
    return _of_a_storm(atlas_of(desk), scratch_in(desk), own_units, study=desk.workflow)


@with_form
def probable_maximum(request: Request, form: Form) -> Response:
    desk = desk_of(request)
    try:
        k = float(form["k"]) if form.get("k", "").strip() else None
    except ValueError:
        raise geoidf.InputError("Write K as a number, such as 15, or leave it blank.") from None
    atlas, scratch = atlas_of(desk), scratch_in(desk)
    if form.get("as") == "chart":
        return made(scratch, "probable maximum.pdf", lambda path: atlas.pmp(k=k, chart=path))

    def make(path: Path) -> None:
        place = chosen_on_the_map(form, scratch)
        del place["return_period"]
        geoidf.save_table(atlas.pmp(**place, k=k), path)

    return made(scratch, "probable maximum.xlsx", make)
