"""Synthetic faults put into real networks: the share that is found, and how far the depths then move."""

import numpy as np
import pandas as pd

from benchmarks import REFERENCE, print_table
from benchmarks.accuracy import read_network
from benchmarks.mixed import built
from geoidf.records.findings import Findings
from geoidf.screening.years.wrong_years import REASONS
from geoidf.study.rain.one_source import read_gauges
from geoidf.study.rain.source import RainSource

# Each gives the factors for a stretch of so many years.
FAULTS = {
    "Inches": lambda years: np.full(years, 1 / 25.4),
    "Centimetres": lambda years: np.full(years, 0.1),
    "Tenths of a millimetre": lambda years: np.full(years, 10.0),
    "Catches 30%": lambda years: np.full(years, 0.3),
    "Catches 50%": lambda years: np.full(years, 0.5),
    "Catches 70%": lambda years: np.full(years, 0.7),
    "Fades from 80 to 20%": lambda years: np.linspace(0.8, 0.2, years),
    "Catches double": lambda years: np.full(years, 2.0),
}
MISSED_DAYS = "Two wet days in three booked as dry"  # in readings only
LENGTHS = {"2 years": 2, "5 years": 5, "12 years": 12, "60% of the record": 0.6}
_FAULTY_SHARE, _LEAST_YEARS, _CLOSE = 0.1, 25, 0.07
_CODES = [reason.code for reason in REASONS]


def _readings(files, stations, count):
    """The daily readings of the gauges nearest the network's middle, with a column for each."""
    series = {}

    def keep(record):
        days = pd.to_datetime(record.stamp(np.arange(len(record.depth_mm))))
        series[record.station] = pd.Series(record.depth_mm, days)

    source = RainSource.checked({"records": files, "stations": stations})
    data = read_gauges(source, Findings(), each_record=keep)
    placed = data.stations[data.stations["station"].isin(data.values.table["station"])]
    off_centre = np.hypot(placed["lat"] - placed["lat"].median(), placed["lon"] - placed["lon"].median())
    placed = placed.loc[off_centre.nsmallest(count).index, ["station", "lat", "lon"]]
    return placed, pd.DataFrame({name: series[name] for name in placed["station"]}).rename_axis("date")


def _networks():
    """Each with its stations, its rain, and how many times it is spoilt."""
    ceara = _readings(REFERENCE / "ceara" / "postos.zip", None, 200)
    folder = REFERENCE / "bangladesh"
    bangladesh = _readings(folder / "daily.csv.gz", folder / "stations.csv", 35)
    return {
        "Switzerland, maxima": (*read_network("swiss"), 12),
        "Canada, maxima": (*read_network("canada"), 4),
        "Tasmania, maxima": (*read_network("tasmania"), 4),
        "Ceará, readings": (*ceara, 16),
        "Bangladesh, readings": (*bangladesh, 24),
    }


def _outcome(stations, rain):
    """The years in use, the depths at each gauge, and the years that were found wrong."""
    given = {"maxima": rain} if "year" in rain else {"records": rain, "input_units": "mm"}
    span_km = 111 * np.ptp(stations["lat"])
    with built(stations=stations, resolution=span_km / 150, **given) as atlas:
        at_gauges = atlas.query(lat=stations["lat"], lon=stations["lon"], return_period=[2, 100])
        quality = pd.read_csv(atlas.path / "tables" / "quality.csv", dtype={"station": str})
        used = pd.read_csv(atlas.path / "tables" / "maxima.csv.gz", dtype={"station": str}, usecols=[0, 1])
    found = quality[quality["code"].isin(_CODES)]
    depths = pd.DataFrame(at_gauges["depth_mm"].to_numpy().reshape(-1, 2), stations["station"])
    years = used.groupby("station")["year"].unique()
    return years, depths, set(zip(found["station"], found["year"], strict=True))


def _spoilt(rain, station, years, fault, random):
    if "year" in rain:
        factors = rain["year"].map(dict(zip(years, FAULTS[fault](len(years)), strict=True)))
        return rain.assign(depth_mm=rain["depth_mm"] * factors.where(rain["station"] == station).fillna(1))
    if fault == MISSED_DAYS:
        factors = ~rain.index.year.isin(years) | (random.random(len(rain)) < 1 / 3)
    else:
        factors = pd.Series(FAULTS[fault](len(years)), years).reindex(rain.index.year).fillna(1).to_numpy()
    return rain.assign(**{station: (rain[station] * factors).round(2)})


def trials(stations, rain, rounds):
    """A row for each spoilt gauge: the share of its wrong years found, and of its two depths that held."""
    years_of, clean, _ = _outcome(stations, rain)
    long = years_of.index[years_of.map(len) >= _LEAST_YEARS]
    faults = [*FAULTS] if "year" in rain else [*FAULTS, MISSED_DAYS]
    random, rows = np.random.default_rng(0), []
    for _ in range(rounds):
        spoilt, cases = rain, []
        for station in random.choice(long, max(round(_FAULTY_SHARE * len(long)), 3), replace=False):
            fault, length, own = (
                random.choice(faults),
                random.choice(list(LENGTHS)),
                np.sort(years_of[station]),
            )
            count = round(LENGTHS[length] * (len(own) if LENGTHS[length] < 1 else 1))
            first = random.choice([0, len(own) - count, random.integers(len(own) - count)])
            spoilt = _spoilt(spoilt, station, own[first : first + count], fault, random)
            cases.append((station, fault, length, own[first : first + count]))
        _, depths, found = _outcome(stations, spoilt)
        for station, fault, length, years in cases:
            change = depths.loc[station] / clean.loc[station] - 1
            share_found = np.mean([(station, year) in found for year in years])
            rows.append(
                [fault, length, share_found, (change.abs() < _CLOSE).mean(), (change < -_CLOSE).mean()]
            )
    return pd.DataFrame(rows, columns=["fault", "length", "found", "held", "too_low"])


def faults():
    every = pd.concat(trials(*network).assign(network=name) for name, network in _networks().items())
    for column, heading in (("network", "Network"), ("fault", "Synthetic fault"), ("length", "For")):
        order = {"fault": [*FAULTS, MISSED_DAYS], "length": LENGTHS}.get(column, every[column].unique())
        groups = {name: every[every[column] == name] for name in order}
        if column == "network":
            groups["All"] = every
        rows = [
            [name, len(rows), *(f"{rows[share].mean():.0%}" for share in ("found", "held", "too_low"))]
            for name, rows in groups.items()
        ]
        print_table([heading, "Gauges", "Years found", "Depths within 7%", "Over 7% too low"], rows)


def sound_networks():
    """What the checks take from the networks as they are published."""
    rows = []
    for name in ("swiss", "canada", "australia", "ceara", "bangladesh"):
        folder = REFERENCE / name
        given = {"maxima": folder / "maxima.csv*", "stations": folder / "stations.csv"}
        if name == "ceara":
            given = {"records": folder / "postos.zip"}
        elif name == "bangladesh":
            given = {"records": folder / "daily.csv.gz", "stations": folder / "stations.csv"}
        with built(resolution=50 if name in ("canada", "australia") else 10, **given) as atlas:
            quality = pd.read_csv(atlas.path / "tables" / "quality.csv", dtype={"station": str})
            used = pd.read_csv(
                atlas.path / "tables" / "maxima.csv.gz", dtype={"station": str}, usecols=[0, 1]
            )
        found = quality[quality["code"].isin(_CODES)].drop_duplicates(["station", "year"])
        gone = found[found["action"] == "left out"]
        years = len(used.drop_duplicates(["station", "year"])) + len(gone)
        shares = [(gone["side"] == side).sum() / years for side in ("too low", "too high")]
        rows.append(
            [name, f"{years:,}", *(f"{share:.2%}" for share in (*shares, (len(found) - len(gone)) / years))]
        )
    print_table(["As published", "Gauge-years", "Left out: too low", "Too high", "Only suspect"], rows)


PARTS = {"faults": faults, "sound-networks": sound_networks}
NEED_REFERENCE = set(PARTS)
