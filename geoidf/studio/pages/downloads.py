"""What the user takes away: the atlas's own files and calculation sheets."""

import json
import re
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from threading import Lock
from typing import Any

from starlette.background import BackgroundTask
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, Response

import geoidf
from geoidf.runtime.writing import remove
from geoidf.studio import uploads
from geoidf.studio.desk import Desk
from geoidf.studio.folder import safe_name
from geoidf.studio.responses import Form, desk_of, with_form

# An atlas may have come in an upload. So its pages run apart from the studio's, and cannot act as the user.
_APART = "sandbox allow-scripts allow-downloads allow-modals allow-forms allow-popups; frame-ancestors {}"
_ZIPPED = {"charts": ["charts"], "gis": ["rasters", "atlas.gpkg", "exports", "tables"]}
_PAGES = {"report": "report.html", "map": "index.html"}
_OF_THE_JOB = ("project", "client", "revision", "author", "checker")
_drawing = Lock()  # matplotlib's fonts and settings are shared


def atlas_of(desk: Desk) -> "geoidf.Atlas":
    if (folder := desk.facts().atlas_folder) is None:
        raise geoidf.InputError("There is no atlas yet. Build it first.")
    return geoidf.Atlas.open(folder)


def _own_file(atlas: "geoidf.Atlas", path: Path) -> bool:
    return path.is_file() and path.resolve().is_relative_to(atlas.path.resolve())


def _page_of(atlas: "geoidf.Atlas", name: str) -> Path:
    if not _own_file(atlas, path := atlas.path / name):
        raise geoidf.InputError("This atlas was built without its pages and charts. Build it again.")
    return path


def web_map(request: Request) -> Response:
    """The stored page of an earlier release does not tell the studio what the reader has chosen."""
    atlas = atlas_of(desk_of(request))
    headers = {"Content-Security-Policy": _APART.format("'self'"), "X-Frame-Options": "SAMEORIGIN"}
    if "stored" in request.query_params and _own_file(atlas, atlas.path / "index.html"):
        return FileResponse(atlas.path / "index.html", headers=headers)
    return HTMLResponse(atlas.explore().html, headers=headers)


def report(request: Request) -> Response:
    path = _page_of(atlas_of(desk_of(request)), "report.html")
    return FileResponse(path, headers={"Content-Security-Policy": _APART.format("'none'")})


def scratch_in(desk: Desk) -> Path:
    """A hidden folder for the making of one download."""
    return Path(tempfile.mkdtemp(prefix=uploads.WAITING, dir=desk.folder))


def made(scratch: Path, name: str, make: Callable[[Path], object]) -> Response:
    """`make` writes the file, and `scratch` goes once it is sent."""
    path = scratch / "made" / safe_name(name)
    try:
        path.parent.mkdir()
        with _drawing:
            make(path)
    except BaseException:
        remove(scratch)
        raise
    return FileResponse(path, filename=path.name, background=BackgroundTask(remove, scratch))


def of_the_atlas(request: Request) -> Response:
    desk, what = desk_of(request), request.path_params["what"]
    atlas, name = atlas_of(desk), f"{desk.folder.name[:60]} {what}"
    if what in _PAGES:
        return FileResponse(_page_of(atlas, _PAGES[what]), filename=f"{name}.html")
    if what not in _ZIPPED:
        raise HTTPException(404)
    _page_of(atlas, "report.html")

    def make(path: Path) -> None:
        with zipfile.ZipFile(path, "w", strict_timestamps=False) as archive:
            for part in (atlas.path / part for part in _ZIPPED[what]):
                for file in filter(lambda file: _own_file(atlas, file), [part, *sorted(part.rglob("*"))]):
                    archive.write(file, file.relative_to(atlas.path))

    return made(scratch_in(desk), f"{name}.zip", make)


def _outline_file(outline: dict[str, Any], folder: Path) -> Path:
    """The web map has each ring as longitude, latitude, longitude and so on."""
    parts = [[list(zip(ring[::2], ring[1::2], strict=True)) for ring in rings] for rings in outline["parts"]]
    shape = {"type": "MultiPolygon", "coordinates": parts}
    feature = {"type": "Feature", "properties": {"name": outline["name"]}, "geometry": shape}
    path = folder / f"{safe_name(outline['name'][:40]) or 'catchment'}.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}), "utf-8")
    return path


def chosen_on_the_map(form: Form, scratch: Path) -> dict[str, Any]:
    """The place and the options, as keywords."""
    try:
        chosen = json.loads(form["chosen"])
        settings = chosen["settings"]
        keywords = {
            name: settings[name] for name in ("units", "series", "ratio", "uplift") if name in settings
        }
        keywords["warming"] = float(settings["warming"]) if "warming" in settings else None
        if not re.fullmatch(r"[a-z0-9]*(:[a-z-]+)?", settings.get("arf", "")):  # a name, and never a file
            raise ValueError
        if chosen["outline"]:
            keywords |= {"area": _outline_file(chosen["outline"], scratch), "arf": settings.get("arf")}
        else:
            keywords |= {"lat": float(settings["lat"]), "lon": float(settings["lon"])}
        period = float(settings.get("period", 100))
        keywords["return_period"] = sorted(
            {2, 5, 10, 25, 50, 100, int(period) if period % 1 == 0 else period}
        )
        keywords["duration"] = ",".join(dict.fromkeys(chosen["durations"]))
    except (KeyError, TypeError, ValueError):
        raise geoidf.InputError("Choose a point or a catchment on the map first.") from None
    return keywords


@with_form
def sheet(request: Request, form: Form) -> Response:
    desk = desk_of(request)
    atlas, scratch = atlas_of(desk), scratch_in(desk)
    job: dict[str, Any] = {name: form.get(name) or None for name in _OF_THE_JOB}
    return made(
        scratch,
        "calculation sheet.pdf",
        lambda path: atlas.explain(**chosen_on_the_map(form, scratch), **job, sheet=path),
    )


async def with_table(request: Request, answer: Callable[["geoidf.Atlas", Path, Path], Response]) -> Response:
    """`answer` takes the atlas, the uploaded table and the folder that holds it."""
    desk = desk_of(request)
    atlas = await run_in_threadpool(atlas_of, desk)
    scratch = scratch_in(desk)
    table = scratch / (safe_name(request.query_params.get("name", "")[-80:]) or "table.csv")
    try:
        await uploads.save(request.stream(), table, int(request.headers.get("content-length", 0)))
        return await run_in_threadpool(answer, atlas, table, scratch)
    except BaseException:
        remove(scratch)
        raise
