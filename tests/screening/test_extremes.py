"""Real extremes are never talked down, and every decision about one shows. The cases are synthetic."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st

import geoidf
from benchmarks import extremes, hard
from benchmarks.mixed import built
from benchmarks.synthetic import SyntheticNetwork
from tests.networks import boxes, daily_record, dly_text, with_durations

CASES = Path(__file__).parents[1] / "cases" / "extremes"
HILL, STORM = {"lat": 25.52, "lon": 92}, {"lat": 19.12, "lon": 72.85}


def case(name):
    return {table: pd.read_csv(CASES / name / f"{table}.csv") for table in ("stations", "maxima")}


def century(atlas, **where):
    return atlas.query(**where, return_period=100).iloc[0]


def hill_with(factor=1, years=100, elevation_m=None):
    """The hill case, with the hill gauge's record scaled or cut."""
    stations, maxima = case("hill-gauge").values()
    on_hill = maxima["station"] == "HILL"
    maxima["depth_mm"] *= np.where(on_hill, factor, 1)
    if elevation_m:
        stations["elevation_m"] = np.where(stations["station"] == "HILL", elevation_m, 50)
    return {
        "stations": stations,
        "maxima": maxima[~on_hill | (maxima["year"] > 2020 - years)],
        "resolution": 1,
    }


def storm_of(depth_mm):
    stations, maxima = case("record-storm").values()
    return {"stations": stations, "maxima": maxima.replace({"depth_mm": {944.2: depth_mm}}), "resolution": 5}


@pytest.mark.parametrize("dem", [None, CASES / "hill-gauge" / "dem.tif"])
def test_the_map_meets_a_long_record_on_a_hill(build, dem):
    atlas = build(**hill_with(), dem=dem)
    assert century(atlas, **HILL)["depth_mm"] == pytest.approx(750, rel=0.2)
    plain = geoidf.fit(maxima=case("hill-gauge")["maxima"], return_period=100)["depth_mm"].median()
    assert century(atlas, lat=26.1, lon=92)["depth_mm"] == pytest.approx(plain, rel=0.15)
    if dem:
        assert any(note.startswith("Covariates in use") for note in atlas._stored.manifest.notes)
    else:
        flank = century(atlas, lat=25.62, lon=92)
        assert flank["lower_mm"] < plain and flank["upper_mm"] > 672 and "HILL" in flank["note"]


def test_a_sixfold_gauge_is_no_wrong_unit(build):
    atlas = build(**case("hill-gauge-x6"), resolution=1)
    assert century(atlas, lat=25.7, lon=92)["depth_mm"] == pytest.approx(1286, rel=0.2)
    assert set(atlas.quality.query("station == 'HILL'")["reason"]) == {"unlike its neighbours"}


def test_a_short_record_yields_unless_its_height_or_the_user_speaks_for_it(build):
    def share_of_own_fit(**settings):
        atlas = build(**settings)
        own = atlas.stations.set_index("station")["depth_2yr_mm"]["HILL"]
        return atlas.query(**HILL, return_period=2)["depth_mm"][0] / own

    assert share_of_own_fit(**hill_with(years=10)) < 0.75
    assert share_of_own_fit(**hill_with(years=10, elevation_m=1300)) > 0.8
    assert share_of_own_fit(**hill_with(years=10), trust="HILL") > 0.95


def test_a_tenfold_gauge_is_a_wrong_unit_unless_something_explains_it(build):
    def is_mapped(**settings):
        return "HILL" in set(build(**settings | {"resolution": 10}).stations["station"])

    assert not is_mapped(**hill_with(factor=3))
    drier = hill_with(factor=3, elevation_m=1300)
    assert not is_mapped(**drier)  # 1,000 mm a day, in a usual year, falls nowhere
    assert is_mapped(**drier | {"maxima": drier["maxima"].eval("depth_mm = depth_mm / 2")})
    assert is_mapped(**hill_with(factor=3), trust="HILL", drop_suspect=True)
    assert not is_mapped(**hill_with(factor=1 / 30, elevation_m=1300))


def test_every_route_names_a_gauge_that_a_coarse_grid_misses(build, cli):
    districts = boxes(["South", "North"], (90.9, 24.9, 93.1, 26), (90.9, 26, 93.1, 26.5))
    atlas = build(**hill_with() | {"resolution": 30}, districts=districts, boundary=districts)
    own = geoidf.fit(maxima=case("hill-gauge")["maxima"], station="HILL", return_period=100)["depth_mm"][0]
    basin, storm = boxes(["B"], (91.95, 25.5, 92.05, 25.55)), {"duration": "2h", "step": "1h", "derive": True}
    atlas.publish(return_period=100, geotiff=True)
    notes = [
        century(atlas, **HILL)["note"],
        atlas.query(lat=[25.52, 26.4], lon=92, duration="24h")["note"][0],
        atlas.query(**HILL, depth_mm=400)["note"][0],
        atlas.catchment(basin)["note"][0],
        atlas.storm(**HILL, return_period=10, **storm)["note"][0],
        atlas.storm(area=basin, return_period=10, **storm)["note"][0],
        atlas.grid().attrs["note"],
        atlas.districts["note"][0],
        pd.read_csv(atlas.path / "exports" / "district_depths.csv")["note"][0],
        " ".join(atlas.warnings),
        (atlas.path / "report.html").read_text("utf-8"),
        cli.ok("query", atlas.path, "--lat", 25.52, "--lon", 92).out,
    ]
    for path in [atlas.path / "rasters" / "1d_100yr.tif", *atlas.path.glob("exports/*100yr*.tif")]:
        with rasterio.open(path) as raster:
            assert raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
            notes.append(raster.tags()["note"])
    for number, note in enumerate(notes):
        assert "HILL" in note and f"{own:.0f} mm" in note, number
    assert "HILL" not in century(atlas, lat=26.4, lon=92)["note"] + atlas.districts["note"][1]


def test_a_record_storm_counts_whole(build):
    depths = [century(build(**storm_of(mm)), **STORM)["depth_mm"] for mm in (750, 944.2, 1200)]
    assert depths[0] < depths[1] < depths[2]
    assert depths[1] == pytest.approx(540, rel=0.02)


@settings(max_examples=12)
@given(
    seed=st.integers(0, 10_000),
    gauges=st.sampled_from([8, 20, 40]),
    distribution=st.sampled_from(["gumbel", "gev"]),
    factors=st.lists(st.floats(1.1, 5), min_size=2, max_size=2, unique=True).map(sorted),
)
def test_raising_a_gauges_greatest_value_never_lowers_its_design_depth(seed, gauges, distribution, factors):
    network = SyntheticNetwork(gauges=gauges, years=30, seed=seed)
    gauge, maxima = network.stations.iloc[0], network.maxima
    is_greatest = maxima.index == maxima.query("station == @gauge.station")["depth_mm"].idxmax()
    depths = []
    for factor in (1, *factors):
        raised = maxima.assign(depth_mm=maxima["depth_mm"] * np.where(is_greatest, factor, 1))
        with built(
            stations=network.stations, maxima=raised, distribution=distribution, resolution=8
        ) as atlas:
            depths.append(
                atlas.query(lat=gauge["lat"], lon=gauge["lon"], return_period=[25, 100])["depth_mm"]
            )
    assert (np.diff(np.log(depths), axis=0) > -0.002).all()  # the fit of a covariance stops within that


def test_an_answer_says_what_a_cap_costs_and_trust_lifts_it(build, cli):
    points = {"lat": [19.12, 18.9, 18.45, 20.6, 17.2], "lon": [72.85, 72.82, 73.3, 72.93, 73.3]}
    fine = storm_of(1800) | {"resolution": 1}  # a coarse grid blunts the effect at the gauge
    atlas = build(**fine)
    capped = atlas.query(**points, return_period=100)
    assert atlas.quality.query("action == 'capped'")[["station", "year"]].values.tolist() == [["K01", 2005]]
    assert "repaired" not in set(atlas.quality["action"])
    (row,) = pd.read_csv(atlas.path / "tables" / "maxima.csv.gz").dropna(subset="reason").itertuples()
    assert (row.measured_mm, row.reason) == (1800, "capped as a wild value") and 944 < row.depth_mm < 1800
    for name in ("K01", "K01:2005"):
        trusted = build(**fine, trust=name, drop_suspect=True)
        assert set(trusted.quality.query("station == 'K01'")["action"]) == {"trusted"}
        assert trusted.stations["highest_mm"].max() == 1800 and not trusted.stations["capped_years"].any()
    effect = 100 * (trusted.query(**points, return_period=100)["depth_mm"] / capped["depth_mm"] - 1)
    assert effect[0] > 10
    for percent, note in zip(effect, capped["note"], strict=True):
        if percent > 2:
            assert "K01 has a capped fall (1800 mm in 2005)" in note
            stated = [
                float(number) for number in re.findall(r"\d+", note.split("would be ")[1].partition("%")[0])
            ]
            assert (0 if "up to" in note else stated[0]) - 1 < percent < stated[-1] + 1
    for flags, message in (
        ({"trust": "K01:1800"}, "--trust K01:1800: there is no such station"),
        ({"trust": "K01", "drop": "K01"}, "both dropped and trusted"),
    ):
        with pytest.raises(geoidf.InputError, match=message):
            build(**storm_of(1800), **flags)


def test_a_cap_is_never_below_the_same_years_shorter_duration(build, network):
    maxima = with_durations(network.maxima, ["1h", "24h"], noise=0)
    year = (maxima["station"] == "S00000") & (maxima["year"] == maxima["year"][3])
    # Lone cloudbursts are this network's climate at one hour, so that one stays.
    bursts = (maxima["duration"] == "1h") & (maxima.index % 41 == 0) & (maxima["station"] != "S00000")
    maxima["depth_mm"] = (maxima["depth_mm"] * np.where(bursts, 5, 1)).mask(year, 460)
    maxima.loc[year & (maxima["duration"] == "24h"), "depth_mm"] = 900
    maxima["depth_mm"] = maxima["depth_mm"].where(year, 0.8 * maxima["depth_mm"])
    used = pd.read_csv(build(maxima=maxima).path / "tables" / "maxima.csv.gz")
    used = used[(used["station"] == "S00000") & (used["year"] == maxima["year"][3])]
    assert used.set_index("duration")["depth_mm"].to_dict() == {"1h": 460, "24h": 460}


def test_a_gauge_that_is_often_far_too_high_is_faulty_unless_trusted(build, network):
    maxima = network.maxima.copy()
    maxima.loc[[1, 4, 7, 10], "depth_mm"] *= 6
    atlas = build(maxima=maxima)
    assert set(atlas.quality.query("action == 'left out'")["year"]) == set(maxima["year"][[1, 4, 7, 10]])
    gauge = network.stations.iloc[0]
    assert "4 years left out as faulty" in century(atlas, lat=gauge["lat"], lon=gauge["lon"])["note"]
    assert set(build(maxima=maxima, trust="S00000").quality["action"]) == {"trusted"}


def test_trust_keeps_a_reading_that_its_agency_doubts(write):
    rain = daily_record()
    rain[["2001-07-07", "2002-07-07"]] = 400
    path = write(
        "IN000000001.dly", dly_text("IN000000001", rain, dict.fromkeys(rain.index[rain == 400], " OI"))
    )
    found = geoidf.maxima(path, duration="1d", drop_suspect=True, trust="IN000000001:2002")
    assert (found["depth_mm"] == 400).tolist() == [False, True, False]


@pytest.mark.parametrize("distribution", ["gumbel", "gev"])
def test_own_fits_and_changed_values_are_of_the_measured_record(build, network, distribution):
    daily = network.maxima.assign(duration="1d", step="1d")
    recorded = daily.query("station < 'S00010'").assign(
        duration="24h", step="1h", depth_mm=lambda table: (table["depth_mm"] * 1.2).round(1)
    )
    maxima = pd.concat([daily, recorded], ignore_index=True)
    maxima.loc[len(daily) - 3, "depth_mm"] = 900
    atlas = build(maxima=maxima, distribution=distribution, day_factor=1.13)
    fits = geoidf.fit(maxima=maxima, distribution=distribution, return_period=100)
    both = fits.merge(atlas.stations, on=["station", "duration"])
    assert len(both) == 50 and both["depth_100yr_mm"].tolist() == pytest.approx(both["depth_mm"].tolist())
    used = pd.read_csv(atlas.path / "tables" / "maxima.csv.gz")
    pooled = used.merge(recorded, on=["station", "year"], suffixes=("", "_given"))
    assert pooled["measured_mm"].tolist() == recorded["depth_mm"].tolist()
    assert set(pooled["reason"]) == {
        "× 1.0054 from 1h readings to a sliding window; ÷ 1.13 from 24h to whole days"
    }
    assert pooled["depth_mm"].tolist() == pytest.approx(
        (pooled["measured_mm"] * 1.0054 / 1.13).tolist(), 1e-4
    )
    assert used["reason"].notna().sum() == used["measured_mm"].notna().sum() == len(recorded) + 1


def test_cyclones_all_over_a_coast_are_its_climate(build):
    atlas = build(**case("cyclone-coast"), distribution="gev")
    answers = atlas.query(lat=atlas.stations["lat"], lon=atlas.stations["lon"], return_period=100)
    assert 245 < answers["depth_mm"].mean() < 1.1 * 269
    assert set(atlas.quality.query("side == 'too high'")["action"]) == {"suspect"}
    assert answers["note"].str.contains("heavier tail than the mapped GEV").all()


def test_each_duration_has_its_own_gev_shape(build):
    atlas = build(**case("gev-short-tail"), distribution="gev")
    assert century(atlas, lat=51, lon=8.5, duration="1h")["depth_mm"] == pytest.approx(53.8, rel=0.12)
    shapes = atlas.stations.groupby("duration")["shape"].mean()
    assert shapes["1h"] > shapes["24h"] + 0.1
    assert not any("heavy tail" in warning for warning in atlas.warnings)


def test_one_short_recorder_keeps_near_the_anchors_shape(build):
    stations, maxima = case("gev-short-tail").values()
    maxima = maxima.query("duration == '24h' or (station == 'G00' and year < 1993)")
    shapes = build(stations=stations, maxima=maxima, distribution="gev").stations.query("station == 'G00'")
    assert np.ptp(shapes["shape"]) < 0.08


def test_a_dry_decade_of_short_records_is_no_bias(build):
    atlas = build(stations=None, maxima=CASES / "dry-decade" / "maxima.csv")
    assert "runs" not in century(atlas, lat=1.1, lon=100.15)["note"]
    scores = atlas.validate(return_period=100).query("method == 'kriged'").iloc[0]
    assert scores["bias_pct"] > 10 and abs(scores["common_years_bias_pct"]) < 5


def test_ten_year_records_say_so():
    table = hard.answers("Ten-year records", [0])
    assert table["note"].str.contains("records of only 10 years").all()


def test_limits_hold_around_lone_hills():
    table = hard.answers("Lone hills", range(4)).query("where == 'hard'")
    assert table["is_inside"].mean() > 0.8 and abs(table["log_error"].mean()) < 0.12


def test_australias_mountain_gauges(reference):
    gauges = extremes.australian_misses()[2]
    understated = gauges.query("errors_low > 3")
    assert len(understated) <= 15 and understated["is_named"].all()
    assert gauges.set_index("name")["errors_low"][["MOUNT BUFFALO CHALET", "SPRINGBROOK FORESTRY"]].max() < 3


def test_canadas_real_extremes(build, reference):
    maxima = pd.read_csv(reference / "canada" / "maxima.csv.gz", dtype={"station": str})
    atlas = build(
        stations=reference / "canada" / "stations.csv", maxima=maxima, duration="24h", resolution=20
    )
    used = pd.read_csv(atlas.path / "tables" / "maxima.csv.gz", dtype={"station": str})
    assert used.query("station == '6133362'")["depth_mm"].max() == 263.2  # Harrow, 1989
    assert "JORDAN RIVER DIVERSION" in century(atlas, lat=48.5, lon=-124)["note"]


def test_albertas_limits_hold_with_recorders_only_on_the_coast(reference):
    assert (extremes.alberta_from_the_coast().groupby("return_period_yr")["is_inside"].mean() >= 0.7).all()
