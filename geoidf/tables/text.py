"""The rows of a text table, whether delimited or aligned with spaces."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import IO

import pandas as pd

from geoidf.errors import InputError
from geoidf.tables import files

Row = list[str]
# A long, regular run of rows at the start comes as frames of text; single rows follow.
Rows = Iterator[Row | pd.DataFrame]
NUMERIC_START = re.compile(r"""\s*["'=]*[-+−.]?\d""")
_RUN_LETTERS = 4 << 20
_TAIL_LETTERS = 4000  # the end of a file may hold a footer, so it is always read row by row
_SHORTEST_RUN = 300_000  # letters; below this, starting pandas takes longer than it saves
_WIDEST_RUN = 40  # columns
_MOST_LINES_IN_A_ROW = 30


def split_line(line: str, delimiter: str) -> Row:
    if len(line) >= csv.field_size_limit():
        return line.split(delimiter)
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def _is_plain(text: str, delimiter: str) -> bool:
    """Whether splitting it at the delimiter gives what the csv module would, which takes twice as long."""
    return not text.startswith(" ") and not any(mark in text for mark in ('"', f"{delimiter} ", "\n ", "\r"))


def _plain_rows(text: str, delimiter: str) -> Iterator[Row]:
    lines = text.removesuffix("\n").split("\n") if text else []
    return (line.split(delimiter) if line else [] for line in lines)


def split_lines(lines: list[str], delimiter: str) -> list[Row]:
    """A row for each line. Where a quoted cell runs over several, all but the first are empty."""
    text = "".join(lines)
    if _is_plain(text, delimiter) and len(rows := list(_plain_rows(text, delimiter))) == len(lines):
        return rows
    if '"' not in text and max(map(len, lines)) < csv.field_size_limit():
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    rows = []
    while (start := len(rows)) < len(lines):
        rows += _quoted_row(lines[start : start + _MOST_LINES_IN_A_ROW], delimiter) or [
            split_line(lines[start], delimiter)
        ]
    return rows


def _quoted_row(lines: list[str], delimiter: str) -> list[Row]:
    """Nothing, if the first line's quotes are not those of valid CSV."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        row = next(reader, [])
    except csv.Error:
        return []
    return [row, *([] for _ in range(reader.line_num - 1))]


def cut_at(line: str, starts: list[int]) -> Row:
    return [line[start:end].strip() for start, end in zip(starts, [*starts[1:], None], strict=True)]


def _regular_run(run: str, delimiter: str, width: int) -> pd.DataFrame | None:
    """The lines as columns, by pandas' far quicker parser, if every one of them is an ordinary row."""
    if len(run) < _SHORTEST_RUN or "\n#" in run or run[0] == "#":
        return None
    content = run.encode(errors="replace")
    try:
        frame = pd.read_csv(
            io.BytesIO(content),
            sep=delimiter,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except ValueError:
        return None
    surplus = frame.iloc[:, width:].to_numpy().any()
    return frame if len(frame) == content.count(b"\n") and frame.shape[1] >= width and not surplus else None


@dataclass(frozen=True)
class TextFile:
    path: Path
    limit: int
    encoding: str
    comment_marks_dropped: bool = False

    @contextmanager
    def _opened(self) -> Iterator[IO[str]]:
        with files.open_text(self.path, self.limit, self.encoding) as text:
            yield io.StringIO(re.sub(r"(?m)^#", " ", text.read())) if self.comment_marks_dropped else text

    def is_all_comments(self, first_lines: list[str]) -> bool:
        """As a list of stations is, when it has been cut from the head of an agency's file."""
        if len(first_lines) < 3 or not all(line.startswith("#") or line.isspace() for line in first_lines):
            return False
        with self._opened() as text:
            return all(line.startswith("#") or line.isspace() for line in text)

    def first_lines(self, count: int) -> list[str]:
        with self._opened() as text:
            return list(islice(text, count))

    def delimited(self, delimiter: str, skip: int, width: int) -> Rows:
        with self._opened() as text:
            line = len(list(islice(text, skip)))
            waiting = ""
            while width <= _WIDEST_RUN:
                waiting += text.read(_RUN_LETTERS)
                end = waiting.rfind("\n", 0, -_TAIL_LETTERS) + 1
                if (frame := _regular_run(waiting[:end], delimiter, width)) is None:
                    break
                yield frame
                line = line + len(frame)
                waiting = waiting[end:]
            waiting += text.readline()
            following = text.readline()
            if not following and _is_plain(waiting, delimiter):
                yield from _plain_rows(waiting, delimiter)
            else:
                yield from self._row_by_row(
                    chain(io.StringIO(waiting + following), text), delimiter, line, width
                )

    def _row_by_row(self, lines: Iterable[str], delimiter: str, before: int, width: int) -> Iterator[Row]:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        done = 0
        try:
            for row in reader:
                # A cell may hold a line break, but not what look like whole rows.
                if reader.line_num > done + 1 and any(
                    cell.count(delimiter) >= width - 1 and re.search(r"\n.*\d", cell) for cell in row
                ):
                    raise csv.Error
                done = reader.line_num
                yield row
        except csv.Error:
            place = f"{self.path.name}, line {before + done + 1}"
            raise InputError(
                f"{place} opens a quote that swallows the next lines. Close it.", code="open-quote"
            ) from None

    def spaced(self, skip: int, _width: int) -> Rows:
        with self._opened() as text:
            yield from (line.split() for line in islice(text, skip, None))

    def ruled(self, starts: list[int], skip: int, _width: int) -> Rows:
        with self._opened() as text:
            yield from (cut_at(line, starts) for line in islice(text, skip, None))

    def aligned(self, header_line: str, header: Row, skip: int, _width: int) -> Rows:
        with self._opened() as text:
            yield from _aligned(header_line, header, islice(text, skip, None))


def _aligned(header_line: str, header: Row, lines: Iterable[str]) -> Iterator[Row]:
    """Columns parted by spaces. A row with blank cells is placed by its position under the header."""
    spans, end = [], 0
    for cell in header:
        start = header_line.expandtabs().index(cell, end)
        spans.append((start, end := start + len(cell)))
    for line in lines:
        line = line.rstrip().expandtabs()
        cells = re.split(r"\s{2,}", line.lstrip())
        if len(cells) != len(spans):
            cells = re.findall(r'"[^"]*"|\S+', line)
            in_place = len(line) > spans[-1][0] or len(cells) == len(spans) == len(line.split(" "))
            if len(cells) != len(spans) or not in_place:
                cells = [""] * len(spans)
                for word in re.finditer(r"\S+", line):
                    overlaps = [min(word.end(), right) - max(word.start(), left) for left, right in spans]
                    column = overlaps.index(max(overlaps))
                    follows = word.start() > 1 and line[word.start() - 2] != " " and max(overlaps) <= 0
                    if follows and not NUMERIC_START.match(word[0]):  # the next word of a name
                        column = max(number for number, cell in enumerate(cells) if cell)
                    cells[column] = f"{cells[column]} {word[0]}".lstrip()
        yield [cell.strip('"') for cell in cells]
