"""The sheet's account of the gauges' records: what was measured, and then each thing that was done to it."""

import pandas as pd

from geoidf.atlas.gauge_notes.own_fits import gauge_words
from geoidf.atlas.stored import StoredAtlas
from geoidf.errors import counted, first_few
from geoidf.kinds import MM_PER_UNIT
from geoidf.publish.sheet.blocks import Block, Text
from geoidf.publish.wording import sentence_case
from geoidf.records.findings import has_reason
from geoidf.records.reasons import Reason
from geoidf.seasons import year_spans

_NOTABLE_WEIGHT = 0.01  # decisions at a gauge with less move the depth by under a thousandth or so
_MOST_CASES = 6  # of one kind at one gauge, each with its evidence
_RECORD_GAPS = (
    Reason.INCOMPLETE_YEAR,
    Reason.NO_READINGS_IN_YEAR,
    Reason.MISSING_MARKS,
    Reason.NO_WHOLE_WINDOW,
)
_JUDGED_WHOLE = (
    Reason.DROPPED,
    Reason.WRONG_UNIT,
    Reason.NOT_RAIN,
    Reason.UNLIKE_NEIGHBOURS,
    Reason.STRAY_COORDINATES,
)


def _measured(gauge: pd.Series, units: str) -> str:
    if pd.isna(gauge["years_measured"]):
        return ""
    words = f"Measured: {counted(gauge['years_measured'], 'year')}"
    if pd.notna(gauge["highest_mm"]):
        depth = f"{gauge['highest_mm'] / MM_PER_UNIT[units]:.{1 if units == 'mm' else 2}f} {units}"
        words += f"; the greatest {gauge['highest_duration']} fall is {depth}, in {gauge['highest_year']}"
    return words + "."


def _used(gauge: pd.Series, units: str) -> str:
    if pd.isna(gauge["years_measured"]):
        return ""
    words = f"Used: {counted(gauge['years'], 'year')}."
    if pd.isna(gauge["highest_mm"]):
        return words
    if pd.isna(gauge["highest_used_mm"]):
        return f"{words} The greatest fall is not among them."
    if not gauge["highest_change"]:
        return words
    depth = f"{gauge['highest_used_mm'] / MM_PER_UNIT[units]:.{1 if units == 'mm' else 2}f} {units}"
    return f"{words} The greatest fall counts as {depth}: {gauge['highest_change']}."


def _done(rows: pd.DataFrame) -> list[str]:
    """From one gauge's rows of the quality table. The years of one decision or finding go together."""
    sentences = []
    for (action, reason), of_a_kind in rows.groupby(["action", "reason"], sort=False):
        cases = []
        for detail, alike in of_a_kind.groupby("detail", sort=False):
            values = alike.dropna(subset="year").sort_values("value_mm").drop_duplicates("year", keep="last")
            when = year_spans(values["year"]) or first_few(filter(None, alike["duration"].unique()), 12)
            if len(values) == 1 and pd.notna((only := values.iloc[0])["value_mm"]):
                when += f" ({only['duration']} {only['value_mm']:g} mm)"
            cases.append((when, detail))
        cases = list(dict(cases[::-1]).items())[::-1]  # one duration's evidence is enough
        for when, detail in cases[:_MOST_CASES]:
            words = f"{action}, {reason}" + (f": {when}." if when else ".")
            sentences.append(f"{sentence_case(words)} {sentence_case(detail).rstrip('.')}".strip(" .") + ".")
        if rest := [when for when, _ in cases[_MOST_CASES:] if when]:
            sentences.append(f"Likewise {first_few(rest, 12)}.")
    return sentences


def histories(stored: StoredAtlas, gauges: pd.DataFrame, units: str) -> list[Block]:
    """Of the gauges that carry weight and are not used as measured, and of any that was left out whole."""
    weighty = gauges[gauges["weight"].abs() >= _NOTABLE_WEIGHT]
    quality = stored.quality()
    is_told = ~quality["action"].isin(["repaired", "noted"]) | has_reason(
        quality, Reason.KEPT_BY_ANOTHER_SOURCE
    )
    decisions = quality[is_told & ~has_reason(quality, *_RECORD_GAPS)]
    items = []
    converted: dict[str, list[pd.Series]] = {}  # the gauges to which nothing else was done
    for _, gauge in weighty.iterrows():
        done = _done(decisions[decisions["station"] == gauge["station"]])
        if not done and gauge["highest_change"]:
            converted.setdefault(gauge["highest_change"], []).append(gauge)
        elif done:
            parts = filter(None, [_measured(gauge, units), *done, _used(gauge, units)])
            items.append(f"Gauge {gauge_words(gauge)}, weight {gauge['weight']:.2f}. {' '.join(parts)}")
    for first, *others in converted.values():
        likewise = f" Likewise at {first_few([gauge['station'] for gauge in others], 12)}." if others else ""
        items.append(f"Gauge {gauge_words(first)}. {_measured(first, units)} {_used(first, units)}{likewise}")
    whole = decisions[(decisions["action"] == "left out") & decisions["year"].isna()]
    whole = whole[
        ~whole["station"].isin(stored.table("stations")["station"]) & has_reason(whole, *_JUDGED_WHOLE)
    ]
    whole = whole.assign(why=whole["detail"].where(has_reason(whole, Reason.DROPPED), ""))
    for (reason, why), rows in whole.groupby(["reason", "why"]):
        named = first_few(rows["station"].unique(), 12)
        items.append(f"Left out of the whole atlas, {reason}: gauge {named}. {why}".strip())
    nothing = f"None, at any gauge with {_NOTABLE_WEIGHT:.0%} of the weight or more."
    return [Text(item, "item") for item in items] or [Text(nothing)]
