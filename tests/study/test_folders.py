"""Whole folders: `geoidf init`, several sources, namesakes, and what a build says."""

import shutil
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest

import geoidf
from geoidf.api.synthetic_study import write_study
from tests.networks import daily_record, maxima_by_pandas
from tests.records.test_advice import CASES, daily

FOLDERS = CASES / "folders"
QUICK = {"resolution": 10, "publish": False}


def test_namesakes_are_two_gauges_unless_the_user_says_otherwise(cli, write):
    folder = FOLDERS / "namesakes" / "rain"
    first, second = (cli.table("maxima", folder / name) for name in ("1.txt", "2.txt"))
    joined = (folder / "1.txt").read_text() + (folder / "2.txt").read_text().partition("\n")[2]
    for source in (folder, write("one.txt", joined)):
        both = cli.table("maxima", source)
        assert both["station"].unique().tolist() == ["LAKESIDE (S4W40.5)", "LAKESIDE (S6.5W38.7)"]
        assert both["depth_mm"].tolist() == [*first["depth_mm"], *second["depth_mm"]]
    assert "LAKESIDE has different readings" in cli.error("maxima", folder, "--same-gauge", "LAKESIDE")


def test_a_gauge_that_moved_within_its_town_stays_one_and_maxima_have_namesakes_too():
    rows = pd.DataFrame(
        {"station": "A", "year": [2001, 2002, 2003, 2004], "depth_mm": [50, 60, 70, 80], "lon": 78}
    )
    assert set(geoidf.maxima(rows.assign(lat=[20, 20, 20.05, 20.05]))["station"]) == {"A"}
    assert set(geoidf.maxima(rows.assign(lat=[20, 20, 21, 21]))["station"]) == {"A (N20E78)", "A (N21E78)"}


def test_a_file_with_no_rows_is_a_warning(cli):
    assert cli.table("maxima", FOLDERS / "empty-file" / "rain")["station"].nunique() == 12
    assert "file with no rows (1 case): 2.txt" in cli.last.err


def test_a_gauge_is_dropped_before_it_is_checked(cli):
    path = FOLDERS / "drop-too-late" / "rain.csv"
    assert "year that cannot be read (3 cases): Bad 2001" in cli.ok("maxima", path).err
    assert set(cli.table("maxima", path, "--drop", "Bad")["station"]) == {"Good"}


def test_a_named_column_must_be_there(cli):
    path = FOLDERS / "columns-ignored" / "1.txt"
    assert "no column 'NoSuchHeader'" in cli.error("maxima", path, "--columns", "station=NoSuchHeader")


def test_cells_are_not_called_gauges(tmp_path):
    atlas = geoidf.build(records=FOLDERS / "grid-cells" / "cells", out=tmp_path / "atlas", **QUICK)
    assert atlas.query(lat=20.1, lon=75.1)["note"].str.contains("grid cells").all()


def test_a_stray_gauge_does_not_stretch_the_area(tmp_path):
    given = {name: FOLDERS / "stray-gauge" / f"{name}.csv" for name in ("maxima", "stations")}
    west, south, east, north = geoidf.build(**given, out=tmp_path / "a", publish=False).boundary.total_bounds
    assert east - west < 1 and north - south < 1


@pytest.mark.parametrize("name", ["one_header.csv", "two_headers.csv"])
def test_maxima_by_position(tmp_path, name):
    atlas = geoidf.build(maxima=FOLDERS / "maxima-by-position" / name, out=tmp_path / "atlas", **QUICK)
    gauges = atlas.stations.set_index("station")
    assert len(gauges) == 8 and gauges.loc["S10.4368W45.2327", "highest_mm"] == 101.1


def test_stations_behind_comment_marks(tmp_path):
    folder = FOLDERS / "hash-stations"
    atlas = geoidf.build(
        maxima=folder / "maxima.csv", stations=folder / "stations.txt", out=tmp_path / "a", **QUICK
    )
    assert atlas.stations.set_index("station").loc["901", ["lat", "lon"]].tolist() == [52.897, 5.122]


def test_a_title_gives_the_size_of_a_tip(cli, write):
    path = FOLDERS / "tip-counts" / "gauge.txt"
    counts = np.loadtxt(path, skiprows=6, usecols=range(2, 26))
    greatest = cli.table("maxima", path, "--duration", "1h")["depth_mm"].max()
    assert greatest == pytest.approx(0.254 * counts.max(), abs=0.006)
    unsized = write("gauge.txt", path.read_text().replace("One tip = 0.01 inch.", ""))
    assert "Try: --tip 0.254" in cli.error("maxima", unsized)


@pytest.fixture
def study(tmp_path):
    write_study(tmp_path / "study").unlink()
    return tmp_path / "study"


def test_init_finds_everything_and_the_build_says_little(cli, study):
    (study / "notes.docx").write_text("mine")
    said = cli.ok("init", study).out
    settings = tomllib.loads(text := (study / "study.toml").read_text())
    assert {key: settings[key] for key in ("records", "stations", "boundary", "districts", "dem")} == {
        "records": ["rain/"],
        "stations": "stations.csv",
        "boundary": "districts.geojson",
        "districts": "districts.geojson",
        "dem": "elevation.tif",
    }
    assert "Left aside: catchment.geojson" in said and "Left aside: notes.docx" in said
    assert "already exists" in cli.error("init", study) and (study / "study.toml").read_text() == text
    command = ["build", study / "study.toml", "--no-publish", "--resolution", 5]
    brief = cli.ok(*command).err.splitlines()
    assert brief[0].startswith("Note: Read 4 files and 24 gauges: 24 used") and "SYN07" in brief[1]
    assert len(brief) <= 8 < len(cli.ok(*command, "--verbose").err.splitlines())
    assert not cli.ok(*command, "--quiet").err


def test_what_init_cannot_settle_is_a_choice_that_works(cli, study):
    rain = pd.read_csv(study / "rain" / "daily.csv", skiprows=1, index_col=0)
    name = "odd 'name'.csv" if sys.platform == "win32" else 'odd "name".csv'  # Windows allows no " in a name
    (rain[["SYN09"]] / 25.4).round(4).to_csv(study / "rain" / name)
    rain.drop(columns="SYN09").to_csv(study / "rain" / "daily.csv")
    assert geoidf.init(study).attrs["choices"] == 1
    workflow = study / "study.toml"
    assert 'In their [[source]]: input_units = "in"' in cli.error("build", workflow)
    workflow.write_text(workflow.read_text().replace('# input_units = "in"', 'input_units = "in"'))
    gauges = geoidf.build(workflow, duration="1d", **QUICK).stations.set_index("station")
    assert gauges.loc["SYN09", "highest_mm"] == pytest.approx(rain["SYN09"].max(), abs=0.01)


def test_init_refuses_a_folder_without_rain(cli, write, tmp_path):
    write("notes.txt", "Nothing here.")
    assert "Left aside: notes.txt" in cli.error("init", tmp_path) and not (tmp_path / "study.toml").exists()


def test_a_daily_register_builds_with_its_recorders_maxima_in_inches(study):
    recorders = sorted((study / "rain").glob("SYN*.csv"))
    maxima = geoidf.maxima(recorders, duration="1h,6h,1d")
    inches = maxima.assign(depth=maxima["depth_mm"] / 25.4)[["station", "year", "duration", "depth", "step"]]
    inches.to_csv(study / "recorders.csv", index=False)
    (study / "both.toml").write_text(
        'stations = "stations.csv"\nrecords = "rain/daily.csv"\n'
        '[[source]]\nmaxima = "recorders.csv"\ninput-units = "in"\n'
    )
    both = geoidf.build(study / "both.toml", out=study / "both", drop="SYN07:2003", **QUICK)
    given = {"stations": study / "stations.csv", "duration": "1h,6h,1d", "drop": "SYN07:2003"}
    direct = geoidf.build(records=study / "rain", out=study / "direct", **given, **QUICK)
    assert both.durations == ["1h", "6h", "1d"]
    assert (both.stations.query("duration == '1d' and station != 'SYN07'")["years"] == 30).all()
    assert both.quality["reason"].eq("in two sources, and counted once").sum() == 45
    ours, theirs = (atlas.query(lat=20, lon=78)["depth_mm"].tolist() for atlas in (both, direct))
    assert ours == pytest.approx(theirs, rel=0.01)
    with pytest.raises(geoidf.InputError, match="--drop SYN99: there is no such"):
        geoidf.build(study / "both.toml", out=study / "both", drop="SYN99", **QUICK)


@pytest.mark.parametrize("distribution", ["gumbel", "gev"])
def test_estimates_count_beside_maxima(build, network, tmp_path, distribution):
    whole = build(distribution=distribution, out=tmp_path / "whole")
    ids = network.stations["station"]
    fits = geoidf.fit(maxima=network.maxima, distribution=distribution, return_period=[2, 10, 100])
    fits = fits[fits["station"].isin(ids[18:])][["station", "return_period_yr", "depth_mm"]]
    maxima = network.maxima[network.maxima["station"].isin(ids[:20])]
    mixed = build(maxima=maxima, estimates=fits, distribution=distribution, publish=distribution == "gumbel")
    assert len(mixed.stations) == 40 and mixed.stations["highest_mm"].count() == 20
    assert mixed.quality["reason"].eq("estimates of a gauge that has maxima").sum() == 2
    at = {"lat": network.stations["lat"], "lon": network.stations["lon"], "return_period": [2, 100]}
    assert np.abs(np.log(mixed.query(**at)["depth_mm"] / whole.query(**at)["depth_mm"])).mean() < 0.03
    assert mixed.validate(folds=2).query("method == 'kriged'")["gauges"].eq(40).all()


@pytest.mark.parametrize(
    ("table", "words"),
    [('records = "a"\nmaxima = "b"', "exactly one of"), ('maxima = "b"\ninput_unit = "in"', "input_units")],
)
def test_a_faulty_source_table_is_named(cli, write, table, words):
    message = cli.error("build", write("w.toml", f'out = "atlas"\n[[source]]\n{table}\n'))
    assert "[[source]] 1" in message and words in message


def test_many_files_read_as_a_few_do(write, tmp_path):
    for number in range(210):
        write(f"rain/{number:03}.csv", daily(scale=1 + number / 300, years=1) if number != 7 else "")
    found = geoidf.maxima(tmp_path / "rain")
    assert found["station"].tolist() == [f"{number:03}" for number in range(210) if number != 7]
    assert found["depth_mm"].iloc[-1] == pytest.approx(22**2 / 9 * (1 + 209 / 300), abs=0.001)


@pytest.mark.parametrize(
    ("name", "gauges", "shortest"), [("ceara", range(500, 560), "1d"), ("portland", [10], "1h")]
)
def test_real_folders_build_as_they_are(cli, reference, tmp_path, name, gauges, shortest):
    cli.ok("init", folder := shutil.copytree(reference / name, tmp_path / name))
    assert len(cli.ok("build", folder / "study.toml", "--no-publish").err.splitlines()) <= 12
    atlas = geoidf.Atlas.open(folder / "atlas")
    assert atlas.stations["station"].nunique() in gauges and atlas.durations[0] == shortest
    assert len(atlas.districts) == (184 if name == "ceara" else 0)
    if name == "portland":  # read as mm or as inches, the counts would give 4 or 100 times this
        assert (
            45 < atlas.query(lat=45.55, lon=-122.7, duration="24h", return_period=2)["depth_mm"].item() < 70
        )


def test_a_faulty_year_is_dropped_before_it_is_checked(cli, write):
    rain = daily_record(2001, 2004)
    twice = pd.concat([rain, rain["2002"] + 1]).to_frame().assign(station="A")
    path = write("rain.csv", twice.to_csv())
    assert "different readings" in cli.error("maxima", path, "--trust", "A:2002")
    assert cli.table("maxima", path)["year"].tolist() == [2001, 2003, 2004]
    assert "year that cannot be read (1 case): A 2002" in cli.last.err
    found = cli.table("maxima", path, "--drop", "A:2002").set_index("year")["depth_mm"]
    assert found.to_dict() == maxima_by_pandas(rain).drop(2002).to_dict()
    assert "no such station" in cli.error("maxima", path, "--drop", "A:2002,A:1902")
    assert "both dropped" in cli.error("maxima", path, "--drop", "A:2002", "--trust", "A:2002")


def test_numbers_over_the_columns_are_ids_where_the_dates_have_no_header(write):
    wide = pd.DataFrame({name: daily_record(seed=seed) for seed, name in enumerate(["100", "101", "1078E"])})
    found = geoidf.maxima(write("wide.csv", wide.rename_axis("").to_csv()))
    assert found.groupby("station")["depth_mm"].max().to_dict() == pytest.approx(wide.max().to_dict())


def test_a_flashy_stream_is_not_offered_as_rain_in_inches(cli, write):
    flow = (0.1 + daily_record(2001, 2006).ewm(alpha=0.7).mean() / 10).round(3).rename("value")
    message = cli.error("maxima", write("flow.csv", flow.to_csv()))
    assert "hardly a dry day" in message and "Try:" not in message


def test_earth_engines_daily_flux_is_per_second(write):
    rain = daily_record()
    flux = (rain / 86_400).rename("pr").rename_axis("system:time_start")
    found = geoidf.maxima(write("gddp.csv", flux.to_csv(float_format="%.12f")))
    assert found["depth_mm"].tolist() == pytest.approx(maxima_by_pandas(rain).tolist(), abs=0.01)


def test_advice_on_a_stations_table_places_the_gauges(cli, network, tmp_path):
    places = network.stations
    odd = pd.DataFrame({"field_1": places["station"], "Latitud": places["lat"].round(), "Lat": places["lat"]})
    odd.assign(Long=places["lon"], id=range(len(odd))).to_csv(tmp_path / "gauges.csv", index=False)
    network.maxima.to_csv(tmp_path / "maxima.csv", index=False)
    given = ["build", "--maxima", tmp_path / "maxima.csv", "--stations", tmp_path / "gauges.csv"]
    given += ["--out", tmp_path / "atlas", "--resolution", 10, "--no-publish"]
    (offer,) = [line for line in cli.error(*given).splitlines() if line.startswith("Try:")]
    assert "places 40 gauges" in offer
    cli.ok(*given, *offer.partition("  #")[0].split()[1:])
    assert set(geoidf.Atlas.open(tmp_path / "atlas").stations["lat"].round(4)) == set(places["lat"].round(4))
    geoidf.init(tmp_path)
    assert 'station = "field_1"' in (tmp_path / "study.toml").read_text()


def test_advice_on_estimates_is_tried(cli, write, tmp_path):
    rows = [f"G{n},{19 + n % 3},{77 + n // 3},{80 + n},{'oops' if n == 4 else 200 + n}" for n in range(9)]
    path = write("estimates.csv", "\n".join(["station,lat,lon,2yr_mm,100yr_mm", *rows]))
    message = cli.error("build", "--estimates", path, "--out", tmp_path / "atlas")
    assert message.endswith("Try: --missing oops  # 8 gauges; the greatest depth is 208 mm")


def test_init_asks_about_a_copy_and_knows_a_dated_list_of_gauges(write, tmp_path):
    rain = daily_record(2001, 2008)
    write("raw.csv", rain.drop(rain["2003"].index).to_csv())
    write("filled.csv", rain.to_csv())
    write("other.csv", daily_record(2001, 2008, seed=5).to_csv())
    rows = [f"{name},{78 + n},20,{80 + n},01-Mar-197{n} 07:00" for n, name in enumerate(["raw", "other"])]
    write("list.csv", "\n".join(["Id,Longitud,Latitud,Height,StartDate", *rows]))
    assert geoidf.init(tmp_path).set_index("file")["role"]["list.csv"] == "stations"
    assert "the same falls: filled.csv and raw.csv." in (tmp_path / "study.toml").read_text()


def test_what_only_verbose_prints_is_in_the_quality_table(cli, network, tmp_path):
    network.maxima.to_csv(maxima := tmp_path / "maxima.csv", index=False)
    network.stations.assign(station=network.stations["station"].str.lower()).to_csv(tmp_path / "s.csv")
    given = ["build", "--maxima", maxima, "--stations", tmp_path / "s.csv", "--no-publish"]
    brief = cli.ok(*given, "--out", tmp_path / "brief").err.splitlines()
    full = cli.ok(*given, "--out", tmp_path / "atlas", "--verbose").err.splitlines()
    noted = set(geoidf.Atlas.open(tmp_path / "atlas").quality["detail"])
    assert (rest := {line.partition(": ")[2] for line in set(full) - set(brief)}) and rest <= noted
