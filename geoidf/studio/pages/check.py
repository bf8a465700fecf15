"""The findings with their evidence, any gauge's record beside its neighbours', and the user's decisions."""

from typing import TYPE_CHECKING, Any

from starlette.requests import Request
from starlette.responses import Response

import geoidf
from geoidf.studio import plots, words
from geoidf.studio.desk import Facts
from geoidf.studio.pages.cases import by_decision, cases_in
from geoidf.studio.responses import Form, desk_of, go, page, with_form

if TYPE_CHECKING:
    import pandas as pd

_CASES_A_PAGE = 10
_GAUGES_OF_A_QUESTION = 2  # that are drawn


def _evidence(facts: Facts, station: str, duration: str | None = None) -> "pd.DataFrame | None":
    """None for a file, and for a gauge that has no maxima."""
    has_maxima = ((facts.gauges["station"] == station) & (facts.gauges["years"] > 0)).any()
    return facts.study.evidence(station, duration=duration) if has_maxima else None


def _charts(years: "pd.DataFrame | None", marked: plots.Span | None) -> list[Any]:
    """The maxima; and the totals, or else the double-mass curve."""
    if years is None:
        return []
    has_totals = years["total_mm"].notna().any()
    second = (
        plots.neighbours_plot(years, marked, of_totals=True) if has_totals else plots.double_mass_plot(years)
    )
    return [plots.neighbours_plot(years, marked), *([second] if second else [])]


def _whole_number(text: str) -> int | None:
    return int(text) if text.strip().isdecimal() and len(text) < 10 else None


def findings(request: Request) -> Response:
    def make(facts: Facts) -> dict[str, Any]:
        table = facts.study.findings
        cases = by_decision(cases_in(table[table["effect"] > 0]))
        pages = max(-(-len(cases) // _CASES_A_PAGE), 1)
        number = min(_whole_number(request.query_params.get("page", "")) or 1, pages)
        shown = cases[(number - 1) * _CASES_A_PAGE : number * _CASES_A_PAGE]
        routine = table[table["effect"] == 0].groupby(["action", "reason"])["station"].agg(["size", "unique"])
        asked = [one for one in facts.questions if one.stations] if number == 1 else []
        return {
            "cases": [
                (alike, _charts(_evidence(facts, alike[0].station, alike[0].duration), alike[0].years))
                for alike in shown
            ],
            "count": len(cases),
            "page": number,
            "pages": pages,
            "routine": routine.reset_index().to_dict("records"),
            "questions": [
                (
                    one,
                    {id: _charts(_evidence(facts, id), None) for id in one.stations[:_GAUGES_OF_A_QUESTION]},
                )
                for one in asked[:_CASES_A_PAGE]
            ],
            "is_unread": any(not one.stations for one in facts.questions),
            "decisions": facts.study.decisions,
            "notices": facts.study.notices,
        }

    return page(request, "check.html", make)


def gauge(request: Request) -> Response:
    asked = request.query_params

    def make(facts: Facts) -> dict[str, Any]:
        station = asked.get("id", "")
        table = facts.study.findings
        table = table[table["station"] == station]
        rows = facts.gauges[facts.gauges["station"] == station].to_dict("records")
        decisions = [one for one in facts.study.decisions if one["station"] == station]
        if not rows and table.empty and not decisions:
            raise geoidf.InputError(f"The study has no gauge {station!r}. The page Check lists them all.")
        first, last = _whole_number(asked.get("first", "")), _whole_number(asked.get("last", ""))
        marked = (first, last or first) if first else None
        years = _evidence(facts, station, asked.get("duration"))
        values = {"station": station, "gauge": rows[0] if rows else None, "marked": marked, "days": None}
        values |= {"cases": cases_in(table), "decisions": decisions, "years": None}
        if years is None:
            return values
        dates = years["date"][years["year"] == first] if marked and marked[0] == marked[1] else []
        date = asked.get("date") or next(iter(dates), "")
        if date and len((days := facts.study.evidence(station, around=date)).columns):
            values |= {"days": days, "date": date[:10]}
        has_totals = years["total_mm"].notna().any()
        return values | {
            "years": years.to_dict("records"),
            "about": years.attrs,
            "maxima_chart": plots.neighbours_plot(years, marked),
            "totals_chart": plots.neighbours_plot(years, marked, of_totals=True) if has_totals else None,
            "double_mass_chart": plots.double_mass_plot(years),
        }

    return page(request, "gauge.html", make)


def _years_in(form: Form) -> tuple[int, int] | None:
    texts = [text for text in (form.get("first", "").strip(), form.get("last", "").strip()) if text]
    years = [year for text in texts if (year := _whole_number(text))]
    if len(years) != len(texts):
        raise geoidf.InputError("Write each year in full, as 1987. Leave both blank for the whole record.")
    return (years[0], years[-1]) if years else None


def _factor_in(form: Form) -> float:
    try:
        return float(form.get("factor", "").replace(",", "."))
    except ValueError:
        raise geoidf.InputError("To rescale, give the factor: 25.4 turns inches into millimetres.") from None


@with_form
def decide(request: Request, form: Form) -> Response:
    station, years, reason = form.get("station", ""), _years_in(form), form.get("reason", "").strip()
    action: Any = form.get("action")
    if action not in words.ACTIONS or not reason:
        raise geoidf.InputError("Choose what to do, and give your reason. The calculation sheet prints it.")
    factor = _factor_in(form) if action == "scale" else None
    desk = desk_of(request)
    desk.change(
        form.get("version", ""),
        lambda facts: facts.study.decide(station, action, years=years, factor=factor, reason=reason),
        f"{words.ACTIONS[action]}: {station}, {words.span(years)}. You can undo it under “Your decisions”.",
    )
    return go(desk, form.get("back", "check"))


@with_form
def undo(request: Request, form: Form) -> Response:
    station, years = form.get("station", ""), _years_in(form)
    desk = desk_of(request)
    done = f"Your decision on {station}, {words.span(years)}, is undone."
    desk.change(form.get("version", ""), lambda facts: facts.study.undo(station, years=years), done)
    return go(desk, "check")
