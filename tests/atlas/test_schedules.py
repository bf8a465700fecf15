"""A schedule as it is listed, the wide table, the level of the limits, and workbooks. All are synthetic."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
from scipy.stats import norm

import geoidf
from geoidf import InputError

SCHEDULE = """Culvert,Chainage,Lat,Lon,Tc (min),Design ARI,Catchment area (ha),Remark
C1,0+250,29.70,79.30,45,25,,=1+1
C2,1+900,29.75,79.35,180,1 in 100,"10000",box
C3,4+100,29.80,79.40,1440,2%,40,
C4,9+000,10.00,10.00,60,10,,far away
C5,9+500,29.80,79.40,60,,,
"""
DEPTHS = ["depth_mm", "lower_mm", "upper_mm", "intensity_mm_per_h"]


def test_each_structure_gets_one_row_at_its_own_duration_and_period(cli, demo, write):
    table = cli.table("query", demo.path, "--sites", write("s.csv", SCHEDULE), "--as-listed", "--derive")
    assert table["site"].tolist() == ["C1", "C2", "C3", "C4", "C5"]
    assert table["duration"].tolist() == ["45min", "3h", "24h", "1h", "1h"]
    assert table["return_period_yr"][:4].tolist() == [25, 100, 50, 10]
    point = demo.query(lat=29.75, lon=79.35, duration="3h", return_period=100, derive=True)
    # The Flood Estimation Handbook's factor for 100 km² and 3 hours: 1 − 0.0627 × 100^0.254 × 3^−0.4.
    assert table["arf"][:2].tolist() == [1, 0.870]
    assert np.allclose(table.loc[1, DEPTHS].astype(float), point[DEPTHS].iloc[0] * 0.8699, atol=0.05)
    assert "Flood Estimation" in table["note"][1] and "Flood Estimation" not in table["note"][0]
    assert table["note"][3:].tolist() == ["outside the mapped area", "no return period"]
    assert "No depths for 2 sites" in cli.last.err
    assert table["Remark"][0] == "'=1+1" and table["Chainage"][1] == "1+900"


@pytest.mark.parametrize(
    "options", [{}, {"series": "partial", "warming": 2, "uplift": "arr", "ratio": "district"}]
)
def test_a_row_is_what_a_query_of_that_site_gives(rich_atlas, options):
    random = np.random.default_rng(0)
    sites = rich_atlas.stations.drop_duplicates("station")[["lat", "lon"]].reset_index(drop=True)
    sites["duration"] = random.choice(
        ["10min", "25min", "1h", "100min", "5h", "24h", "1d", "2d", "3d"], len(sites)
    )
    sites["T"] = random.choice([2, 7.5, 100, 1000], len(sites))
    table = rich_atlas.query(sites=sites, as_listed=True, **options)
    assert table["depth_mm"].notna().sum() > 20
    for site, (_, row) in zip(sites.itertuples(), table.iterrows(), strict=True):
        alone = rich_atlas.query(
            lat=[site.lat], lon=[site.lon], duration=site.duration, return_period=site.T, **options
        )
        assert np.allclose(row[DEPTHS].astype(float), alone[DEPTHS].iloc[0], equal_nan=True)
        assert row["note"] == alone["note"][0]


def test_without_the_flag_the_table_is_as_released_and_a_note_offers_it(cli, demo, write):
    table = cli.table("query", demo.path, "--sites", write("s.csv", SCHEDULE))
    assert len(table) == 30 and table["site"][0] == "1" and "arf" not in table
    assert "--as-listed gives one row for each site" in cli.last.err
    cli.ok("query", demo.path, "--sites", write("plain.csv", "lat,lon\n29.7,79.3\n"))
    assert "--as-listed" not in cli.last.err


def test_a_flag_fills_what_the_schedule_lacks(cli, demo, write):
    sites = write("s.csv", "Chainage,lat,lon,return_period_yr\n0+100,29.7,79.3,5\n0+200,29.7,79.3,\n")
    assert "no column of durations" in cli.error("query", demo.path, "--sites", sites, "--as-listed")
    table = cli.table("query", demo.path, "--sites", sites, "--as-listed", "--duration", "1d", "-T", 50)
    assert table["site"].tolist() == ["0+100", "0+200"] and table["return_period_yr"].tolist() == [5, 50]
    assert "Add --derive" in cli.error(
        "query", demo.path, "--sites", sites, "--as-listed", "--duration", "1h"
    )


@pytest.mark.parametrize(
    ("headers", "cells", "cure", "column", "expected"),
    [
        ("Duration,T,Area_km2", "24,10,5", "--columns duration_h=Duration", "duration", "24h"),
        ("Duration,T,Area", "1d,10,500", "--columns area_ha=Area", "area_km2", 5),
    ],
)
def test_a_number_with_no_unit_is_asked_about(cli, demo, write, headers, cells, cure, column, expected):
    asked = (
        "query",
        demo.path,
        "--sites",
        write("s.csv", f"lat,lon,{headers}\n29.7,79.3,{cells}\n"),
        "--as-listed",
    )
    assert f"Try: {cure}" in cli.error(*asked)
    assert cli.table(*asked, *cure.split())[column].item() == expected


def test_an_annual_chance_is_read_only_where_it_is_plain(demo):
    def period(header, value, **options):
        sites = pd.DataFrame({"lat": [29.7], "lon": 79.3, "duration": "1d", header: value})
        return demo.query(sites=sites, as_listed=True, **options)["return_period_yr"].item()

    assert period("AEP (%)", 2, series="annual") == period("AEP (1 in Y)", 50) == 50
    assert period("AEP (%)", 50, series="partial") == pytest.approx(1.44, abs=0.005)  # Langbein's table
    for header, value in (("AEP", 2), ("AEP (%)", 0.02)):
        with pytest.raises(InputError, match="a percentage, a fraction or years"):
            period(header, value)


def test_an_area_beyond_the_factor_gets_no_depth_and_a_locality_is_no_area(demo):
    sites = pd.DataFrame({"lat": 29.7, "lon": 79.3, "duration": "1d", "T": 10, "area_km2": [50, 20_000]})
    table = demo.query(sites=sites, as_listed=True)
    assert table["depth_mm"].isna().tolist() == [False, True] and "no areal factor" in table["note"][1]
    assert (
        demo.query(sites=sites.drop(columns="area_km2").assign(Area="North"), as_listed=True)["arf"][0] == 1
    )


def test_the_wide_table_has_durations_down_and_periods_across(cli, demo):
    asked = (
        "query",
        demo.path,
        "--lat",
        29.7,
        "--lon",
        79.3,
        "--derive",
        "--duration",
        "30min,1d",
        "-T",
        "100,2,500",
    )
    long, depths, rates = (
        cli.table(*asked, *more) for more in ([], ["--wide"], ["--intensity", "--units", "cm"])
    )
    assert list(depths)[4:] == ["duration", "100yr_mm", "2yr_mm", "500yr_mm", "note"]
    assert depths.iloc[:, 5:8].to_numpy().ravel().tolist() == long["depth_mm"].tolist()
    assert rates["2yr_cm_per_h"][0] == pytest.approx(depths["2yr_mm"][0] / 5, abs=0.01)
    assert "derived" in depths["note"][0] and "extrapolated beyond 100 years" in depths["note"][1]
    assert "only one of" in cli.error(*asked[:6], "--wide", "--depth", 100)


@pytest.mark.parametrize("percent", [68, 95])
def test_the_limits_are_at_the_level_asked_and_say_so(demo, network, percent):
    import geopandas

    basin = geopandas.GeoDataFrame(geometry=[shapely.box(79.3, 29.7, 79.4, 29.8)], crs=4326)
    power = norm.ppf(0.5 + percent / 200) / norm.ppf(0.95)
    for ask in (
        lambda **more: demo.query(lat=29.7, lon=79.3, **more),
        lambda **more: demo.catchment(basin, **more),
    ):
        usual, asked = ask(), ask(confidence=percent)
        assert np.allclose(
            asked["upper_mm"], usual["depth_mm"] * (usual["upper_mm"] / usual["depth_mm"]) ** power
        )
        assert asked["note"].str.contains(f"{percent}% limits").all()
    usual, asked = (geoidf.fit(maxima=network.maxima[:40], **more) for more in ({}, {"confidence": percent}))
    assert ((asked["upper_mm"] > usual["upper_mm"]) == (percent > 90)).all()
    with pytest.raises(InputError, match="such as 95"):
        demo.query(lat=29.7, lon=79.3, confidence=0.95)


def test_a_workbook_is_fit_to_send_and_replaces_only_its_like(cli, demo, write, tmp_path):
    asked = "query", demo.path, "--sites", write("s.csv", SCHEDULE), "--as-listed", "--derive"
    for _ in range(2):
        cli.ok(*asked, "--to", path := tmp_path / "culverts.xlsx")
    book = openpyxl.load_workbook(path)
    results, about = book.worksheets
    headings = [cell.value for cell in results[1]]
    assert {"Return period (years)", "Depth (mm)", "Intensity (mm/h)", "Area (km²)", "Remark"} <= set(
        headings
    )
    remark = results.cell(2, headings.index("Remark") + 1)
    assert (remark.value, remark.data_type, headings[-1]) == ("=1+1", "s", "Note")
    facts = " ".join(f"{label}: {text}" for label, text in about.values)
    for words in ("Method: Gumbel", "SHA-256", "Caveat: Areal factor by", demo.description, "Limits: 90%"):
        assert words in facts
    book.create_sheet("My sums")
    book.save(path)
    assert "left alone" in cli.error(*asked, "--to", path)


def test_a_workbook_of_maxima_or_fits_reads_back(cli, network, tmp_path):
    network.maxima.to_csv(csv := tmp_path / "own.csv", index=False)
    cli.ok("maxima", csv, "--to", maxima := tmp_path / "maxima.xlsx")
    pd.testing.assert_frame_equal(
        cli.table("fit", "--maxima", maxima), cli.table("fit", "--maxima", csv), rtol=1e-3
    )
    cli.ok("fit", "--maxima", csv, "--to", fits := tmp_path / "fits.xlsx")
    again = cli.table("fit", "--estimates", fits, "--input-series", "annual")
    assert np.allclose(again["depth_mm"], cli.table("fit", "--maxima", csv)["depth_mm"], atol=0.05)


def test_an_equation_is_also_stated_in_mm_and_minutes(cli):
    published = geoidf.equation(constants=[8, 0.17, 0.5, 0.8]).drop(columns="depth_mm")
    fitted = geoidf.fit_equation(intensities=published).query("method == 'least squares'").iloc[0]
    # 8 × 25^0.17 / (1 + 0.5)^0.8 cm/h, for 25 years and 60 minutes
    assert fitted["k_mm_per_hour"] * 25**0.17 / (60 + fitted["b_min"]) ** 0.8 == pytest.approx(
        99.98, rel=2e-3
    )
    assert "mm/h, T in years and t in minutes" in cli.ok("equation", "vellore").out


def test_the_sheet_is_headed_with_the_project(cli, demo, tmp_path):
    asked = (
        "explain",
        demo.path,
        "--lat",
        29.7,
        "--lon",
        79.3,
        "--project",
        "Road <7>",
        "--checker",
        "The checker",
    )
    assert "--sheet" in cli.error(*asked)
    cli.ok(*asked, "--sheet", sheet := tmp_path / "sheet.html")
    text = sheet.read_text("utf-8")
    assert all(words in text for words in ("Road &lt;7&gt;", "The checker", "Client", "Revision", "Author"))
