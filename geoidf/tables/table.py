"""The one table reader: a sheet's cells as codes into a list of the distinct texts.

Each text is then parsed once, with the whole column in view, and a large table waits on disk.
"""

import re
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, islice
from operator import itemgetter
from tempfile import SpooledTemporaryFile
from typing import Any, NoReturn, cast
from weakref import finalize

import numpy as np
import pandas as pd

from geoidf.cures import Cure, Doubt, NoRows
from geoidf.errors import InputError, counted, first_few
from geoidf.kinds import Array
from geoidf.runtime.events import check_cancelled, note_of_file, warn_of_file
from geoidf.spelling import settings_in_words, worded
from geoidf.tables.account import leave_rows_aside
from geoidf.tables.header_row import holds_number
from geoidf.tables.sheets import Sheet
from geoidf.tables.text import NUMERIC_START, Row

BLANK = 0  # the code of an empty cell
_MOST_LISTED = 30  # in a message
_BLOCK_CELLS = 1_000_000  # held in memory at a time
_BATCH_CELLS = 1500  # small batches stay in cache and die young, which spares the garbage collector
_SPACE = " \t\r\n\u00a0\u202f\u2009\u200b\ufeff\x1a"
_PLAIN_SPACES = str.maketrans(dict.fromkeys("\t\n\u00a0\u202f\u2009", " "))
_SUMMARY = re.compile(
    r"#|(grand )?totals?\b|jumlah|keterangan|(sum|mean|average|count)$|(source|notes?|generated"
    r"|exported|page|"
    r"printed)\b|\(?\d+ rows",
    re.I,
)


def _is_clean(joined: str) -> bool:
    """Whether no text between the NULs would be changed on its way into the vocabulary."""
    marks = ("\0 ", " \0", "\0=", "\0'", "\0---", *_SPACE[1:])
    return not any(mark in joined for mark in marks)


def _ends_a_run(rows: list[Row], filled: list[str]) -> bool:
    """The last row starts as the two above it do. So it is a gauge's, even one that is called Total."""
    starts = {"".join(row[:1]) for row in rows[-3:]}
    return len(rows) > 2 and len(filled) > 2 and starts == {filled[0]} and holds_number(filled)


class _Vocabulary(dict[str, int]):
    """A cell's text, as written, to the number of its cleaned text."""

    def __init__(self) -> None:
        super().__init__({"": BLANK})
        self.words = [""]
        self.rules: list[int] = []  # lines of dashes

    def of_all(self, texts: list[str]) -> Array:
        """Texts that are all new and need no cleaning, such as a file's dates, are taken in one step."""
        if texts[0] not in self:
            distinct = list(dict.fromkeys(texts))
            if self.keys().isdisjoint(distinct) and _is_clean("\0".join(["", *distinct, ""])):
                start = len(self.words)
                self.words += distinct
                self.update(zip(distinct, range(start, len(self.words)), strict=True))
                if len(distinct) == len(texts):
                    return np.arange(start, len(self.words), dtype=np.int32)
        return np.fromiter(map(self.__getitem__, texts), np.int32, len(texts))

    def __missing__(self, written: str) -> int:
        word = written.strip(_SPACE).translate(_PLAIN_SPACES)
        if word[:1] in "='-":
            if found := re.fullmatch(r"""="(.*)"|'([-=+@].*|[\d.,]+)""", word):
                word = found[1] or found[2] or ""  # a spreadsheet's two ways to mark text
            elif word == written and word[:3] in ("---", "==="):
                self.rules.append(len(self.words))
        if word == written:
            self.words.append(word)
        self[written] = code = len(self.words) - 1 if word == written else self[word]
        return code


class Table:
    """The chosen columns of a sheet, which keep their numbers. Rows that are not data are reported."""

    def __init__(
        self, sheet: Sheet, columns: Iterable[int | None] | None = None, *, notes: bool = True
    ) -> None:
        """Without `notes`, a full-width row with no number in it is data."""
        self._notes = notes
        self.sheet = sheet
        self.name = sheet.name
        self.headers = sheet.headers
        chosen = (
            range(len(sheet.headers))
            if columns is None
            else {column for column in columns if column is not None}
        )
        self._place = {column: place for place, column in enumerate(sorted(chosen))}
        self._codes = _Vocabulary()
        self._spool = SpooledTemporaryFile(max_size=64 << 20)  # noqa: SIM115
        finalize(self, self._spool.close)
        self._block_count = self.row_count = 0
        self._first_block = np.empty((0, 0), np.int32)  # in memory, since most tables have no other
        self._skipped: list[int] = []
        self._too_wide: list[int] = []
        self._filled_down: list[int] = []
        self._left_out = np.array([], int)
        self._lines_left_out = {
            int(text[5:]) for text in sheet.options.missing if re.fullmatch(r"line:\d+", text)
        }
        self._load()
        if self._too_wide:
            cure = {"missing": tuple(f"line:{line}" for line in self._too_wide[:_MOST_LISTED])}
            raise Doubt(
                f"{self.name}, line {first_few(self._too_wide)} has more cells than its "
                f"{len(self.headers)} headers: a number may hold the separator.",
                "Put quotes around it, or leave the rows out with " + settings_in_words(cure) + ".",
                [cure],
                "Put quotes around it.",
                code="too-many-cells",
            )
        self.words = np.array(self._codes.words, dtype=object)
        del self._codes
        above = sheet.top[: sheet.first_line - 1]
        leave_rows_aside(self.name, (line for line, row in enumerate(above, 1) if any(row)), "heading")
        leave_rows_aside(self.name, self._skipped, "notes")
        if self._skipped:
            lines = first_few(sorted(self._skipped))
            note_of_file(
                self.name,
                "lines-skipped",
                f"skipped {counted(len(self._skipped), 'line')} of notes, totals or headers ({lines}).",
            )
        if not self.row_count:
            raise NoRows(f"{self.name} has a header but no rows of data. Check that it is the right file.")

    def _load(self) -> None:
        """A long, regular run of rows comes first as frames of text, and the rest row by row."""
        rows = cast(Iterator[Any], self.sheet.rows())
        line = self.sheet.first_line
        first: Any
        while isinstance(first := next(rows, []), pd.DataFrame):
            columns = [self._codes.of_all(first[column].tolist()) for column in self._place]
            self._store(np.column_stack(columns), line)
            line += len(first)
        self._load_rows(first, rows, line)

    def _codes_of(self, batch: list[Row], first_line: int) -> Array:
        """Of the chosen cells, row after row."""
        width = len(self.headers)
        if set(map(len, batch)) != {width}:
            batch = [self._fitted(row, line) for line, row in enumerate(batch, first_line)]
        picked: Iterable[Any] = batch if len(self._place) == width else map(itemgetter(*self._place), batch)
        are_single_cells = len(self._place) == 1 < width
        cells = picked if are_single_cells else chain.from_iterable(picked)
        return np.fromiter(map(self._codes.__getitem__, cells), np.int32, len(batch) * len(self._place))

    def _load_rows(self, first: Row, rows: Iterator[Row], line: int) -> None:
        """In batches. It looks one batch ahead, so that the last has the whole of any footer."""
        batch_rows = max(_BATCH_CELLS // len(self.headers), 40)
        batch = [first, *islice(rows, batch_rows)]
        block: list[Array] = []
        block_start = line
        while batch:
            following = list(islice(rows, batch_rows))
            if len(following) < batch_rows:
                batch = self._without_footer(batch + following, line)
                following = []
            block.append(self._codes_of(batch, line))
            line += len(batch)
            if (line - block_start) * len(self._place) >= _BLOCK_CELLS or not following:
                self._store(np.concatenate(block).reshape(-1, len(self._place)), block_start)
                block, block_start = [], line
            batch = following

    def _is_footer(self, row: Row, filled: list[str]) -> bool:
        """Whether one of the last rows, with these filled cells, is a total or a note."""
        is_sparse = len(filled) < len(self.headers)
        is_a_gauge = self.headers.named.get("station") == [0] and not _SUMMARY.fullmatch(filled[0])
        if (
            not is_a_gauge
            and _SUMMARY.match(filled[0])
            and (is_sparse or ":" in filled[0] or filled[0].lower().startswith("total"))
        ):
            return True
        may_be_a_note = self._notes or len(row) < len(self.headers)
        return may_be_a_note and is_sparse and not holds_number(filled)

    def _without_footer(self, rows: list[Row], line: int) -> list[Row]:
        while rows:
            filled = [cell.strip(_SPACE) for cell in rows[-1] if cell.strip(_SPACE)]
            if filled and (_ends_a_run(rows, filled) or not self._is_footer(rows[-1], filled)):
                break
            rows.pop()
            if filled:
                self._skipped.append(line + len(rows))
        return rows

    def _fitted(self, row: Row, line: int) -> Row:
        """The row at the header's width."""
        width = len(self.headers)
        if row and row[0].lstrip().startswith("#") and len(row) != width:
            self._skipped.append(line)
            return [""] * width
        # Remarks may stand beside a table, but a number there means that the cells have slipped.
        surplus = [cell for cell in row[width:] if cell.strip(_SPACE)]
        if surplus and NUMERIC_START.match(row[width]) and line not in self._lines_left_out:
            self._too_wide.append(line)
        return row[:width] + [""] * (width - len(row))

    def _store(self, codes: Array, first_line: int) -> None:
        """Keep a block of rows, without repeated headers, rules, notes and blank rows."""
        check_cancelled()
        words = self._codes.words
        first = codes[:, 0]
        header = [self._codes.get(self.headers[column].text, -1) for column in self._place]
        filled = np.count_nonzero(codes, axis=1)
        lines = np.arange(first_line, first_line + len(codes), dtype=np.int32)
        skip = np.isin(lines, list(self._lines_left_out))
        for row in np.flatnonzero((first == header[0]) | np.isin(first, self._codes.rules)):
            skip[row] = codes[row].tolist() == header or codes[row, -1] in (BLANK, *self._codes.rules)
        if self._notes and len(self._place) > 1:
            for row in np.flatnonzero((filled == 1) & (first != BLANK)):
                skip[row] = not holds_number([words[first[row]]])
        self._skipped += lines[skip].tolist()
        keep = ~skip & (filled > 0)
        if len(self._place) < len(self.headers):
            leave_rows_aside(self.name, lines[~skip & (filled == 0)].tolist(), "no-value")
        stored = np.column_stack([lines, codes])[slice(None) if keep.all() else keep]
        if not self._spool.tell() and self._first_block.size + stored.size <= _BLOCK_CELLS:
            self._first_block = np.vstack([self._first_block, stored]) if self._block_count else stored
            self._block_count = 1
        else:
            np.save(self._spool, stored)
            self._block_count += 1
        self.row_count += int(keep.sum())

    def blocks(self) -> Iterator["Block"]:
        """The rows in order, some at a time."""
        position, last = 0, dict[int, int]()
        for number in range(self._block_count):
            check_cancelled()
            if number == 0 and self._first_block.shape[1]:
                stored = self._first_block.copy()
            else:
                self._spool.seek(position)
                stored = np.load(self._spool)
                position = self._spool.tell()
            if len(self._left_out):
                stored = stored[~np.isin(stored[:, 0], self._left_out)]
            for place in self._filled_down:
                cells = np.r_[last.get(place, BLANK), stored[:, place + 1]]
                cells = cells[np.maximum.accumulate(np.arange(len(cells)) * (cells != BLANK))]
                stored[:, place + 1], last[place] = cells[1:], cells[-1]
            yield Block(stored, self._place)

    def codes(self, column: int) -> Array:
        return np.concatenate([block[column] for block in self.blocks()])

    def texts(self, column: int) -> Array:
        return self.words[self.codes(column)]

    def lines(self) -> Array:
        return np.concatenate([block.lines for block in self.blocks()])

    def used(self, columns: list[int]) -> Array:
        """The codes of the texts in these columns, without the blank."""
        seen = np.zeros(len(self.words), bool)
        for block in self.blocks():
            seen[block[columns]] = True
        seen[BLANK] = False
        return np.flatnonzero(seen)

    def _cells(self, columns: list[int], codes: Array | int) -> Iterator[tuple[int, int, int]]:
        """The line, column and code of each cell with one of these texts."""
        for block in self.blocks():
            cells = block[columns]
            for row, column in np.argwhere(np.isin(cells, codes)):
                yield int(block.lines[row]), columns[column], int(cells[row, column])

    def refuse(
        self, columns: list[int], codes: Array | int, fault: str, advice: str, *cures: Cure, error_code: str
    ) -> NoReturn:
        """Raise an error that names the cells with these texts. `fault` goes on from the first one's text."""

        def shown(code: int) -> str:
            return repr(self.words[code][:60]) if code != BLANK else "an empty cell"

        places: dict[tuple[int, int], list[int]] = {}
        for line, column, code in islice(self._cells(columns, codes), 100_000):
            places.setdefault((code, column), []).append(line)
        otherwise = "Correct it in the file." if cures else advice
        if not places:
            raise Doubt(
                f"{self.name}: {shown(np.ravel(codes)[0])} {fault}.",
                advice,
                cures,
                otherwise,
                code=error_code,
            )
        ((code, column), lines), *rest = places.items()
        others = (f"{shown(code)} at line {first_few(at, 4)}" for (code, _), at in rest)
        likewise = f" Likewise {first_few(others, _MOST_LISTED)}." if rest else ""
        place = f"{self.name}, line {first_few(lines, 6)}, column {self.headers[column].text!r}"
        raise Doubt(f"{place}: {shown(code)} {fault}.{likewise}", advice, cures, otherwise, code=error_code)

    def as_missing(self, codes: Array) -> Cure:
        """The setting that makes these texts missing values, along with those already listed."""
        words = (self.words[code] or "blank" for code in codes[:200])
        return {"missing": (*self.sheet.options.missing, *words)}

    def _without_rows(self, column: int, codes: Array) -> Cure:
        """A number is not listed as missing, since that would take every equal reading too."""
        is_number = np.array([bool(re.fullmatch(r"[-+]?[\d.,]{1,5}", self.words[code])) for code in codes])
        lines = [f"line:{line}" for line, _, _ in islice(self._cells([column], codes[is_number]), 200)]
        return {"missing": (*self.as_missing(codes[~is_number])["missing"], *lines)}

    def leave_out(self, column: int, codes: Array, what: str) -> None:
        """Drop the rows whose cell has no digits or is listed in --missing. Any other is refused as not
        `what`.
        """
        listed = {text.strip().casefold() for text in self.sheet.options.missing}
        words = [self.words[code] for code in codes]
        harmless = [
            (word or "blank").casefold() in listed or bool(word and not re.search(r"\d", word))
            for word in words
        ]
        if len(bad := codes[~np.array(harmless, bool)]):
            cure = self._without_rows(column, bad)
            advice = "Correct it, or leave its row out with " + settings_in_words(cure) + "."
            self.refuse([column], bad, f"is not {what}", advice, cure, error_code="bad-cell")
        if lines := [line for line, _, _ in self._cells([column], codes)] if len(codes) else []:
            if len(lines) == self.row_count:
                self.refuse(
                    [column],
                    codes,
                    f"is not {what}",
                    worded("Name the right column with {columns}."),
                    error_code="wrong-column",
                )
            leave_rows_aside(self.name, lines, "no-date")
            self._left_out = np.r_[self._left_out, lines]
            self.row_count = self.row_count - len(lines)
            warn_of_file(
                self.name,
                "rows-left-out",
                f"left out {counted(len(lines), 'row')} without {what} (line {first_few(lines)}).",
            )

    def keep_only(self, column: int, texts: Collection[str]) -> None:
        """Drop the rows that have any other text in this column."""
        lines = self.lines()[~np.isin(self.texts(column), list(texts))]
        if len(lines) == self.row_count:
            raise InputError(
                f"{self.name} has no row with {first_few(texts)} under {self.headers[column].text!r}. "
                + worded("Check {only_rows}."),
                code="no-rain",
            )
        leave_rows_aside(self.name, lines.tolist(), "other-element")
        self._left_out = np.r_[self._left_out, lines]
        self.row_count -= len(lines)

    def require_filled(self, column: int, role: str) -> None:
        """A label that is written once for many rows, as over merged cells, is carried down."""
        blanks = sum(int((block[column] == BLANK).sum()) for block in self.blocks())
        if (
            role in ("station", "year", "month", "date")
            and blanks > self.row_count / 2
            and next(self.blocks())[column][:1].all()
        ):
            note_of_file(
                self.name, "filled-down", f"each {role} is taken to hold for the blank cells under it."
            )
            self._filled_down.append(self._place[column])
        elif blanks and "blank" in self.sheet.options.missing:
            self.leave_out(column, np.array([BLANK]), f"a {role}")
        elif blanks:
            cure = self.as_missing(np.array([BLANK]))
            advice = "Fill it in, or leave its row out with " + settings_in_words(cure) + "."
            self.refuse(
                [column], BLANK, f"stands where the {role} should be", advice, cure, error_code="blank-cell"
            )


class Block:
    """Some rows of a table. Indexing by one column, or a list of them, gives codes."""

    def __init__(self, stored: Array, place: dict[int, int]) -> None:
        self.lines = stored[:, 0]
        self._codes = stored[:, 1:]
        self._place = place

    def take(self, rows: Array) -> "Block":
        return Block(np.column_stack([self.lines, self._codes])[rows], self._place)

    def __getitem__(self, columns: int | list[int]) -> Array:
        places = (
            [self._place[column] for column in columns] if isinstance(columns, list) else self._place[columns]
        )
        return self._codes[:, places]
