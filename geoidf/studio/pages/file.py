"""One file: its cells as they were saved, what geoidf makes of them, and the means to overrule that."""

from typing import Any

from starlette.requests import Request
from starlette.responses import Response

import geoidf
from geoidf.errors import counted
from geoidf.studio import plots, words
from geoidf.studio.desk import Facts
from geoidf.studio.pages import describing
from geoidf.studio.responses import Form, desk_of, go, page, with_form

_READ_AS = ("records", "maxima", "stations")
_MOST_GAUGES_LISTED = 12
_FRESH = dict.fromkeys(
    (
        *("layout", "header_row", "columns", "input_units", "date_format", "date_order", "values", "tip"),
        *("sheet", "station_from", "decimal", "timezone", "missing", "only_rows", "encoding"),
    )
)


def what_it_holds(preview: "geoidf.Preview", chosen: str = "") -> dict[str, Any]:
    """For the macro `holds`. The charts are of one gauge: by default, the one with most values."""
    gauges = preview.gauges.to_dict("records")
    holds = {
        "gauges": gauges[: len(preview.series) or _MOST_GAUGES_LISTED],
        "count": len(gauges),
        "role": preview.role,
        "charts": [],
    }
    if not preview.series:
        return holds
    labels = list(preview.series)
    longest = max(range(len(labels)), key=lambda number: preview.series[labels[number]].count())
    number = int(chosen) if chosen.isdecimal() and int(chosen) < len(labels) else longest
    charts = [plots.series_plot(preview.series[labels[number]])]
    if len(preview.years):
        own = preview.years[preview.years["station"] == gauges[number]["station"]]
        charts += [plots.totals_plot(own)] if len(own) else []
    return holds | {"charts": charts, "drawn": number}


def _group_of(facts: Facts, name: str) -> list[str]:
    """Only a name that the study lists is ever opened."""
    for group in facts.groups:
        if name in group:
            return group
    raise geoidf.InputError(f"The study has no file {name!r}. The page Files lists those that it has.")


def _tried(given: Form) -> tuple[Any, dict[str, Any]]:
    """The role and the settings that a form asks for."""
    role = given.get("role") or None
    if role is not None and role not in words.ROLES:
        raise geoidf.InputError("Choose what the file is.")
    if "fresh" in given:
        return role, {"columns": None} if role == "stations" else dict(_FRESH)
    return role, describing.settings_from(given) if "described" in given else {}


def show(request: Request) -> Response:
    asked = request.query_params

    def make(facts: Facts) -> dict[str, Any]:
        name = asked.get("name", "")
        group, now = _group_of(facts, name), facts.roles[name]
        role, tried = _tried(asked)
        values = {"name": name, "group": group, "role_now": now, "asked": dict(asked), "seen": None}
        is_read = role in _READ_AS if role else now in (*_READ_AS, "left aside")
        if not is_read or not (facts.study.path.parent / name).is_file():
            return values | {"role": role or now.split(" and ")[0], "is_trial": bool(role) and role != now}
        seen = facts.study.preview(name, role, **tried)
        fields = describing.fields_of(seen)
        if tried.get("sheet", "") == (asked.get("shown_sheet") or None) and "described" in asked:
            fields |= {field: asked[field] for field in fields if asked.get(field)}
        return values | {
            "role": seen.role,
            "is_trial": bool(tried) or seen.role != now,
            "seen": seen,
            "holds": what_it_holds(seen, asked.get("gauge", "")),
            "fields": fields,
            "columns": describing.shown_columns(seen),
            "offered": describing.roles_offered(seen),
            "date_formats": describing.DATE_FORMATS,
            "open_question": next(
                (one for one in facts.questions if (facts.study.path.parent / name) in one.files), None
            ),
        }

    return page(request, "file.html", make)


@with_form
def use(request: Request, form: Form) -> Response:
    name = form.get("name", "")
    role, settings = _tried(form)
    desk = desk_of(request)

    def edit(facts: Facts) -> None:
        group = _group_of(facts, name)
        names = group if form.get("scope") == "all" else [name]
        facts.study.use(names, role, **settings if role in _READ_AS else {})
        desk.say(f"Saved for {name if len(names) == 1 else counted(len(names), 'file')}.")

    desk.change(form.get("version", ""), edit)
    return go(desk)
