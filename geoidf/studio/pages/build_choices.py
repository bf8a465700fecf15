"""The settings that the page Build offers, in plain words. A blank choice leaves the default."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import geoidf
from geoidf.studio.responses import Form


@dataclass(frozen=True)
class Field:
    name: str  # of the setting
    label: str
    hint: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)  # none for a box to type in
    is_a_number: bool = False


FIRST = (
    Field("title", "Name of the atlas", "It heads the maps, the report and the sheet."),
    Field(
        "distribution",
        "How rare falls are estimated",
        "Gumbel gives too little for rare falls in many climates. GEV allows for that.",
        {"auto": "Let the records decide (advised)", "": "Gumbel", "gev": "GEV"},
    ),
    Field(
        "derive",
        "Durations shorter than those measured",
        "A general rule gives them, roughly. They are marked as derived wherever they appear.",
        {"": "Leave them out", "true": "Estimate them, down to 15 minutes"},
    ),
)
OTHERS = (
    Field("duration", "Durations", "As 1d,2d,3d or 15min,1h,24h. By default, those that suit the readings."),
    Field("min_years", "Shortest record, in years", "10 by default.", is_a_number=True),
    Field("resolution", "Cell size, in km", "By default, to suit the area.", is_a_number=True),
    Field("series", "Series", "", {"": "Annual maxima", "partial": "Partial duration"}),
    Field("months", "Only these months", "As 6-9. By default, the whole year."),
    Field("year_start", "First month of the year", "As 10, for a water year from October.", is_a_number=True),
    Field("years", "Only these years", "As 1981-2020."),
    Field("min_complete", "How complete a year must be", "0.85 by default.", is_a_number=True),
    Field("day_factor", "24 hours over one day", "1.13 by default.", is_a_number=True),
    Field(
        "estimator",
        "How Gumbel is fitted",
        "",
        {"": "Chow's method", "moments": "Moments", "lmoments": "L-moments", "mle": "Maximum likelihood"},
    ),
    Field(
        "keep_suspect",
        "Years that seem faulty",
        "",
        {"": "Leave out those that are plainly wrong", "true": "Keep them all"},
    ),
    Field("description", "Description", "A paragraph for the web map and the report."),
)


def as_text(name: str, value: Any) -> str:
    """As its field shows it."""
    if value is None or value is False:
        return ""
    if isinstance(value, list):
        return ("-" if name == "years" else ",").join(map(str, value))
    return "true" if value is True else str(value)


def _value(choice: Field, text: str) -> Any:
    if choice.is_a_number:
        with suppress(ValueError):
            return int(text) if text.isdecimal() else float(text.replace(",", "."))
        raise geoidf.InputError(f"{choice.label}: “{text}” is not a number.")
    return True if choice.choices and text == "true" else text


def changes_in(form: Form, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Only what the user has changed, so that the rest stays as it was written."""
    changes = {}
    for choice in (*FIRST, *OTHERS):
        text = form.get(choice.name)
        shown = as_text(choice.name, settings.get(choice.name))
        if text is not None and "".join(text.split()) != "".join(shown.split()):
            changes[choice.name] = _value(choice, text.strip()) if text.strip() else None
    return changes
