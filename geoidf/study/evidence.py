"""What a gauge and its neighbours measured, for a person who must judge it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from geoidf.durations import parse_duration
from geoidf.errors import InputError, suggest
from geoidf.records.extract import extract
from geoidf.records.findings import Findings
from geoidf.records.gauge_names import loose_id, shared_name
from geoidf.records.positions import places_table
from geoidf.records.series.regular import Record
from geoidf.runtime.events import held_back
from geoidf.runtime.workers import Workers
from geoidf.sphere import to_xyz
from geoidf.study.rain.combining import RainData
from geoidf.study.rain.one_source import read_options_of
from geoidf.study.rain.source import RainSource

_KEY = ["station", "duration", "year"]
_COLUMNS = [*_KEY, "depth_mm", "date", "total_mm", "step", "used"]
_NEIGHBOURS = 5  # in each year: few enough to share the gauge's weather, and enough for a median
_CANDIDATES = 40  # the nearest gauges, among which each year's neighbours are sought
_DAYS_EACH_WAY = 4


def _every_maximum(read: RainData, used: RainData | None) -> pd.DataFrame:
    """As they were measured, or as the user has scaled them."""
    tables = [table for table in (read.maxima and read.maxima.table, read.dropped) if table is not None]
    if not tables:
        return pd.DataFrame(columns=_COLUMNS)
    every = pd.concat(tables, ignore_index=True).drop_duplicates(_KEY)
    scale = every["scale"].fillna(1) if "scale" in every else 1
    every = every.assign(depth_mm=every["measured_mm"] * scale, used=False)
    if used and used.maxima:
        gauge_years = pd.MultiIndex.from_frame(used.maxima.table[["station", "year"]])
        every["used"] = pd.MultiIndex.from_frame(every[["station", "year"]]).isin(gauge_years)
    texts = {name: every[name].fillna("") if name in every else "" for name in ("date", "step")}
    return every.assign(**texts).reindex(columns=_COLUMNS).sort_values("year", kind="stable")


def _key(station: str) -> str:
    return loose_id(shared_name(station))


@dataclass
class Evidence:
    maxima: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_COLUMNS))
    places: pd.DataFrame = field(default_factory=lambda: places_table([]))
    estimated: Sequence[str] = ()  # the gauges that have only design depths
    sources: Sequence[tuple[RainSource, Mapping[str, Sequence[Any]]]] = ()  # each with its gauges' files
    _days: dict[str, pd.Series] = field(default_factory=dict)  # of the files that were last read for them

    @classmethod
    def of(cls, read: RainData, used: RainData | None, sources: Sequence[RainSource]) -> "Evidence":
        return cls(
            _every_maximum(read, used),
            places_table([]) if read.stations is None else read.stations,
            list(read.estimates.table["station"].unique()) if read.estimates else [],
            list(zip(sources, read.files_of, strict=True)),
        )

    @cached_property
    def gauges(self) -> pd.DataFrame:
        by_gauge = self.maxima.groupby("station", sort=True)
        steps = self.maxima["step"].unique()
        minutes = {step: parse_duration(step).minutes if step else np.inf for step in steps}
        finest = self.maxima.iloc[np.argsort(self.maxima["step"].map(minutes).to_numpy(), kind="stable")]
        table = pd.DataFrame(
            {
                "first_year": by_gauge["year"].min(),
                "last_year": by_gauge["year"].max(),
                "years": by_gauge["year"].nunique(),
                "years_used": self.maxima[self.maxima["used"].astype(bool)]
                .groupby("station")["year"]
                .nunique(),
            },
            index=pd.Index(sorted({*by_gauge.groups, *self.estimated}), name="station"),
        )
        table = table.fillna({"years": 0, "years_used": 0}).astype("Int64")
        table["step"] = finest.drop_duplicates("station").set_index("station")["step"]
        places = self.places.set_index("station")[["name", "lat", "lon"]].reindex(table.index)
        return places.join(table).fillna({"name": "", "step": ""}).reset_index()

    @cached_property
    def _rows_of(self) -> Mapping[Any, Any]:
        return self.maxima.groupby("station").indices

    def _own(self, station: str) -> pd.DataFrame:
        if station not in self._rows_of:
            raise InputError(
                f"The study has no maxima of {station!r}.{suggest(station, self._rows_of)}",
                code="no-such-gauge",
            )
        return self.maxima.iloc[self._rows_of[station]]

    def _around(self, station: str) -> pd.Series:
        """The distance in km to the nearest other gauges, by id."""
        placed = self.gauges.dropna(subset=["lat", "lon"]).set_index("station")
        if station not in placed.index:
            return pd.Series(dtype=float)
        xyz = to_xyz(lat=placed["lat"].to_numpy(), lon=placed["lon"].to_numpy())
        km = pd.Series(np.linalg.norm(xyz - xyz[placed.index.get_loc(station)], axis=1), placed.index)
        return km[km.index.isin(list(self._rows_of))].drop(station, errors="ignore").nsmallest(_CANDIDATES)

    def _of_neighbours(self, km: pd.Series, duration: str) -> pd.DataFrame:
        """In each year, the rows of the nearest gauges whose year is in use."""
        rows = self.maxima.iloc[[row for station in km.index for row in self._rows_of[station]]]
        is_sound = rows["used"].astype(bool) | (not self.maxima["used"].any())
        return rows[is_sound & (rows["duration"] == duration)].groupby("year").head(_NEIGHBOURS)

    def by_year(self, station: str, duration: str | None) -> pd.DataFrame:
        own = self._own(station)
        lengths = own["duration"].value_counts()
        if duration not in lengths:
            full = lengths.index[lengths >= 0.8 * lengths.max()]
            duration = min(full, key=lambda label: abs(np.log(parse_duration(label).hours / 24)))
        assert duration is not None
        table = own[own["duration"] == duration].set_index("year")[["depth_mm", "date", "total_mm", "used"]]
        km = self._around(station)
        others = self._of_neighbours(km, duration)
        others = others[others["year"].isin(table.index)].astype({"depth_mm": float, "total_mm": float})
        by_year = others.groupby("year")
        table = table.astype({"total_mm": float, "used": bool}).assign(
            neighbours_mm=by_year["depth_mm"].median(),
            neighbours_least_mm=by_year["depth_mm"].min(),
            neighbours_greatest_mm=by_year["depth_mm"].max(),
            neighbours_total_mm=by_year["total_mm"].median(),
        )
        both = table[["total_mm", "neighbours_total_mm"]].dropna()
        if both.empty:
            both = table[["depth_mm", "neighbours_mm"]].dropna()
        table = table.join(both.cumsum().set_axis(["cumulative_mm", "neighbours_cumulative_mm"], axis=1))
        table = table.reset_index()
        table.attrs = {
            "duration": duration,
            "durations": sorted(lengths.index, key=parse_duration),
            "neighbours_km": km[km.index.isin(others["station"])].round(1).to_dict(),
        }
        return table

    def _read_days(self, stations: Sequence[str]) -> dict[str, pd.Series]:
        """From only the files that hold these gauges. A zip may hold many more, and they are kept too."""
        days: dict[str, pd.Series] = {}

        def keep(record: Record) -> None:
            daily = record.daily_mm().astype(np.float32)
            series = pd.Series(daily, pd.date_range(str(record.stamp(0))[:10], periods=len(daily), unit="s"))
            name = loose_id(record.station)
            days[name] = days[name].combine_first(series) if name in days else series

        wanted = set(map(_key, stations))
        for source, files_of in self.sources:
            files = {file: None for gauge in files_of if _key(gauge) in wanted for file in files_of[gauge]}
            rules = replace(source.rules, drop=(), min_complete=0)
            with suppress(InputError), held_back(with_progress=True), Workers() as workers:
                if files:
                    extract(
                        list(files), read_options_of(source), rules, Findings(), workers, each_record=keep
                    )
        return days

    def by_day(self, station: str, day: pd.Timestamp) -> pd.DataFrame:
        duration = self.by_year(station, None).attrs["duration"]
        others = self._of_neighbours(self._around(station), duration)
        in_that_year = others["station"][others["year"] == day.year]
        stations = [
            station,
            *(in_that_year if len(in_that_year) else others["station"].unique()[:_NEIGHBOURS]),
        ]
        if not all(loose_id(one) in self._days for one in stations):
            self._days = self._read_days(stations)
        span = pd.date_range(day - pd.Timedelta(days=_DAYS_EACH_WAY), periods=2 * _DAYS_EACH_WAY + 1)
        table = pd.DataFrame(index=span.rename("date"))
        for one in stations:
            if (series := self._days.get(loose_id(one), self._days.get(_key(one)))) is not None:
                table[one] = series.reindex(span).astype(float).round(2)
        return table
