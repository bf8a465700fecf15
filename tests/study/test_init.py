"""What `init` takes from a folder, leaves aside, or asks about. All of these are synthetic."""

import shutil

import pandas as pd
import pytest

import geoidf
from tests.records.test_advice import CASES, tries_in

QUICK = {"publish": False, "resolution": 10}


@pytest.fixture
def folder(tmp_path, network):
    (folder := tmp_path / "study").mkdir()
    network.stations.to_csv(folder / "stations.csv", index=False)
    network.maxima.to_csv(folder / "maxima.csv", index=False)
    return folder


def case(name, tmp_path):
    return shutil.copytree(CASES / "studies" / name, tmp_path / name)


def test_geoidfs_own_answers_are_left_aside(cli, folder, build):
    atlas, point = build().path, ["--lat", 20, "--lon", 78]
    for name in ("warm.csv", "warm.xlsx"):
        cli.ok("query", atlas, *point, "--warming", 4, "--to", folder / name)
    (folder / "by-powershell.csv").write_text(cli.ok("query", atlas, *point, "--format", "csv").out, "utf-16")
    cli.ok("explain", atlas, *point, "--to", folder / "why.csv")
    cli.ok(
        "storm",
        atlas,
        *point,
        "-T",
        "10,25",
        "--duration",
        "24h",
        "--step",
        "1h",
        "--derive",
        "--out",
        folder / "set",
    )
    study = geoidf.Study.open(folder)
    assert set(study.files.query("role != 'left aside'")["file"]) == {"maxima.csv", "stations.csv"}
    assert not study.questions


@pytest.mark.parametrize(("choice", "gauges"), [(None, 40), (0, 40), (1, 41)])
def test_a_table_of_design_depths_is_asked_about(folder, choice, gauges):
    (folder / "official.csv").write_text("station,lat,lon,2yr_mm,100yr_mm\nTown,20,78,90,200\n")
    study = geoidf.Study.open(folder)
    (question,) = study.questions
    assert question.code == "design-depths"
    if choice is not None:
        study.answer(question, choice)
        assert not study.questions
    assert len(study.build(**QUICK).stations) == gauges


def test_a_name_may_start_with_a_tilde(cli, folder, monkeypatch):
    (folder / "maxima.csv").rename(folder / "~maxima.csv")
    cli.ok("init", folder)
    assert len(geoidf.build(folder / "study.toml", **QUICK).stations) == 40
    monkeypatch.chdir(folder)
    assert cli.table("fit", "--maxima", "~maxima.csv", "-T", 2)["station"].nunique() == 40


def test_many_irrelevant_files_share_a_line(cli, folder):
    for number in range(60):
        (folder / f"photo{number}.jpg").touch()
        (folder / f"visit{number}").mkdir()
        (folder / f"visit{number}" / "notes.docx").touch()
    assert len(cli.ok("init", folder).out.splitlines()) < 10
    text = (folder / "study.toml").read_text("utf-8")
    assert "photo0.jpg and 59 more" in text and len(text.splitlines()) < 35


def test_a_file_for_each_gauge_and_month(tmp_path):
    folder = case("file-per-gauge-month", tmp_path)
    found = geoidf.maxima(folder, duration="15min", min_complete=0).set_index("station")["depth_mm"]
    assert found.to_dict() == {
        f"{name}_chuva": max(pd.read_csv(path)["rain_mm"].max() for path in folder.glob(f"{name}*"))
        for name in ("alfa", "beta")
    }


def test_advice_on_the_stations_table_works_beside_a_sources_own_columns(cli, tmp_path):
    build = ["build", case("station-and-station-id", tmp_path) / "study.toml", "--no-publish"]
    ((flags, _),) = tries_in(cli.error(*build))
    for given in (flags, ["--columns", "station=station"]):
        assert "from 6 gauges" in cli.ok(*build, *given).out


@pytest.mark.parametrize("header", ["STATION_NAMES", "Kod"])
def test_ids_under_another_header_are_found(tmp_path, header):
    table = case("ids-under-station-names", tmp_path) / "stations.csv"
    table.write_text(table.read_text().replace("STATION_NAMES", header))
    study = geoidf.Study.open(table.parent)
    for question in study.questions:
        study.answer(question, 0)
    assert len(study.build(publish=False).stations) == 6
