"""The study's files at a glance, and the questions about them."""

from typing import TYPE_CHECKING, Any

from starlette.requests import Request
from starlette.responses import Response

import geoidf
from geoidf.studio.desk import Facts
from geoidf.studio.pages.file import what_it_holds
from geoidf.studio.pages.positions import for_the_map
from geoidf.studio.responses import Form, desk_of, go, page, with_form

if TYPE_CHECKING:
    import pandas as pd

_RAIN = ("records", "maxima", "estimates")


def _known_gauges(facts: Facts) -> "pd.DataFrame":
    """While a question stops the reading, those of the stations table."""
    table = facts.settings.get("stations")
    if facts.gauges.empty and table and table.is_file():
        return facts.study.preview(table, "stations").gauges.reindex(
            columns=["station", "name", "lat", "lon"]
        )
    return facts.gauges


def overview(request: Request) -> Response:
    def make(facts: Facts) -> dict[str, Any]:
        roles = facts.roles
        details = dict(zip(facts.files["file"], facts.files["detail"], strict=True))
        asked = {file.resolve() for question in facts.questions for file in question.files}
        groups = [
            {
                "names": names,
                "role": roles[names[0]],
                "detail": details[names[0]] if len(names) == 1 or roles[names[0]] == "left aside" else "",
                "is_asked": any((facts.study.path.parent / name).resolve() in asked for name in names),
            }
            for names in facts.groups
        ]
        groups.sort(key=lambda group: (group["role"] not in _RAIN, group["role"] == "left aside"))
        return {
            "groups": groups,
            "has_rain": any(key in facts.settings for key in (*_RAIN, "ghcn", "source")),
            "questions": [one for one in facts.questions if not one.stations and one.code != "no-positions"],
            "gauges": for_the_map(_known_gauges(facts)),
        }

    return page(request, "files.html", make)


def _question(facts: Facts, wanted: str) -> geoidf.Question:
    for one in facts.questions:
        if one.id == wanted:
            return one
    raise geoidf.InputError("That question is settled. The page Files lists any that are left.")


def _outcome(facts: Facts, asked: geoidf.Question, choice: geoidf.Choice) -> dict[str, Any] | None:
    """What the first file holds if it is read so. None if the choice is not a way to read it."""
    if (
        not asked.files
        or not choice.settings
        or choice.settings.keys() & {*_RAIN, "stations", "skip_unreadable"}
    ):
        return None
    return what_it_holds(facts.study.preview(asked.files[0], **choice.settings))


def question(request: Request) -> Response:
    def make(facts: Facts) -> dict[str, Any]:
        asked = _question(facts, request.query_params.get("id", ""))
        home = facts.study.path.parent
        names = {(home / name).resolve(): name for name in facts.roles}
        files = [names[file.resolve()] for file in asked.files if file.resolve() in names]
        return {
            "question": asked,
            "files": files,
            "seen": facts.study.preview(files[0]) if files else None,
            "outcomes": [_outcome(facts, asked, choice) for choice in asked.choices],
        }

    return page(request, "question.html", make)


@with_form
def answer(request: Request, form: Form) -> Response:
    def edit(facts: Facts) -> None:
        asked = _question(facts, form.get("id", ""))
        if not form.get("choice", "").isdecimal():
            raise geoidf.InputError("Choose one of the answers.")
        facts.study.answer(asked, int(form["choice"]), reason=form.get("reason", "").strip())

    desk = desk_of(request)
    desk.change(form.get("version", ""), edit, "Your answer is saved.")
    return go(desk, form.get("back", ""))


@with_form
def allow(request: Request, form: Form) -> Response:
    desk = desk_of(request)
    desk.allowed |= {place for name, place in form.items() if name.startswith("place")}
    return go(desk)
