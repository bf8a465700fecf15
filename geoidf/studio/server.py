"""`geoidf studio`: the routes, and the server that answers them on loopback."""

import mimetypes
import secrets
import socket
import webbrowser
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from threading import Thread

import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp
from xstatic.pkg import leaflet

from geoidf.errors import GeoidfError, InputError
from geoidf.spelling import worded
from geoidf.studio import responses
from geoidf.studio.desk import Busy, NeedsLeave
from geoidf.studio.guard import Guard
from geoidf.studio.pages import build, check, downloads, file, files, orders, positions, results, start
from geoidf.studio.studies import Studies

_LOOPBACK = "127.0.0.1"
_POST, _PUT = ["POST"], ["PUT"]
_OF_A_STUDY = [
    Route("/", files.overview),
    Route("/status", responses.status),
    Route("/allow", files.allow, methods=_POST),
    Route("/answer", files.answer, methods=_POST),
    Route("/question", files.question),
    Route("/uploads/{batch}", start.receive, methods=_PUT),
    Route("/uploads/{batch}", start.finish, methods=_POST),
    Route("/file", file.show),
    Route("/file", file.use, methods=_POST),
    Route("/positions", positions.show),
    Route("/positions", positions.place, methods=_POST),
    Route("/check", check.findings),
    Route("/gauge", check.gauge),
    Route("/decide", check.decide, methods=_POST),
    Route("/undo", check.undo, methods=_POST),
    Route("/build", build.show),
    Route("/build", build.start, methods=_POST),
    Route("/job", build.job),
    Route("/cancel", build.cancel, methods=_POST),
    Route("/results", results.show),
    Route("/regional/{rule}", results.work_out, methods=_POST),
    Route("/regional/{rule}/use", results.use_rule, methods=_POST),
    Route("/regional/{rule}/chart", results.chart_of_rule),
    Route("/map", downloads.web_map),
    Route("/report", downloads.report),
    Route("/download/{what}", downloads.of_the_atlas),
    Route("/sheet", downloads.sheet, methods=_POST),
    Route("/sites", orders.sites, methods=_PUT),
    Route("/compare", orders.compare, methods=_POST),
    Route("/compare", orders.compare_with_file, methods=_PUT),
    Route("/keep", orders.keep_a_copy, methods=_POST),
    Route("/event", orders.storm_in_study, methods=_POST),
    Route("/event", orders.storm_in_file, methods=_PUT),
    Route("/pmp", orders.probable_maximum, methods=_POST),
]
_ROUTES = [
    Route("/", start.show),
    Route("/start", start.show),
    Route("/new/example", start.example, methods=_POST),
    Route("/new/near", start.near, methods=_POST),
    Route("/new/uploads/{batch}", start.receive, methods=_PUT),
    Route("/new/uploads/{batch}", start.finish, methods=_POST),
    Route("/surroundings", positions.surroundings),
    Mount("/studies/{study}", routes=_OF_A_STUDY),
    Mount("/static", StaticFiles(directory=Path(__file__).with_name("static"))),
    Mount("/leaflet", StaticFiles(directory=leaflet.BASE_DIR)),
]


def application(studies: Studies, port: int, token: str) -> ASGIApp:
    handlers = {
        Busy: responses.working,
        NeedsLeave: responses.ask_leave,
        **dict.fromkeys((GeoidfError, OSError, HTTPException, Exception), responses.problem),
    }
    app = Starlette(routes=_ROUTES, exception_handlers=handlers)  # type: ignore[arg-type]
    app.state.studies = studies
    return Guard(app, port, token)


def _listener(port: int) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, port))
    except (OSError, OverflowError) as error:
        cure = worded("Give another with {port}, or leave that out.")
        raise InputError(f"Port {port} cannot be used ({error}). " + cure) from error


def _prepare(link: str | None) -> None:
    """The heavy libraries load while the user looks at the first page."""
    if link:
        webbrowser.open(link)
    import_module("geoidf").Study  # noqa: B018


def serve(folder: Path | None, port: int, announce: Callable[[str], None], *, opens_browser: bool) -> None:
    mimetypes.add_type("text/javascript", ".js")  # Windows' registry may call it plain text
    studies, token = Studies(folder), secrets.token_urlsafe(32)
    with _listener(port) as listener:
        port = listener.getsockname()[1]
        announce(link := f"http://{_LOOPBACK}:{port}/?token={token}")
        Thread(target=_prepare, args=(link if opens_browser else None,), daemon=True).start()
        config = uvicorn.Config(
            application(studies, port, token),
            log_level="error",
            lifespan="off",
            ws="none",
            server_header=False,
            proxy_headers=False,
        )
        uvicorn.Server(config).run([listener])
