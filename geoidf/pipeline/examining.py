"""A build's first two steps alone, for a study's questions, findings and evidence."""

from dataclasses import dataclass, field

import pandas as pd

from geoidf.errors import InputError
from geoidf.pipeline.reading import Read, read
from geoidf.pipeline.screening import screen
from geoidf.questions import Question, ask
from geoidf.records.findings import Findings
from geoidf.records.reasons import REASON_OF_CODE
from geoidf.runtime.events import Notice, held_back
from geoidf.runtime.workers import Workers
from geoidf.study.evidence import Evidence
from geoidf.study.settings import Settings


@dataclass(frozen=True)
class Examined:
    """As far as the steps came."""

    findings: pd.DataFrame = field(default_factory=lambda: Findings().table())
    questions: list[Question] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    evidence: Evidence = field(default_factory=Evidence)
    error: InputError | None = None


def _as_data(findings: Findings) -> pd.DataFrame:
    """The quality table, with a measure by which to rank its rows."""
    table = findings.table(as_data=True)
    judged = table["code"].map({code: reason.effect for code, reason in REASON_OF_CODE.items()})
    measured = table[["effect_2yr_pct", "effect_100yr_pct"]].astype(float).abs().max(axis=1) / 100
    return table.assign(effect=measured.fillna(judged.astype(float)))


def examine(settings: Settings) -> Examined:
    """Whatever stops the reading is a question, though it may have no choices. Too few gauges is none."""
    if not settings.has_rain:
        return Examined()
    findings, questions = Findings(), list[Question]()
    given: Read | None = None
    gauges = error = None
    with held_back(with_progress=True) as notices, Workers() as workers:
        try:
            given = read(settings, findings, workers)
            gauges = screen(given, given.settings.screens, settings.method, findings, workers)
        except InputError as refusal:
            error, questions = refusal, refusal.questions
            if not questions and given is None:
                questions = [
                    ask(error.code, "study", error.lines[0] if len(error.lines) == 1 else str(error), [], [])
                ]
    evidence = Evidence()
    if given:
        used = (
            gauges.used.changed(lambda values: values.of_stations(gauges.stations.index)) if gauges else None
        )
        evidence = Evidence.of(given.wanted, used, given.settings.each_source())
    said = list(notices.summed_up())
    return Examined(_as_data(findings), [*questions, *findings.questions], said, evidence, error)
