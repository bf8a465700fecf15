"""The first page, and the ways to begin a study or to add files to one."""

import time
from pathlib import Path

from starlette.requests import Request
from starlette.responses import JSONResponse, Response

import geoidf
from geoidf.errors import counted
from geoidf.runtime.writing import move, remove
from geoidf.studio import uploads, words
from geoidf.studio.desk import Desk
from geoidf.studio.rendering import render
from geoidf.studio.responses import Form, desk_of, go, with_form
from geoidf.studio.studies import Studies


def _start_page(studies: Studies, status: int = 200, **values: object) -> Response:
    recent = [
        (desk, time.strftime("%d %b %Y", time.localtime(changed))) for desk, changed in studies.recent()
    ]
    usual = {"place": "", "near_problem": "", "towns": (), "recent": recent, "home": studies.place_for_new}
    return render("start.html", status=status, most_gb=uploads.MOST_BYTES >> 30, **usual | values)


def show(request: Request) -> Response:
    studies: Studies = request.app.state.studies
    if request.url.path == "/" and studies.given and not studies.is_given_empty:
        return go(studies.given)
    return _start_page(studies)


@with_form
def example(request: Request, _form: Form) -> Response:
    desk = request.app.state.studies.new("Synthetic example")
    desk.start("example")
    return go(desk, "job")


@with_form
def near(request: Request, form: Form) -> Response:
    studies: Studies = request.app.state.studies
    place = form.get("place", "")
    try:  # before its folder is made
        geoidf.Study.open(studies.place_for_new / ".not-made", near=place)
    except geoidf.InputError as error:
        towns = [choice for question in error.questions for choice in question.choices]
        return _start_page(studies, 400, place=place, near_problem=words.of_error(error), towns=towns)
    desk = studies.new(f"Near {place}")
    geoidf.Study.open(desk.folder, near=place).save()
    return go(desk)


def _waiting_folder(request: Request) -> Path:
    is_new = "study" not in request.path_params
    parent = request.app.state.studies.place_for_new if is_new else desk_of(request).folder
    return uploads.waiting_folder(parent, request.path_params["batch"])


async def receive(request: Request) -> Response:
    """One file, as the whole body."""
    if path := uploads.path_for(_waiting_folder(request), request.query_params.get("name", "")):
        await uploads.save(request.stream(), path, int(request.headers.get("content-length", 0)))
    return JSONResponse({})


def _take_in(desk: Desk, waiting: Path, *, is_new: bool) -> None:
    added, remarks = uploads.move_in(waiting, desk.folder, is_new=is_new)
    for remark in remarks:
        desk.say(remark)
    if added and not is_new:
        desk.edit(lambda study: study.use(added))
        desk.say(f"Added {counted(len(added), 'file')}.")


@with_form
def finish(request: Request, form: Form) -> Response:
    waiting = _waiting_folder(request)
    if "abandon" in form:
        remove(waiting)
        return JSONResponse({})
    if not waiting.is_dir():
        raise geoidf.InputError("No file came, or only hidden ones. Choose the files of rain themselves.")
    uploads.clear_abandoned(waiting.parent)
    is_new = "study" not in request.path_params
    desk = request.app.state.studies.new(form.get("name", "")) if is_new else desk_of(request)
    if waiting.parent != desk.folder:
        move(waiting, waiting := desk.folder / waiting.name)
    desk.do(lambda: _take_in(desk, waiting, is_new=is_new))
    return JSONResponse({"next": f"{desk.url}/"})
