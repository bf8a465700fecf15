"""Advice that has been tried: a setting is offered only if the files then read, and behave like rain."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from geoidf.cures import Cure, Doubt, NoRows, combined
from geoidf.durations import parse_duration
from geoidf.errors import InputError, Refusal, counted, first_few
from geoidf.questions import Choice, Question, ask, try_line
from geoidf.records.options import MaximaRules, ReadOptions
from geoidf.records.problems import Problem, Unreadable, name_of
from geoidf.records.statement import statement_line, statement_of
from geoidf.runtime.events import held_back
from geoidf.spelling import as_toml, joined, settings_in_words
from geoidf.tables.sheets import Source

# So that a message fits one screen.
_MOST_CAUSES, _MOST_OFFERS, _LONGEST_CAUSE, _LONGEST_FLAGS = 4, 5, 600, 900
# So that a refusal comes soon.
_MOST_TRIALS, _MOST_BYTES_TRIED, _MOST_CURES_OF_A_DOUBT, _MOST_FILES_TRIED = 60, 60_000_000, 12, 12


class Outcome(NamedTuple):
    maxima: pd.DataFrame
    summary: str  # blank if it does not behave like rain
    places: pd.DataFrame | None = None


Trial = Callable[[Sequence[Source], ReadOptions, MaximaRules], Outcome]


def greatest_words(maxima: pd.DataFrame) -> str:
    """Of a day, or else of the duration nearest to one."""
    label = min(maxima["duration"].unique(), key=lambda label: abs(parse_duration(label).hours - 24))
    greatest_mm = maxima["depth_mm"][maxima["duration"] == label].max()
    return f"the greatest {'day' if label == '1d' else label} has {round(greatest_mm, 1):,g} mm"


def _cures_of(problems: list[Problem]) -> list[Cure]:
    """Those of the first problem. If it lists bad cells, each cure takes in the other files' too."""
    first, *others = (getattr(problem.error, "cures", []) for problem in problems)
    cures = first[:_MOST_CURES_OF_A_DOUBT]
    for of_other in others:
        if len(of_other) == 1 and list(of_other[0]) == ["missing"]:
            cures = [combined(cure, of_other[0]) if "missing" in cure else cure for cure in cures]
    return cures


def _by_cause(problems: list[Problem]) -> list[list[Problem]]:
    groups: dict[str, list[Problem]] = {}
    for problem in problems:
        groups.setdefault(problem.kind, []).append(problem)
    return sorted(groups.values(), key=len, reverse=True)


def _key(source: Source) -> object:
    return source if isinstance(source, Path) else id(source)


def _files_of(problems: list[Problem]) -> list[Source]:
    """A sample, in which every cause has a share."""
    groups = _by_cause(problems)
    share = max(_MOST_FILES_TRIED // len(groups), 1)
    sampled = [source for group in groups for problem in group[:share] for source in problem.sources[:400]]
    return list({_key(source): source for source in sampled}.values())


def _skipping(problems: list[Problem]) -> Choice:
    names = first_few((problem.name for problem in problems), 3)
    return Choice({"skip_unreadable": True}, f"leaves out {names}, and reads the rest")


def refusal_of(source: Source, code: str, cause: str, choices: list[Choice]) -> Refusal:
    """For a single table."""
    question = ask(code, name_of(source), cause, [source], choices)
    return Refusal(cause, *map(try_line, choices), code=code, questions=[question])


@dataclass
class Adviser:
    trial: Trial
    options: ReadOptions
    rules: MaximaRules
    of_maxima: bool = False
    _next_cause: str = field(default="", init=False)  # that stopped a cure which had got further

    def _complete(self, cure: Cure) -> Cure:
        """A flag replaces a workflow's list, so it must repeat what that holds."""
        held = {name: getattr(self.options, name) for name in ("columns", "missing", "accumulated")}
        return combined({name: value for name, value in held.items() if name in cure}, cure)

    def _read(self, sources: Sequence[Source], cure: Cure) -> Outcome:
        of_options = {name: value for name, value in cure.items() if hasattr(self.options, name)}
        of_rules = {name: value for name, value in cure.items() if name not in of_options}
        with held_back():
            return self.trial(sources, replace(self.options, **of_options), replace(self.rules, **of_rules))

    def offers(self, problems: list[Problem]) -> list[Choice]:
        """The complete cures, shortest first. One that only leads to another doubt takes in its cures."""
        sources = _files_of(problems)
        self._next_cause = ""
        size = sum(source.stat().st_size for source in sources if isinstance(source, Path))
        trials_left = min(max(_MOST_BYTES_TRIED // max(size, 1), 2), _MOST_TRIALS)
        waiting = deque(map(self._complete, _cures_of(problems)))
        tried: list[Cure] = [{}]
        offers: dict[int, Choice] = {}  # by their maxima, so that two ways to the same numbers count once
        while waiting and len(tried) <= trials_left and len(offers) < _MOST_OFFERS:
            if (cure := waiting.popleft()) in tried or len(settings_in_words(cure)) > _LONGEST_FLAGS:
                continue
            tried.append(cure)
            try:
                maxima, summary, _ = self._read(sources, cure)
            except Unreadable as refusal:
                waiting += [self._complete(combined(cure, more)) for more in _cures_of(refusal.problems)]
                further = refusal.problems[0]
                if (
                    not further.can_be_skipped and problems[0].can_be_skipped
                ) or further.error.code == "totals-only":
                    self._next_cause = (
                        self._next_cause
                        or "With " + settings_in_words(cure) + " it is read, but: " + further.cause
                    )
            except InputError:
                pass
            else:
                if summary:
                    gauges = maxima["station"].unique()
                    named = tuple(gauges) if "station" in cure.get("columns", {}) else len(gauges)
                    fingerprint = hash((named, *maxima["depth_mm"].round(3)))
                    offers.setdefault(fingerprint, Choice(cure, summary))
        return list(offers.values())

    def _spares(self, sound: Sequence[Source], cure: Cure) -> bool:
        """Whether the files that read without the cure read the same with it."""
        sample = sound[:: len(sound) // _MOST_FILES_TRIED + 1]
        if not sample:
            return True
        lenient = {"min_complete": 0}
        try:
            before = self._read(sample, lenient).maxima
        except InputError:
            return True
        try:
            return before.equals(self._read(sample, cure | lenient).maxima)
        except InputError:
            return False

    def _cause(self, group: list[Problem], offers: list[Choice]) -> str:
        """`offers` must be the last that were looked for."""
        error = group[0].error
        text = group[0].cause
        if len(text) > _LONGEST_CAUSE:
            text = text[: _LONGEST_CAUSE // 2] + " … " + text[-_LONGEST_CAUSE // 2 :]
        if len(group) > 1:
            text += f" The same goes for {first_few((problem.name for problem in group[1:]), 4)}."
        if offers or not isinstance(error, Doubt):
            return text
        if error.cures:
            text += " No setting that geoidf tried gives a record that behaves like rain."
        return joined(" ", text, self._next_cause or error.otherwise)

    def refusal(
        self, problems: list[Problem], sources: Sequence[Source], zip_of: Mapping[Path, Path]
    ) -> Refusal:
        """With a question for each kind of problem.

        A flag acts on every file. Where that would not do, the message has the cure as a workflow takes it.
        """
        groups = _by_cause(problems)
        at_fault = {_key(source) for problem in problems for source in problem.sources}
        sound = [source for source in sources if _key(source) not in at_fault]
        for_all = self.offers(problems)
        tries = []
        if not self.rules.is_one_of_several:
            tries = [offer for offer in for_all if self._spares(sound, offer.settings)]
        can_skip = self._can_skip(problems, sound)
        table = "a [[source]] of their own" if sound or len(groups) > 1 else "their [[source]]"

        lines = [f"The rain data have {counted(len(problems), 'problem')}."] if len(groups) > 1 else []
        questions = []
        for number, group in enumerate(groups):
            offers = for_all if len(groups) == 1 else self.offers(group)
            cause = self._cause(group, tries or offers)
            skipping = [_skipping(problems)] if can_skip else []
            questions.append(self._question(group, cause, offers + skipping, sound, zip_of))
            if number < _MOST_CAUSES:
                lines.append(cause)
                for offer in [] if tries else offers[:3]:
                    lines.append(f"  In {table}: {' and '.join(as_toml(offer.settings))}  # {offer.gives}")
        if rest := [problem.name for group in groups[_MOST_CAUSES:] for problem in group]:
            lines.append(f"`geoidf inspect` shows the problems of {first_few(rest, 4)}.")
        if can_skip:
            tries.append(_skipping(problems))
        lines += map(try_line, tries)
        if (statement := self._statement(groups[0][0])) is not None:
            lines.append(statement_line(statement))
        return Refusal(*lines, code=problems[0].error.code, questions=questions)

    def _statement(self, problem: Problem) -> Cure | None:
        """With what is in doubt left for the user to fill in."""
        if not problem.sources or isinstance(problem.error, NoRows):
            return None
        in_doubt = getattr(problem.error, "cures", [])
        return statement_of(problem.sources[0], self.options, in_doubt, of_maxima=self.of_maxima)

    def _question(
        self,
        group: list[Problem],
        cause: str,
        choices: list[Choice],
        sound: list[Source],
        zip_of: Mapping[Path, Path],
    ) -> Question:
        """A setting acts on a whole zip, so it is a choice only if it leaves the zip's sound files alone."""
        paths = [source for problem in group for source in problem.sources if isinstance(source, Path)]
        zips = {zip_of[path] for path in paths if path in zip_of}
        beside = [source for source in sound if isinstance(source, Path) and zip_of.get(source) in zips]
        harmless = [choice for choice in choices if self._spares(beside, choice.settings)]
        about = name_of(group[0].sources[0])
        return ask(group[0].error.code, about, cause, [zip_of.get(path, path) for path in paths], harmless)

    def _can_skip(self, problems: list[Problem], sound: list[Source]) -> bool:
        if (
            not sound
            or self.options.skip_unreadable
            or not all(problem.can_be_skipped for problem in problems)
        ):
            return False
        try:
            self._read(sound[: 4 * _MOST_FILES_TRIED], {"skip_unreadable": True})
        except InputError:
            return False
        return True
