"""Checking the values of settings against their declarations, and the tables that a workflow may hold."""

from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    AliasChoices,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    create_model,
    model_validator,
)

from geoidf import forms
from geoidf.declarations import Setting
from geoidf.errors import InputError, suggest
from geoidf.records.gauge_names import name_of_years, station_and_years
from geoidf.sphere import parse_angle
from geoidf.study.declared import OF_A_BUILD, OF_A_SOURCE, RAIN_KEYS

Years = Annotated[tuple[int, int], BeforeValidator(forms.YEARS.parse), AfterValidator(forms.YEARS.check)]


def snake_case(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key.replace("-", "_"): value for key, value in table.items()}


class _TableError(InputError):
    """It already says which table of a workflow is at fault."""


def _complaint(model: type[BaseModel], problem: Mapping[str, Any]) -> str:
    """`problem` is one of pydantic's."""
    raised = problem.get("ctx", {}).get("error")
    if isinstance(raised, _TableError):
        return str(raised)
    key = ".".join(str(part) for part in problem["loc"] if isinstance(part, str) and "[" not in part)
    if problem["type"] == "extra_forbidden":
        inner = Ghcn if len(problem["loc"]) == 2 else Position
        known = inner.model_fields if len(problem["loc"]) > 1 else model.model_fields
        return f"{key!r} is not a setting.{suggest(str(problem['loc'][-1]), known)}"
    if problem["type"] == "missing":
        return f"{key} is missing. Add it."
    words = str(raised or problem["msg"]).rstrip(".")
    if not key:  # the table as a whole is at fault
        return f"{words}."
    return f"{key} = {problem['input']!r}: {words[0].lower()}{words[1:]}."


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def checked(cls, values: Mapping[str, Any], origin: str = "") -> Self:
        try:
            return cls.model_validate({key: value for key, value in values.items() if value is not None})
        except ValidationError as error:
            raise InputError(origin + _complaint(cls, error.errors()[0]), code="bad-setting") from None

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in self if name in self.model_fields_set}


def _angle(axis: str) -> BeforeValidator:
    return BeforeValidator(lambda value: parse_angle(value, axis) if isinstance(value, str) else value)


class Position(_Strict):
    lat: Annotated[float, _angle("lat"), Field(ge=-90, le=90)]
    lon: Annotated[float, _angle("lon"), Field(ge=-360, le=360)]


class Ghcn(_Strict):
    """Gauges from GHCN-Daily, within `box` (west, south, east, north) or else the boundary."""

    box: tuple[float, float, float, float] | None = None
    place: Position | None = None  # that the map must reach, wherever the gauges turn out to be
    years: Years | None = None
    min_years: int = Field(30, ge=1)
    url: str | None = None
    cache: Path | None = None
    retries: int = Field(4, ge=0, le=10)


def _one_or_two_years(value: Any) -> Any:
    years = forms.YEARS.parse(value)
    if isinstance(years, int):
        return years, years
    return (years[0], years[0]) if isinstance(years, list | tuple) and len(years) == 1 else years


class Decision(_Strict):
    """A [[decision]]. It holds for every source."""

    station: str = Field(min_length=1, coerce_numbers_to_str=True)
    years: Annotated[Years, BeforeValidator(_one_or_two_years)] | None = None
    action: Literal["drop", "trust", "scale"]
    factor: float | None = Field(None, gt=0)
    reason: str = ""

    @model_validator(mode="after")
    def _has_a_factor_to_scale(self) -> Self:
        if self.action == "scale" and self.factor is None:
            raise ValueError('action = "scale" needs a factor, as in factor = 25.4')
        if self.action != "scale" and self.factor is not None:
            raise ValueError('a factor goes only with action = "scale"')
        return self

    @property
    def name(self) -> str:
        """As the `drop`, `trust` and `scale` settings take it."""
        return name_of_years(self.station, self.years)


def decisions_in(settings: Mapping[str, Any]) -> list[Decision]:
    """As [[decision]] tables, if the settings do nothing but name gauges and years."""
    if settings.keys() - {"drop", "trust", "scale"}:
        return []
    decisions = []
    for action, names in settings.items():
        for name in names:
            station, years = station_and_years(name)
            span, factor = years and (years[0], years[-1]), names[name] if action == "scale" else None
            table = {"station": station, "years": span, "action": action, "factor": factor}
            decisions.append(Decision.checked(table))
    return decisions


def _name_or_constants(value: Any) -> Any:
    if isinstance(value, str) and "," not in value:
        return value
    try:
        if isinstance(value, Mapping):
            by_name = {key.lower(): number for key, number in value.items()}
            value = [by_name[name] for name in ("k", "a", "b", "d")]
        k, a, b, d = map(float, forms.listed(value))
    except (KeyError, TypeError, ValueError):
        raise ValueError("give a published name, or the four constants [K, a, b, d]") from None
    if not (k > 0 and 0 < a < 0.5 and 0 <= b <= 6 and 0 < d < 2):
        raise ValueError(
            "for cm/h, years and hours, K is above 0, a from 0 to 0.5, b from 0 to 6 and d from 0 to 2"
        )
    return k, a, b, d


class EquationSource(_Strict):
    """A [[source]] that is an intensity equation at a position. `years` is the length of its record."""

    equation: Annotated[str | tuple[float, float, float, float], BeforeValidator(_name_or_constants)]
    lat: Annotated[float, _angle("lat"), Field(ge=-90, le=90)]
    lon: Annotated[float, _angle("lon"), Field(ge=-360, le=360)]
    name: str = Field("", validation_alias=AliasChoices("name", "station"))
    years: int | None = Field(None, ge=1, le=500)


def _source_table(table: Mapping[str, Any], label: str) -> dict[str, Any]:
    """One of rain data has only the settings that it gives."""
    needs_one_kind = f"{label} needs exactly one of records, maxima, estimates and equation."
    if "equation" in table:
        if set(table) & set(RAIN_KEYS):
            raise InputError(needs_one_kind)
        if not {"lat", "lon"} <= set(table):
            raise InputError(f"{label} is an equation, and needs its position. Give lat and lon.")
        return dict(EquationSource.checked(table, f"{label}: "))
    given = checked_source(snake_case(table), f"{label}: ")
    if len(given.keys() & RAIN_KEYS) != 1:
        raise InputError(needs_one_kind)
    return given


def _decision_table(table: Mapping[str, Any], label: str) -> Decision:
    return Decision.checked(table, f"{label}: ")


def _tables(key: str, check: Callable[[Mapping[str, Any], str], Any]) -> Any:
    """The type of a list of [[key]] tables."""

    def check_each(tables: Any) -> list[Any]:
        if not isinstance(tables, list | tuple) or not all(isinstance(table, Mapping) for table in tables):
            raise ValueError(f"write each as a [[{key}]] table")
        try:
            return [check(table, f"[[{key}]] {number}") for number, table in enumerate(tables, 1)]
        except InputError as error:
            raise _TableError(str(error)) from None

    return Annotated[list[Any], BeforeValidator(check_each)]


def _checked_type(setting: Setting) -> Any:
    if setting.form is None:
        return Annotated[setting.kind, Field(**setting.bounds)]  # type: ignore[call-overload]
    return Annotated[setting.kind, BeforeValidator(setting.form.parse), AfterValidator(setting.form.check)]


def _model(types: Mapping[str, Any]) -> type[_Strict]:
    fields: dict[str, Any] = {name: (kind, None) for name, kind in types.items()}
    return create_model("Settings", __base__=_Strict, **fields)


@cache
def _source_model() -> type[_Strict]:
    return _model({name: _checked_type(setting) for name, setting in OF_A_SOURCE.items()})


@cache
def workflow_model() -> type[_Strict]:
    flagless = {
        "version": Literal[1],
        "ghcn": Ghcn,
        "positions": dict[str, Position],
        "source": _tables("source", _source_table),
        "decision": _tables("decision", _decision_table),
    }
    return _model({name: _checked_type(setting) for name, setting in OF_A_BUILD.items()} | flagless)


def checked_source(values: Mapping[str, Any], origin: str = "") -> dict[str, Any]:
    """Those that are not None, each in its field's type. `origin` begins any message."""
    return _source_model().checked(values, origin).given()


def checked_workflow(values: Mapping[str, Any], origin: str = "") -> dict[str, Any]:
    return workflow_model().checked(values, origin).given()
