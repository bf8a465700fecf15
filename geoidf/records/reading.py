"""Reading many files of readings into one store, with a problem for each that cannot be read."""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

from geoidf.errors import InputError
from geoidf.records.formats.registry import read_source
from geoidf.records.options import ReadOptions
from geoidf.records.problems import Problem, name_of
from geoidf.records.series.store import ReadingStore
from geoidf.runtime.events import Notices, held_back, track
from geoidf.runtime.workers import Workers
from geoidf.tables.sheets import Source

_MANY_FILES = 200  # fewer are read before a worker has started
_FILES_IN_A_JOB = 10
_LARGEST_FILE_IN_A_JOB = 2_000_000  # bytes; a job's readings come back through memory


def _read_each(sources: Iterable[Source], options: ReadOptions) -> tuple[ReadingStore, list[Problem]]:
    store, problems = ReadingStore(), []
    for source in sources:
        first_origin = len(store.origins)
        try:
            read_source(source, options, store)
        except InputError as error:
            store.forget_from(first_origin)
            problems.append(Problem(name_of(source), [source], error.with_traceback(None)))
    return store, problems


def _read_job(options: ReadOptions, sources: Sequence[Source]) -> tuple[ReadingStore, list[Problem], Notices]:
    with held_back() as notices:  # so that they are said in the order of the files
        return *_read_each(sources, options), notices


def read_files(
    sources: Sequence[Source], options: ReadOptions, workers: Workers
) -> tuple[ReadingStore, list[Problem]]:
    are_small = all(
        isinstance(source, Path) and source.stat().st_size < _LARGEST_FILE_IN_A_JOB for source in sources
    )
    if len(sources) < _MANY_FILES or not are_small:
        return _read_each(track(sources, "reading", len(sources)), options)
    workers.start("geoidf.records.extract")
    jobs = [sources[start : start + _FILES_IN_A_JOB] for start in range(0, len(sources), _FILES_IN_A_JOB)]
    store, problems = ReadingStore(), []
    for part, its_problems, notices in workers.map(partial(_read_job, options), jobs, "reading"):
        store.absorb(part)
        problems += its_problems
        notices.say()
    return store, problems
