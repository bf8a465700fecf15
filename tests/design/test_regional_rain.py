"""Areal factors and storm patterns from readings, against synthetic truths and real networks."""

import numpy as np
import pandas as pd
import pytest
import xarray

import geoidf
from benchmarks.storm_fields import CELL_KM, StormFields
from tests.networks import boxes

AREAS = [300, 1000, 3000]
SHAPE = np.array([2, 3, 6, 12, 30, 17, 9, 7, 5, 4, 3, 2]) / 100


@pytest.fixture(scope="module")
def fields():
    return StormFields("cells", 10, years=20, seed=11)


@pytest.fixture(scope="module")
def factors(fields):
    return geoidf.areal_factors(**fields.network())


@pytest.mark.parametrize("kind, size_km", [("cells", 10), ("rough", 25)])
def test_factors_and_limits_against_a_field_known_everywhere(kind, size_km):
    fields = StormFields(kind, size_km, years=20, seed=21)
    truth = np.array([fields.true_factor(area) for area in AREAS])
    table = geoidf.areal_factors(**fields.network(), areas=AREAS, duration="1d")
    assert table["arf"].to_numpy() == pytest.approx(truth, abs=0.04)
    assert ((table["lower"] <= truth) & (truth <= table["upper"])).all()
    assert (table["upper"] - table["lower"]).max() < 0.12


def test_the_table_is_monotonic_and_blank_where_gauges_are_too_few(factors):
    assert " ".join(factors) == "area_km2 duration arf lower upper gauges years note"
    grid = factors.pivot(index="area_km2", columns="duration", values="arf")
    assert grid.loc[[10, 30]].isna().all(axis=None) and grid.loc[300:].notna().all(axis=None)
    assert (np.diff(grid.loc[300:], axis=0) <= 0).all() and (np.diff(grid.loc[300:], axis=1) >= 0).all()
    assert "needs a gauge in every 10 km²" in factors["note"][1]


def test_a_network_smaller_than_the_area_gives_no_figure(fields):
    network = fields.network()
    corner = network["stations"].query("lat < 0.4 and lon < 30.4")["station"]
    network["records"] = network["records"][corner]
    table = geoidf.areal_factors(**network, areas=[1000, 10_000], duration="1d")
    assert table["arf"].notna().tolist() == [True, False] and "spread over 113 km" in table["note"][1]


def test_gauges_booked_a_day_late_are_realigned_and_named(fields, factors, tmp_path):
    network = fields.network(shifted=0.1)
    records = network["records"]
    records.loc["2001":, "SYN0100"] = records.loc["2001":, "SYN0100"].shift(-1, fill_value=0)
    asked = {"areas": AREAS, "duration": "1d"}
    table = geoidf.areal_factors(**network, **asked, quality=tmp_path / "quality.csv")
    clean = factors.query("duration == '1d' and area_km2 in @AREAS")["arf"].to_numpy()
    assert table["arf"].to_numpy() == pytest.approx(clean, abs=0.003)
    moved = (
        pd.read_csv(tmp_path / "quality.csv").query("reason.str.startswith('booked')").set_index("station")
    )
    assert list(moved.index) == [*records.columns[:16], "SYN0100"]
    assert moved["detail"]["SYN0100"] == "a day early in 10 years from 2001 to 2010"
    assert "realigned 17 gauges" in table["note"][0]
    overruled = geoidf.areal_factors(**network, **asked, trust=list(moved.index))
    assert (overruled["arf"] < clean - 0.02).all()


def test_a_recorder_on_another_clock_is_realigned():
    fields = StormFields("rough", 60, gauges=12, years=6)
    network = fields.network()
    daily = network["records"]
    hours = pd.date_range(daily.index[0], periods=24 * len(daily), freq="h", name="time")
    rain = np.zeros((len(daily), 24, 12))
    rain[:, 10:13] = daily.to_numpy()[:, None] / 3
    network["records"] = hourly = pd.DataFrame(rain.reshape(-1, 12).round(1), hours, daily.columns)
    clean = geoidf.areal_factors(**network, areas=[10_000], duration="1h")
    hourly["SYN0003"] = hourly["SYN0003"].shift(8, fill_value=0)
    table = geoidf.areal_factors(**network, areas=[10_000], duration="1h")
    assert table["arf"][0] == pytest.approx(clean["arf"][0], abs=0.002) and "realigned 1 " in table["note"][0]


def test_grid_cells_give_factors_relative_to_a_cell(fields, tmp_path):
    cells = fields.fields.reshape(20, -1, 12, 5, 12, 5).mean(axis=(3, 5))  # of 10 km
    days = pd.date_range("1991", "2010-12-31")
    rain = np.zeros((len(days), 12, 12), np.float32)
    for year, storms in enumerate(cells):
        rain[np.flatnonzero(days.year == 1991 + year)[5::7][: len(storms)]] = storms
    axis = (np.arange(12) + 0.5) * 5 * CELL_KM / 111.195
    axes = {"time": days, "lat": axis, "lon": 30 + axis}
    xarray.DataArray(rain, axes, name="rain", attrs={"units": "mm"}).to_netcdf(tmp_path / "grid.nc")
    table = geoidf.areal_factors(records=tmp_path / "grid.nc", areas=[50, 1000, 3000], duration="1d")
    truth = [1, 1, *(fields.true_factor(area) / fields.true_factor(100) for area in (1000, 3000))]
    assert table["area_km2"].tolist() == pytest.approx([50, 100, 1000, 3000], abs=0.2)
    assert table["arf"].tolist() == pytest.approx(truth, abs=0.04)
    assert "relative to a grid cell" in table["note"][2]


def test_the_command_writes_what_arf_reads(cli, build, fields, write, tmp_path):
    network = fields.network()
    write("rain.csv", network["records"].to_csv())
    write("stations.csv", network["stations"].to_csv(index=False))
    study = write(
        "study.toml", 'records = "rain.csv"\nstations = "stations.csv"\ninput_units = "mm"\narf = "f.csv"'
    )
    text = cli.ok("areal-factors", study, "--plot", tmp_path / "f.png", "--format", "csv").out
    path = write("f.csv", text)
    table = build().catchment(boxes(["a"], (77.9, 19.9, 78.3, 20.2)), duration="1d", arf=path)
    assert not table.attrs["warnings"] and (tmp_path / "f.png").stat().st_size > 20_000
    one_day = pd.read_csv(path).query("duration == '1d'").dropna(subset="arf")
    assert table["arf"][0] == pytest.approx(
        np.interp(table["area_km2"][0], one_day["area_km2"], one_day["arf"])
    )
    printed = cli.ok("areal-factors", study, "--areas", "30,1000", "--duration", "1d,2d").out
    assert "No figure at 30 km² for 1d, 2d: the network is too sparse" in printed
    assert "daily readings give 1d" in cli.error("areal-factors", study, "--duration", "6h")
    assert "Give --stations" in cli.error(
        "areal-factors", "--records", tmp_path / "rain.csv", "--input-units=mm"
    )
    assert "Give --records" in cli.error("areal-factors", write("m.toml", 'maxima = "rain.csv"'))
    assert "too coarse" in cli.error("storm-patterns", study, "--duration", "24h")


def recorder(years, shapes, noise=0.15, seed=0):
    """Half-hourly. Each year has two great storms, of the shapes in turn, among showers."""
    random = np.random.default_rng(seed)
    times = pd.date_range("1991", f"{1991 + years}", freq="30min", inclusive="left", name="time")
    rain = random.exponential(0.8, len(times)) * (random.random(len(times)) < 0.02)
    for number, start in enumerate(np.linspace(500, len(times) - 500, 2 * years).astype(int)):
        shape = shapes[number % len(shapes)] * random.lognormal(0, noise, 12)
        rain[start : start + 12] = random.uniform(60, 120) * shape / shape.sum()
    return pd.DataFrame({"rain_mm": rain.round(1)}, times)


def test_known_shapes_come_back_the_commonest_first(cli, build, write, tmp_path):
    late = np.roll(SHAPE, 6)
    records = write("rain.csv", recorder(36, [SHAPE, SHAPE, late]).to_csv())
    asked = ("storm-patterns", "--records", records, "--duration", "6h")
    assert "q2 (" in cli.ok(*asked, "--plot", tmp_path / "p.png").out
    path = write("patterns.csv", cli.ok(*asked, "--format", "csv").out)
    classes = pd.read_csv(path).drop_duplicates("pattern")
    assert classes["pattern"].tolist() == ["q2", "q4"]
    assert classes["frequency_pct"].tolist() == pytest.approx([67, 33], abs=13)
    atlas = build()
    for pattern, shape in ((path, SHAPE), (f"{path}:q4", late)):
        storm = atlas.storm(depth_mm=100, duration="6h", step="30min", pattern=pattern)
        assert storm["depth_mm"].to_numpy() == pytest.approx(100 * shape, abs=2)
    with pytest.raises(geoidf.InputError, match="no pattern 'q1'. It has q2, q4"):
        atlas.storm(depth_mm=100, duration="6h", step="30min", pattern=f"{path}:q1")


def test_a_peak_that_wanders_is_kept():
    shapes = [np.roll(np.r_[45, np.full(11, 5)], place) / 100 for place in (3, 4, 5)]
    table = geoidf.storm_patterns(records=recorder(30, shapes, noise=0), duration="6h")
    assert table["cumulative_fraction"].diff().max() == pytest.approx(0.45, abs=0.01)


def test_too_few_storms_and_too_coarse_a_step_are_refused():
    with pytest.raises(geoidf.InputError, match="only 4 separate great storms of 6h, and patterns need 10"):
        geoidf.storm_patterns(records=recorder(2, [SHAPE]), duration="6h")
    with pytest.raises(geoidf.InputError, match="every 30min are too coarse.*such as 2h"):
        geoidf.storm_patterns(records=recorder(2, [SHAPE]), duration="1h")


def test_real_networks_against_factors_computed_elsewhere(reference):
    """With no allowance for few gauges, they are 0.66 at Ceará, and 0.84 and 0.99 at Portland."""
    ceara = geoidf.areal_factors(records=reference / "ceara/postos.zip", areas=[3000], duration="1d").iloc[0]
    assert 0.58 < ceara["arf"] < 0.66 < ceara["upper"] < 0.70
    portland = {"records": reference / "portland/rain", "stations": reference / "portland/stations.csv"}
    table = geoidf.areal_factors(**portland, areas=[120, 1000], duration="1h,24h")
    assert table["arf"].tolist() == pytest.approx([0.82, np.nan, 0.98, np.nan], abs=0.03, nan_ok=True)


def test_the_order_of_the_gauges_changes_no_factor(tmp_path):
    geoidf.demo(out=tmp_path, synthetic=True, publish=False)
    rain = pd.read_csv(tmp_path / "rain" / "daily.csv", skiprows=1, index_col=0).rename_axis("date")
    asked = {"stations": tmp_path / "stations.csv", "areas": [1000, 3000], "duration": "1d"}
    forward, backward = (geoidf.areal_factors(records=rain.iloc[:, ::way], **asked) for way in (1, -1))
    assert forward["arf"].notna().any() and forward.equals(backward)
