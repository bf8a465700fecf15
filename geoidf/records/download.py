"""Public gauges from GHCN-Daily: choose them by area and years, and fetch each file once."""

import gzip
import hashlib
import io
import time
import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pooch
import requests

from geoidf.errors import DownloadError, InputError
from geoidf.kinds import Array
from geoidf.records.findings import Findings
from geoidf.records.formats.noaa import ghcn
from geoidf.records.reasons import Reason
from geoidf.runtime.events import note, track
from geoidf.spelling import worded
from geoidf.tables import files

NOAA_URL = "https://www.ncei.noaa.gov/pub/data/ghcn/daily/"
AWS_URL = "https://noaa-ghcn-pds.s3.amazonaws.com/"  # NOAA's own mirror, which has no .dly files
FIRST_WAIT_S = 1.0
_TIMEOUT_S = 60
_CONNECTIONS = 4
_LONGEST_WAIT_S = 300
_RESUME = worded(
    "Check your connection and any proxy, and run the command again to resume: what was fetched is kept. "
    "Or get GHCN-Daily's files elsewhere, and give their folder, or a mirror's URL, as {ghcn_url}."
)


class _InterruptedError(DownloadError):
    def __init__(self, cause: str) -> None:
        super().__init__(f"{cause} " + _RESUME)
        self.cause = cause


class _NotFoundError(DownloadError):
    pass


@dataclass(frozen=True)
class Archive:
    """GHCN-Daily's folder, at a URL or on disk."""

    base: str
    cache: Path | None
    retries: int

    def fetch(self, name: str, is_whole: Callable[[bytes], bool]) -> Path:
        if not self.base.startswith(("http://", "https://")):
            file = Path(name).name
            for path in (
                Path(self.base, name),
                Path(self.base, "ghcnd_all", file),
                Path(self.base, file),
                Path(self.base).parent / file,
            ):
                if path.is_file():
                    return path
            raise _NotFoundError(
                f"{Path(self.base, name)} does not exist. Give a folder laid out as GHCN-Daily's is."
            )
        url = f"{self.base.rstrip('/')}/{name}"
        # A folder for each base URL, so that a mirror's files are never taken for another's.
        folder = (self.cache or pooch.os_cache("geoidf")) / hashlib.sha256(self.base.encode()).hexdigest()[
            :12
        ]
        folder.mkdir(parents=True, exist_ok=True)

        def download(url: str, target: str, _: object) -> None:
            Path(target).write_bytes(self._download(url, is_whole))

        return Path(pooch.retrieve(url, None, fname=Path(name).name, path=folder, downloader=download))

    def _download(self, url: str, is_whole: Callable[[bytes], bool]) -> bytes:
        asked_s = 0.0
        for attempt in range(self.retries + 1):
            time.sleep(max(FIRST_WAIT_S * 2 ** (attempt - 1), asked_s) if attempt else 0)
            try:
                with requests.get(url, timeout=_TIMEOUT_S, stream=True) as reply:
                    if reply.status_code == 404:
                        raise _NotFoundError(f"{url} was not found. Check the GHCN url in the workflow.")
                    asked_s = _wait_asked(reply.headers.get("Retry-After", ""))
                    reply.raise_for_status()
                    content = bytearray()
                    for piece in reply.iter_content(1 << 20):
                        content += piece
                        if len(content) > files.LARGEST_TABLE:
                            raise DownloadError(f"{url} is over the limit of 1 GB. Check the GHCN url.")
                if is_whole(bytes(content)):
                    return bytes(content)
                problem = "the reply was cut short or is not GHCN data"
            except requests.HTTPError as error:
                problem = f"the server answered {getattr(error.response, 'status_code', 'with an error')}"
            except requests.RequestException as error:
                problem = f"the connection failed: {type(error).__name__}"
        raise _InterruptedError(f"Could not fetch {url} in {self.retries + 1} tries ({problem}).")


def _wait_asked(retry_after: str) -> float:
    """Seconds, or a date."""
    try:
        seconds = (
            float(retry_after)
            if retry_after.strip().isdigit()
            else parsedate_to_datetime(retry_after).timestamp() - time.time()
        )
    except ValueError:
        return 0
    return min(max(seconds, 0), _LONGEST_WAIT_S)


def _whole_lines(content: bytes, least: int) -> bool:
    lines = content.splitlines()
    return content.endswith(b"\n") and all(len(line) >= least and line[:2].isalpha() for line in lines)


def _is_whole_zipped(station: str, content: bytes) -> bool:
    """Its own checksum tells."""
    try:
        with gzip.open(io.BytesIO(content)) as file:
            return station.encode() in file.read(files.LARGEST_TABLE)
    except (OSError, EOFError, zlib.error):
        return False


def fetch_gauges(
    archive: Archive,
    is_wanted: Callable[[Array, Array], Array],
    years: tuple[int, int] | None,
    least: int,
    findings: Findings,
) -> tuple[list[Path], pd.DataFrame]:
    """The files and positions of the gauges whose (lat, lon) is wanted and whose span is long enough."""
    pooch.get_logger().setLevel("WARNING")
    note("downloading", "Reading GHCN-Daily's inventory; the first download takes a while.")
    inventory = ghcn.read_inventory(archive.fetch("ghcnd-inventory.txt", lambda data: _whole_lines(data, 45)))
    first, last = years or (0, 9999)
    span = np.minimum(inventory["last_year"], last) - np.maximum(inventory["first_year"], first) + 1
    chosen = inventory[(span >= least) & is_wanted(inventory["lat"].to_numpy(), inventory["lon"].to_numpy())]
    if chosen.empty:
        raise InputError(
            f"GHCN-Daily has no gauge with {least} years there. "
            "In the workflow's [ghcn] table, widen the box or the years, or lower min_years.",
            code="no-ghcn-gauges",
        )
    last_id = chosen["station"].max().encode()
    listing = archive.fetch("ghcnd-stations.txt", lambda data: _whole_lines(data, 42) and last_id in data)
    described = ghcn.read_station_list(listing, set(chosen["station"])).drop(columns=["lat", "lon"])
    stations = chosen[["station", "lat", "lon"]].merge(described, how="left").fillna({"name": ""})

    failed: list[str] = []

    def fetch(station: str, last_year: int) -> Path | None:
        def is_whole(content: bytes) -> bool:  # a reply cut at a line's end still lacks its last years
            return (
                _whole_lines(content, ghcn.LINE_LENGTH - 3)
                and b"%s%d" % (station.encode(), last_year) in content
            )

        try:
            with suppress(_NotFoundError):
                return archive.fetch(f"all/{station}.dly", is_whole)
            return archive.fetch(f"csv.gz/by_station/{station}.csv.gz", partial(_is_whole_zipped, station))
        except _NotFoundError:
            findings.add(station, "left out", Reason.NO_GHCN_FILE)
        except DownloadError as error:
            failed.append(station)
            if len(failed) > max(3, len(chosen) / 10):  # then it is the server or the network that fails
                raise
            findings.add(
                station,
                "left out",
                Reason.NOT_FETCHED,
                error.cause if isinstance(error, _InterruptedError) else str(error),
            )
        return None

    pool = ThreadPoolExecutor(_CONNECTIONS)
    try:
        paths = list(track(pool.map(fetch, chosen["station"], chosen["last_year"]), "fetching", len(chosen)))
    finally:
        pool.shutdown(cancel_futures=True)
    return [path for path in paths if path], stations[[path is not None for path in paths]]
