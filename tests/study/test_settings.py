"""A setting is declared once."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import geoidf
from geoidf.study.workflow import load_settings

NEW_FIELD = '    margin: float = declare(5.0, "The map", "A new setting.", placeholder="KM", ge=0)\n'
PROGRAM = """
import geoidf.pipeline.build
from geoidf.cli.main import main

def show_and_stop(stations, boundary, settings, *_):
    raise SystemExit(f"the step was given {settings.margin}")

geoidf.pipeline.build.ground_around = show_and_stop
main()
"""


def test_one_new_field_is_a_flag_a_keyword_and_a_workflows_key_and_reaches_its_step(tmp_path, network):
    shutil.copytree(Path(geoidf.__file__).parent, tmp_path / "geoidf")
    declared = tmp_path / "geoidf" / "study" / "declared.py"
    opening = "class MapSettings:\n"
    declared.write_text(declared.read_text("utf-8").replace(opening, opening + NEW_FIELD), "utf-8")
    network.maxima.merge(network.stations).to_csv(tmp_path / "synthetic.csv", index=False)
    (tmp_path / "a.toml").write_text('maxima = "synthetic.csv"\nout = "atlas"\npublish = false\nmargin = 7\n')

    def run(*flags):
        command = [sys.executable, "-c", PROGRAM, "build", "a.toml", *flags]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
        return done.stdout + done.stderr

    assert "the step was given 7.0" in run() and "the step was given 9.0" in run("--margin", "9")
    assert "greater than or equal to 0" in run("--margin=-1") and "A new setting." in run("--help")


@pytest.mark.parametrize(
    ("decision", "cause"),
    [
        ({"station": "A"}, "action is missing"),
        ({"station": "A", "action": "keep"}, "'drop', 'trust' or 'scale'"),
        ({"station": "A", "action": "drop", "years": [2005, 2001]}, "the first year, then the last"),
        ({"station": "A", "action": "drop", "year": 2001}, "Did you mean 'years'"),
    ],
)
def test_a_faulty_decision_is_named(decision, cause):
    with pytest.raises(geoidf.InputError, match=rf"\[\[decision\]\] 1: .*{cause}"):
        load_settings(None, {"maxima": "a.csv", "decision": [decision]})


def test_decisions_hold_beside_the_flags_and_for_every_source(build, network):
    first, second = network.stations["station"][:2]
    start = network.maxima["year"].min()
    halves = [{"maxima": network.maxima[network.maxima["year"] % 2 == odd]} for odd in (0, 1)]
    decision = {"station": first, "action": "drop", "years": [int(start), int(start) + 9], "reason": "Moved."}
    atlas = build(maxima=None, source=halves, decision=[decision], drop=second)
    years = atlas.stations.set_index("station")["years"]
    assert second not in years and years[first] == (network.maxima["station"] == first).sum() - 10
    assert (atlas.quality["detail"] == "Moved.").sum() == 10
