"""What all the pages share: their study, their forms, and the pages for a wait or a problem."""

from collections.abc import Awaitable, Callable, Hashable, Mapping
from typing import Any, TypeAlias
from urllib.parse import parse_qsl

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, RedirectResponse, Response

from geoidf import GeoidfError, InputError, Progress
from geoidf.studio import words
from geoidf.studio.desk import Desk, Facts, NeedsLeave
from geoidf.studio.rendering import render

Form: TypeAlias = Mapping[str, str]
_MOST_FORM_BYTES = 30_000_000  # a detailed catchment


def desk_of(request: Request) -> Desk:
    return request.app.state.studies.desk(request.path_params["study"])


def with_form(handle: Callable[[Request, Form], Response]) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        body = bytearray()
        async for piece in request.stream():
            body += piece
            if len(body) > _MOST_FORM_BYTES:
                raise InputError(f"That is over {_MOST_FORM_BYTES // 10**6} MB. Add it as a file instead.")
        form = dict(parse_qsl(body.decode(errors="replace"), keep_blank_values=True))
        return await run_in_threadpool(handle, request, form)

    return endpoint


def page(
    request: Request, template: str, make: Callable[[Facts], dict[str, Any]], also: Hashable = None
) -> Response:
    """`make` gives the template's values. They are kept while the study, and `also`, stay the same."""
    desk = desk_of(request)
    facts, values = desk.page((template, request.url.query, also), make)
    here = request.url.path.rpartition("/")[2] + (f"?{request.url.query}" if request.url.query else "")
    return render(template, desk=desk, facts=facts, messages=desk.take_messages(), here=here, **values)


def go(desk: Desk, where: str = "") -> Response:
    """To one of the study's pages. A reload of that then repeats nothing."""
    return RedirectResponse(f"{desk.url}/{where}", 303)


def _in_words(progress: Progress | None, *, of_a_build: bool) -> dict[str, Any]:
    if progress is None:
        return {"words": "Starting", "share": None}
    share = progress.done / progress.total
    if of_a_build:
        share = (list(words.STAGES).index(progress.stage) - 1 + share) / (len(words.STAGES) - 1)
    count = f": {progress.done:,} of {progress.total:,}" if progress.total > 4 else ""
    return {"words": words.STAGES[progress.stage] + count, "share": max(share, 0)}


def status(request: Request) -> Response:
    desk = desk_of(request)
    if "job" in request.query_params and (job := desk.job):
        return JSONResponse(
            {"isBusy": job.is_running} | _in_words(job.progress, of_a_build=job.kind == "build")
        )
    return JSONResponse({"isBusy": desk.is_busy} | _in_words(desk.progress, of_a_build=False))


def _any_desk(request: Request) -> Desk | None:
    try:
        return desk_of(request)
    except (KeyError, HTTPException):
        return None


def working(request: Request, _busy: Exception) -> Response:
    return render("working.html", desk=desk_of(request), status=202)


def ask_leave(request: Request, needed: NeedsLeave) -> Response:
    return render("outside.html", desk=desk_of(request), places=needed.places, status=403)


def problem(request: Request, error: Exception) -> Response:
    text, code = words.of_error(error), 400 if isinstance(error, GeoidfError | ClientDisconnect) else 500
    if isinstance(error, HTTPException):
        text, code = "The studio has no such page.", error.status_code
    if is_outdated := isinstance(error, GeoidfError) and error.code == "workflow-changed":
        code = 409
    if request.headers.get("accept") == "application/json":  # a script asked, and will show it
        return JSONResponse({"problem": text}, code)
    was_a_change = request.method != "GET" and not is_outdated
    return render("problem.html", desk=_any_desk(request), text=text, was_a_change=was_a_change, status=code)
