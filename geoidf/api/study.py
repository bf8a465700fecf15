"""`geoidf.Study`: a folder of rain data or a workflow, with what is still to be settled about it."""

import os
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from threading import Event
from typing import Any, Literal, Unpack

import pandas as pd

from geoidf.api.arguments import PathLike
from geoidf.api.atlas import Atlas
from geoidf.api.building import build_from
from geoidf.api.checking import public
from geoidf.api.keywords import BuildKeywords, RainKeywords
from geoidf.errors import InputError, first_few
from geoidf.gis.places import coordinates_in, find_place
from geoidf.home import with_home
from geoidf.pipeline.examining import Examined, examine
from geoidf.pipeline.freshness import is_built_from
from geoidf.questions import Choice, Question, told_apart
from geoidf.runtime.events import Listener, Notice
from geoidf.spelling import worded
from geoidf.study.checking import Decision, Position, checked_workflow, decisions_in
from geoidf.study.drafting import CHOOSE, Asked, Draft
from geoidf.study.editing import Editor
from geoidf.study.listing import file_table, refuse_if_no_rain, roles_of
from geoidf.study.preview import Preview, preview_of
from geoidf.study.roles import Role, give_role, like_files, reading_of, take_in
from geoidf.study.settings import Settings
from geoidf.study.survey import survey
from geoidf.study.workflow import parse_workflow, settings_of
from geoidf.study.workflow_file import WorkflowFile

WORKFLOW = "study.toml"


class Study:
    """What the user has, and has decided. Get one from `Study.open`.

    Answers and decisions change its workflow in memory. Only `save` writes that to disk.
    """

    def __init__(
        self, file: WorkflowFile, folder: Path | None, draft: Draft | None = None, *, needs_rain: bool = True
    ) -> None:
        self._file = file
        self._needs_rain = needs_rain
        self._folder = folder
        self._known_draft = draft
        self._forms: dict[object, object] = {}
        self._settings()  # refuses a workflow that cannot be used

    def __repr__(self) -> str:
        return f"<Study {self.path}>"

    @classmethod
    @public
    def open(cls, path: PathLike, *, near: str | None = None, unfinished: bool = False) -> "Study":
        """Open a workflow, or a folder. One with no study.toml is looked through, as `init` does it.

        Args:
            path: A folder of rain data, or a workflow file.
            near: For a new study, as in `init`. Its folder may then be empty, or not yet made.
            unfinished: Open it even if it has no rain that geoidf can read, so that `use` can describe some.

        Returns:
            The study. Nothing is written.

        Example:
            >>> folder = geoidf.demo(out="study", synthetic=True, publish=False).path.parent
            >>> geoidf.Study.open(folder).files.query("role == 'stations'")["file"].tolist()
            ['stations.csv']
        """
        given = with_home(path).resolve()
        if near is not None:
            if given.is_file() or (given / WORKFLOW).exists():
                raise InputError(worded("{near} is for a new study. Give this one a [ghcn] table instead."))
            draft = Draft(given, survey(given) if given.exists() else [], near=find_place(near))
            return cls(WorkflowFile(given / WORKFLOW, draft.text()), given, draft)
        if not given.is_dir():
            folder = given.parent if given.name == WORKFLOW else None
            return cls(WorkflowFile.read(given), folder, needs_rain=not unfinished)
        if (given / WORKFLOW).exists():
            return cls(WorkflowFile.read(given / WORKFLOW), given, needs_rain=not unfinished)
        draft = Draft(given, survey(given))
        text = draft.text()
        if not unfinished:
            refuse_if_no_rain(Path(path), draft)
        return cls(WorkflowFile(given / WORKFLOW, text), given, draft, needs_rain=not unfinished)

    def _settings(self, text: str | None = None) -> Settings:
        return settings_of(
            self._file.text if text is None else text, self.path, {}, needs_rain=self._needs_rain
        )

    def _paths(self, files: PathLike | Iterable[PathLike]) -> list[Path]:
        """Names count from the workflow's folder."""
        listed = [files] if isinstance(files, str | os.PathLike) else files
        paths = [self.path.parent / file for file in listed]
        return list(dict.fromkeys(paths))

    def _editor(self, is_settled: Callable[[Asked], bool]) -> Editor:
        """Without geoidf's own comments on what is now settled."""
        text = self._file.text
        for comment in filter(is_settled, self._still_asked()):
            text = text.replace(f"{comment.comments}\n", "", 1)
        return Editor(text, self.path)

    def _still_asked(self) -> list[Asked]:
        """What geoidf's own comments in the workflow ask."""
        if self._known_draft is None and self._folder and CHOOSE in self._file.text:
            self._known_draft = Draft(self._folder, survey(self._folder))
            self._known_draft.text()
        every = self._known_draft.asked if self._known_draft else []
        return [asked for asked in every if asked.comments in self._file.text]

    def _public_gauges(self) -> list[str]:
        place = self._known_draft and self._known_draft.near
        return (
            [f"Public gauges: NOAA's GHCN-Daily around {place.name}. The build fetches them."]
            if place
            else []
        )

    @cached_property
    def _examined(self) -> Examined:
        return examine(self._settings())

    def _take(self, text: str) -> None:
        self._settings(text)
        self._file.text = text
        vars(self).pop("_examined", None)

    @property
    def path(self) -> Path:
        """Its workflow file, which `save` writes."""
        return self._file.path

    @property
    def files(self) -> pd.DataFrame:
        """A row for each file, with its `role` and any `detail`. One that is not used is 'left aside'."""
        return file_table(
            self._settings(), self.path.parent, self._folder, self._known_draft, self._file.text
        )

    @property
    def questions(self) -> list[Question]:
        """What is still to be settled. The rain is read to find them, and an answer may bring up others."""
        found = list(self._examined.questions)
        for question in [asked.question for asked in self._still_asked() if asked.question]:
            roles = roles_of(self._settings())
            in_use = [file.resolve() in roles for file in question.files]
            is_open = {"copies": all(in_use), "design-depths": not any(in_use)}
            if is_open.get(question.code):
                found.append(question)
            elif question.code == "which-stations" and "stations" not in self._settings().given:
                found = [other for other in found if other.code != "no-positions"] + [question]
        return told_apart(found)

    @property
    def findings(self) -> pd.DataFrame:
        """The quality table that a build would have, and each row's `effect`, as a `Notice` has it.

        It is not whole while a question stops the reading.
        """
        return self._examined.findings.copy()

    @property
    def notices(self) -> list[Notice]:
        """What reading and screening assumed or doubted besides the findings; the greatest effect first."""
        return list(self._examined.notices)

    @property
    def gauges(self) -> pd.DataFrame:
        """A row for each gauge that was read: its position, if it has one; its years; and its time step."""
        return self._examined.evidence.gauges.copy()

    @property
    def decisions(self) -> list[dict[str, Any]]:
        """The `station, years, action, factor` and `reason` of each decision."""
        return [decision.model_dump() for decision in self._settings().given.get("decision", [])]

    @property
    def settings(self) -> dict[str, Any]:
        """What the workflow holds, by keyword. Each path in it is made whole."""
        return parse_workflow(self._file.text, self.path)

    @property
    def like_files(self) -> list[list[str]]:
        """The names in `files`, in groups that share their role, their settings and their headers."""
        return like_files(self.files, self._settings(), self.path.parent, self._forms)

    @property
    def is_built(self) -> bool:
        """Whether its atlas was built from just these settings and these files."""
        return is_built_from(self._settings())

    @public
    def preview(
        self,
        file: PathLike,
        role: Literal["records", "maxima", "stations"] | None = None,
        **reading: Unpack[RainKeywords],
    ) -> Preview:
        """Read one file as the study does, or with other settings, and change nothing.

        Args:
            file: Its name in `files`.
            role: As what to read it; by default as the study does, or else as its content suggests.
            **reading: Settings to try, over its own. None takes one away.

        Returns:
            Its cells, and what geoidf makes of them. If it cannot be read, `questions` says why.

        Example:
            >>> study = geoidf.Study.open(geoidf.demo(out="study", synthetic=True, publish=False).path.parent)
            >>> seen = study.preview("rain/daily.csv")
            >>> seen.header_row, seen.columns[0], seen.cells[1][:2]
            (2, 'date', ['Date', 'SYN01'])
        """
        (path,) = self._paths(file)
        return preview_of(path, *reading_of(path, role, self._settings(), reading))

    @public
    def use(
        self, files: PathLike | Iterable[PathLike], role: Role | None = None, **reading: Unpack[RainKeywords]
    ) -> None:
        """Say what some files are, and how to read them.

        Args:
            files: Their names in `files`.
            role: 'records', 'maxima', 'estimates', 'stations', 'boundary', 'districts', 'dem', 'overlay' or
                'left aside'. By default geoidf looks at those not yet in use, and takes in any rain, and a
                first table of stations.
            **reading: Settings for these files alone. None takes one away.

        Returns:
            Nothing. `files` then has their role.

        Example:
            >>> study = geoidf.Study.open(geoidf.demo(out="study", synthetic=True, publish=False).path.parent)
            >>> study.use("rain/SYN01.csv", "records", input_units="0.1mm")
            >>> study.settings["source"][0]["input_units"]
            '0.1mm'
        """
        paths = self._paths(files)
        if role is None:
            take_in(editor := Editor(self._file.text, self.path), paths, self._settings())
        else:
            editor = self._editor(lambda comment: bool(comment.files) and set(comment.files) <= set(paths))
            give_role(editor, paths, role, reading, self._settings())
        self._take(editor.text)

    @public
    def place(self, positions: Mapping[str, str | Mapping[str, Any] | None]) -> None:
        """Give gauges their positions. These go before any in the files.

        Args:
            positions: By gauge: a dict of lat and lon; or text, as "18°31'N 73°51'E". None takes one away.

        Returns:
            Nothing. `gauges` then has them.

        Example:
            >>> study = geoidf.Study.open(geoidf.demo(out="study", synthetic=True, publish=False).path.parent)
            >>> study.place({"SYN01": "20 30 N 78 15 E"})
            >>> study.settings["positions"]
            {'SYN01': {'lat': 20.5, 'lon': 78.25}}
        """
        editor = self._editor(lambda comment: not comment.files)
        editor.place({station: _position(station, given) for station, given in positions.items()})
        self._take(editor.text)

    @public
    def change(self, **settings: Unpack[BuildKeywords]) -> None:
        """Set some of the workflow's settings.

        Args:
            **settings: As for `geoidf.build`. None takes one out of the workflow.

        Returns:
            Nothing. A value that a build would refuse raises InputError, and changes nothing.

        Example:
            >>> study = geoidf.Study.open(geoidf.demo(out="study", synthetic=True, publish=False).path.parent)
            >>> study.change(min_years=15)
            >>> study.settings["min_years"]
            15
        """
        editor = Editor(self._file.text, self.path)
        editor.set_for_all(settings)
        self._take(editor.text)

    @public
    def evidence(
        self, station: str, *, duration: str | None = None, around: str | None = None
    ) -> pd.DataFrame:
        """A gauge beside its neighbours, by year or by day. They are the five nearest that have each year.

        Args:
            station: The gauge's id.
            duration: Of its maxima; by default, or if it has none of those, the one nearest to a day.
            around: Instead, the readings of the nine days around this date, as in '2004-01-28'.

        Returns:
            A row for each year, with its maximum, its total, whether it is `used`, and the neighbours' median
            and range. The cumulative columns make the double-mass curve. `attrs["neighbours_km"]` names the
            neighbours. By day, there is a column of millimetres for each gauge.

        Example:
            >>> study = geoidf.Study.open(geoidf.demo(out="study", synthetic=True, publish=False).path.parent)
            >>> years = study.evidence("SYN07").set_index("year")
            >>> bool(years["depth_mm"][2003] > 3 * years["neighbours_greatest_mm"][2003])
            True
        """
        evidence = self._examined.evidence
        if around is None:
            return evidence.by_year(station, duration)
        if pd.isna(day := pd.to_datetime(around[:10], format="%Y-%m-%d", errors="coerce")):
            raise InputError(f"{around!r} is not a date. Write it like 2004-01-28.")
        return evidence.by_day(station, day)

    @staticmethod
    @public
    def surroundings(*, west: float, south: float, east: float, north: float) -> dict[str, Any]:
        """The sea and the towns in a box, for a map on which to see or place gauges.

        Args:
            west, south, east, north: In degrees.

        Returns:
            The `sea` as GeoJSON; the greatest `towns`, each with its name, lat and lon; and a `credit`.

        Example:
            >>> geoidf.Study.surroundings(west=72.5, south=18.5, east=73.5, north=19.5)["towns"][0]["name"]
            'Mumbai'
        """
        from geoidf.publish.surroundings import plain_surroundings

        if not (-540 <= west < east <= 540 and -90 <= south < north <= 90):
            raise InputError("That is no box. West must be less than east, and south less than north.")
        return plain_surroundings((west, south, east, north))

    def _question(self, given: Question | str) -> Question:
        if isinstance(given, Question):
            return given
        by_id = {question.id: question for question in self.questions}
        if given not in by_id:
            raise InputError(f"No open question is {given!r}. The study has {first_few(by_id) or 'none'}.")
        return by_id[given]

    @public
    def answer(
        self, question: Question | str, choice: Choice | int | Mapping[str, Any], *, reason: str = ""
    ) -> None:
        """Settle a question. The answer holds for its files alone, which may get a [[source]] of their own.

        Args:
            question: One of `questions`, or its id.
            choice: One of its choices, or the number of one from 0; or your own settings, as a dict.
            reason: Why, if the question is on a gauge's years. The answer is then kept as a decision.

        Returns:
            Nothing. `questions` then has those that are left.

        Example:
            >>> from pathlib import Path
            >>> Path("study").mkdir()
            >>> _ = Path("study/synthetic.csv").write_text("year;depth_mm\\n2001;61,500")
            >>> study = geoidf.Study.open("study")
            >>> (question,) = study.questions
            >>> question.id
            'decimal-mark:synthetic.csv'
            >>> study.answer(question, {"decimal": "comma"})
            >>> [question.code for question in study.questions]
            ['no-positions']
        """
        asked = self._question(question)
        settings = _settings_of_choice(asked, choice)
        editor = self._editor(lambda comment: _is_settled_by(comment, asked))
        if decisions := [] if asked.files else decisions_in(settings):
            for decision in decisions:
                editor.decide(decision.model_copy(update={"reason": reason}))
        elif asked.code == "copies":
            kept = [Path(file).resolve() for file in settings.get("records", asked.files)]
            editor.leave_out([file for file in asked.files if file.resolve() not in kept])
        elif asked.code == "design-depths":
            if settings:
                editor.add_source(settings)
        elif "stations" in settings or not asked.files:
            editor.set_for_all(settings)
        elif not editor.set_for_rain(asked.files, settings):
            editor.set_for_stations(settings)
        self._take(editor.text)

    @public
    def decide(
        self,
        station: str,
        action: Literal["drop", "trust", "scale"],
        *,
        years: int | str | tuple[int, int] | list[int] | None = None,
        factor: float | None = None,
        reason: str = "",
    ) -> None:
        """Leave out a gauge or some of its years, vouch for them, or scale them. It holds for every source.

        Args:
            station: The gauge's id.
            action: 'drop', 'trust' or 'scale'. It replaces an earlier decision on the same gauge and years.
            years: One year, or the first and the last; by default, the whole record.
            factor: What 'scale' multiplies the depths by, as 25.4 for inches.
            reason: Why, for whoever checks the study. The quality table prints it.

        Returns:
            Nothing. `findings` then lists the decision.

        Example:
            >>> study = geoidf.Study.open(geoidf.demo(out="study", synthetic=True, publish=False).path.parent)
            >>> study.decide("SYN07", "drop", years=2003, reason="A misplaced decimal point.")
            >>> study.findings.query("code == 'dropped'")[["station", "year", "detail"]].values.tolist()
            [['SYN07', 2003, 'A misplaced decimal point.']]
        """
        editor = Editor(self._file.text, self.path)
        given = {"station": station, "action": action, "years": years, "factor": factor, "reason": reason}
        editor.decide(Decision.checked(given))
        examined = examine(self._settings(editor.text))
        if examined.error and examined.error.code in ("no-such-gauge", "dropped-and-trusted", "scaled-twice"):
            raise examined.error
        self._take(editor.text)
        self._examined = examined

    @public
    def undo(self, station: str, *, years: int | str | tuple[int, int] | list[int] | None = None) -> None:
        """Take back a decision.

        Args:
            station, years: As `decisions` has them.

        Returns:
            Nothing.

        Example:
            >>> study = geoidf.Study.open(geoidf.demo(out="study", synthetic=True, publish=False).path.parent)
            >>> study.decide("SYN02", "trust")
            >>> study.undo("SYN02")
            >>> study.decisions
            []
        """
        editor = Editor(self._file.text, self.path)
        name = Decision.checked({"station": station, "years": years, "action": "drop"}).name
        if not editor.undo(name):
            raise InputError(f"The study has no decision on {name}.")
        self._take(editor.text)

    @public
    def save(self) -> Path:
        """Write the workflow, with the user's comments intact. One that has changed on disk is left alone.

        Returns:
            Its path.

        Example:
            >>> study = geoidf.Study.open(geoidf.demo(out="study", synthetic=True, publish=False).path.parent)
            >>> study.decide("SYN02", "trust")
            >>> study.save().read_text().splitlines()[-3:]
            ['[[decision]]', 'station = "SYN02"', 'action = "trust"']
        """
        self._file.save()
        return self.path

    @public
    def build(
        self,
        *,
        on_event: Listener | None = None,
        cancel: Event | None = None,
        **settings: Unpack[BuildKeywords],
    ) -> Atlas:
        """Build the atlas, with every answer and decision so far, whether or not they are saved.

        Args:
            on_event, cancel: As for `geoidf.build`.
            **settings: As for `geoidf.build`. They override the workflow, for this build alone.

        Returns:
            The new atlas.

        Example:
            >>> study = geoidf.Study.open(geoidf.demo(out="study", synthetic=True, publish=False).path.parent)
            >>> study.build(duration="1d", resolution=5, publish=False).durations
            ['1d']
        """
        return build_from(settings_of(self._file.text, self.path, settings), on_event, cancel)


def _settings_of_choice(question: Question, choice: Choice | int | Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(choice, Choice):
        return choice.settings
    if isinstance(choice, Mapping):
        return checked_workflow(choice)
    if not 0 <= choice < len(question.choices):
        raise InputError(
            f"{question.id} has no choice {choice}. It has {len(question.choices)}, numbered from 0."
        )
    return question.choices[choice].settings


def _position(station: str, given: str | Mapping[str, Any] | None) -> Position | None:
    if isinstance(given, str):
        if len(readings := coordinates_in(given)) != 1:
            raise InputError(
                f"{station}: {given!r} is not a position. Give the latitude and then the longitude, "
                "as in 18.52, 73.85 or 18°31'N 73°51'E."
            )
        ((lat, lon),) = readings
        given = {"lat": round(lat, 6), "lon": round(lon, 6)}
    return None if given is None else Position.checked(given, f"{station}: ")


def _is_settled_by(comment: Asked, question: Question) -> bool:
    if comment.question or question.code == "copies":
        return comment.question is not None and comment.question.files == question.files
    if not comment.files:
        return question.code == "no-positions"
    return not set(comment.files).isdisjoint(question.files)
