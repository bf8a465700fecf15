"""How a text file's lines are split into cells: at a delimiter, at spaces, or by a line of dashes."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

from geoidf.cures import NoRows
from geoidf.tables import files
from geoidf.tables.header_row import Found, find_header, holds_number
from geoidf.tables.options import TableOptions
from geoidf.tables.text import Row, Rows, TextFile, cut_at, split_lines

RowReader = Callable[[int, int], Rows]  # given how many lines to skip, and the header's width
SEARCHED_LINES = 200  # for the header
_SURE_NAMES = 4  # in a header; then no other delimiter is tried
_WIDE_GAP, _ANY_GAP = r"\s{2,}|\t", r"\s+(?![(\[])"


@dataclass(frozen=True)
class Splitting:
    """One way to split a text file's lines into cells, and the header that it shows."""

    top: list[Row]
    header: Found
    read: RowReader
    points_are_decimal: bool = False
    handicap: float = 0.0  # in known names

    @cached_property
    def is_tabular(self) -> bool:
        rank = self.header.rank
        return _evenly_split(self.top, self.header) and (rank.heads_the_body or rank.is_above_numbers)

    @property
    def merit(self) -> tuple[bool, bool, float, bool, int]:
        """Compared in this order. Without a header, more columns win, unless decimal commas may part them."""
        rank = self.header.rank
        columns = (
            len(self.top[self.header.place]) if self.header.headless and not self.points_are_decimal else 0
        )
        return (
            self.is_tabular,
            rank.heads_the_body,
            rank.known_names - self.handicap,
            rank.is_above_numbers,
            columns,
        )


def _by_delimiters(text: TextFile, lines: list[str], options: TableOptions) -> Iterator[Splitting]:
    for delimiter in ";\t|,":
        if delimiter in "".join(lines):
            top = split_lines(lines, delimiter)
            if header := find_header(top, options):
                yield (
                    splitting := Splitting(top, header, partial(text.delimited, delimiter), delimiter == ",")
                )
                if (
                    splitting.is_tabular
                    and header.rank.heads_the_body
                    and header.rank.known_names >= _SURE_NAMES
                    and options.header_row is None
                ):
                    return


def _split_at_gaps(line: str, gap: str) -> Row:
    if re.search(r"[,;|]\D", line):  # prose, or a delimited row
        return [line]
    is_row_of_units = line.lstrip().startswith("(")
    return re.split(r"\s+" if is_row_of_units else gap, line.strip().lstrip("#% "))


def _by_spaces(
    text: TextFile, lines: list[str], options: TableOptions, handicap: float
) -> Iterator[Splitting]:
    if len(lines) > 12 and not re.search("[,;|]", "".join(lines[-6:])):  # commas in the header alone
        lines = [line.replace(", ", "  ") for line in lines]
    for gap in (_WIDE_GAP, _ANY_GAP):
        top = [_split_at_gaps(line, gap) for line in lines]
        header = find_header(top, options)
        if header and (_evenly_split(top, header) or (gap == _WIDE_GAP and header.rank.known_names)):
            aligned = partial(text.aligned, lines[header.place], top[header.place])
            yield Splitting(top, header, text.spaced if header.headless else aligned, handicap=handicap)


def _by_ruler(text: TextFile, lines: list[str], options: TableOptions) -> Iterator[Splitting]:
    """A line of dashes under the header marks each column's width, so a cell may hold a space or be blank."""
    ruler = next((line for line in lines[1:40] if re.fullmatch(r" *-+( +-+)+\s*", line)), None)
    if ruler is None:
        return
    starts = [0, *(gap.end() - 1 for gap in re.finditer(r"(?<=-) +(?=-)", ruler))]
    body = lines[lines.index(ruler) + 1 :]
    if not any(line[start : start + 1].strip() for line in body for start in starts[1:]):
        top = [cut_at(line, starts) for line in lines]
        if header := find_header(top, options):
            yield Splitting(top, header, partial(text.ruled, starts))


def _has_columns(splitting: Splitting, options: TableOptions) -> bool:
    """Whether the rows below a stated header have every position that the user names, and no stray cell."""
    if options.header_row is None:
        return True
    last = max(map(int, re.findall(r"#(\d+)", " ".join(options.columns.values()))), default=0)
    rows = list(filter(holds_number, splitting.top[splitting.header.start :]))
    has_other_separator = not splitting.points_are_decimal or not any(";" in "".join(row) for row in rows[:1])
    return has_other_separator and max(map(len, rows), default=0) >= last


def _as_one_column(text: TextFile, lines: list[str], options: TableOptions) -> Iterator[Splitting]:
    top = [[line.strip()] for line in lines]
    if (header := find_header(top, options)) and all(len(line.split()) < 2 for line in lines[header.start :]):
        yield Splitting(top, header, text.spaced)


def best_splitting(path: Path, options: TableOptions, limit: int, peek: bool) -> Splitting | None:
    text = TextFile(path, limit, files.find_encoding(path, limit, options.encoding, peek=peek))
    lines = text.first_lines(SEARCHED_LINES + (options.header_row or 0))
    if not "".join(lines).strip():
        raise NoRows(f"{path.name} is empty. Check that it is the right file.")
    if text.is_all_comments(lines):
        text = replace(text, comment_marks_dropped=True)
        lines = text.first_lines(len(lines))
    splittings = list(_by_delimiters(text, lines, options))
    if not any(splitting.is_tabular and splitting.header.rank.known_names >= 2 for splitting in splittings):
        handicap = 0.5 if splittings else 0  # a tie goes to a delimiter
        splittings += list(_by_ruler(text, lines, options)) or _by_spaces(text, lines, options, handicap)
    if options.header_row is not None and not any(splitting.is_tabular for splitting in splittings):
        splittings += _as_one_column(text, lines, options)
    if not splittings:
        return None
    return max(splittings, key=lambda splitting: (_has_columns(splitting, options), splitting.merit))


def _evenly_split(top: list[Row], found: Found) -> bool:
    """Whether most rows below come out about as wide as the header."""
    header_width = len(top[found.place])
    body = top[found.start :]
    if all(len(row) == header_width for row in body):
        return header_width > 1
    widths = [len(row) for row in body if holds_number(row)]
    slack = 1 if header_width > 3 else 0
    return header_width > 1 and sum(abs(width - header_width) <= slack for width in widths) >= len(widths) / 2
