"""The two shipped GHCN workflows, against a loopback server of synthetic records that misbehaves."""

import gzip
import threading
from collections import Counter
from email.utils import formatdate
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import geopandas as gpd
import pytest

import geoidf
from geoidf.bundled import bundled
from geoidf.records import download
from tests.networks import daily_record, dly_text

KRISHNA = [(15.15, 76.85), (16, 75), (17, 78), (18, 74.5), (14, 76), (16.5, 80), (17.5, 76)]
PLAINS = [(26.85, 80.95), (26.8, 80.9), (27.2, 78), (25.4, 81.8), (29, 77.7), (26.7, 83.4), (28.4, 79.4)]
GAUGES = {f"IN{number:09d}": place for number, place in enumerate([*KRISHNA, *PLAINS, (19.0, 60.0)])}
FIRST, LAST = 1926, 1962


@cache
def archive():
    files = {f"/all/{s}.dly": dly_text(s, daily_record(FIRST, LAST, int(s[2:]))) for s in GAUGES}
    spans = [(s, *place, element, FIRST) for s, place in GAUGES.items() for element in ("TMAX", "PRCP")]
    spans += [
        ("IN800000000", 16, 77, "PRCP", 1950),
        ("IN900000000", 16, 77.5, "PRCP", FIRST),
    ]  # short; and with no file
    files["/ghcnd-inventory.txt"] = "".join(
        f"{s} {lat:8.4f} {lon:9.4f} {e} {first} {LAST}\n" for s, lat, lon, e, first in spans
    )
    listed = {s: (lat, lon) for s, lat, lon, *_ in spans}
    files["/ghcnd-stations.txt"] = "".join(
        f"{s} {lat:8.4f} {lon:9.4f}  200.0    {'SYNTHETIC ' + s[-2:]:44}\n"
        for s, (lat, lon) in listed.items()
    )
    return {path: text.encode() for path, text in files.items()}


@cache
def mirror():
    """As on AWS: no .dly files, but a row for each reading."""
    files = {f"/aws{path}": content for path, content in archive().items() if path.endswith(".txt")}
    for station in GAUGES:
        record = daily_record(FIRST, LAST, int(station[2:]))
        rows = zip(record.index.strftime("%Y%m%d"), (10 * record).round().astype(int), strict=True)
        text = "".join(f"{station},{day},PRCP,{tenths},,,I,\n" for day, tenths in rows)
        files[f"/aws/csv.gz/by_station/{station}.csv.gz"] = gzip.compress(text.encode(), 1)
    return files


class Unreliable(BaseHTTPRequestHandler):
    """Each file's first requests fail, each in another way."""

    def do_GET(self):
        self.server.asked[self.path] += 1
        files = mirror() if self.path.startswith("/aws/") else archive()
        content, attempt = files.get(self.path), self.server.asked[self.path]
        fault = self.server.down.get(self.path, 404 if content is None else 503 if attempt == 1 else None)
        if fault == "ends early":
            content = content[: 270 * 120]
        elif fault:
            self.send_response(fault)
            self.send_header("Retry-After", self.server.retry_after)
            return self.end_headers()
        self.send_response(200)
        unannounced = attempt == 3 and self.path.endswith(".dly")
        if not unannounced:
            self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(
            content[: 270 * 24] if unannounced else content[: len(content) // 2] if attempt == 2 else content
        )

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(download, "FIRST_WAIT_S", 0)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Unreliable) as server:
        server.asked, server.down, server.retry_after = Counter(), {}, "0"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def command(name, url, tmp_path):
    flags = [
        "--ghcn-url",
        url,
        "--ghcn-cache",
        tmp_path / "cache",
        "--out",
        tmp_path / "atlas",
        "--resolution",
        20,
    ]
    return ["build", bundled(f"workflows/{name}.toml"), *flags]


@pytest.mark.parametrize(
    ("name", "place", "years"), [("krishna", KRISHNA[0], 37), ("uttar-pradesh", PLAINS[0], 35)]
)
def test_the_workflows_end_to_end(cli, server, tmp_path, name, place, years):
    cli.ok(*command(name, f"http://127.0.0.1:{server.server_port}", tmp_path))
    assert ("IN900000000" in cli.last.err) == (name == "krishna")
    gauges = gpd.read_file(tmp_path / "atlas" / "atlas.gpkg", layer="stations")
    assert (len(gauges), set(gauges["years"]), gauges["name"][0][:9]) == (7, {years}, "SYNTHETIC")
    assert not {"/all/IN000000014.dly", "/all/IN800000000.dly"} & set(server.asked)
    atlas = geoidf.Atlas.open(tmp_path / "atlas")
    table = atlas.query(lat=place[0], lon=place[1], return_period=[2, 100])
    assert atlas.series == "partial" and (tmp_path / "atlas" / "index.html").exists()
    if name == "uttar-pradesh":
        ratio = gauges.query("district == 'Lucknow'")["ratio_100_2"].mean()
        assert table["depth_mm"][1] / table["depth_mm"][0] == pytest.approx(ratio)


@pytest.mark.parametrize("fault", [403, 500, "ends early"])
def test_one_failing_station_is_left_out_and_fetched_next_time(cli, server, tmp_path, fault):
    arguments = [*command("krishna", f"http://127.0.0.1:{server.server_port}", tmp_path), "--no-publish"]
    server.down["/all/IN000000006.dly"] = fault
    assert "6 gauges" in cli.ok(*arguments).out
    assert "could not be fetched whole (1 case): IN000000006" in cli.last.err
    server.down.clear()
    before = server.asked.copy()
    assert "7 gauges" in cli.ok(*arguments).out
    asked = {path.split("/")[-1] for path in server.asked - before}
    assert asked == {"IN000000006.dly", "IN900000000.dly", "IN900000000.csv.gz"}


def test_many_failing_stations_stop_the_build(cli, server, tmp_path):
    server.down |= {f"/all/{station}.dly": 503 for station in list(GAUGES)[1:]}
    assert "again to resume" in cli.error(
        *command("krishna", f"http://127.0.0.1:{server.server_port}", tmp_path)
    )


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_is_honoured(server, tmp_path, monkeypatch, as_date):
    waits = []
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=waits.append, time=lambda: 1e9))
    server.retry_after = formatdate(1e9 + 42, usegmt=True) if as_date else "42"
    download.Archive(f"http://127.0.0.1:{server.server_port}", tmp_path, 4).fetch("ghcnd-inventory.txt", bool)
    assert waits == [0, 42, 0]


@pytest.mark.parametrize("folder", ["all", "ghcnd_all"])
def test_a_local_folder_serves_too(cli, write, tmp_path, folder):
    for path, content in archive().items():
        write(f"mirror{path}".replace("/all/", f"/{folder}/"), content)
    assert "7 gauges" in cli.ok(*command("krishna", tmp_path / "mirror", tmp_path), "--no-publish").out


def test_public_gauges_join_the_users_own(cli, server, write, tmp_path):
    rows = [f"OWN,16.5,77.5,{year},{60 + year * 7 % 50}" for year in range(1950, 1962)]
    write("own.csv", "\n".join(["station,lat,lon,year,depth_mm", *rows]))
    workflow = write("w.toml", 'maxima = "own.csv"\n[ghcn]\nbox = [73.3, 13.1, 81.3, 19.5]\n')
    flags = command("krishna", f"http://127.0.0.1:{server.server_port}", tmp_path)[2:]
    cli.ok("build", workflow, *flags, "--no-publish")
    ids = set(geoidf.Atlas.open(tmp_path / "atlas").stations["station"])
    assert {"OWN", "IN000000006"} <= ids


@pytest.fixture
def as_noaa(server, monkeypatch, tmp_path):
    monkeypatch.setattr(download, "NOAA_URL", f"http://127.0.0.1:{server.server_port}/")
    monkeypatch.setattr(download, "AWS_URL", f"http://127.0.0.1:{server.server_port}/aws/")
    return ["--ghcn-cache", tmp_path / "cache", "--no-publish", "--resolution", 5]


def test_a_place_alone_becomes_an_atlas_from_either_server(cli, server, as_noaa, tmp_path):
    assert "Lucknow, India" in cli.ok("init", tmp_path / "new", "--near", "Lucknow").out
    assert not server.asked
    cli.ok("build", tmp_path / "new/study.toml", *as_noaa)
    query = ["query", tmp_path / "new/atlas", "--lat", 26.84, "--lon", 80.92]
    from_noaa = cli.table(*query)
    assert "only 2 gauges" in from_noaa["note"][0]
    server.down["/ghcnd-inventory.txt"] = 503
    as_noaa[1] = tmp_path / "another cache"
    cli.ok("build", tmp_path / "new/study.toml", *as_noaa)
    assert server.asked["/aws/csv.gz/by_station/IN000000007.csv.gz"] == 3  # it failed twice
    assert cli.table(*query).equals(from_noaa)


def test_the_map_reaches_the_place_and_the_folders_own_gauges_count(cli, as_noaa, write, tmp_path):
    rows = [f"OWN,26.9,81.0,{year},{60 + year * 7 % 50}" for year in range(1950, 1962)]
    folder = write("study/own.csv", "\n".join(["station,lat,lon,year,depth_mm", *rows])).parent
    cli.ok("init", folder, "--near", "26.1 N, 80.2 E")
    cli.ok("build", folder / "study.toml", *as_noaa)
    gauges = cli.table("explain", folder / "atlas", "--lat", 26.1, "--lon", 80.2)
    assert set(gauges["station"]) == {"OWN", "IN000000007", "IN000000008"}


def test_a_failed_download_says_what_to_do_next(cli, server, as_noaa, tmp_path):
    server.down |= {"/ghcnd-inventory.txt": 503, "/aws/ghcnd-inventory.txt": 503}
    cli.ok("init", tmp_path / "new", "--near", "Lucknow")
    message = cli.error("build", tmp_path / "new/study.toml", *as_noaa)
    assert "Check your connection" in message and "--ghcn-url" in message


def test_an_unclear_place_makes_no_folder(cli, tmp_path):
    assert 'Try: --near "Hyderabad, Pakistan"' in cli.error("init", tmp_path / "new", "--near", "Hyderabad")
    assert not (tmp_path / "new").exists()
