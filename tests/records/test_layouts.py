import gzip

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.networks import daily_record, dly_text, maxima_by_pandas

RAIN = daily_record()
TABLE = RAIN.reset_index()
PARTS = pd.DataFrame(
    {"YEAR": RAIN.index.year, "MN": RAIN.index.month, "DAY": RAIN.index.day, "RF": RAIN.to_numpy()}
)
BY_MONTH = PARTS.pivot(index=["YEAR", "MN"], columns="DAY", values="RF")
GHCN = pd.DataFrame({"STATION": "IN000000001", "DATE": RAIN.index, "PRCP_ATTRIBUTES": ",,I", "TMAX": 300})


def dated(pattern):
    return TABLE.to_csv(index=False, date_format=pattern)


LAYOUTS = {
    **{
        pattern: dated(pattern)
        for pattern in (
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%Y%m%d",
            "%d-%b-%y",
            "%B %d, %Y",
            "%d.%m.%Y 08:30",
            "%Y-%m-%dT08:30:00+05:30",
        )
    },
    "spreadsheet days": TABLE.assign(date=(RAIN.index - pd.Timestamp("1899-12-30")).days).to_csv(index=False),
    "year, month, day": PARTS.to_csv(index=False),
    "yyyy mm dd, spaces": PARTS.set_axis(["YYYY", "MM", "DD", "Rain"], axis=1).to_csv(index=False, sep=" "),
    "day of year": PARTS.assign(DOY=RAIN.index.day_of_year)[["YEAR", "DOY", "RF"]].to_csv(index=False),
    "newest first, in inches": (RAIN[::-1] / 25.4).rename("Rainfall (inches)").to_csv(),
    "trace marks": dated("%Y-%m-%d").replace(",0.0\n", ",T\n", 40),
    "a column a station": RAIN.rename("Almora").rename_axis(None).to_csv(),
    "a row a month": BY_MONTH.add_prefix("DRF").to_csv(),
    "a row a month, aligned": BY_MONTH.reset_index().to_string(index=False, na_rep="", col_space=7),
    "a row a month, dated": BY_MONTH.set_axis([f"{y}-{m:02d}" for y, m in BY_MONTH.index])
    .rename_axis("Month")
    .to_csv(),
    "a row a month, coded": BY_MONTH.to_csv(na_rep="-99.9"),
    "GHCN .dly": dly_text("IN000000001", RAIN) + dly_text("IN000000001", RAIN + 900, element="TMAX"),
    "GHCN CSV in tenths": GHCN.assign(PRCP=(RAIN.to_numpy() * 10).round().astype(int)).to_csv(index=False),
    "GHCN CSV in mm": GHCN.assign(PRCP=RAIN.to_numpy()).to_csv(index=False),
    "GHCN by_station": "".join(
        f"IN000000001,{d:%Y%m%d},{e},{round(v * 10)},,,I,\n"
        for d, mm in RAIN.items()
        for e, v in (("TMAX", 400), ("PRCP", mm))
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_maxima(cli, write, layout):
    table = cli.table("maxima", write("rain.txt", LAYOUTS[layout]), "--duration", "1d,3d")
    assert table["depth_mm"].tolist() == pytest.approx(
        [*maxima_by_pandas(RAIN), *maxima_by_pandas(RAIN, 3)], abs=0.006
    )
    assert (
        table["date"][:3].tolist() == RAIN.groupby(RAIN.index.year).idxmax().dt.strftime("%Y-%m-%d").tolist()
    )


def test_dates_that_fit_both_orders_are_refused(cli, write):
    path = write("r.csv", TABLE[RAIN.index.day <= 12].to_csv(index=False, date_format="%d/%m/%Y"))
    message = cli.error("maxima", path, "--min-complete", 0.3)
    assert "Try: --date-order dmy" in message and "day-first or month-first" in message
    assert len(cli.table("maxima", path, "--date-order", "dmy", "--min-complete", 0.3)) == 3


def test_an_unsure_layout_names_the_candidates_and_the_flag(cli, write):
    path = write("r.csv", TABLE.assign(rain_b=2 * RAIN.to_numpy()).to_csv(index=False))
    assert all(
        words in cli.error("maxima", path)
        for words in ("rain_mm, rain_b", "--columns depth=", "--layout stations")
    )
    assert (
        cli.table("maxima", path, "--columns", "depth=rain_b")["depth_mm"].tolist()
        == (2 * maxima_by_pandas(RAIN)).tolist()
    )
    assert cli.table("maxima", path, "--layout", "stations")["station"].nunique() == 2


def test_a_gauge_with_rain_in_its_name_is_one_among_others(cli, write):
    path = write("r.csv", pd.DataFrame({"Rainham": RAIN, "Dover": RAIN}).to_csv())
    assert cli.table("maxima", path)["station"].unique().tolist() == ["Rainham", "Dover"]


def test_one_gauge_over_several_files_and_one_workbook_of_several_gauges(cli, write, tmp_path):
    for year, rows in TABLE.assign(station="A").groupby(RAIN.index.year):
        write(f"years/{year}.csv", rows.to_csv(index=False))
    write("years/README.md", "Synthetic")
    for source in (tmp_path / "years", tmp_path / "years" / "*.csv"):
        assert cli.table("maxima", source)["depth_mm"].tolist() == maxima_by_pandas(RAIN).tolist()
    with pd.ExcelWriter(tmp_path / "b.xlsx") as book:
        for name in ("Almora", "Pauri"):
            TABLE.to_excel(book, sheet_name=name, index=False)
    assert cli.table("maxima", tmp_path / "b.xlsx")["station"].unique().tolist() == ["Almora", "Pauri"]


@pytest.mark.parametrize("name", ["rain_2001.grd", "rain.nc.gz", "rain4.nc"])
def test_grid_cells_are_stations_with_a_warning(cli, write, tmp_path, name):
    cube = np.full((365, 33, 35), -999, "<f4")
    cube[:, 2, 10] = RAIN["2001"]
    axes = {"time": RAIN["2001"].index.to_numpy(), "lat": 6.5 + np.arange(33), "lon": 66.5 + np.arange(35)}
    grid = xr.DataArray(np.where(cube < 0, np.nan, cube), axes, name="rf", attrs={"units": "mm/day"})
    if name == "rain4.nc":
        grid.transpose("lon", "time", "lat").to_netcdf(tmp_path / name, engine="h5netcdf")
    else:
        write(name, cube.tobytes() if name.endswith("grd") else gzip.compress(grid.to_netcdf(engine="scipy")))
    assert cli.table("maxima", tmp_path / name).iloc[:, :4].values.tolist() == [
        ["N8.5E76.5", 2001, "1d", RAIN["2001"].max()]
    ]
    assert "understate" in cli.last.err


def test_grids_and_dly_files_that_cannot_be_right(cli, write):
    assert "year in its name" in cli.error("maxima", write("rain.grd", bytes(400)))
    assert "not the size" in cli.error("maxima", write("rain_2001.grd", bytes(400)))
    assert "cut short" in cli.error("maxima", write("x.dly", dly_text("IN000000001", RAIN)[:-100]))
