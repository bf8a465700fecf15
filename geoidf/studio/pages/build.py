"""The choices of a build, and the page that follows a long job."""

from typing import Any

from starlette.requests import Request
from starlette.responses import Response

from geoidf.studio.desk import Desk, Facts
from geoidf.studio.pages import build_choices
from geoidf.studio.rendering import render
from geoidf.studio.responses import Form, desk_of, go, page, with_form

# For each kind of job: its title, and the page that follows it.
_JOBS = {
    "build": ("Building the atlas", "results"),
    "example": ("Making the synthetic example", ""),
    "areal-factors": ("Working out the region's areal factors", "results#regional"),
    "storm-patterns": ("Working out the region's storm patterns", "results#regional"),
}


def atlas_state(desk: Desk) -> object:
    """It changes whenever an atlas in the study's folder is built, here or elsewhere."""
    return (
        desk.job,
        desk.job and desk.job.state,
        *(path.stat().st_mtime_ns for path in desk.folder.glob("*/atlas.json")),
    )


def show(request: Request) -> Response:
    desk = desk_of(request)
    if desk.job and desk.job.is_running:
        return go(desk, "job")

    def make(facts: Facts) -> dict[str, Any]:
        shown = {
            choice.name: build_choices.as_text(choice.name, facts.settings.get(choice.name))
            for choice in (*build_choices.FIRST, *build_choices.OTHERS)
        }
        return {
            "first": build_choices.FIRST,
            "others": build_choices.OTHERS,
            "shown": shown,
            "is_built": facts.study.is_built,
            "in_use": int((facts.gauges["years_used"] > 0).sum()),
        }

    return page(request, "build.html", make, atlas_state(desk))


@with_form
def start(request: Request, form: Form) -> Response:
    def edit(facts: Facts) -> None:
        changes = build_choices.changes_in(form, facts.settings)
        if changes := changes | ({} if "out" in facts.settings else {"out": "atlas"}):
            facts.study.change(**changes)

    desk = desk_of(request)
    desk.change(form.get("version", ""), edit, then=lambda: desk.start("build"))
    return go(desk, "job")


def job(request: Request) -> Response:
    desk = desk_of(request)
    if desk.is_busy and not (desk.job and desk.job.is_running):  # the job may be about to start
        return render("working.html", desk=desk, status=202)
    messages = desk.take_messages()
    if desk.job is None or any(message.is_problem for message in messages):
        for message in messages:
            desk.say(message.text, is_problem=message.is_problem)
        return go(desk, "build")
    title, after = _JOBS[desk.job.kind]
    if desk.job.state == "done":
        return go(desk, after)
    return render("job.html", desk=desk, job=desk.job, title=title, messages=messages)


@with_form
def cancel(request: Request, _form: Form) -> Response:
    desk = desk_of(request)
    if desk.job:
        desk.job.cancel()
    return go(desk, "job")
