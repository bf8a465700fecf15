"""Synthetic rain in each publisher's format, with its units and codes. tests/cases holds the others."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import geoidf
from tests.networks import daily_record, dly_text
from tests.records.test_any_form import daily_maxima, hourly_record

DAYS, HOURS = daily_record(2001, 2002), hourly_record(2)
DAYS.iloc[40] = HOURS.iloc[1000] = np.nan


def rows(rain, pattern, missing="", mm=1.0, digits=1, late="0h"):
    """`pattern` has the time as `t` and the value as `v`."""
    values = [missing if np.isnan(v) else f"{v / mm:.{digits}f}" for v in rain]
    times = rain.index + pd.Timedelta(late)
    return "".join(pattern.format(t=t, v=v, h=t.hour + 1) + "\n" for t, v in zip(times, values, strict=True))


def across(rain, by, start, cell, count, missing):
    """A row for each period, with `count` values."""
    lines = []
    for period, own in rain.groupby(rain.index.to_period(by)):
        values = [missing if np.isnan(v) else cell(v) for v in own] + [missing] * (count - len(own))
        lines.append(start.format(t=period.start_time) + "".join(values) + "\n")
    return "".join(lines)


def numbered(stem, count, first=1, separator=","):
    return separator.join(stem.format(n) for n in range(first, first + count))


FILES = {
    "India": [
        (
            DAYS,
            f"INDEX,YEAR,MN,{numbered('DRF{:02d}', 31)}\n"
            + across(DAYS, "M", "43063,{t:%Y,%m}", ",{:.1f}".format, 31, ","),
        ),
        (
            HOURS,
            f"INDEX,YEAR,MN,DT,{numbered('HRF{:02d}', 24)}\n"
            + across(HOURS, "D", "43063,{t:%Y,%m,%d}", ",{:.1f}".format, 24, ","),
        ),
        (DAYS, "INDEX,YEAR,MN,DT,MAX,MIN,RF\n" + rows(DAYS, "43063,{t:%Y,%m,%d},31.0,19.5,{v}")),
    ],
    "DWD": [
        (
            DAYS,
            "STATIONS_ID;MESS_DATUM;QN_6;  RS; RSF;eor\n" + rows(DAYS, "  44;{t:%Y%m%d};9;{v};6;eor", "-999"),
        ),
        (
            HOURS,
            "STATIONS_ID;MESS_DATUM;QN_8;  R1;RS_IND;eor\n"
            + rows(HOURS, "44;{t:%Y%m%d%H};3;{v};1;eor", "-999", late="1h"),
        ),
    ],
    "KNMI": [
        (HOURS, "# STN,YYYYMMDD,   HH,    T,   RH\n" + rows(HOURS, "260,{t:%Y%m%d},{h},101,{v}", "", 0.1, 0))
    ],
    "ECA&D": [
        (
            DAYS,
            "STAID, SOUID,    DATE,   RR, Q_RR\n" + rows(DAYS, "229,709,{t:%Y%m%d},{v},0", "-9999", 0.1, 0),
        )
    ],
    "Météo-France": [
        (
            DAYS,
            "NUM_POSTE;NOM_USUEL;AAAAMMJJ;RR;QRR;TN\n" + rows(DAYS, "01014002;ARBENT;{t:%Y%m%d};{v};1;3.2"),
        )
    ],
    "Bureau of Meteorology": [
        (
            DAYS,
            "Product code,Bureau of Meteorology station number,Year,Month,Day,Rainfall amount (millimetres),"
            "Period over which rainfall was measured (days),Quality\n"
            + rows(DAYS, "IDCJAC0009,031205,{t:%Y,%m,%d},{v},1,Y"),
        )
    ],
    "Environment Canada": [
        (
            DAYS,
            "Climate ID,Date/Time,Total Rain (mm),Total Rain Flag,Total Precip (mm),Total Precip Flag\n"
            + rows(DAYS, "6158350,{t:%F},{v},,150.0,"),
        ),
        (DAYS, across(DAYS, "M", "1128551{t:%Y%m}010", lambda v: f"{v * 10:06.0f} ", 31, "-99999M")),
    ],
    "Brazil": [
        (
            DAYS,
            f"Postos;Anos;Meses;{numbered('Dia{}', 31, 1, ';')}\n"
            + across(DAYS, "M", "OROS;{t:%Y;%m}", ";{:.1f}".format, 31, ";888.0"),
        ),
        (
            HOURS,
            "CODIGO (WMO):;A001\nData;Hora UTC;PRECIPITAÇÃO TOTAL, HORÁRIO (mm);PRESSAO (mB)\n"
            + rows(HOURS, "{t:%Y/%m/%d};{t:%H}00 UTC;{v};887.1", "-9999", late="1h").replace(".", ","),
        ),
    ],
    "USGS": [
        (
            DAYS,
            "# "
            "USGS\nagency_cd\tsite_no\tdatetime\t12_00045_00006\t12_00045_00006_cd\n5s\t15s\t20d\t14n\t10s\n"
            + rows(DAYS, "USGS\t02336120\t{t:%F}\t{v}\tA", "Eqp", 25.4, 4),
        )
    ],
    "Meteostat": [(DAYS, rows(DAYS, "{t:%F},20.1,15.0,27.2,{v},,180,9.1,,1011.0,"))],
    "NOAA hourly": [
        (
            HOURS,
            "STATION,DATE,REPORT_TYPE,HourlyPrecipitation\n"
            + rows(
                HOURS,
                "72530094846,{t:%FT%H}:51:00,FM-15,{v}\n72530094846,{t:%FT%H}:55:00,FM-16,0.50",
                "",
                25.4,
                4,
            ),
        )
    ],
    "SWAT": [
        (DAYS, "made\nnbyr tstep lat lon elev\n2 0 21.1 79.0 310\n" + rows(DAYS, "{t:%Y %j} {v}", "-99"))
    ],
    "CABO": [
        (
            DAYS,
            "** WCCFORMAT=2\n5.6 51.9 7. -0.18 -0.55\n" + rows(DAYS, "1 {t:%Y %j} 3092 3 9 0.5 5 {v}", "-99"),
        )
    ],
    "AquaCrop": [
        (
            DAYS,
            "Made\n 1 : Daily\n 1 : Day\n 1 : Month\n 2001 : Year\n\n Total Rain (mm)\n=====\n"
            + rows(DAYS, "{v}", "-9"),
        ),
    ],
    "GSDR": [
        (
            HOURS,
            "Station ID: XX_1\nCountry: X\nStart datetime: 2001010100\nNew Timestep: 1hr\nNew Units: mm\n"
            + rows(HOURS, "{v}", "-999"),
        )
    ],
}


@pytest.mark.parametrize(
    "name, rain, text",
    [pytest.param(name, *case, id=name) for name, cases in FILES.items() for case in cases],
)
def test_a_publishers_file(cli, write, name, rain, text):
    path = write("gauge.txt", text)
    found = geoidf.maxima(path, duration="1d")
    assert found["depth_mm"].tolist() == pytest.approx(daily_maxima(rain).tolist(), abs=0.03)
    assert name in cli.ok("inspect", path).out


def grid(values, times, **attributes):
    cells = np.broadcast_to(np.asarray(values)[:, None, None], (len(times), 2, 2))
    return xr.Dataset(
        {"tp": (("time", "lat", "lon"), cells, attributes)}, {"time": times, "lat": [20, 21], "lon": [78, 79]}
    )


def test_era5_land_gathers_from_midnight_and_stamps_the_end(tmp_path):
    rain = hourly_record(2)
    gathered = rain.groupby(rain.index.normalize()).cumsum() / 1000
    grid(gathered, rain.index.values + np.timedelta64(1, "h"), units="m").to_netcdf(
        tmp_path / "g.nc", engine="scipy"
    )
    found = (
        geoidf.maxima(tmp_path / "g.nc", duration="1h,1d").query("station == 'N20E78'").groupby("duration")
    )
    assert found.get_group("1d")["depth_mm"].tolist() == pytest.approx(daily_maxima(rain).tolist(), abs=0.02)
    assert found.get_group("1h")["depth_mm"].max() == pytest.approx(rain.max(), abs=0.02)


@pytest.mark.parametrize("calendar", ["360_day", "noleap", "all_leap", "julian"])
def test_calendars(tmp_path, calendar):
    times = xr.date_range("2001-01-01", "2002-12-30", calendar=calendar, use_cftime=True)
    rain = daily_record(2001, 2003)[: len(times)].to_numpy()
    grid(rain / 86400, times, units="kg m-2 s-1").to_netcdf(tmp_path / "g.nc", engine="scipy")
    found = geoidf.maxima(tmp_path / "g.nc").query("station == 'N20E78'")
    assert found["depth_mm"].tolist() == pytest.approx(
        pd.Series(rain).groupby(times.year).max().tolist(), abs=0.01
    )


def test_a_maximum_from_synoptic_reports_is_suspect(cli, write):
    rain = daily_record(2001, 2002)
    path = write("IN000000001.dly", dly_text("IN000000001", rain, {rain.idxmax(): "  S"}))
    assert "GHCN source S) (1 case)" in cli.ok("maxima", path).err
    assert rain.idxmax().year not in set(cli.table("maxima", path, "--drop-suspect")["year"])


def test_a_folders_own_files_are_skipped(write):
    write("rain/desktop.ini", "[.ShellClassInfo]\n")
    write("rain/Thumbs.db", b"\0\1")
    assert set(geoidf.maxima(write("rain/a.csv", DAYS.to_csv()).parent)["station"]) == {"a"}


def test_inspect(cli, write, tmp_path):
    path = write(
        "pune.csv", "Pune observatory\n" + pd.DataFrame({"tmax": 31, "rain (in)": DAYS / 25.4}).to_csv()
    )
    shown = cli.ok("inspect", path, "--plot", tmp_path / "p.png").out
    for fact in ("line 2", "not used", "2001-01-01", "2002-12-31", f"{DAYS.max():g}", f"{DAYS.idxmax():%F}"):
        assert fact in shown
    assert (tmp_path / "p.png").stat().st_size > 5000
