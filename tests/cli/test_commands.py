import re
from pathlib import Path

import pytest
import typer

import geoidf
from geoidf.cli.main import app
from tests.networks import daily_record


def test_the_demo_builds_publishes_and_answers(cli, tmp_path):
    text = cli.ok("demo", "--out", tmp_path / "d").out
    assert "too rugged" in text and "Almora" in text
    made = {path.name for path in (tmp_path / "d").rglob("*")}
    assert made >= {
        "index.html",
        "report.html",
        "1d_2yr.png",
        "1d_100yr.pdf",
        "1d_ratios.pdf",
        "nomogram.pdf",
        "district_depths.xlsx",
    }


def test_a_workflow_is_relative_to_itself_and_flags_override_it(cli, write, network):
    write("study/in/stations.csv", network.stations.to_csv(index=False))
    write("study/in/maxima.csv", network.maxima.to_csv(index=False))
    text = (
        'stations = "in/stations.csv"\nmaxima = "in/maxima.csv"\nout = "map"\nseries = '
        '"partial"\nmin-years = 12\nresolution = 20\n'
    )
    workflow = write("study/w.toml", text.encode("utf-8-sig"))
    cli.ok("build", workflow, "--no-publish", "--series", "annual")
    assert geoidf.Atlas.open(workflow.parent / "map").series == "annual"
    assert not (workflow.parent / "map" / "index.html").exists()
    assert "'distrcts' is not a setting. Did you mean 'districts'?" in cli.error(
        "build", write("study/w.toml", text + "distrcts = 'x'")
    )
    assert "not valid TOML" in cli.error("build", write("study/w.toml", "out = "))


def test_records_with_their_own_positions_build_with_the_regions_factors(cli, write, network, tmp_path):
    files = [
        write(
            f"rain/{row.station}.csv",
            daily_record(1971, 2000, row.Index)
            .reset_index()
            .assign(lat=row.lat, lon=row.lon)
            .to_csv(index=False),
        )
        for row in network.stations.iloc[:6].itertuples()
    ]
    cli.ok(
        "build",
        "--records",
        *files,
        "--out",
        tmp_path / "a",
        "--no-publish",
        "--resolution",
        20,
        "--partial-factors",
        "records",
    )
    factors = cli.table("maxima", tmp_path / "rain", "--factors")["factor"]
    atlas, (lat, lon) = geoidf.Atlas.open(tmp_path / "a"), network.stations.iloc[0][["lat", "lon"]]
    partial, annual = (
        atlas.query(lat=lat, lon=lon, return_period=2, series=s)["depth_mm"][0] for s in ("partial", "annual")
    )
    assert partial / annual == pytest.approx(factors[0], abs=1e-3)
    assert 1.03 < factors[0] < 1.12


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["build", "--maxima", "m.csv"], "--out"),
        (["build", "--out", "a"], "Give the rain data"),
        (["build", "--out", "a", "--maxima", "absent.csv"], "absent.csv does not exist"),
        (["build", "--out", "a", "--maxima", "m.csv", "--resolution", "-1"], "greater than 0"),
        (["build", "--out", "a", "--maxima", "m.csv", "--ratio", "district"], "need --districts"),
        (["query", ".", "--lat", "1", "--lon", "1"], "not an atlas"),
        (["maxima", "*.dly"], "No file matches"),
        (["maxima", "x", "--months", "13"], "like 6-9"),
        (["fit"], "either --maxima or --records"),
    ],
)
def test_bad_input_is_one_message_and_leaves_nothing(cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    assert cause in cli.error(*arguments)
    assert not list(tmp_path.iterdir())


def test_the_manual_names_every_flag_and_no_other():
    manual = (Path(__file__).parents[2] / "docs" / "commands.md").read_text("utf-8")
    commands = typer.main.get_command(app).commands.values()
    flags = {
        flag
        for command in commands
        for p in command.params
        for flag in [*p.opts, *p.secondary_opts]
        if flag.startswith("--")
    }
    assert set(re.findall(r"--[a-z][a-z0-9-]*", manual)) - {"--help", "--version"} == flags


def test_a_note_that_many_files_share_is_said_three_times_and_then_names_the_rest(cli, write, tmp_path):
    for seed, name in enumerate("abcdefgh"):
        write(f"rain/{name}.csv", daily_record(seed=seed).rename("rain").to_csv())
    said = [line for line in cli.ok("maxima", tmp_path / "rain").err.splitlines() if "millimetres" in line]
    assert [line.split(": ")[1] for line in said] == [
        "a.csv",
        "b.csv",
        "c.csv",
        "also d.csv, e.csv, f.csv and 2 more",
    ]


def test_half_a_position_is_refused(cli, demo):
    assert "both --lat and --lon" in cli.error("query", demo.path, "--lat", 1)
