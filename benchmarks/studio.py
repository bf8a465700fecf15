"""The studio: how soon its pages answer, and what an upload costs its server."""

import os
import re
import subprocess
import sys
import time
import zipfile
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import requests

from benchmarks import REFERENCE, print_table

_UPLOAD_MB = 500


@contextmanager
def _studio(scratch, *arguments):
    """Its process, its address, and a session that has its cookie."""
    command = [sys.executable, "-m", "geoidf", "studio", *map(str, arguments), "--no-browser"]
    environment = os.environ | {"GEOIDF_STUDIES": f"{scratch}/studies", "GEOIDF_CACHE": f"{scratch}/cache"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            link, session = process.stdout.readline().strip(), requests.Session()
            session.trust_env = False
            session.get(link, allow_redirects=False)
            yield process, link.partition("/?")[0], session
        finally:
            process.kill()


def _timed(session, url):
    """The page, the seconds to its first answer, and to its last if that first showed progress."""
    started = time.perf_counter()
    response = session.get(url)
    first = time.perf_counter() - started
    while response.status_code == 202:
        time.sleep(0.1)
        response = session.get(response.url)
    response.raise_for_status()
    return response, first, time.perf_counter() - started


def _pages(scratch):
    with zipfile.ZipFile(REFERENCE / "ceara" / "postos.zip") as archive:
        archive.extractall(folder := Path(scratch, "ceara"))
    with _studio(scratch, folder) as (_, address, session):
        files, *seconds = _timed(session, address)
        rows, study = [["Opening it, which reads the files", *seconds]], files.url.rstrip("/")
        check = _timed(session, f"{study}/check")
        rows.append(["Check", *check[1:]])
        one_file = re.search(r'/file\?[^"]+', files.text)[0].replace("&amp;", "&")
        one_gauge = re.search(r'/gauge\?[^"]+', check[0].text)[0].replace("&amp;", "&")
        pages = {
            "Files": "/",
            "One file": one_file,
            "Positions": "/positions",
            "One gauge": one_gauge,
            "Build": "/build",
        }
        rows += [[name, *_timed(session, study + path)[1:]] for name, path in pages.items()]
        subprocess.run(
            [sys.executable, "-m", "geoidf", "build", folder / "study.toml"], capture_output=True, check=True
        )
        rows += [
            [name, *_timed(session, study + path)[1:]]
            for name, path in (("Results", "/results"), ("Its map", "/map?stored"))
        ]
    cells = [[name, *(f"{value:.2f} s" for value in seconds)] for name, *seconds in rows]
    print_table(["Ceará's 830 files, on the first visit", "First answer", "The whole page"], cells)


def _megabytes(process, field):
    return int(Path(f"/proc/{process.pid}/status").read_text().split(f"{field}:")[1].split()[0]) * 1.024 / 1e3


def _upload(scratch):
    with (path := Path(scratch, "synthetic.csv")).open("wb") as file:
        for _ in range(_UPLOAD_MB):
            file.write(b"G01,2001-01-01,10.5\n" * 50_000)
    with _studio(scratch) as (process, address, session), path.open("rb") as file:
        time.sleep(5)  # while it loads its libraries
        before, started = _megabytes(process, "VmRSS"), time.perf_counter()
        session.put(f"{address}/new/uploads/{'a' * 16}?name={path.name}", file).raise_for_status()
        seconds, rise = time.perf_counter() - started, _megabytes(process, "VmHWM") - before
    print_table(
        ["Upload", "Time", "Rise in the server's peak memory"],
        [[f"{_UPLOAD_MB} MB", f"{seconds:.1f} s", f"{rise:.0f} MB"]],
    )


def studio():
    with TemporaryDirectory() as scratch:
        _pages(scratch)
        _upload(scratch)


PARTS = {"studio": studio}
NEED_REFERENCE = {"studio"}
