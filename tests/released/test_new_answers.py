"""Schedules, comparisons, storms and probable maxima work on an atlas of every earlier format."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import geoidf

ATLASES = sorted(path.parent for path in Path(__file__).parent.glob("format*/*/atlas.json"))


@pytest.mark.parametrize("folder", ATLASES, ids=lambda folder: f"{folder.parent.name}-{folder.name}")
def test_each_agrees_with_a_query(folder, tmp_path):
    atlas = geoidf.Atlas.open(folder)
    middle = atlas.boundary.geometry[0].representative_point()
    point = {"lat": middle.y, "lon": middle.x}
    fifty, rarest = atlas.query(**point, duration="1d", return_period=[50, 10_000])["depth_mm"]

    listed = atlas.query(sites=pd.DataFrame([point | {"duration": "1d", "T": 50}]), as_listed=True)
    assert listed["depth_mm"].item() == pytest.approx(fifty)

    warmer = atlas.compare(folder, warming=1, report=tmp_path / "comparison.html")
    assert np.allclose(warmer["change_pct"].dropna(), 7) and warmer.attrs["differences"] == []

    days = pd.date_range("2030-07-01", periods=3)
    readings = pd.DataFrame({"date": days, "rain_mm": [1, fifty, 2], **point})
    storm = atlas.event(
        records=readings, start=days[0], end=days[2], duration="1d", report=tmp_path / "storm.html"
    )
    assert storm["return_period_yr"].item() == pytest.approx(50, rel=1e-3)

    assert atlas.pmp(**point, duration="1d", chart=tmp_path / "pmp.png")["pmp_mm"].item() >= rarest
    assert set(atlas.pmp().dropna(subset="pmp_mm")["duration"]) >= set(atlas.durations)


@pytest.mark.parametrize("folder", ATLASES[:2], ids=lambda folder: folder.name)
def test_a_rebuild_over_a_format_1_atlas_says_what_moved(folder, tmp_path, build):
    heard = []
    build(out=shutil.copytree(folder, tmp_path / "atlas"), on_event=heard.append)
    assert heard[-1].code == "depths-moved"


def test_todays_demo_is_set_beside_the_first_releases(demo):
    table = demo.compare(Path(__file__).parent / "format1" / "demo", return_period=100)
    assert table["change_pct"].abs().median() < 15
    assert not [row for row in table.attrs["differences"] if row["kind"] in ("gauge", "years", "decision")]
