"""Each agency's file, against arithmetic that shares no code with geoidf."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr


def ghcn_csv(path, mm_per_unit):
    table = pd.read_csv(path, parse_dates=["DATE"], index_col="DATE", low_memory=False)
    passed = table["PRCP_ATTRIBUTES"].fillna(",,").str.split(",").str[1].isin(["", "O"])
    return table["PRCP"][passed] * mm_per_unit


def dly(path):
    days = {}
    for line in path.read_text().splitlines():
        for day in range(31) if line[17:21] == "PRCP" else ():
            cell = line[21 + 8 * day : 29 + 8 * day]
            if int(cell[:5]) != -9999 and cell[6] in " O":
                days[pd.Timestamp(int(line[11:15]), int(line[15:17]), day + 1)] = int(cell[:5]) / 10
    return pd.Series(days)


def hidroweb(path):
    table = pd.read_csv(path, sep=";", decimal=",", skiprows=12, encoding="latin-1", index_col=False)
    first = pd.to_datetime(table["Data"], dayfirst=True)
    parts = [
        table[f"Chuva{d:02d}"].set_axis(first + pd.Timedelta(days=d - 1))[
            (table[f"Chuva{d:02d}Status"].isin([1, 2]) & (first.dt.days_in_month >= d)).to_numpy()
        ]
        for d in range(1, 32)
    ]
    return pd.concat(parts).dropna().sort_index()


FILES = {
    "IN012070300.csv": (lambda path: ghcn_csv(path, 0.1), 70),
    "IN012070800.csv": (lambda path: ghcn_csv(path, 0.1), 45),
    "200230_1957-2018.csv": (lambda path: ghcn_csv(path, 25.4), 58),
    "USW00003870.dly": (dly, 50),
    "chuvas_T_01340039.csv": (hidroweb, 16),
    "IMD_QuarterDegree_DailyRainfall_1825_7925.csv": (
        lambda path: pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0],
        72,
    ),
    "Lucknow_1990_2022.csv": (
        lambda path: pd.read_csv(path, index_col=0, parse_dates=True, dayfirst=True)["prcp"],
        1,
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_single_gauges(cli, reference, name):
    read, least_years = FILES[name]
    rain = read(reference / "records" / name).asfreq("D")
    table = cli.table("maxima", reference / "records" / name, "--duration", "1d,2d").set_index(
        ["duration", "year"]
    )["depth_mm"]
    assert len(table["1d"]) >= least_years
    one, two = (rain.rolling(days).sum().groupby(rain.index.year).max()[table["1d"].index] for days in (1, 2))
    assert table["1d"].tolist() == pytest.approx(one.tolist(), abs=0.006)
    assert table["2d"].tolist() == pytest.approx(np.maximum(one, two).tolist(), abs=0.006)


def test_colabas_greatest_fall_survives_its_outlier_flag(cli, reference):
    greatest = cli.table("maxima", reference / "records" / "IN012070300.csv").nlargest(1, "depth_mm")
    assert greatest[["depth_mm", "date"]].values.tolist() == [[548.1, "1930-09-10"]]


def test_one_month_of_rain_cannot_give_a_maximum(cli, reference):
    assert "complete enough" in cli.error("maxima", reference / "records" / "USC00411885.dly")


def test_assam_lists_wet_days_and_one_impossible_one(cli, reference):
    path = reference / "records" / "rainfall_manual_daily_assam_as_1991_2020.csv"
    table = cli.table("maxima", path).set_index(["station", "year"])["depth_mm"]
    assert "Bijni 2015-05-31 (15240 mm)" in cli.last.err and "only wet days" in cli.last.err
    rows = pd.read_csv(path).set_axis([*range(18), "time", "mm"], axis=1).query("mm < 15000")
    expected = rows.groupby([rows[1].str.strip(), rows["time"].str[6:10].astype(int)])["mm"].max()
    assert len(table) > 200
    assert table.tolist() == pytest.approx(expected[table.index].tolist(), abs=0.006)


@pytest.mark.parametrize("year", [1901, 1902, 2003])
def test_imd_grids(cli, reference, year):
    path = reference / "records" / f"RFone_imd_rf_1x1_{year}.nc.gz"
    table = cli.table("maxima", path)
    greatest = (
        xr.load_dataset(io.BytesIO(gzip.decompress(path.read_bytes())))["RAINFALL"].max("TIME").to_series()
    )
    cells = table["station"].str.extract(r"N(.+)E(.+)").astype(float).itertuples(index=False, name=None)
    assert len(table) >= 355
    assert table["depth_mm"].tolist() == pytest.approx(greatest[list(cells)].tolist(), abs=0.006)
