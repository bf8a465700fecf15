"""A build's first two steps alone, for a study's questions and findings."""

from dataclasses import dataclass

import pandas as pd

from geoidf.errors import InputError
from geoidf.pipeline.reading import read
from geoidf.pipeline.screening import screen
from geoidf.questions import Question, ask
from geoidf.records.findings import Findings
from geoidf.runtime.events import held_back
from geoidf.runtime.workers import Workers
from geoidf.study.settings import Settings


@dataclass(frozen=True)
class Examined:
    findings: pd.DataFrame  # as far as the steps came
    questions: list[Question]
    error: InputError | None


def examine(settings: Settings) -> Examined:
    """Whatever stops the reading is a question, though it may have no choices. Too few gauges is none."""
    findings, given = Findings(), None
    try:
        with held_back(), Workers() as workers:
            given = read(settings, findings, workers)
            screen(given, given.settings.screens, settings.method, findings, workers)
    except InputError as error:
        questions = error.questions
        if not questions and given is None:
            questions = [ask(error.code, "study", str(error), [], [])]
        return Examined(findings.table(), [*questions, *findings.questions], error)
    return Examined(findings.table(), findings.questions, None)
