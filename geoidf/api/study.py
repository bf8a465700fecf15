"""`geoidf.Study`: a folder of rain data or a workflow, with what is still to be settled about it."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from threading import Event
from typing import Any, Literal, Unpack

import pandas as pd

from geoidf.api.arguments import PathLike
from geoidf.api.atlas import Atlas
from geoidf.api.building import build_from
from geoidf.api.checking import public
from geoidf.api.keywords import BuildKeywords
from geoidf.errors import InputError, first_few
from geoidf.gis.places import find_place
from geoidf.home import with_home
from geoidf.pipeline.examining import Examined, examine
from geoidf.questions import Choice, Question, told_apart
from geoidf.runtime.events import Listener
from geoidf.spelling import worded
from geoidf.study.checking import Decision, checked_workflow, decisions_in
from geoidf.study.drafting import CHOOSE, Asked, Draft
from geoidf.study.editing import Editor
from geoidf.study.listing import file_table, refuse_if_no_rain, roles_of
from geoidf.study.settings import Settings
from geoidf.study.survey import survey
from geoidf.study.workflow import settings_of
from geoidf.study.workflow_file import WorkflowFile

WORKFLOW = "study.toml"


class Study:
    """What the user has, and has decided. Get one from `Study.open`.

    Answers and decisions change its workflow in memory. Only `save` writes that to disk.
    """

    def __init__(self, file: WorkflowFile, folder: Path | None, draft: Draft | None = None) -> None:
        self._file = file
        self._folder = folder
        self._known_draft = draft
        self._settings()  # refuses a workflow that cannot be used

    def __repr__(self) -> str:
        return f"<Study {self.path}>"

    @classmethod
    @public
    def open(cls, path: PathLike, *, near: str | None = None) -> "Study":
        """Open a workflow, or a folder. One with no study.toml is looked through, as `init` does it.

        Args:
            path: A folder of rain data, or a workflow file.
            near: For a new study, as in `init`. Its folder may then be empty, or not yet made.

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
            return cls(WorkflowFile.read(given), given.parent if given.name == WORKFLOW else None)
        if (given / WORKFLOW).exists():
            return cls(WorkflowFile.read(given / WORKFLOW), given)
        draft = Draft(given, survey(given))
        text = draft.text()
        refuse_if_no_rain(Path(path), draft)
        return cls(WorkflowFile(given / WORKFLOW, text), given, draft)

    def _settings(self, overrides: Mapping[str, Any] | None = None) -> Settings:
        return settings_of(self._file.text, self.path, overrides or {})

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
        settings_of(text, self.path, {})
        self._file.text = text
        vars(self).pop("_examined", None)

    @property
    def path(self) -> Path:
        """Its workflow file, which `save` writes."""
        return self._file.path

    @property
    def files(self) -> pd.DataFrame:
        """A row for each file, with its `role` and any `detail`. One that is not used is 'left aside'."""
        return file_table(self._settings(), self.path.parent, self._folder, self._known_draft)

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
        """The quality table that a build would have. It is not whole while a question stops the reading."""
        return self._examined.findings.copy()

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
        text = self._file.text
        for comment in self._still_asked():
            if _is_settled_by(comment, asked):
                text = text.replace(f"{comment.comments}\n", "", 1)
        editor = Editor(text, self.path)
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
        examined = examine(settings_of(editor.text, self.path, {}))
        if examined.error and examined.error.code in ("no-such-gauge", "dropped-and-trusted", "scaled-twice"):
            raise examined.error
        self._take(editor.text)
        self._examined = examined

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
        return build_from(self._settings(settings), on_event, cancel)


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


def _is_settled_by(comment: Asked, question: Question) -> bool:
    if comment.question or question.code == "copies":
        return comment.question is not None and comment.question.files == question.files
    if not comment.files:
        return question.code == "no-positions"
    return not set(comment.files).isdisjoint(question.files)
