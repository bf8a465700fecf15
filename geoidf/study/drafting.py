"""From what a folder holds to its workflow: what is settled as settings, and the rest as choices."""

import glob
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import shapely

from geoidf.errors import counted, first_few
from geoidf.gis.places import Place
from geoidf.questions import Choice, Question, ask
from geoidf.records.gauge_names import loose_id
from geoidf.records.options import ReadOptions
from geoidf.records.station_advice import station_offers
from geoidf.spelling import as_toml, toml_value
from geoidf.sphere import box_around
from geoidf.study.survey import SurveyedFile
from geoidf.tables import files

CHOOSE = "CHOOSE:"
_ELEVATION = re.compile(
    r"(?<![a-z])(dem|dtm|mnt|mde|alt)(?![a-z])|elev|altitud|srtm|terrain|topo|relief|height"
)
_LISTED_EACH, _MOST_LEFT_ASIDE = 5, 20  # files of a kind, and lines
_LEAST_GAUGES_INSIDE = 0.5  # for a layer to be the study's area, and not a catchment within it
_LEAST_AREA_GAUGED = 0.4  # for it to be that, and not a whole country around it
_PUBLIC_REACH_KM, _PUBLIC_YEARS = 100, 20


def _comment(text: str) -> str:
    return "# " + re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", " ", text)


def _choose(question: str) -> str:
    return _comment(f"{CHOOSE} {question}")


def _offer_lines(offers: list[Choice]) -> list[str]:
    return [_comment(line) for offer in offers for line in (f"  {offer.gives}:", *as_toml(offer.settings))]


def _loose(ids: Iterable[str]) -> set[str]:
    return set(map(loose_id, ids))


class Asked(NamedTuple):
    """Comments that ask the user to choose. They go once that is done."""

    files: tuple[Path, ...]
    comments: str
    question: Question | None = None  # if reading the files would not raise it


@dataclass
class Draft:
    """`text` fills in `roles` and `asked`."""

    folder: Path
    found: list[SurveyedFile]
    roles: dict[Path, str] = field(
        default_factory=dict
    )  # where the workflow settles more than the file showed
    asked: list[Asked] = field(default_factory=list)
    near: Place | None = None  # around which public gauges are taken

    def _of(self, role: str) -> list[SurveyedFile]:
        return [file for file in self.found if file.role == role]

    def name(self, file: SurveyedFile) -> str:
        return file.path.relative_to(self.folder).as_posix()

    def _setting(self, key: str, file: SurveyedFile, *, is_active: bool = True) -> str:
        if is_active:
            earlier = self.roles.get(file.path)
            self.roles[file.path] = f"{earlier} and {key}" if earlier else key
        line = f"{key} = {toml_value(self.name(file))}  {_comment(file.detail)}".rstrip("# ")
        return line if is_active else _comment(line)

    def _ask(self, about: list[SurveyedFile], comments: list[str], question: Question | None = None) -> str:
        self.asked.append(Asked(tuple(file.path for file in about), "\n".join(comments), question))
        return self.asked[-1].comments

    def _which_table(self, tables: list[SurveyedFile], matches: list[int]) -> str:
        choices = [
            Choice({"stations": table.path}, f"{self.name(table)} places {counted(count, 'gauge')}")
            for table, count in zip(tables, matches, strict=True)
        ]
        paths = [table.path for table in tables]
        question = ask(
            "which-stations",
            self.name(tables[0]),
            "Several tables could have the gauges' positions.",
            paths,
            choices,
        )
        return self._ask(tables, [_choose("which table has the gauges' positions?")], question)

    def _which_copy(self, pair: list[SurveyedFile]) -> str:
        first, second = map(self.name, pair)
        choices = [
            Choice({"records": [pair[0].path]}, f"uses {first}, and leaves out {second}"),
            Choice({"records": [pair[1].path]}, f"uses {second}, and leaves out {first}"),
            Choice({}, "uses both, as two records"),
        ]
        question = ask(
            "copies",
            second,
            f"{first} and {second} hold the same falls, so one may be a copy.",
            [file.path for file in pair],
            choices,
        )
        comment = (
            f"these hold the same falls: {first} and {second}. If one is a copy, take it out of records."
        )
        return self._ask(pair, [_choose(comment)], question)

    def _paths(self, group: list[SurveyedFile]) -> str:
        """A whole folder by its name, and all the files of one kind by a pattern."""
        waiting = {file.path for file in group}
        names = []
        for parent in sorted({path.parent for path in waiting}):
            here = {path for path in waiting if path.parent == parent}
            if parent != self.folder and here and set(files.records_in(parent)) <= waiting:
                names.append(parent.relative_to(self.folder).as_posix() + "/")
                waiting -= set(files.records_in(parent))
                continue
            for suffix in sorted({path.suffix for path in here}):
                alike = {path for path in here if path.suffix == suffix}
                pattern = parent / f"*{suffix}"
                if len(alike) > 3 and set(map(Path, glob.glob(str(pattern)))) == alike:
                    names.append(pattern.relative_to(self.folder).as_posix())
                else:
                    names += sorted(path.relative_to(self.folder).as_posix() for path in alike)
        return (
            toml_value(names)
            if len(names) < 4
            else "[\n" + "".join(f"  {toml_value(name)},\n" for name in names) + "]"
        )

    def _plain_rain(self) -> list[str]:
        lines = []
        for role in ("records", "maxima"):
            if group := [file for file in self._of(role) if not file.offers]:
                gauges = counted(len(frozenset().union(*(file.gauges for file in group))), "gauge")
                lines += [
                    _comment(f"{counted(len(group), 'file')}, with {gauges}."),
                    f"{role} = {self._paths(group)}",
                ]
        estimates = self._of("estimates")
        if len(estimates) == 1 and not self._of("records") and not self._of("maxima") and not self.near:
            return [self._setting("estimates", estimates[0])]  # there is nothing else to build from
        return lines

    def _whether_gauges(self, file: SurveyedFile) -> str:
        """An official atlas's table, or a saved answer, would otherwise pass for measurements."""
        name = self.name(file)
        choices = [
            Choice({}, f"leaves {name} aside"),
            Choice({"estimates": file.path}, f"maps it too: {file.detail}"),
        ]
        cause = f"{name} holds design depths. They may be fits at gauges, or be read from another atlas."
        comments = [
            _choose(f"{cause} Only if they are gauges' own, uncomment these two lines."),
            _comment("[[source]]"),
            self._setting("estimates", file, is_active=False),
        ]
        return self._ask([file], comments, ask("design-depths", name, cause, [file.path], choices))

    def _source_tables(self) -> list[str]:
        """Files that leave the same thing open share a table."""
        groups: dict[str, list[SurveyedFile]] = {}
        for file in self.found:
            if file.offers:
                groups.setdefault(f"{file.role}{[offer.settings for offer in file.offers]}", []).append(file)
        lines = []
        for group in groups.values():
            first = group[0]
            comments = [
                _comment(first.detail[:300]),
                _choose("uncomment one reading. Each was tried, and gives what is said above it."),
                *_offer_lines(first.offers),
            ]
            lines += ["", "[[source]]", f"{first.role} = {self._paths(group)}", self._ask(group, comments)]
        for file in self._of("estimates"):
            lines += [] if file.path in self.roles else ["", self._whether_gauges(file)]
        return lines

    def _left_aside(self) -> list[str]:
        """Many files of one folder and suffix share a line."""
        groups: dict[tuple[Path, str], list[SurveyedFile]] = {}
        for file in self._of("left aside"):
            groups.setdefault((file.path.parent, file.path.suffix), []).append(file)
        lines = []
        for group in groups.values():
            if len(group) > _LISTED_EACH:
                lines.append(f"{self.name(group[0])} and {len(group) - 1:,} more like it: {group[0].detail}")
            else:
                lines += [f"{self.name(file)}: {file.detail}" for file in group]
        if len(lines) > _MOST_LEFT_ASIDE:
            lines[_MOST_LEFT_ASIDE:] = [f"{counted(len(self._of('left aside')), 'file')} in all."]
        return [_comment(f"Left aside: {line}") for line in lines]

    def _copies(self) -> list[str]:
        """Files that share most of their dated maxima, as an original and a gap-filled copy do."""
        records = self._of("records")
        first_with: dict[tuple[str, float], int] = {}
        lines = []
        for number, file in enumerate(records):
            earlier = Counter(first_with[fall] for fall in file.falls if fall in first_with)
            for other, shared in earlier.most_common(1):
                if shared > max(len(file.falls) / 2, 2):
                    lines.append(self._which_copy([records[other], file]))
            first_with |= {fall: number for fall in file.falls if fall not in first_with}
        return lines

    def _ways_to_place(self, table: SurveyedFile, gauges: frozenset[str]) -> list[str]:
        """For a table that lists none of the gauges, as it is read."""
        offers = station_offers(gauges, table.path, ReadOptions())
        if not offers:
            ids = first_few(sorted(gauges), 3)
            return [_choose(f"none of its ids is in the rain data ({ids}). Use the same ids in both.")]
        return [_choose("uncomment one reading of it."), *_offer_lines(offers)]

    def _stations(self) -> tuple[list[str], pd.DataFrame | None]:
        """Its lines, and the gauges' positions."""
        rain = [*self._of("records"), *self._of("maxima")] or self._of("estimates")
        as_written = frozenset().union(*(file.gauges for file in rain))
        gauges = _loose(as_written)
        tables = sorted(self._of("stations"), key=lambda table: -len(gauges & _loose(table.gauges)))
        own = [file.places for file in rain if file.places is not None]
        placed = _loose(station for places in own for station in places["station"])
        matches = [len(gauges & _loose(table.gauges)) for table in tables]
        lines = []
        is_needed = not own or bool(gauges - placed)
        is_clear = len(tables) == 1 or (len(tables) > 1 and matches[0] > matches[1])
        if is_clear and (is_needed or gauges <= _loose(tables[0].gauges)):
            chosen = tables.pop(0)
            lines.append(self._setting("stations", chosen))
            if gauges and not matches[0]:
                lines.append(self._ask([chosen], self._ways_to_place(chosen, as_written)))
            if chosen.places is not None:
                own.append(chosen.places)
        elif tables and is_needed:
            lines.append(self._which_table(tables, matches))
        elif not own and rain:
            advice = "Add a table of station, lat and lon."
            if any(file.offers for file in rain):  # they are not yet read
                lines.append(_comment(f"If the rain data hold no positions: {advice.lower()}"))
            else:
                lines.append(self._ask([], [_choose(f"no positions were found. {advice}")]))
            lines.append(_comment('stations = "stations.csv"'))
        lines += [self._setting("stations", table, is_active=False) for table in tables]
        return lines, pd.concat(own).dropna(subset=["lat", "lon"]) if own else None

    def _polygons(self, places: pd.DataFrame | None) -> list[str]:
        layers = self._of("polygons")
        holding, areas = [], []
        for layer in layers if places is not None and len(places) else ():
            assert places is not None and layer.shape is not None
            inside = shapely.intersects_xy(layer.shape, places["lon"], places["lat"])
            if inside.mean() >= _LEAST_GAUGES_INSIDE:
                holding.append(layer)
                hull = shapely.multipoints(places[["lon", "lat"]][inside].to_numpy()).convex_hull
                if hull.area >= _LEAST_AREA_GAUGED * layer.shape.area:
                    areas.append(layer)
        outlines = [layer for layer in areas if layer.features == 1] or areas
        divided = [layer for layer in holding if layer.features > 1]
        lines = []
        for key, likely, possible in (
            ("boundary", outlines, layers),
            ("districts", divided, [layer for layer in layers if layer.features > 1]),
        ):
            chosen = (
                likely[0]
                if len(likely) == 1 and not (key == "districts" and likely[0].name_columns)
                else None
            )
            if chosen:
                lines.append(self._setting(key, chosen))
            elif possible:
                lines.append(
                    _comment(
                        f"The {key} could not be settled. The build needs none; to have one, uncomment it."
                    )
                )
                for layer in possible:
                    lines.append(self._setting(key, layer, is_active=False))
                    if key == "districts":
                        lines += [
                            _comment(f"district_name = {toml_value(name)}") for name in layer.name_columns
                        ]
        return lines

    def _rasters(self) -> list[str]:
        rasters = self._of("raster")
        dems = [raster for raster in rasters if _ELEVATION.search(self.name(raster).lower())]
        lines = [self._setting("dem", dems[0])] if len(dems) == 1 else []
        for raster in rasters:
            if raster.path not in self.roles:
                lines.append(
                    _comment("If this is elevation in metres, or another covariate such as mean annual rain:")
                )
                lines += [
                    self._setting(key, raster, is_active=False)
                    for key in ("dem", "covariate")[len(dems) == 1 :]
                ]
        return lines

    def _public_gauges(self) -> list[str]:
        if not (place := self.near):
            return []
        box = box_around((place.lon, place.lat, place.lon, place.lat), _PUBLIC_REACH_KM)
        return [
            _comment(
                f"Public gauges from NOAA's GHCN-Daily, within about {_PUBLIC_REACH_KM} km of {place.name}."
            ),
            "[ghcn]",
            f"box = {toml_value([round(degrees, 3) for degrees in box])}  # west, south, east, north",
            f"place = {{ lat = {place.lat:.6g}, lon = {place.lon:.6g} }}  # the map reaches this",
            f"min_years = {_PUBLIC_YEARS}",
        ]

    def text(self) -> str:
        stations, places = self._stations()
        out = "atlas"
        if (self.folder / out).exists() and not (self.folder / out / "atlas.json").exists():
            out = "geoidf-atlas"
        parts = [
            [
                _comment(
                    "Written by `geoidf init`. Paths are relative to this file. See `geoidf build --help`."
                ),
                f"title = {toml_value(self.folder.name)}",
                f"out = {toml_value(out)}",
                'distribution = "auto"  # Gumbel, unless the records reject it',
            ],
            self._plain_rain() + self._copies() + stations,
            self._polygons(None if self.near else places) + self._rasters(),
            self._source_tables()[1:],
            self._public_gauges(),
            self._left_aside(),
        ]
        return "\n\n".join("\n".join(part) for part in parts if part) + "\n"
