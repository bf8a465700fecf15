"""The one table reader: a sheet's cells as codes into a list of the distinct texts.

Each text is then parsed once, with the whole column in view, and a large table waits on disk.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from operator import itemgetter
from tempfile import SpooledTemporaryFile
from typing import Any, NoReturn, cast
from weakref import finalize

import numpy as np
import pandas as pd

from geoidf.errors import InputError, counted, first_few
from geoidf.kinds import Array
from geoidf.notices import note
from geoidf.tables.sheets import Sheet, holds_number
from geoidf.tables.text import Row

BLANK = 0  # the code of an empty cell
_BLOCK_CELLS = 1_000_000
_BATCH_CELLS = 1500  # small batches stay in cache and die young, which spares the garbage collector
_SPACE = " \t\r\n\u00a0\u202f\u2009\u200b\ufeff\x1a"
_PLAIN_SPACES = str.maketrans(dict.fromkeys("\t\n\u00a0\u202f\u2009", " "))
_SUMMARY = re.compile(
    r"#|(grand )?totals?\b|(sum|mean|average|count)$|(source|notes?|generated|exported|page|"
    r"printed)\b|\(?\d+ rows",
    re.I,
)


def _is_clean(joined: str) -> bool:
    """Whether no text between the NULs would be changed on its way into the vocabulary."""
    marks = ("\0 ", " \0", "\0=", "\0'", "\0---", *_SPACE[1:])
    return not any(mark in joined for mark in marks)


class _Vocabulary(dict[str, int]):
    """A cell's text, as written, to the number of its cleaned text."""

    def __init__(self) -> None:
        super().__init__({"": BLANK})
        self.words = [""]
        self.rules: list[int] = []  # lines of dashes

    def of_all(self, distinct: list[str]) -> Array:
        """Texts that are all new and need no cleaning, such as a file's dates, are taken in one step."""
        if self.keys().isdisjoint(distinct) and _is_clean("\0".join(["", *distinct, ""])):
            start = len(self.words)
            self.words += distinct
            self.update(zip(distinct, range(start, len(self.words)), strict=True))
            return np.arange(start, len(self.words), dtype=np.int32)
        return np.fromiter(map(self.__getitem__, distinct), np.int32, len(distinct))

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
        self.sheet, self.name, self.headers = sheet, sheet.name, sheet.headers
        chosen = range(len(sheet.headers)) if columns is None else {c for c in columns if c is not None}
        self._place = {column: place for place, column in enumerate(sorted(chosen))}
        self._codes = _Vocabulary()
        self._spool = SpooledTemporaryFile(max_size=64 << 20)  # noqa: SIM115
        finalize(self, self._spool.close)
        self._block_count = self.row_count = 0
        self._skipped: list[int] = []
        self._load()
        self.words = np.array(self._codes.words, dtype=object)
        del self._codes
        if self._skipped:
            lines = first_few(sorted(self._skipped))
            note(
                f"{self.name}: skipped {counted(len(self._skipped), 'line')} of notes, totals or "
                f"headers ({lines})."
            )
        if not self.row_count:
            raise InputError(
                f"{self.name} has a header but no rows of data. Check that it is the right file."
            )

    def _load(self) -> None:
        width, rows = len(self.headers), cast(Iterator[Any], self.sheet.rows())
        size, chosen = max(_BATCH_CELLS // width, 40), itemgetter(*self._place)
        parts: list[Array] = []
        line = self.sheet.first_line
        first: Any
        while isinstance(first := next(rows, []), pd.DataFrame):
            columns = [pd.factorize(first[column].to_numpy()) for column in self._place]
            self._store(
                np.column_stack([self._codes.of_all(texts.tolist())[codes] for codes, texts in columns]), line
            )
            line += len(first)
        start, batch = line, [first, *islice(rows, size)]
        while batch:
            following = list(islice(rows, size))
            if len(following) < size:
                batch, following = self._without_footer(batch + following, line), []
            if set(map(len, batch)) != {width}:
                batch = [self._fitted(row, line + i) for i, row in enumerate(batch)]
            picked: Iterable[Any] = batch if len(self._place) == width else map(chosen, batch)
            cells = picked if len(self._place) == 1 < width else chain.from_iterable(picked)
            parts.append(
                np.fromiter(map(self._codes.__getitem__, cells), np.int32, len(batch) * len(self._place))
            )
            line += len(batch)
            if (line - start) * len(self._place) >= _BLOCK_CELLS or not following:
                self._store(np.concatenate(parts).reshape(-1, len(self._place)), start)
                parts, start = [], line
            batch = following

    def _without_footer(self, rows: list[Row], line: int) -> list[Row]:
        while rows:
            filled = [cell.strip(_SPACE) for cell in rows[-1] if cell.strip(_SPACE)]
            sparse = len(filled) < len(self.headers)
            summary = (
                filled
                and _SUMMARY.match(filled[0])
                and (sparse or ":" in filled[0] or filled[0].lower().startswith("total"))
            )
            is_note = (
                not holds_number(filled) and sparse and (self._notes or len(rows[-1]) < len(self.headers))
            )
            if filled and not summary and not is_note:
                break
            rows.pop()
            if filled:
                self._skipped.append(line + len(rows))
        return rows

    def _fitted(self, row: Row, line: int) -> Row:
        width = len(self.headers)
        if row and row[0].lstrip().startswith("#") and len(row) != width:
            self._skipped.append(line)
            return [""] * width
        if any(cell.strip(_SPACE) for cell in row[width:]):
            raise InputError(
                f"{self.name}, line {line} has {len(row)} cells under {width} headers. Give every column "
                "a header, and put quotes around text or numbers that contain the separator."
            )
        return row[:width] + [""] * (width - len(row))

    def _store(self, codes: Array, first_line: int) -> None:
        words, first = self._codes.words, codes[:, 0]
        header = [self._codes.get(self.headers[column].text, -1) for column in self._place]
        filled = np.count_nonzero(codes, axis=1)
        skip = np.zeros(len(codes), bool)
        for row in np.flatnonzero((first == header[0]) | np.isin(first, self._codes.rules)):
            skip[row] = codes[row].tolist() == header or codes[row, -1] in (BLANK, *self._codes.rules)
        if self._notes and len(self._place) > 1:
            for row in np.flatnonzero((filled == 1) & (first != BLANK)):
                skip[row] = not holds_number([words[first[row]]])
        lines = np.arange(first_line, first_line + len(codes), dtype=np.int32)
        self._skipped += lines[skip].tolist()
        keep = ~skip & (filled > 0)
        np.save(self._spool, np.column_stack([lines, codes])[slice(None) if keep.all() else keep])
        self._block_count += 1
        self.row_count += int(keep.sum())

    def blocks(self) -> Iterator["Block"]:
        position = 0
        for _ in range(self._block_count):
            self._spool.seek(position)
            stored = np.load(self._spool)
            position = self._spool.tell()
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

    def refuse(self, columns: list[int], code: int, problem: str) -> NoReturn:
        """Raise an error that names the first cell with this text."""
        for block in self.blocks():
            for row, column in np.argwhere(block[columns] == code)[:1]:
                place = f"{self.name}, line {block.lines[row]}, column {self.headers[columns[column]].text!r}"
                shown = repr(self.words[code][:60]) if code != BLANK else "an empty cell"
                raise InputError(f"{place}: {shown} {problem}")
        raise InputError(f"{self.name}: {self.words[code]!r} {problem}")

    def require_filled(self, column: int, role: str) -> None:
        if any((block[column] == BLANK).any() for block in self.blocks()):
            self.refuse([column], BLANK, f"stands where the {role} should be. Fill it in, or remove the row.")


class Block:
    """Some rows of a table. Indexing by one column, or a list of them, gives codes."""

    def __init__(self, stored: Array, place: dict[int, int]) -> None:
        self.lines, self._codes, self._place = stored[:, 0], stored[:, 1:], place

    def __getitem__(self, columns: int | list[int]) -> Array:
        places = [self._place[c] for c in columns] if isinstance(columns, list) else self._place[columns]
        return self._codes[:, places]
