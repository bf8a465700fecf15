"""What a program, such as the studio, can see of a study and change in it. All the rain is synthetic."""

import numpy as np
import pandas as pd
import pytest

import geoidf
from tests.studio.synthetic import PLACES, rain_of, write_clean


@pytest.fixture
def folder(tmp_path):
    return write_clean(tmp_path / "study")


def greatest(study, station):
    return study.evidence(station)["depth_mm"].max()


def test_what_was_said_of_some_files_does_not_hold_for_one_that_comes_later(folder):
    (folder / "study.toml").write_text(
        'records = ["rain/"]\nstations = "stations.csv"\ninput-units = "0.1mm"\n'
    )
    for number, station in enumerate(PLACES):
        (10 * rain_of(number)).rename("rain").to_csv(folder / "rain" / f"{station}.csv")
    rain_of(9).rename("rain").to_csv(folder / "later.csv")
    study = geoidf.Study.open(folder)
    study.use("later.csv")
    assert [greatest(study, "G0"), greatest(study, "later")] == pytest.approx(
        [rain_of(0).max(), rain_of(9).max()]
    )


def test_a_file_can_be_read_otherwise_and_left_aside_while_its_like_stay(folder):
    study = geoidf.Study.open(folder)
    assert sorted(map(len, study.like_files)) == [1, 6]
    assert (
        study.preview("rain/G1.csv", input_units="cm").gauges["greatest_mm"].item() == 10 * rain_of(1).max()
    )
    assert greatest(study, "G1") == rain_of(1).max()
    study.use("rain/G1.csv", "records", missing=[f"{rain_of(1).max():g}"])
    assert greatest(study, "G1") < rain_of(1).max() and sorted(map(len, study.like_files)) == [1, 1, 5]
    study.use("rain/G1.csv", "records", missing=None)
    assert greatest(study, "G1") == rain_of(1).max()
    study.use(["rain/G1.csv", "stations.csv"], "left aside")
    assert "G1" not in set(study.gauges["station"]) and study.gauges["lat"].isna().all()


def test_a_given_position_goes_before_the_table_and_is_on_record(folder):
    study = geoidf.Study.open(folder)
    study.place({"G0": {"lat": "20°03'N", "lon": 78.05}, "G77": "20, 78"})
    atlas = study.build(publish=False, resolution=5)
    assert atlas.stations.query("station == 'G0'").geometry.iloc[0].coords[0] == (78.05, 20.05)
    detail = atlas.quality.query("code == 'placed'")["detail"].item()
    assert detail == "lat 20.05, lon 78.05, in place of lat 20, lon 78"
    assert any("G77" in warning for warning in atlas.warnings)
    with pytest.raises(geoidf.InputError, match="G1: 'uphill' is not a position"):
        study.place({"G1": "uphill"})


def test_the_evidence_is_what_the_files_hold(folder):
    study = geoidf.Study.open(folder)
    others = pd.concat([rain_of(number) for number in range(1, 6)], axis=1)
    years = study.evidence("G0")
    assert years["neighbours_mm"].tolist() == others.resample("YS").max().median(axis=1).tolist()
    assert years["cumulative_mm"].iloc[-1] == pytest.approx(rain_of(0).sum())
    assert years.attrs["neighbours_km"]["G1"] == 11.1  # a tenth of a degree
    days = study.evidence("G0", around="2001-07-15")
    assert np.allclose(days["G4"], rain_of(4)["2001-07-11":"2001-07-19"])


def test_undoing_a_decision_keeps_the_comments_around_it(folder):
    text = 'records = ["rain/"]\n\n[[decision]]\nstation = "G1"\naction = "drop"\n\n# Ask about G2.\n'
    (folder / "study.toml").write_text(text)
    study = geoidf.Study.open(folder)
    study.undo("G1")
    assert study.save().read_text() == 'records = ["rain/"]\n\n# Ask about G2.\n'


def test_an_atlas_is_of_its_study_until_a_setting_or_a_file_changes(folder):
    study = geoidf.Study.open(folder)
    study.change(resolution=5)
    assert not study.is_built
    study.build(publish=False)
    study.save()
    moved = folder.rename(folder.with_name("moved"))
    study = geoidf.Study.open(moved)
    assert study.is_built
    study.decide("G1", "trust")
    assert not study.is_built
    study.undo("G1")
    assert study.is_built
    rain_of(8).to_csv(moved / "rain" / "G0.csv")
    assert not study.is_built


def test_a_table_with_one_position_for_all_is_not_taken_for_the_stations(folder):
    (folder / "stations.csv").write_text("station,x,y\n" + "".join(f"{station},0,0\n" for station in PLACES))
    assert "stations" not in geoidf.Study.open(folder).settings


def test_a_file_is_no_longer_called_unclear_once_its_question_is_answered(folder):
    (rain_of(7) / 25.4).round(3).rename("rain").to_csv(folder / "inches.csv")
    study = geoidf.Study.open(folder)
    assert "implausible" in study.files.set_index("file")["detail"]["inches.csv"]
    study.answer(study.questions[0], {"input_units": "in"})
    assert study.files.set_index("file")["detail"]["inches.csv"] == ""
