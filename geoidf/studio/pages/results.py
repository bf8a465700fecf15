"""The verdict, the web map, and the region's own areal factors and storm patterns."""

from pathlib import Path
from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, Response

import geoidf
from geoidf.durations import parse_duration
from geoidf.studio.desk import Desk, Facts
from geoidf.studio.job_process import REGIONAL
from geoidf.studio.pages.build import atlas_state
from geoidf.studio.pages.orders import other_atlases
from geoidf.studio.responses import Form, desk_of, go, page, with_form

_SETTING_OF = {"areal-factors": "arf", "storm-patterns": "pattern"}
_LEAST_FOR_FACTORS = 5  # gauges with readings; whether they stand close enough shows only in the attempt
_LONGEST_STEP_H = 1  # for the shape of a storm


def _table_of(desk: Desk, rule: str) -> Path:
    path = desk.folder / REGIONAL / f"{rule}.csv"
    if rule not in _SETTING_OF or not path.with_suffix(".png").resolve().is_relative_to(desk.folder):
        raise HTTPException(404)
    return path


def _rules(desk: Desk, facts: Facts) -> dict[str, dict[str, bool]]:
    """Those that the readings allow."""
    steps = facts.gauges["step"][facts.gauges["step"] != ""] if "records" in facts.roles.values() else []
    is_allowed = {
        "areal-factors": len(steps) >= _LEAST_FOR_FACTORS,
        "storm-patterns": any(parse_duration(step).hours <= _LONGEST_STEP_H for step in set(steps)),
    }
    return {
        rule: {
            "is_known": _table_of(desk, rule).is_file(),
            "is_in_use": facts.settings.get(setting) == _table_of(desk, rule),
        }
        for rule, setting in _SETTING_OF.items()
        if is_allowed[rule]
    }


def show(request: Request) -> Response:
    desk = desk_of(request)

    def make(facts: Facts) -> dict[str, Any]:
        if facts.atlas_folder is None:
            return {"atlas": None}
        atlas = geoidf.Atlas.open(facts.atlas_folder)
        return {
            "atlas": atlas,
            "verdict": atlas.verdict or [atlas.summary],
            "is_built": facts.study.is_built,
            "rules": _rules(desk, facts),
            "other_atlases": other_atlases(desk, atlas),
            "equations": geoidf.equation()["name"].tolist(),
            "has_readings": "records" in facts.roles.values() or "ghcn" in facts.settings,
        }

    return page(request, "results.html", make, atlas_state(desk))


@with_form
def work_out(request: Request, _form: Form) -> Response:
    desk, rule = desk_of(request), request.path_params["rule"]
    _table_of(desk, rule)
    desk.facts()  # which refuses a study that reaches outside its folder
    desk.start(rule)
    return go(desk, "job")


@with_form
def use_rule(request: Request, form: Form) -> Response:
    desk, rule = desk_of(request), request.path_params["rule"]
    table = _table_of(desk, rule)
    change: dict[str, Any] = {_SETTING_OF[rule]: None if "stop" in form else table}
    desk.change(
        form.get("version", ""), lambda facts: facts.study.change(**change), then=lambda: desk.start("build")
    )
    return go(desk, "job")


def chart_of_rule(request: Request) -> Response:
    if not (chart := _table_of(desk_of(request), request.path_params["rule"]).with_suffix(".png")).is_file():
        raise HTTPException(404)
    return FileResponse(chart)
