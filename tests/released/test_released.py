"""What commits 2376f35 and 510803b made and answered must keep working. They wrote the expected values."""

import io
import json
import shutil
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import geoidf
from tests.released import pin_2, program, program_2
from tests.released.pin import PINNED, answers


def with_usual_curve(found, pinned):
    """Both tables, allowing for one corrected result: minutes derived from hours by the one-third rule.

    The shares of an hour are those of docs/methods.md. Those rows' limits are no longer pinned, nor is an
    equation that was fitted to them.
    """
    rule = "a power law with exponent 0.333"
    notes = found["note"].astype(str) if "note" in found else pd.Series("", found.index)
    if not (rows := notes.str.contains("1h depth by the usual curve")).any():
        return found, pinned
    found, pinned = found.copy(), pinned.copy()
    minutes = pinned["duration"][rows].str.removesuffix("min").astype(float)
    shares = np.exp(np.interp(np.log(minutes), np.log([5, 10, 15, 30]), np.log([0.317, 0.483, 0.597, 0.797])))
    for name in pinned.filter(regex="^(depth|point|intensity|observed)_"):
        pinned.loc[rows, name] *= shares / (minutes / 60) ** (1 / 3)
    if "note" in pinned:
        pinned.loc[rows, "note"] = pinned["note"][rows].str.replace(rule, "")
    for table in (found, pinned):
        table.loc[rows, pinned.filter(regex="^(lower|upper)_").columns] = np.nan
        if "observed_mm_per_h" in table:
            table[["k_cm_per_hour", "a", "b_h", "d", "intensity_mm_per_h", "deviation_pct"]] = np.nan
    return found, pinned


def assert_same_answers(found, expected, tolerance):
    """A table may gain columns at its end, and a note may gain caveats."""
    columns = [name for name in expected if name not in ("series", "ratio", "atlas_series")]
    assert [name for name in found if name in expected] == list(expected)
    assert (
        list(found.columns.drop(["series", "ratio", "atlas_series"], errors="ignore"))[: len(columns)]
        == columns
    )
    assert len(found) == len(expected)
    found, expected = with_usual_curve(found, expected)
    for name in expected:
        if name == "note":
            for old, new in zip(
                expected[name].astype(object).fillna(""), found[name].astype(object).fillna(""), strict=True
            ):
                assert all(part in new for part in old.split("; ")), (old, new)
        elif expected[name].dtype.kind == "f" and expected[name].notna().any():
            assert found[name].tolist() == pytest.approx(expected[name].tolist(), nan_ok=True, **tolerance), (
                name
            )
        else:
            assert (
                found[name].astype(object).fillna("").tolist()
                == expected[name].astype(object).fillna("").tolist()
            ), name


@pytest.mark.parametrize("name", ["demo", "synthetic-gev"])
def test_a_format_1_atlas_gives_its_depths_and_is_left_as_it_is(name):
    before = {path: path.read_bytes() for path in (PINNED / name).rglob("*.*")}
    found = answers(geoidf.Atlas.open(PINNED / name), name)
    assert_same_answers(found, pd.read_csv(PINNED / f"{name}.csv"), {"abs": 1e-4})
    assert {path: path.read_bytes() for path in (PINNED / name).rglob("*.*")} == before


@pytest.mark.parametrize("name", ["demo", "synthetic-gev"])
def test_a_format_1_atlas_publishes_and_validates(cli, tmp_path, name):
    shutil.copytree(PINNED / name, path := tmp_path / "atlas")
    cli.ok("publish", path, "-T", 100, "--duration", "1d")
    cli.ok("validate", path, "--save", "--folds", 3)
    districts = gpd.read_file(path / "atlas.gpkg", layer="districts").query("duration == '1d'")
    table = pd.read_csv(path / "exports" / "district_depths.csv").query("duration == '1d'")
    assert table.query("return_period_yr == 100")["mean_mm"].tolist() == pytest.approx(
        districts["mean_100yr_mm"].tolist(), abs=0.006
    )
    assert "3 random folds" in (path / "report.html").read_text("utf-8")


def test_a_version_1_workflow_gives_its_depths(tmp_path):
    atlas = geoidf.build(PINNED / "inputs" / "daily.toml", out=tmp_path / "atlas")
    expected = pd.read_csv(PINNED / "synthetic-daily.csv")
    assert_same_answers(answers(atlas, "synthetic-daily"), expected, {"rel": 0.005})


@pytest.mark.parametrize("name", pin_2.ATLASES)
def test_a_format_2_atlas_gives_its_depths_and_is_left_as_it_is(name):
    folder = pin_2.PINNED / name
    before = {path: path.read_bytes() for path in folder.rglob("*.*")}
    found = pin_2.answers(geoidf.Atlas.open(folder))
    assert_same_answers(found, pd.read_csv(pin_2.PINNED / f"{name}.csv"), {"abs": 1e-4})
    assert {path: path.read_bytes() for path in folder.rglob("*.*")} == before


@pytest.mark.parametrize("pinned", [PINNED, pin_2.PINNED])
def test_the_programs_use_every_released_flag(pinned):
    commands = [command.split() for command in program.COMMANDS + program_2.COMMANDS]
    for name, flags in json.loads((pinned / "flags.json").read_text()).items():
        used = {word for words in commands if words[0] == name for word in words}
        assert set(flags.split()) <= used, name


def test_every_released_argument_is_still_taken():
    found = pin_2.signatures()
    for name, arguments in json.loads((pin_2.PINNED / "signatures.json").read_text()).items():
        assert set(arguments) <= set(found[name]), name


@pytest.mark.parametrize("script", [program, program_2])
def test_a_program_still_runs_and_gets_its_results(tmp_path, script):
    command, root = [sys.executable, "-m", script.__name__, tmp_path], PINNED.parents[2]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", cwd=root)
    assert run.returncode == 0, run.stderr
    found, expected = (
        json.loads((path / "results.json").read_text("utf-8")) for path in (tmp_path, script.PINNED)
    )
    for name, table in expected.items():
        print(name)
        ours, pinned = (pd.read_csv(io.StringIO(text)) for text in (found[name], table))
        # PyKrige's variogram fit differs between machines: by 0.1 points in a bias, and 4% in a map's limits.
        if name.startswith("query from-maxima"):
            assert_same_answers(ours, pinned, {"rel": 0.08})
            continue
        if name.startswith("query from-records") and "--trust" in getattr(script, "READING", ""):
            assert_same_answers(ours, pinned, {"rel": 0.01})  # the map now rises to a trusted gauge's own fit
            continue
        peers = pinned.index[pinned["method"] == "pykrige"] if "method" in pinned else []
        assert_same_answers(ours.loc[peers], pinned.loc[peers], {"abs": 0.5})
        assert_same_answers(ours.drop(peers), pinned.drop(peers), {"rel": 0.005, "abs": 0.011})
