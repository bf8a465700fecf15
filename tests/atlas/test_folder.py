"""Nothing of the user's is lost, and an atlas is always one whole build."""

import errno
import json
import os
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import matplotlib.figure
import png
import pytest

import geoidf
import geoidf.runtime.writing
from geoidf.bundled import bundled
from tests.released.pin import PINNED

POINT = {"lat": 20, "lon": 78}
THEIRS = ["exports/my_depths.csv", "exports/1d_100yr_clipped.tif", "charts/1d_100yr_annotated.png"]
THEIRS += [
    "charts/old/1d_100yr.png",
    "tables/maxima.csv",
    "rasters/dem.tif",
    "rasters/9d_2yr.tif",
    "notes.txt",
]


def contents(path):
    return {
        file.relative_to(path): file.read_bytes()
        for file in path.rglob("*")
        if file.is_file() and file.name != ".geoidf-lock"
    }


def test_a_killed_build_leaves_the_old_atlas_whole(build, tmp_path):
    before = contents(path := build().path)
    script = (
        "import sys, time, geoidf, geoidf.pipeline.build as b\n"
        "b.write_layers = lambda *_: (print('rasters written', flush=True), time.sleep(60))\n"
        "geoidf.build(sys.argv[1], out=sys.argv[2])"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script, bundled("workflows/kumaon-garhwal.toml"), path], stdout=subprocess.PIPE
    ) as child:
        assert child.stdout.readline().startswith(b"rasters written")
        child.kill()
    assert contents(path) == before
    build()
    assert [entry.name for entry in tmp_path.iterdir()] == ["atlas"]


def test_nothing_of_the_users_is_overwritten(build, write):
    theirs = write("thesis/atlas.json", "{}")
    with pytest.raises(geoidf.AtlasError, match="not an atlas"):
        build(out=theirs.parent)
    build()
    notes = write("atlas/notes/culvert.txt", "mine")
    build()
    assert (theirs.read_text(), notes.read_text()) == ("{}", "mine")


def test_a_later_format_or_a_damaged_atlas_is_explained(build):
    path = build().path
    (path / "rasters" / "1d_100yr.tif").write_bytes(b"II*")
    with pytest.raises(geoidf.AtlasError, match="1d_100yr.tif is missing or damaged"):
        geoidf.Atlas.open(path).query(**POINT)
    (path / "atlas.json").write_text(json.dumps({"format": "geoidf-atlas", "format_version": 99}))
    with pytest.raises(geoidf.AtlasError, match="Upgrade"):
        geoidf.Atlas.open(path)


def depth(atlas):
    return atlas.query(**POINT, return_period=100)["depth_mm"][0]


def wetter(network):
    return network.maxima.assign(depth_mm=lambda table: 1.5 * table["depth_mm"])


def test_a_rebuild_removes_its_own_files_and_no_others(build, write, network):
    atlas = build()
    written = atlas.publish(return_period=7, geotiff=True, isopleths="shp")["written"]
    theirs = {write(f"atlas/{name}", name): name for name in [*THEIRS, "charts/1d_25yr.png"]}
    inodes = [path.stat().st_ino for path in theirs]
    maxima = write("atlas/tables/gauges.csv", network.maxima.to_csv(index=False))
    build(maxima=maxima)
    assert all(path.read_text() == name for path, name in theirs.items()) and maxima.exists()
    assert [path.stat().st_ino for path in theirs] == inodes
    left = {*atlas.path.glob("exports/*"), *atlas.path.glob("charts/*.*"), *atlas.path.glob("*.html")}
    assert len(written) > 10 and left <= set(theirs)


def test_a_format_1_atlas_is_told_by_its_names(build, write, tmp_path):
    shutil.copytree(PINNED / "synthetic-gev", path := tmp_path / "atlas")
    for name in [*(PINNED / "published_names.txt").read_text().split(), *THEIRS]:
        if not (path / name).exists():
            write(f"atlas/{name}", name)
    fresh = contents(build(out=tmp_path / "fresh").path)
    build()
    assert set(contents(path)) == {*fresh, *map(Path, THEIRS)}


def test_an_edited_file_or_one_in_the_way_is_set_aside(build, write, caplog):
    atlas = build()
    write("atlas/exports/district_depths.csv", "mine")
    atlas.publish(return_period=2)
    assert (atlas.path / "kept-1/exports/district_depths.csv").read_text() == "mine"
    assert "kept-1" in caplog.text
    write("atlas/charts/nomogram.pdf", "annotated")
    with closing(sqlite3.connect(atlas.path / "atlas.gpkg")) as package:
        package.execute("PRAGMA journal_mode=WAL")
        package.executescript("CREATE TABLE culverts(name); INSERT INTO culverts VALUES ('C1')")
        if os.name == "nt":  # which moves no file that is open
            with pytest.raises(geoidf.AtlasError, match="Close atlas.gpkg in any program"):
                build()
            assert package.execute("SELECT name FROM culverts").fetchall() == [("C1",)]
            return
        build()
        shutil.copytree(atlas.path / "kept-2", copy := atlas.path.with_name("copy"))
    with closing(sqlite3.connect(copy / "atlas.gpkg")) as package:
        assert package.execute("SELECT name FROM culverts").fetchall() == [("C1",)]
    assert (atlas.path / "charts/nomogram.pdf").read_text() == "annotated"


def test_the_builds_own_input_survives_even_if_geoidf_wrote_it(build):
    path = build().path
    before = (path / "tables/maxima.csv.gz").read_bytes()
    build(maxima=path / "tables/maxima.csv.gz", drop="S00001")
    assert (path / "kept-1/tables/maxima.csv.gz").read_bytes() == before


def test_a_ledger_cannot_claim_what_lies_outside(build, write):
    ledger, outside = build().path / "written.json", write("thesis.txt", "")
    nothing = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"
    ledger.write_text(
        json.dumps(json.loads(ledger.read_text()) | {"../thesis.txt": nothing, str(outside): nothing})
    )
    build()
    assert outside.exists()


@pytest.mark.parametrize("changes", [{}, {"resolution": 7}])
def test_an_open_atlas_answers_from_its_own_build_or_raises(build, network, changes):
    old = build()
    before = depth(old)
    assert depth(build()) == depth(old) == before  # the same build again changes nothing
    new = build(maxima=wetter(network), **changes)
    assert depth(new) == pytest.approx(1.5 * before, rel=0.01)
    for ask in (
        lambda: depth(old),
        lambda: old.quality,
        lambda: old.stations,
        old.grid,
        old.publish,
        old.validate,
    ):
        with pytest.raises(geoidf.AtlasError, match="rebuilt.*Open it again"):
            ask()
    assert not (new.path / "charts").exists()


def test_a_failed_publish_or_chart_changes_nothing(cli, demo, tmp_path, monkeypatch):
    shutil.copytree(demo.path, path := tmp_path / "atlas")
    before = contents(path)

    def fill_the_disk(_, target, **__):
        if isinstance(target, Path):
            target.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(matplotlib.figure.Figure, "savefig", fill_the_disk)
    monkeypatch.setattr(png, "write_chunks", lambda file, chunks: fill_the_disk(None, file))
    assert "no space left" in cli.error("publish", path).lower()
    chart = path / "own.png"
    assert "No space left" in cli.error("nomogram", "--x2", 80, "--x100", 170, "--chart", chart)
    assert contents(path) == before


@pytest.mark.skipif(os.name != "posix", reason="it limits the size of files")
@pytest.mark.parametrize("kilobytes", [20, 150, 300])
def test_writes_that_fail_in_any_library_are_one_message(build, kilobytes):
    before = contents(path := build().path)
    script = (
        "import resource, runpy, matplotlib.font_manager\n"
        f"resource.setrlimit(resource.RLIMIT_FSIZE, ({kilobytes} << 10,) * 2)\n"
        "runpy.run_module('geoidf', run_name='__main__')"
    )
    command = [sys.executable, "-c", script, "build", bundled("workflows/kumaon-garhwal.toml"), "--out", path]
    run = subprocess.run([*command, "--resolution", "4"], capture_output=True, encoding="utf-8")
    assert run.returncode == 2 and "Traceback" not in run.stderr, run.stderr
    assert "space" in run.stderr.splitlines()[-1]
    assert contents(path) == before and [entry.name for entry in path.parent.iterdir()] == ["atlas"]


def test_building_into_the_current_folder_leaves_the_shell_in_it(build, tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    for series in ("annual", "partial"):
        build(out=".", series=series)
        assert json.loads(Path("atlas.json").read_text("utf-8"))["series"] == series


def test_two_threads_building_to_one_folder_leave_one_whole_atlas(build, network, tmp_path):
    both = [network.maxima, wetter(network)]
    alone = [depth(build(maxima=maxima, out=tmp_path / "alone")) for maxima in both]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda maxima: build(maxima=maxima, publish=True), both))
    assert depth(geoidf.Atlas.open(tmp_path / "atlas")) in alone
    assert {entry.name for entry in tmp_path.iterdir()} == {"alone", "atlas"}
    assert not list((tmp_path / "atlas").glob("kept*"))


def test_a_file_held_open_keeps_both_atlases_and_says_what_to_close(build, network, tmp_path, monkeypatch):
    old = build()
    before, rename = contents(old.path), Path.rename

    def as_on_windows(source, target):
        if source == old.path / "atlas.gpkg":
            raise PermissionError(errno.EACCES, "The file is being used by another process", str(source))
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", as_on_windows)
    monkeypatch.setattr(geoidf.runtime.writing, "PATIENCE_S", 0.2)
    with pytest.raises(geoidf.AtlasError, match="Close atlas.gpkg.*kept as .*atlas-new-1"):
        build(maxima=wetter(network))
    assert contents(old.path) == before
    assert depth(geoidf.Atlas.open(tmp_path / "atlas-new-1")) == pytest.approx(1.5 * depth(old), rel=0.01)


@pytest.mark.parametrize("moves", [5, 17])
def test_a_build_that_dies_while_moving_in_is_taken_back(build, moves):
    before = contents(path := build().path)
    script = (
        "import itertools, os, sys, geoidf, geoidf.atlas.exchange as e\n"
        "move, count = e.move, itertools.count()\n"
        f"e.move = lambda *paths: os._exit(9) if next(count) == {moves} else move(*paths)\n"
        "geoidf.build(sys.argv[1], out=sys.argv[2], publish=False, resolution=5)"
    )
    assert (
        subprocess.run(
            [sys.executable, "-c", script, bundled("workflows/kumaon-garhwal.toml"), path]
        ).returncode
        == 9
    )
    assert contents(path) != before
    geoidf.Atlas.open(path)
    assert contents(path) == before


def test_an_atlas_that_the_first_release_left_between_its_renames_comes_back(tmp_path):
    shutil.copytree(PINNED / "demo", tmp_path / ".atlas.previous")
    assert geoidf.Atlas.open(tmp_path / "atlas").series == "partial"


def test_a_manifest_of_the_wrong_shape_names_the_field(build):
    manifest = build().path / "atlas.json"
    manifest.write_text(manifest.read_text("utf-8").replace('"gauges": 40', '"gauges": "many"', 1), "utf-8")
    with pytest.raises(geoidf.AtlasError, match="damaged.*gauges"):
        geoidf.Atlas.open(manifest.parent)
