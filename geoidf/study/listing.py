"""The table of a study's files, and its summary in words."""

from contextlib import suppress
from pathlib import Path

import pandas as pd

from geoidf.errors import InputError, Refusal, counted, first_few
from geoidf.runtime.events import held_back
from geoidf.spelling import worded
from geoidf.study.declared import RAIN_KEYS
from geoidf.study.drafting import Draft
from geoidf.study.input_files import other_inputs
from geoidf.study.rain.one_source import expanded
from geoidf.study.settings import Settings
from geoidf.study.survey import SIDECARS, files_to_look_at

_COLUMNS = ["file", "role", "detail"]
LEFT_ASIDE = "left aside"
_LISTED_EACH = 5  # files of one role; more are counted


def files_named_by(pattern: Path) -> list[Path]:
    """Or else the pattern itself, so that a file that is missing is listed too."""
    with suppress(InputError), held_back():
        return expanded([pattern])
    return [pattern]


def roles_of(settings: Settings) -> dict[Path, list[str]]:
    """By each file's real path."""
    named = [
        (role, file)
        for source in settings.each_source()
        for role in ("records", "maxima")
        for pattern in getattr(source, role)
        for file in files_named_by(pattern)
    ]
    named += [(role, file) for role, file in other_inputs(settings) if file.suffix.lower() not in SIDECARS]
    roles: dict[Path, list[str]] = {}
    for role, file in dict.fromkeys((role, file.resolve()) for role, file in named):
        roles.setdefault(file, []).append(role)
    return roles


def file_table(
    settings: Settings, home: Path, folder: Path | None, draft: Draft | None, text: str
) -> pd.DataFrame:
    """All that is in any `folder`, and whatever else the settings name. Names are relative to `home`.

    `text` is the workflow's. What was unclear about a file is no longer said once that has stopped asking.
    """
    roles = roles_of(settings)
    details = {file.path: file.detail for file in draft.found} if draft else {}
    for asked in draft.asked if draft else ():
        if asked.comments not in text:
            details |= dict.fromkeys(asked.files, "")
    paths = [path for path in files_to_look_at(folder) if path != folder / "study.toml"] if folder else []
    listed = {path.resolve() for path in paths}
    rows = []
    for path in [*paths, *(path for path in roles if path not in listed)]:
        name = path.relative_to(home) if path.is_relative_to(home) else path
        role = " and ".join(roles.get(path.resolve(), [LEFT_ASIDE]))
        rows.append((name.as_posix(), role, str(details.get(path, ""))))
    return pd.DataFrame(rows, columns=_COLUMNS)


def summary(table: pd.DataFrame) -> list[str]:
    lines = []
    for role, rows in table.groupby("role", sort=False):
        named = [f"{row.file} ({row.detail})" if row.detail else row.file for row in rows.itertuples()]
        if len(named) > _LISTED_EACH:
            named = [f"{counted(len(rows), 'file')}: {first_few(rows['file'], 3)}"]
        lines += [f"{str(role).capitalize()}: {text}" for text in named]
    return lines


def refuse_if_no_rain(folder: Path, draft: Draft) -> None:
    if not any(file.role in RAIN_KEYS for file in draft.found):
        rows = [
            (draft.name(file), draft.roles.get(file.path, LEFT_ASIDE), file.detail) for file in draft.found
        ]
        raise Refusal(
            f"{folder} holds no readings, maxima or estimates that geoidf can read. "
            "`geoidf inspect FILE` says more. " + worded("With no data of your own, give {near:PLACE}."),
            *summary(pd.DataFrame(rows, columns=_COLUMNS)),
            code="no-rain",
        )
