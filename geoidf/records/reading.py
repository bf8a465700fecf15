"""Reading many files of readings into one store, with a problem for each that cannot be read."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from geoidf.errors import InputError
from geoidf.records.cache.entries import FileRead
from geoidf.records.formats.registry import read_source
from geoidf.records.options import ReadOptions
from geoidf.records.problems import Problem, name_of
from geoidf.records.series.store import ReadingStore
from geoidf.runtime.events import Notice, held_back, track
from geoidf.runtime.workers import Workers
from geoidf.tables import files
from geoidf.tables.sheets import Source

_MANY_FILES = 200  # fewer are read before a worker has started
_FILES_IN_A_JOB = 10
_LARGEST_FILE_IN_A_JOB = 2_000_000  # bytes; a job's readings come back through memory


class _Outcome(NamedTuple):
    """Of one file, or one member of a zip."""

    origins: int  # that it added to the store
    notices: list[Notice]
    problems: list[Problem]


@dataclass
class Library:
    """All the files. Those that were not read again are in the store only as outlines."""

    store: ReadingStore = field(default_factory=ReadingStore)
    read: list[FileRead] = field(default_factory=list)  # one for each source
    source_of_origin: list[int] = field(default_factory=list)
    each_file: list[Source] = field(default_factory=list)  # that was read, with each zip as its members
    zip_of: dict[Path, Path] = field(default_factory=dict)

    def sources_of(self, station: str) -> list[int]:
        return list(dict.fromkeys(self.source_of_origin[origin] for origin in self.store.origins_of(station)))


def _read_one(source: Source, options: ReadOptions, store: ReadingStore) -> _Outcome:
    first_origin, problems = len(store.origins), []
    with held_back() as notices:  # so that they are said in the order of the files
        try:
            read_source(source, options, store)
        except InputError as error:
            store.forget_from(first_origin)
            problems.append(Problem(name_of(source), [source], error.with_traceback(None)))
    return _Outcome(len(store.origins) - first_origin, list(notices), problems)


def _read_job(options: ReadOptions, sources: Sequence[Source]) -> tuple[ReadingStore, list[_Outcome]]:
    store = ReadingStore()
    return store, [_read_one(source, options, store) for source in sources]


def _read_into(
    store: ReadingStore, sources: Sequence[Source], options: ReadOptions, workers: Workers
) -> Iterator[_Outcome]:
    are_small = all(
        isinstance(source, Path) and source.stat().st_size < _LARGEST_FILE_IN_A_JOB for source in sources
    )
    if len(sources) < _MANY_FILES or not are_small:
        yield from (_read_one(source, options, store) for source in sources)
        return
    workers.start("geoidf.records.extract")
    jobs = [sources[start : start + _FILES_IN_A_JOB] for start in range(0, len(sources), _FILES_IN_A_JOB)]
    for part, outcomes in workers.map(partial(_read_job, options), jobs):
        store.absorb(part)
        yield from outcomes


def read_files(
    sources: Sequence[Source],
    known: Mapping[int, FileRead],
    options: ReadOptions,
    workers: Workers,
    scratch: ExitStack,
) -> Library:
    """Those in `known`, by their number, are not read. Zips stay unpacked until `scratch` is closed."""
    library = Library()
    store = library.store
    members: dict[int, list[Source]] = {}
    for number, source in enumerate(sources):
        if number in known:
            library.read.append(known[number])
            continue
        with held_back() as notices:
            members[number], zip_of = scratch.enter_context(files.unpacked([source]))
        library.read.append(FileRead([], list(notices), [], len(members[number])))
        library.each_file += members[number]
        library.zip_of |= zip_of

    def steps() -> Iterator[None]:
        """One for each file. The store takes them in their order, whether they are read or known."""
        for are_known, run in groupby(range(len(sources)), lambda number: number in known):
            if are_known:
                for number in run:
                    for outline in known[number].outlines:
                        store.add_outline(outline, sources[number])
                        library.source_of_origin.append(number)
                    yield
                continue
            waiting = [(number, member) for number in run for member in members[number]]
            outcomes = _read_into(store, [member for _, member in waiting], options, workers)
            for (number, _), outcome in zip(waiting, outcomes, strict=True):
                library.source_of_origin += [number] * outcome.origins
                library.read[number].notices.extend(outcome.notices)
                library.read[number].problems.extend(outcome.problems)
                yield

    for _ in track(steps(), "reading", len(known) + len(library.each_file)):
        pass
    for number, outline in zip(library.source_of_origin, store.outlines(), strict=True):
        if number not in known:
            library.read[number].outlines.append(outline)
    return library
