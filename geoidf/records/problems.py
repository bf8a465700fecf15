"""Files and gauges that cannot be read. All are tried, and their problems are dealt with together."""

import re
from dataclasses import dataclass
from pathlib import Path

from geoidf.cures import Doubt, NoRows
from geoidf.errors import InputError
from geoidf.records.findings import Findings
from geoidf.tables.sheets import Source

UNREADABLE, EMPTY = "unreadable", "file with no rows"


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
        return self.error.cause if isinstance(self.error, Doubt) else str(self.error)

    @property
    def kind(self) -> str:
        """Its cause, without what differs from one file to the next."""
        cause = self.cause.partition(" Likewise")[0]
        for name in [*map(name_of, self.sources), self.name]:
            cause = cause.replace(name, "", 1)
        return re.sub(r"'[^']*'|\d+ more|[\W\d]|\band\b", "", cause)[:60]


class Unreadable(InputError):
    """On its way to `geoidf.records.advice`, which words it for the user."""

    def __init__(self, problems: list[Problem]) -> None:
        super().__init__(str(problems[0].error))
        self.problems = problems


def leave_out_or_refuse(
    problems: list[Problem], findings: Findings, *, skip: bool, have_others: bool
) -> None:
    """A file with no rows is always left out, if there are others. The rest are only if the user asks."""
    serious = [problem for problem in problems if not isinstance(problem.error, NoRows)]
    if (serious and not skip) or (problems and not have_others):
        raise Unreadable(serious or problems)
    for problem in problems:
        if isinstance(problem.error, NoRows):
            findings.add(problem.name, "left out", EMPTY)
        else:
            findings.add(problem.name, "left out", UNREADABLE, str(problem.error)[:500])
