"""Work in forked processes, which share this one's memory but not Python's lock."""

import gc
import io
import multiprocessing
import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from itertools import chain
from threading import Thread, active_count, current_thread
from typing import Any

from geoidf.blas import (
    WORKER,
    Item,
    Result,
    core_count,
    in_order,
    in_parallel,
    one_blas_thread,
    threads_have_ended,
)
from geoidf.errors import GeoidfError
from geoidf.notices import Notices, collect, logger, track, warn

_MOST_PROCESSES = 4
_job: Callable[[int], tuple[bytes, Notices]]  # in a worker
_preparations: list[Callable[[int], None]] = []


def in_every_worker(prepare: Callable[[int], None]) -> Callable[[int], None]:
    """Have each worker call this as it starts, with the number of workers."""
    _preparations.append(prepare)
    return prepare


def _start_worker(job: Callable[[int], tuple[bytes, Notices]], workers: int) -> None:
    """The parent handles Ctrl-C and says what is to be said.

    A worker must not outlive it, and hold its locks.
    """

    def follow() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    global _job
    _job, current_thread().name = job, WORKER
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logger.disabled = True
    gc.freeze()  # or the collector would walk, and so copy, all that was inherited
    for prepare in _preparations:
        prepare(workers)
    Thread(target=follow, daemon=True).start()


def _run(number: int) -> tuple[bytes, Notices]:
    return _job(number)


def _packed(result: object, shared: Sequence[object]) -> bytes:
    numbers = {id(own): number for number, own in enumerate(shared)}

    class Pickler(pickle.Pickler):
        def persistent_id(self, own: object) -> int | None:
            return numbers.get(id(own))

    Pickler(packed := io.BytesIO(), pickle.HIGHEST_PROTOCOL).dump(result)
    return packed.getvalue()


def _unpacked(packed: bytes, shared: Sequence[object]) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, number: int) -> object:
            return shared[number]

    return Unpickler(io.BytesIO(packed)).load()


def in_processes(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    label: str = "",
    *,
    shared: Sequence[object] = (),
    otherwise: Callable[[Callable[[Item], Result], Sequence[Item]], Iterable[Result]] = in_parallel,
) -> Iterator[Result]:
    """Results in order. They may refer to the `shared` objects, which are then not copied.

    Where a fork is unsafe, `otherwise` does the work.
    """

    def shown(results: Iterable[Any]) -> Iterable[Any]:
        return track(results, label, len(items)) if label else results

    if (
        min(core_count(), len(items)) < 2
        or sys.platform != "linux"
        or active_count() > 1
        or multiprocessing.current_process().daemon
        or not threads_have_ended()
    ):
        yield from shown(otherwise(work, items))
        return

    def job(number: int) -> tuple[bytes, Notices]:
        with collect() as said:
            return _packed(work(items[number]), shared), said

    # With three or five jobs on two cores, a third worker keeps the last job from running alone.
    rounds, left_over = divmod(len(items), core_count())
    workers = min(len(items), core_count() + (left_over > 0 and rounds < 3), _MOST_PROCESSES)
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _start_worker, (job, workers))
    try:
        with one_blas_thread():
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DeprecationWarning)  # of BLAS's idle threads
                first = pool.submit(_run, 0)  # forks them all, before a progress bar starts its thread
            futures = chain([first], (pool.submit(_run, number) for number in range(1, len(items))))
            for packed, said in shown(in_order(futures, 4 * workers)):
                for message in said.warnings:
                    warn(message)
                yield _unpacked(packed, shared)
    except BrokenProcessPool as error:
        raise GeoidfError(
            "A worker process was stopped, most likely for want of memory. "
            "Free some, or use a coarser --resolution."
        ) from error
    finally:
        pool.shutdown(cancel_futures=True)
