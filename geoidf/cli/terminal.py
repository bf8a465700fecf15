"""A table laid out for a terminal: within its width, and with each note printed once, below."""

import re
import textwrap
import unicodedata
from dataclasses import dataclass
from typing import TYPE_CHECKING

from geoidf.caveat import remarks_in

if TYPE_CHECKING:
    import pandas as pd

WIDTH = 100
_GAP = 2
_WIDEST_NAME = 16  # to which a column of names is cut when the table is too wide


def printable(text: str) -> str:
    """Without control characters, which a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def wrapped(text: str, indent: int) -> list[str]:
    return textwrap.wrap(text, WIDTH, subsequent_indent=" " * indent, break_on_hyphens=False) or [""]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(
        0
        if unicodedata.category(letter) in ("Mn", "Cf")
        else 1 + (unicodedata.east_asian_width(letter) == "W")
        for letter in text
    )


@dataclass
class _Column:
    head: list[str]  # its lines
    cells: list[str]
    is_numeric: bool

    @property
    def width(self) -> int:
        return max(map(_width, [*self.head, *self.cells]))

    def fold_head(self) -> None:
        """At its underscores, to the width of its cells."""
        words = re.findall(r"[^_]+_?", self.head[0]) or [""]
        room = max(map(_width, [*words, *self.cells]))
        self.head = words[:1]
        for word in words[1:]:
            self.head[-1:] = (
                [self.head[-1] + word] if len(self.head[-1] + word) <= room else [self.head[-1], word]
            )

    def lines(self, head_lines: int) -> list[str]:
        width = self.width
        cells = [*[""] * (head_lines - len(self.head)), *self.head, "-" * width, *self.cells]
        pads = (" " * (width - _width(cell)) for cell in cells)
        return [pad + cell if self.is_numeric else cell + pad for pad, cell in zip(pads, cells, strict=True)]


def _footnotes(notes: list[str]) -> tuple[list[str], list[str]]:
    """Each row's marks, and the lines that explain them. What holds for every row needs no mark."""
    parts_of = {note: remarks_in(note) for note in dict.fromkeys(notes)}
    holders: dict[str, list[str]] = {}
    for note, parts in parts_of.items():
        for part in parts:
            holders.setdefault(part, []).append(note)
    together: dict[tuple[str, ...], list[str]] = {}  # parts that hold for the same rows share a mark
    for part, its_notes in holders.items():
        together.setdefault(tuple(its_notes), []).append(part)
    everywhere = together.pop(tuple(parts_of), None)
    lines = wrapped(f"Note: {'; '.join(everywhere)}.", 6) if everywhere else []
    marks: dict[str, list[str]] = {note: [] for note in parts_of}
    for number, (its_notes_too, parts) in enumerate(together.items(), 1):
        lines += wrapped(f"[{number}] {'; '.join(parts)}", 4)
        for note in its_notes_too:
            marks[note].append(str(number))
    return [f"[{','.join(marks[note])}]" if marks[note] else "" for note in notes], lines


def _total_width(columns: list[_Column]) -> int:
    return sum(column.width + _GAP for column in columns) - _GAP


def _within_width(columns: list[_Column]) -> list[list[_Column]]:
    """Headers are folded first, and then names cut. Failing that, the table goes on below, with its keys."""
    if _total_width(columns) > WIDTH:
        for column in columns:
            column.fold_head()
    for column in columns:
        if _total_width(columns) > WIDTH and column.head == ["name"]:
            column.cells = [
                cell if len(cell) <= _WIDEST_NAME else f"{cell[: _WIDEST_NAME - 1]}…" for cell in column.cells
            ]
    parts = [columns[:1]]
    keys = [
        column
        for column in columns
        if "".join(column.head) in ("station", "site", "catchment", "duration", "return_period_yr")
    ]
    for column in columns[1:]:
        if _total_width([*parts[-1], column]) > WIDTH:
            parts.append([key for key in keys or columns[:1] if columns.index(key) < columns.index(column)])
        parts[-1].append(column)
    return parts


def for_people(frame: "pd.DataFrame") -> str:
    from geoidf.csv_text import formatted

    shown = formatted(frame).astype(object)
    numeric = set(frame.select_dtypes("number"))
    columns, below = [], list[str]()
    for name in frame:
        cells = [printable(str(cell)) for cell in shown[name].where(shown[name].notna(), "")]
        if name == "note":
            cells, below = _footnotes(cells)
        if any(cells):
            columns.append(_Column([printable(str(name))], cells, name in numeric))
    sections = []
    for part in _within_width(columns) if columns else []:
        head_lines = max(len(column.head) for column in part)
        rows = zip(*(column.lines(head_lines) for column in part), strict=True)
        sections.append([(" " * _GAP).join(row).rstrip() for row in rows])
    return "\n".join("".join(f"{line}\n" for line in lines) for lines in [*sections, below] if lines)
