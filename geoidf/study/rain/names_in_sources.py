"""Whether each name to drop, trust or scale did what the user meant, in a study of several sources."""

from collections.abc import Sequence
from typing import Any

from geoidf.errors import suggest
from geoidf.records.findings import Findings
from geoidf.records.gauge_names import shared_name
from geoidf.records.options import MaximaRules
from geoidf.records.reasons import Reason
from geoidf.runtime.events import warn
from geoidf.screening.named import no_such_gauge
from geoidf.spelling import joined
from geoidf.study.rain.one_source import GaugeData
from geoidf.study.rain.source import RainSource


def _names(rules: MaximaRules) -> list[tuple[str, str]]:
    every = {"drop": rules.drop, "trust": rules.trust, "scale": rules.scale}
    return [(action, name) for action, names in every.items() for name in names]


def check_names_applied(
    parts: list[GaugeData[Any]], sources: Sequence[RainSource], shared: MaximaRules
) -> None:
    """Each source has applied the names that it holds. A shared name that none holds is refused.

    A source's own name is only warned of, since workflows of earlier releases may have one.
    """
    applied = {name for part in parts for name in part.names_applied}
    for action, name in _names(shared):
        if name not in applied:
            raise no_such_gauge(action, name, {gauge for part in parts for gauge in part.gauges})
    for part, source in zip(parts, sources, strict=True):
        for action, name in _names(source.rules):
            if name in part.names_applied or (action, name) in _names(shared):
                continue
            warn(
                "name-not-in-source",
                f"A [[source]] has {name} in its {action}, but holds no such gauge or year, so that does "
                f"nothing.{suggest(name, part.gauges)} To decide for every source, write a [[decision]].",
                station=name,
            )


def report_partial_drops(parts: list[GaugeData[Any]], findings: Findings) -> None:
    """What one source drops is not left out if another source has it too."""
    dropped = {row.station for row in findings.of(Reason.DROPPED)}
    kept: set[tuple[str, int | None]] = set()
    for table in (part.values.table for part in parts if dropped):
        for own in table["station"].unique():
            for station in dropped & {own, shared_name(own)}:
                years = table["year"][table["station"] == own] if "year" in table else []
                kept |= {(station, year) for year in (None, *years)}
    advice = "it stays in the map. To leave it out of every source, write a [[decision]]"
    for number, row in enumerate(findings.rows):
        if row.code == Reason.DROPPED.code and (row.station, row.year) in kept:
            findings.rows[number] = row._replace(
                action="noted",
                code=Reason.KEPT_BY_ANOTHER_SOURCE.code,
                detail=joined("; ", row.detail, advice),
            )
