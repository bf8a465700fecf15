"""Work on every core, with BLAS held to one thread so that the two do not compete."""

import gc
import multiprocessing
import os
import signal
import sys
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from threading import Lock, Thread, active_count, current_thread
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from geoidf.notices import Notices, collect, logger, track, warn

Item = TypeVar("Item")
Result = TypeVar("Result")
_WORKER = "geoidf-worker"
_MOST_PROCESSES = 4


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (SciPy has its own BLAS, which must be loaded to be found)

    return ThreadpoolController()


_limit_lock, _limit_users = Lock(), list[Any]()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Small matrices are faster on one thread, and the sums come out the same anywhere."""
    # The limit is the whole process's: the first thread to come sets it, and the last to go lifts it.
    with _limit_lock:
        _limit_users.append(
            _limit_users[0] if _limit_users else _controller().limit(limits=1, user_api="blas")
        )
    try:
        yield
    finally:
        with _limit_lock:
            limit = _limit_users.pop()
            if not _limit_users:
                limit.restore_original_limits()


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Results in order. Only a few are ever waiting, which bounds memory."""
    if current_thread().name.startswith(_WORKER):
        yield from map(work, items)
        return
    if isinstance(items, list) and len(items) == 1:  # the cores are left for the job's own parts
        with one_blas_thread():
            yield work(items[0])
        return
    workers = core_count()
    waiting: deque[Future[Result]] = deque()
    with one_blas_thread(), ThreadPoolExecutor(workers, _WORKER) as pool:
        for item in items:
            waiting.append(pool.submit(work, item))
            if len(waiting) > 3 * workers:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


_inherited: Sequence[Callable[[], Any]] = ()


def _start_worker() -> None:
    """The parent handles Ctrl-C and says what is to be said.

    A worker must not outlive it, and hold its locks.
    """

    def follow() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logger.disabled = True
    gc.freeze()  # or the collector would walk, and so copy, all that was inherited
    Thread(target=follow, daemon=True).start()


def _run_inherited(number: int) -> tuple[Any, Notices]:
    with collect() as said:
        return _inherited[number](), said


def in_processes(jobs: Sequence[Callable[[], Result]], label: str) -> Iterator[Result]:
    """Results in order, for work that holds Python's lock, such as drawing.

    Forked workers share this process's memory. Where a fork is unsafe, the jobs run here in turn.
    """
    global _inherited
    workers = min(core_count(), len(jobs), _MOST_PROCESSES)
    if (
        workers < 2
        or sys.platform != "linux"
        or active_count() > 1
        or multiprocessing.current_process().daemon
    ):
        yield from (job() for job in track(jobs, label, len(jobs)))
        return
    _inherited = jobs
    with (
        one_blas_thread(),
        ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _start_worker) as pool,
    ):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DeprecationWarning)  # of BLAS's idle threads
                results = pool.map(_run_inherited, range(len(jobs)))
            for result, said in track(results, label, len(jobs)):
                for message in said.warnings:
                    warn(message)
                yield result
        finally:
            _inherited = ()
            pool.shutdown(cancel_futures=True)
