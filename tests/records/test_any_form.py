"""One known series, written in every layout, kind of value and unit: the same maxima or a refusal."""

import itertools
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import geoidf
from tests.networks import daily_record

UNITS = {"mm": 1, "cm": 10, "in": 25.4, "0.1mm": 0.1}
TIP_MM = 0.2


def hourly_record(seed):
    """Synthetic: each wet day's rain falls in a few of its hours, in whole tips."""
    random, daily = np.random.default_rng(seed), daily_record(2001, 2002, seed)
    shares = random.dirichlet(np.full(24, 0.08), len(daily))
    tips = (daily.to_numpy()[:, None] * shares / TIP_MM).round().ravel()
    return pd.Series(tips * TIP_MM, pd.date_range("2001-01-01", periods=len(tips), freq="h", name="date"))


def decoys(index, random):
    season = np.sin(2 * np.pi * index.day_of_year.to_numpy() / 365)
    return {
        "temperature": (25 + 8 * season + random.normal(0, 2, len(index))).round(1),
        "humidity": (60 + 25 * season + random.normal(0, 5, len(index))).round(),
        "wind": random.gamma(2, 1.5, len(index)).round(1),
        "checked": random.integers(0, 2, len(index)),
    }


def written(rain, kind, layout, unit, named, random):
    """A table, and whether it holds all that a reader needs."""
    hours = (rain.index[1] - rain.index[0]) / pd.Timedelta("1h")
    values = {
        "depth": rain,
        "rate": rain / hours,
        "total": rain.cumsum(),
        "reset": rain.groupby(rain.index.to_period("M")).cumsum(),
    }.get(kind, rain)
    values, unit = (values / UNITS[unit]).round(6), unit + "/h" * (kind == "rate")
    if kind == "tips":
        times = rain.index.repeat((rain / TIP_MM).round().astype(int))
        times += pd.to_timedelta(random.integers(0, 3600 * hours, len(times)), "s")
        return pd.DataFrame({"date": times.sort_values(), "rain (mm)": TIP_MM}).to_csv(index=False)
    title, index = f"Rainfall ({unit})\n", rain.index
    if layout == "months" and hours == 24:
        by = [index.year.rename("year"), index.month.rename("month"), index.day]
        return title + values.set_axis(pd.MultiIndex.from_arrays(by)).unstack().to_csv()
    if layout == "calendar" and hours == 24:
        blocks = []
        for year, own in values.groupby(index.year):
            block = own.groupby([own.index.day.rename("day"), own.index.month]).first().unstack()
            names = pd.date_range("2001", periods=12, freq="MS").strftime("%b")
            blocks.append(f"{title}Year {year}\n" + block.set_axis(names, axis=1).to_csv())
        return "\n".join(blocks)
    if layout == "hours" and hours == 1:
        table = values.groupby([index.normalize(), index.hour + 1]).first().unstack()
        return title + table.rename_axis(index="date", columns=None).to_csv()
    if layout == "dates" and hours == 24:
        return title + values.rename("G").to_frame().T.rename_axis("station").to_csv(date_format="%d/%m/%Y")
    if layout == "stations":
        return title + pd.DataFrame({"Pune": values, "Wai": values}).to_csv()
    columns = list(({f"{'rain' if named else 'v7'} ({unit})": values} | decoys(index, random)).items())
    return pd.DataFrame(dict(columns[i] for i in random.permutation(len(columns))), index).to_csv()


def daily_maxima(rain):
    days = rain.resample("D").sum()
    return days.groupby(days.index.year).max()


KINDS = ["depth", "rate", "total", "reset", "tips"]
LAYOUTS = ["readings", "stations", "months", "calendar", "hours", "dates"]


@settings(max_examples=40, suppress_health_check=list(HealthCheck))
@given(
    st.integers(0, 50),
    st.booleans(),
    *map(st.sampled_from, (KINDS, LAYOUTS, list(UNITS))),
    st.booleans(),
)
def test_the_same_maxima_or_a_refusal(write, seed, hourly, kind, layout, unit, named):
    rain = hourly_record(seed) if hourly else hourly_record(seed).resample("D").sum()
    path = write("gauge.csv", written(rain, kind, layout, unit, named, np.random.default_rng(seed)))
    try:
        found = geoidf.maxima(path, duration="1d", min_complete=0)
    except geoidf.InputError:
        assert not (named and kind == "depth"), "a plain table must be read"
        return
    assert set(found["year"]) == {2001, 2002}
    assert found["depth_mm"].tolist() == pytest.approx(daily_maxima(rain)[found["year"]].tolist(), abs=0.02)


@pytest.mark.parametrize("kind, layout", list(itertools.product(KINDS[:4], LAYOUTS)))
def test_every_layout_and_kind_is_read_once_it_is_named(write, kind, layout):
    rain = hourly_record(1) if layout == "hours" else hourly_record(1).resample("D").sum()
    path = write("gauge.csv", written(rain, kind, layout, "in", True, np.random.default_rng(0)))
    found = geoidf.maxima(path, duration="1d", values={"reset": "total"}.get(kind, kind))
    assert found["depth_mm"][:2].tolist() == pytest.approx(daily_maxima(rain).tolist(), abs=0.02)


RAIN = daily_record(2001, 2002)
PLAIN = RAIN.to_csv()
HOURLY = hourly_record(3)
OTHER = daily_record(2001, 2002, seed=9)
COUNTS = (HOURLY / TIP_MM).round().astype(int).rename("tips")
REFUSED = {
    "inches, unstated": ((RAIN / 25.4).round(5).rename("rain").to_csv(), RAIN),
    "metres, unstated": ((RAIN / 1000).rename("rain").to_csv(), RAIN),
    "bad cells": (PLAIN + "2003-01-01,x1\n2003-01-02,broken\n2003-01-03,1..2\n", RAIN),
    "bad dates": (PLAIN + "2003-02-30,1\n2003-13-01,2\n", RAIN),
    "a slipped row": (PLAIN + "2003-01-01,1,5\n2003-01-02,0\n", RAIN),
    "no header, two gauges": (pd.concat([RAIN, OTHER], axis=1).to_csv(header=False), RAIN),
    "two rain columns": (pd.DataFrame({"Rain, east": RAIN, "Rain, west": OTHER}).to_csv(), RAIN),
    "counts of tips": (COUNTS.to_csv(), HOURLY),
    "only the times of tips": (
        "time,site\n" + "".join(f"{t},A\n" for t in COUNTS.index.repeat(COUNTS)),
        HOURLY,
    ),
}


@pytest.mark.parametrize("case", REFUSED)
def test_the_first_flag_that_a_refusal_suggests_cures_it(cli, write, case):
    text, rain = REFUSED[case]
    command = ["maxima", write("gauge.csv", text), "--duration", "1d"]
    suggestion = re.search(r"""--[a-z-]+ ("[^"]*"|'[^']*'|\S*[^\s.,;])""", cli.error(*command))[0]
    found = cli.table(*command, *shlex.split(suggestion))
    first = found[found["station"] == found["station"][0]]
    assert first["depth_mm"].tolist() == pytest.approx(daily_maxima(rain).tolist(), abs=0.02)


def test_all_bad_cells_are_listed_at_once(cli, write):
    message = cli.error("maxima", write("gauge.csv", REFUSED["bad cells"][0]))
    assert all(cell in message for cell in ("x1", "broken", "1..2"))


def test_a_named_column_that_is_not_rain_is_read_with_a_warning(cli, write):
    path = write("air.csv", pd.DataFrame(decoys(RAIN.index, np.random.default_rng(0)), RAIN.index).to_csv())
    assert "no column is named as rain and behaves like it" in cli.error("maxima", path)
    assert "does not look like rain" in cli.ok("maxima", path, "--columns", "depth=temperature").err


@pytest.mark.parametrize("step", ["D", "h"])
def test_a_river_is_not_rain(cli, write, step):
    rain = HOURLY.resample(step).sum()
    flow = rain.ewm(halflife="6D", times=rain.index).mean() + 0.1 * rain.mean()
    assert "does not look like rain" in cli.error("maxima", write("L06.csv", flow.rename("L06").to_csv()))


def test_a_few_wet_days_are_not_a_year(cli, write):
    assert "complete enough" in cli.error("maxima", write("g.csv", RAIN[RAIN > 0][:12].to_csv()))


def test_places_that_share_dates_are_not_a_running_total(cli, write):
    table = pd.concat([daily_record(2001, 2001, seed) for seed in range(9)]).reset_index().assign(taluk="x")
    message = cli.error("maxima", write("g.csv", table.to_csv(index=False)))
    assert "different readings for the same time" in message and "Try:" not in message


@pytest.mark.parametrize(
    "header, months",
    [
        ("Fecha;Temperatura;Lluvia", "ene feb mar abr may jun jul ago sep oct nov dic"),
        ("Data;Temperatura;Precipitação", "jan fev mar abr mai jun jul ago set out nov dez"),
        ("Date;Température;Pluie", "janv févr mars avr mai juin juil août sept oct nov déc"),
        ("Datum;Temperatur;Niederschlag", "Jan Feb Mär Apr Mai Jun Jul Aug Sep Okt Nov Dez"),
        ("Tanggal;Suhu;Curah hujan", "Jan Feb Mar Apr Mei Jun Jul Agu Sep Okt Nov Des"),
        ("दिनांक;तापमान;वर्षा", "जनवरी फ़रवरी मार्च अप्रैल मई जून जुलाई अगस्त सितंबर अक्टूबर नवंबर दिसंबर"),
    ],
    ids=["es", "pt", "fr", "de", "id", "hi"],
)
def test_languages(write, header, months):
    rows = [f"{d.day} {months.split()[d.month - 1]} {d.year};{20 + d.day % 5};{mm}" for d, mm in RAIN.items()]
    found = geoidf.maxima(write("g.csv", "\n".join([header, *rows])))
    assert found["depth_mm"].tolist() == daily_maxima(RAIN).tolist()


def test_24_numbered_gauges_are_not_the_hours_of_a_day(write):
    arid = pd.DataFrame({f"G{n:02d}": daily_record(2001, 2001, n) / 4 for n in range(1, 25)})
    assert geoidf.maxima(write("g.csv", arid.to_csv()))["depth_mm"].tolist() == pytest.approx(
        arid.max().tolist()
    )


def test_a_gauge_in_a_daily_register_and_on_a_recorders_sheet(write):
    daily = pd.concat([daily_record(2000, 2000), HOURLY.resample("D").sum()]).rename("rain")
    found = geoidf.maxima(
        [write("a/G.csv", daily.to_csv()), write("b/G.csv", HOURLY.rename("rain").to_csv())], duration="1h,1d"
    )
    by_duration = found.sort_values("year").groupby("duration")["depth_mm"].agg(list)
    assert by_duration["1h"] == pytest.approx(HOURLY.groupby(HOURLY.index.year).max().tolist())
    assert by_duration["1d"] == pytest.approx(daily_maxima(daily).tolist())
