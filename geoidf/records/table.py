"""The one table reader: a sheet's cells as codes into a list of the distinct texts.

Each text is then parsed once, with the whole column in view, and a large table waits on disk.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from tempfile import SpooledTemporaryFile
from typing import NoReturn
from weakref import finalize

import numpy as np
import pandas as pd

from geoidf.errors import InputError, counted, some
from geoidf.kinds import Array
from geoidf.notices import note
from geoidf.records.sheets import Row, Sheet, holds_number

BLANK = 0  # the code of an empty cell
_BLOCK_CELLS = 1_000_000
_BATCH_CELLS = 6000  # small batches of rows die young, which spares the garbage collector
_SPACE = " \t\r\n\u00a0\u202f\u2009\u200b\ufeff\x1a"
_SUMMARY = re.compile(
    r"#|(grand )?totals?\b|(sum|mean|average|count)$|(source|notes?|generated|exported|page|printed)\b|\(?\d+ rows",
    re.I,
)


def _clean(word: str) -> str:
    word = word.strip(_SPACE)
    if word[:1] in "='" and (found := re.fullmatch(r"""="(.*)"|'([-=+@].*|[\d.,]+)""", word)):
        return found[1] or found[2] or ""  # a spreadsheet's two ways to mark text
    return word


class Table:
    """The chosen columns of a sheet, which keep their numbers. Rows that are not data are reported."""

    def __init__(self, sheet: Sheet, columns: Iterable[int | None] | None = None) -> None:
        self.sheet, self.name, self.headers = sheet, sheet.name, sheet.headers
        chosen = range(len(sheet.headers)) if columns is None else {c for c in columns if c is not None}
        self._place = {column: place for place, column in enumerate(sorted(chosen))}
        self._codes = {"": BLANK}
        self._spool = SpooledTemporaryFile(max_size=64 << 20)  # noqa: SIM115
        finalize(self, self._spool.close)
        self._block_count = self.row_count = 0
        self._skipped: list[int] = []
        self._load()
        self.words = np.array(list(self._codes), dtype=object)
        del self._codes
        if self._skipped:
            lines = some(sorted(self._skipped))
            note(
                f"{self.name}: skipped {counted(len(self._skipped), 'line')} of notes, totals or headers ({lines})."
            )
        if not self.row_count:
            raise InputError(
                f"{self.name} has a header but no rows of data. Check that it is the right file."
            )

    def _load(self) -> None:
        width, rows = len(self.headers), self.sheet.rows()
        size = max(_BATCH_CELLS // width, 40)
        cells: list[str] = []
        line = start = self.sheet.first_line
        batch = list(islice(rows, size))
        while batch:
            following = list(islice(rows, size))
            if len(following) < size:
                batch, following = self._without_footer(batch + following, line), []
            if set(map(len, batch)) != {width}:
                batch = [self._fitted(row, line + i) for i, row in enumerate(batch)]
            cells.extend(chain.from_iterable(batch))
            line += len(batch)
            if len(cells) >= _BLOCK_CELLS or not following:
                self._store(np.array(cells, dtype=object).reshape(-1, width), start)
                cells, start = [], line
            batch = following

    def _without_footer(self, rows: list[Row], line: int) -> list[Row]:
        while rows:
            filled = [cell.strip(_SPACE) for cell in rows[-1] if cell.strip(_SPACE)]
            sparse = len(filled) < len(self.headers)
            summary = (
                filled and _SUMMARY.match(filled[0]) and (sparse or filled[0].lower().startswith("total"))
            )
            if filled and not summary and (holds_number(filled) or not sparse):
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

    def _store(self, cells: Array, first_line: int) -> None:
        kept = cells[:, list(self._place)]
        local, distinct = pd.factorize(kept.ravel())
        if "\n" in "".join(distinct):
            self._check_quotes(distinct, local, first_line)
        known = self._codes
        recode = np.array([known.setdefault(_clean(word), len(known)) for word in distinct], dtype=np.int32)
        codes = recode[local].reshape(kept.shape)
        filled = (codes != BLANK).sum(axis=1)
        header = [known.get(self.headers[column].text, -1) for column in self._place]
        skip = (codes == header).all(axis=1)
        ruled = [code for word, code in zip(distinct, recode, strict=True) if word[:3] in ("---", "===")]
        skip |= np.isin(codes[:, 0], ruled) & np.isin(codes[:, -1], [BLANK, *ruled])
        for row in np.flatnonzero((filled == 1) & (codes[:, 0] != BLANK) & (len(self._place) > 1)):
            skip[row] |= not holds_number(list(cells[row])) and not any(cells[row, 1:])
        lines = first_line + np.arange(len(codes))
        self._skipped += lines[skip].tolist()
        keep = ~skip & (filled > 0)
        np.save(self._spool, np.column_stack([lines[keep].astype(np.int32), codes[keep]]))
        self._block_count += 1
        self.row_count += int(keep.sum())

    def _check_quotes(self, distinct: Array, local: Array, first_line: int) -> None:
        for code, word in enumerate(distinct):
            if (
                "\n" in word
                and max(map(word.count, ",;\t|")) >= len(self.headers) - 1
                and re.search(r"\n.*\d", word)
            ):
                line = first_line + int(np.argmax(local == code)) // len(self._place)
                raise InputError(
                    f"{self.name}, line {line} opens a quote that swallows the next lines. Close it."
                )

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
