"""Nothing of the user's is replaced, and nothing that answers rest on changes in silence."""

import errno
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import matplotlib.figure
import pandas as pd
import pytest

import geoidf
from geoidf.atlas import exchange
from geoidf.cli.command import app
from geoidf.headings import name_of

POINT = ["--lat", 29.7, "--lon", 79.3]
MAXIMA = "station,year,depth_mm\n" + "".join(f"A,{2001 + number},{60 + 7 * number}\n" for number in range(12))
STORMS = ["--duration", "24h", "--step", "1h", "--pattern", "nrcs-ii"]


@pytest.fixture
def atlas(demo, tmp_path):
    return shutil.copytree(demo.path, tmp_path / "atlas")


def contents(folder):
    return {
        path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.name != exchange.LOCK
    }


def edit(atlas, *statements):
    with closing(sqlite3.connect(atlas / "atlas.gpkg")) as database, database:
        for (trigger,) in database.execute(
            "SELECT name FROM sqlite_master WHERE type = 'trigger'"
        ).fetchall():
            database.execute(f'DROP TRIGGER "{trigger}"')  # they call functions that only a GIS has
        for statement in statements:
            database.execute(statement)


def test_no_input_part_of_an_atlas_or_other_file_is_replaced(cli, write, atlas, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("m.csv", "a.csv", "notes.html", "notes.pdf", "model.dat", "book.xlsx", "list.json"):
        write(name, MAXIMA)
    matplotlib.figure.Figure().savefig("own.png")
    matplotlib.figure.Figure().savefig("own.pdf")
    cli.ok("maxima", "m.csv", "--to", "tidy.csv")
    cli.ok("query", atlas, *POINT, "--to", "sites.csv", "--chart", "chart.pdf")
    before = contents(tmp_path)
    for command, cause in [
        (["fit", "--maxima", "m.csv", "--quality", "m.csv"], "not an earlier quality table"),
        (["maxima", "--quality", "a.csv", "m.csv"], "not an earlier quality table"),
        (["maxima", "tidy.csv", "--to", "./tidy.csv"], "one of the inputs"),
        (["query", atlas, "--sites", "sites.csv", "--to", "sites.csv"], "one of the inputs"),
        (["query", atlas, *POINT, "--to", "tidy.csv"], "not an earlier table of this kind"),
        (["query", atlas, *POINT, "--to", "book.xlsx"], "not an earlier table"),
        (["query", atlas, *POINT, "--to", "list.json"], "not an earlier table"),
        (["query", atlas, *POINT, "--to", "atlas/tables/quality.csv"], "part of the atlas"),
        (["query", atlas, *POINT, "--chart", "atlas/charts/1d_100yr.png"], "part of the atlas"),
        (["query", atlas, *POINT, "--chart", "own.png"], "not an earlier chart"),
        (["query", atlas, *POINT, "--chart", "own.pdf"], "not an earlier chart"),
        (["explain", atlas, *POINT, "--sheet", "atlas/index.html"], "part of the atlas"),
        (["explain", atlas, *POINT, "--sheet", "notes.html"], "not an earlier calculation sheet"),
        (["explain", atlas, *POINT, "--sheet", "chart.pdf"], "not an earlier calculation sheet"),
        (["storm", atlas, "--depth", 90, *STORMS, "--to", "model.dat"], "not an earlier storm"),
        (["storm", atlas, "--depth", 90, *STORMS, "--out", "atlas/rasters"], "part of the atlas"),
    ]:
        assert cause in cli.error(*command), command
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    "command",
    [
        *(["query", "--to", f"q.{suffix}"] for suffix in ("csv", "json", "xlsx")),
        *(["query", "--chart", f"q.{suffix}"] for suffix in ("png", "pdf", "svg")),
        *(["explain", "--sheet", f"atlas/site.{suffix}"] for suffix in ("pdf", "html")),
        ["storm", "--duration", "24h", "--step", "1h", "--derive", "--to", "storm.dat"],
    ],
    ids=lambda command: command[-1],
)
def test_an_earlier_output_of_the_same_kind_is_replaced(cli, atlas, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    cli.ok(*command, atlas, *POINT, "-T", 10)
    first = Path(command[-1]).read_bytes()
    cli.ok(*command, atlas, *POINT, "-T", 10, "--units", "in")
    assert Path(command[-1]).read_bytes() != first


def test_every_command_that_prints_a_table_can_write_it():
    import typer

    for command in typer.main.get_command(app).commands.values():
        names = {parameter.name for parameter in command.params}
        assert any("--to" in parameter.opts for parameter in command.params) == ("form" in names)


def test_each_form_of_a_table_has_what_is_printed(cli, demo, write, tmp_path):
    sites = write("sites.csv", "site,lat,lon\n=1+1,29.7,79.3\nKāśī,0,0\n")
    printed = cli.table("query", demo.path, "--sites", sites)
    for suffix, read in (
        ("csv", pd.read_csv),
        ("json", pd.read_json),
        ("xlsx", lambda path: pd.read_excel(path, engine="calamine").rename(columns=name_of)),
    ):
        path = tmp_path / f"q.{suffix}"
        assert cli.ok("query", demo.path, "--sites", sites, "--to", path).out == ""
        saved = read(path)
        assert list(saved) == list(printed)
        assert saved["depth_mm"].tolist() == pytest.approx(printed["depth_mm"].tolist(), nan_ok=True)
        assert set(saved["site"]) == {"'=1+1" if suffix == "csv" else "=1+1", "Kāśī"}
    assert ".csv, .json, .xlsx" in cli.error("query", demo.path, *POINT, "--to", tmp_path / "q.dat")


def test_a_storm_for_swmm_is_plain_text_that_names_its_own_file(cli, demo, tmp_path):
    storm = ["storm", demo.path, "--depth", 90, *STORMS]
    cli.ok(*storm, "--to", tmp_path / "culvert.dat")
    assert (tmp_path / "culvert.dat").read_text("ascii") == cli.ok(*storm, "--format", "swmm").out.replace(
        "storm.dat", "culvert.dat"
    )


def test_a_set_of_storms_replaces_the_whole_of_an_earlier_one(cli, demo, write, tmp_path):
    storms = ["storm", demo.path, *POINT, *STORMS, "--out", tmp_path / "set"]
    cli.ok(*storms, "-T", "10,25")
    write("set/model.inp", "the user's")
    cli.ok(*storms, "-T", "100")
    assert {path.name for path in contents(tmp_path / "set")} == {
        *("24h_100yr.csv", "24h_100yr.dat", "storms.csv", "raingages.inp", "written.json", "model.inp")
    }


@pytest.mark.parametrize("stop", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
@pytest.mark.parametrize("while_moving", [False, True])
def test_a_set_of_storms_is_written_whole_or_not_at_all(demo, tmp_path, monkeypatch, stop, while_moving):
    asked = {
        "lat": 29.7,
        "lon": 79.3,
        "duration": "24h",
        "step": "1h",
        "pattern": "nrcs-ii",
        "out": tmp_path / "set",
    }
    demo.storm(return_period=[10, 25], **asked)
    before = contents(tmp_path)
    owner, name = (exchange, "move") if while_moving else (Path, "write_text")
    act, failed = getattr(owner, name), []

    def failing(path, *arguments, **keywords):
        if path.name == "24h_100yr.dat" and not failed:
            failed.append(path)
            raise stop
        return act(path, *arguments, **keywords)

    monkeypatch.setattr(owner, name, failing)
    with pytest.raises((geoidf.GeoidfError, KeyboardInterrupt)):
        demo.storm(return_period=[50, 100], **asked)
    assert contents(tmp_path) == before
    assert len(demo.storm(return_period=[50, 100], **asked)) == 2


def test_an_edit_to_the_package_is_refused_and_a_style_is_not(cli, atlas):
    query = ["query", atlas, *POINT, "--ratio", "district"]
    expected = cli.table(*query)
    edit(atlas, "UPDATE layer_styles SET styleName = 'mine'", "ALTER TABLE districts ADD COLUMN remark TEXT")
    assert cli.table(*query).equals(expected)
    edit(atlas, "UPDATE districts SET ratio_100_2 = 1.5")
    assert "The layer districts" in cli.error(*query)


def test_a_changed_package_of_an_earlier_release_is_warned_of(cli, atlas):
    manifest = json.loads((atlas / "atlas.json").read_bytes())
    del manifest["layer_digests"]
    (atlas / "atlas.json").write_text(json.dumps(manifest), "utf-8")
    assert "has changed" not in cli.ok("query", atlas, *POINT).err
    edit(atlas, "UPDATE districts SET ratio_100_2 = 1.5")
    assert "atlas.gpkg has changed" in cli.ok("query", atlas, *POINT).err


def test_another_atlass_maxima_are_refused(cli, build, network, tmp_path):
    atlas, other = build(), build(maxima=network.maxima[200:], out=tmp_path / "other")
    shutil.copy(other.path / "tables" / "maxima.csv.gz", atlas.path / "tables")
    assert "changed or replaced" in cli.error("explain", atlas.path, "--lat", 20, "--lon", 78)
