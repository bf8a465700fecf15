"""A damaged atlas gets a message with a cure that works, and an awkward disk loses nothing."""

import errno
import os
import shutil
import time
from pathlib import Path

import pytest

import geoidf
import geoidf.runtime.writing
from tests.atlas.test_folder import contents, depth, wetter
from tests.released.pin import PINNED

AT_POINT = ("--lat", 20, "--lon", 78)


def cut(path, share=0.5):
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])


@pytest.mark.parametrize(
    ("name", "share", "command"),
    [
        ("tables/maxima.csv.gz", 0.5, "validate"),
        ("tables/maxima.csv.gz", 0, "validate"),
        ("tables/maxima.csv.gz", 0.5, "publish"),
        ("tables/quality.csv", 0, "publish"),
        ("tables/quality.csv", 0.3, "publish"),
        ("atlas.gpkg", 0.01, "validate"),
    ],
)
def test_a_cut_file_is_named_and_a_rebuild_cures_it(build, cli, name, share, command):
    path = build().path
    cut(path / name, share)
    message = cli.error(command, path)
    assert Path(name).name in message and "build the atlas again" in message
    assert len(build().validate(folds=2))


def test_cut_folds_are_named_and_both_cures_work(build, cli):
    atlas = build()
    for cure in (lambda: atlas.validate(folds=2, save=True), (atlas.path / "tables" / "folds.json").unlink):
        atlas.validate(folds=2, save=True)
        cut(atlas.path / "tables" / "folds.json")
        with pytest.raises(geoidf.AtlasError, match="folds.json is damaged. Delete it, or run"):
            atlas._stored.folds()
        cure()
        atlas._stored.folds()


def test_a_raster_in_anothers_place_is_refused_in_every_format(build, cli, tmp_path):
    shutil.copytree(PINNED / "synthetic-gev", tmp_path / "first")
    for path in (build().path, tmp_path / "first"):
        shutil.copy(path / "rasters" / "1d_2yr.tif", path / "rasters" / "1d_100yr.tif")
        message = cli.error("query", path, *AT_POINT)
        assert "1d_100yr.tif has been replaced: its return_period_yr tag is 2, and should be 100" in message


@pytest.mark.parametrize(
    ("resolution", "words"), [(10, "changed or replaced"), (7, "not on this atlas's grid")]
)
def test_another_atlass_raster_of_the_same_name_is_refused(build, cli, network, tmp_path, resolution, words):
    path, other = (
        build().path,
        build(maxima=wetter(network), resolution=resolution, out=tmp_path / "other").path,
    )
    shutil.copy(other / "rasters" / "1d_2yr.tif", path / "rasters")
    assert words in cli.error("query", path, *AT_POINT)


@pytest.mark.parametrize("first_format", [False, True])
def test_a_cut_manifest_can_be_rebuilt_and_nothing_is_lost(build, cli, write, tmp_path, first_format):
    path = shutil.copytree(PINNED / "synthetic-gev", tmp_path / "atlas") if first_format else build().path
    cut(path / "atlas.json")
    damaged, notes = (path / "atlas.json").read_bytes(), write("atlas/notes.txt", "mine")
    assert "atlas.json is missing or damaged" in cli.error("query", path, *AT_POINT)
    assert depth(build()) > 0
    assert notes.read_text() == "mine" and (path / "kept-1" / "atlas.json").read_bytes() == damaged


def refusing(monkeypatch, name, is_refused, code):
    """Make a function of `os` fail, as Windows or a mount would."""
    real = getattr(os, name)

    def call(*paths, **options):
        if is_refused(*(Path(path) for path in paths if isinstance(path, str | Path))):
            raise OSError(code, os.strerror(code), str(paths[0]))
        return real(*paths, **options)

    monkeypatch.setattr(os, name, call)


def test_a_scanner_that_holds_the_new_files_for_two_seconds_is_waited_for(build, network, monkeypatch):
    before, first_touch = depth(build()), []

    def is_held(source, _target):
        first_touch.append(time.monotonic())
        return first_touch[-1] < first_touch[0] + 2

    refusing(monkeypatch, "rename", is_held, errno.EACCES)
    assert depth(build(maxima=wetter(network))) == pytest.approx(1.5 * before, rel=0.01)


def test_a_finished_build_that_cannot_be_moved_at_all_is_not_deleted(build, network, tmp_path, monkeypatch):
    before = contents(path := build().path)
    monkeypatch.setattr(geoidf.runtime.writing, "PATIENCE_S", 0.1)
    refusing(monkeypatch, "rename", lambda *_: True, errno.EACCES)
    with pytest.raises(geoidf.AtlasError, match="The finished atlas is in .*building") as refusal:
        build(maxima=wetter(network))
    (draft,) = tmp_path.glob(".atlas.building-*")
    assert str(draft) in str(refusal.value) and contents(path) == before
    assert depth(geoidf.Atlas.open(draft)) == pytest.approx(1.5 * depth(geoidf.Atlas.open(path)), rel=0.01)


@pytest.mark.parametrize("mounted", ["atlas", "atlas/rasters"])
def test_a_bind_mount_is_copied_into(build, network, tmp_path, monkeypatch, mounted):
    before = depth(build())

    def crosses(source, target):
        return source.is_relative_to(tmp_path / mounted) != target.is_relative_to(tmp_path / mounted)

    refusing(monkeypatch, "rename", crosses, errno.EXDEV)
    assert depth(build(maxima=wetter(network))) == pytest.approx(1.5 * before, rel=0.01)
    assert {path.name for path in tmp_path.rglob(".*")} <= {".geoidf-lock"}


@pytest.mark.parametrize("code", [errno.EACCES, errno.EROFS])
def test_an_atlas_in_a_read_only_folder_is_built_and_rebuilt(build, network, tmp_path, monkeypatch, code):
    (tmp_path / "atlas").mkdir()
    refusing(monkeypatch, "mkdir", lambda path: path.parent == tmp_path and not path.exists(), code)
    before = depth(build())
    assert depth(build(maxima=wetter(network))) == pytest.approx(1.5 * before, rel=0.01)
    assert {path.name for path in tmp_path.rglob(".*")} <= {".geoidf-lock"}
    with pytest.raises(geoidf.AtlasError, match="permissions"):
        build(out=tmp_path / "another")


def test_an_absurd_number_of_return_periods_is_refused(build, cli):
    assert "at most 50" in cli.error("publish", build().path, "-T", ",".join(map(str, range(2, 900))))
