"""A caveat, and those that come with the records themselves."""

from collections.abc import Iterable
from dataclasses import dataclass

from geoidf.spelling import joined


@dataclass(frozen=True)
class Caveat:
    code: str  # for programs
    note: str  # short enough for a table's row
    explanation: str = ""  # for any reader, so it names no flag
    cure: str = ""  # for whoever runs geoidf
    above_period: float = 0  # it applies only to return periods above this
    is_routine: bool = False  # a fact that every depth has, and so no warning

    @property
    def warning(self) -> str:
        return joined(" ", self.explanation, self.cure)


def as_note(remarks: Iterable[str]) -> str:
    """The cell of a table's note column, with each remark once."""
    return "; ".join(dict.fromkeys(filter(None, remarks)))


def remarks_in(note: str) -> list[str]:
    """For a layout that puts the notes of several rows together."""
    return [remark for remark in note.split("; ") if remark]


GRID_CELLS = Caveat(
    "grid-cells",
    "from grid cells, which understate point rainfall",
    "Grid cells are averages over an area: "
    "their maxima understate the point rainfall that a gauge would catch.",
)


def season_only(season: str) -> Caveat:
    return Caveat(
        "season",
        f"{season} only",
        f"These depths are for {season} only. Greater falls may come in the other months.",
    )
