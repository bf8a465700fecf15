"""The commands of the tutorial and of the papers' examples, run as they are printed."""

import io
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

import geoidf

ROOT = Path(__file__).parents[2]


def test_the_tutorial(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in re.findall(r"^(?:geoidf|cd|rm) .*", (ROOT / "docs" / "tutorial.md").read_text("utf-8"), re.M):
        program, *arguments = shlex.split(line)
        if program == "cd":
            monkeypatch.chdir(arguments[0])
            assert "capped" in set(geoidf.Atlas.open("atlas").quality["action"])
        elif program == "rm":
            Path(arguments[0]).unlink()
        else:
            cli.ok(*arguments)
    assert pd.read_csv("quality.csv").query("reason == 'outlier'")[["station", "year"]].values.tolist() == [
        ["SYN07", 2003]
    ]
    assert "suspect" not in set(geoidf.Atlas.open("atlas").quality["action"])
    blocks = pd.read_csv("storm.dat", sep=" ", comment=";", header=None)[6]
    design = geoidf.Atlas.open("atlas").catchment("catchment.geojson", return_period=25, duration="6h")
    assert len(blocks) == 6 and blocks.sum() == pytest.approx(design["depth_mm"][0] * 1.07**2, abs=0.01)
    assert "factors.csv" in design["note"][0] and "patterns.csv" in Path("storm.dat").read_text("utf-8")
    assert Path("sheet.pdf").exists() and len(list(Path("storms").glob("*.dat"))) == 6
    assert all(
        b"ynthetic" in path.read_bytes() for path in [*Path().glob("rain/*"), *Path().glob("*.geojson")]
    )
    (for_hms,) = re.findall(
        r"^geoidf (catchment atlas .*5min.*)", (ROOT / "docs/design.md").read_text("utf-8"), re.M
    )
    assert cli.table(*for_hms.split())["point_mm"].diff().gt(0).sum() == 7
    Path("study.toml").write_text("# mine")
    assert "already holds another study.toml" in cli.error("demo", "--synthetic", "--out", ".")


_EXAMPLE = re.compile(r"```\ngeoidf (.*)\n```\n\n`(\w+)` is \*\*([\d.]+)\*\*[^*]*\*\*([\d.]+)\*\*")


def test_the_papers_examples(cli, monkeypatch):
    monkeypatch.chdir(ROOT)
    examples = _EXAMPLE.findall((ROOT / "docs" / "papers.md").read_text("utf-8"))
    assert len(examples) == 5
    for command, column, ours, printed in examples:
        found = pd.read_csv(io.StringIO(cli.ok(*shlex.split(command), "--format", "csv").out))[column][0]
        assert found == float(ours) and found == pytest.approx(float(printed), rel=0.01)


def test_fit_prints_the_moments():
    maxima = pd.read_csv(ROOT / "data" / "panchmahals_synthetic.csv")
    depths, row = maxima["depth_mm"], geoidf.fit(maxima=maxima).iloc[0]
    expected = [depths.mean(), depths.std(), stats.variation(depths, ddof=1), stats.skew(depths, bias=False)]
    assert row[["mean_mm", "sd_mm", "cv", "skew"]].tolist() == pytest.approx(expected, abs=0.001)
