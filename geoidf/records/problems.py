"""Files and gauges that cannot be read. All are tried, and their problems are dealt with together."""

from dataclasses import dataclass
from pathlib import Path

from geoidf.cures import Doubt, NoRows
from geoidf.errors import InputError
from geoidf.records.findings import Findings
from geoidf.records.reasons import Reason
from geoidf.spelling import joined
from geoidf.tables.sheets import Source


def name_of(source: Source) -> str:
    return source.name if isinstance(source, Path) else "the data frame"


@dataclass(frozen=True)
class Problem:
    name: str  # of the file or the gauge
    sources: list[Source]
    error: InputError
    can_be_skipped: bool = True

    @property
    def cause(self) -> str:
        return self.error.cause if isinstance(self.error, Doubt) else joined(" ", *self.error.lines)

    @property
    def kind(self) -> str:
        """Problems of one kind are told, and asked about, together. Bad cells differ from file to file."""
        cures = [cure for cure in getattr(self.error, "cures", []) if "missing" not in cure]
        return f"{self.error.code} {cures}"


class Unreadable(InputError):
    """On its way to `geoidf.records.advice`, which words it for the user."""

    def __init__(self, problems: list[Problem]) -> None:
        super().__init__(str(problems[0].error), code=problems[0].error.code)
        self.problems = problems


def leave_out_or_refuse(
    problems: list[Problem], findings: Findings, *, skip: bool, have_others: bool
) -> None:
    """A file with no rows is always left out, if there are others. The rest are only if the user asks."""
    serious = [problem for problem in problems if not isinstance(problem.error, NoRows)]
    must_stop = not skip or not all(problem.can_be_skipped for problem in serious)
    if (serious and must_stop) or (problems and not have_others):
        raise Unreadable(serious or problems)
    for problem in problems:
        file = name_of(problem.sources[0]) if len(problem.sources) == 1 else ""
        if isinstance(problem.error, NoRows):
            findings.add(problem.name, "left out", Reason.EMPTY_FILE, file=file)
        else:
            findings.add(problem.name, "left out", Reason.UNREADABLE, str(problem.error)[:500], file=file)
