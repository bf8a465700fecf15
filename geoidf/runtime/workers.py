"""The one way in which geoidf works in parallel.

A build owns one `Workers`, and passes it to whatever has independent jobs. The calling process does jobs too,
so nothing ever waits for a worker to start. loky starts each worker as a fresh Python, in the same way on
Linux, macOS and Windows and in a notebook, and without running the user's script again.

A new worker imports this module first, so it must stay quick to import.
"""

import gc
import multiprocessing
import os
import pickle
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from threading import Thread
from typing import Any, Self, TypeAlias, TypeVar

from geoidf.errors import GeoidfError
from geoidf.runtime.events import Notices, Stage, check_cancelled, collect, logger, report
from geoidf.runtime.stopping import starting_a_worker
from geoidf.spelling import worded

Job = TypeVar("Job")
Result = TypeVar("Result")
Waiting: TypeAlias = deque[tuple[Any, Future[tuple[Any, Notices]]]]  # jobs, each with a place for its outcome

_MOST_PROCESSES = 4  # each holds its own libraries and its own copy of the model: 200 MB or more
_MANY_JOBS = 8  # while more are waiting, a worker is sent its next job before it has finished the last
_WAIT_S = 0.1  # for a worker, before looking whether the work was cancelled
_WORKER_ENVIRONMENT = {
    **dict.fromkeys(
        ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
    ),
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e15",  # or loky would take a large model for a leak
}
_work: Callable[[Any], Any]  # in a worker: what it was last given to do


def _set_up(lifeline: Connection) -> None:
    """In a worker. The parent handles Ctrl-C and does the talking, and the worker must not outlive it."""

    def exit_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logger.disabled = True
    Thread(target=exit_with_parent, daemon=True).start()


def _import(modules: Sequence[str]) -> None:
    """In a worker. Imports make many objects and no garbage, so the collector is kept from walking them."""
    gc.disable()
    for name in modules:
        import_module(name)
    gc.freeze()
    gc.set_threshold(100_000)  # as the command has it
    gc.enable()


def _receive(pickled_work: bytes) -> None:
    global _work
    _work = pickle.loads(pickled_work)


def _do(job: Any) -> tuple[Any, Notices]:
    with collect() as notices:
        return _work(job), notices


def _jobs_in(waiting: Waiting) -> Iterator[tuple[Any, Future[tuple[Any, Notices]]]]:
    """Several threads take from it, so it may empty at any moment."""
    with suppress(IndexError):
        while True:
            yield waiting.popleft()


def _pass_on(sent: deque[tuple[Future[Any], Future[Any]]], keep: int) -> bool:
    """Wait for the results of all but the last `keep` jobs. False if any failed."""
    is_sound = True
    while len(sent) > keep:
        result, outcome = sent.popleft()
        try:
            outcome.set_result(result.result())
        except BaseException as error:
            outcome.set_exception(error)
            is_sound = False
    return is_sound


class _Worker:
    """One process, and the thread that starts it and hands it jobs."""

    def __init__(self, modules: Sequence[str]) -> None:
        self._thread = ThreadPoolExecutor(1, "geoidf-worker")
        self._launched = self._thread.submit(self._launch, modules)

    def _launch(self, modules: Sequence[str]) -> None:
        import loky

        if hasattr(signal, "pthread_sigmask"):  # the worker inherits it, and so cannot be hit as it starts
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        with starting_a_worker:
            lifeline, self._lifeline = multiprocessing.Pipe(duplex=False)
            self._process = loky.ProcessPoolExecutor(
                1, initializer=_set_up, initargs=(lifeline,), env=_WORKER_ENVIRONMENT
            )
            self._ready = self._process.submit(_import, modules)

    def _take_jobs(self, pickled_work: bytes, waiting: Waiting) -> None:
        """If the process cannot start, an error ends this before a job is taken, and others do them."""
        self._ready.result()
        if waiting:
            self._process.submit(_receive, pickled_work).result()
        sent: deque[tuple[Future[Any], Future[Any]]] = deque()  # each job's result, and the place for it
        for job, outcome in _jobs_in(waiting):
            try:
                sent.append((self._process.submit(_do, job), outcome))
            except BaseException as error:
                outcome.set_exception(error)
                break
            if not _pass_on(sent, keep=1 if len(waiting) > _MANY_JOBS else 0):
                break
        _pass_on(sent, keep=0)

    def help_with(self, pickled_work: bytes, waiting: Waiting) -> None:
        self._thread.submit(self._take_jobs, pickled_work, waiting)

    def also_import(self, modules: Sequence[str]) -> None:
        """Until that is done, it takes no jobs."""
        self._thread.submit(lambda: self._process.submit(_import, modules).result())

    def close(self) -> None:
        if self._launched.exception() is None:
            self._process.shutdown(kill_workers=True)
        self._thread.shutdown(cancel_futures=True)


def _process_count() -> int:
    if not Path(sys.executable).name.lower().startswith("python"):  # a host such as QGIS would start itself
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _MOST_PROCESSES)


class _Tally:
    """Reports the number of finished jobs whenever it rises."""

    def __init__(self, stage: Stage | None, total: int) -> None:
        self._stage = stage
        self._total = total
        self._reported = -1
        self.reach(0)

    def reach(self, done: int) -> None:
        if self._stage and done > self._reported:
            self._reported = done
            report(self._stage, done, self._total)
        check_cancelled()


class Workers:
    """Until `start` is called, every job is done in this process.

    >>> list(Workers().map(abs, [-1, 2]))
    [1, 2]
    """

    def __init__(self) -> None:
        self._workers: list[_Worker] = []
        self._for_later: list[str] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        while self._workers:
            self._workers.pop().close()

    def __reduce__(self) -> tuple[Any, ...]:
        """A job that is sent to a worker does its own parts one after another."""
        return Workers, ()

    def start(self, *modules: str) -> None:
        """For work of a second or more. The workers import `modules` while this process goes on."""
        while len(self._workers) < _process_count() - 1:
            self._workers.append(_Worker(modules))

    def will_need(self, *modules: str) -> None:
        """For a later stage. The workers import them at `let_import`, when they would be idle."""
        self._for_later += modules

    def let_import(self) -> None:
        for worker in self._workers if self._for_later else ():
            worker.also_import(self._for_later)
        if self._workers:
            self._for_later = []

    def map(
        self, work: Callable[[Job], Result], jobs: Sequence[Job], stage: Stage | None = None
    ) -> Iterator[Result]:
        """The results in order. The jobs are reported as the progress of any `stage`.

        `work` is pickled once for each worker, so what all jobs share belongs in it, as in a `partial`.
        """
        tally = _Tally(stage, len(jobs))
        if self._workers and len(jobs) > 1:
            yield from self._shared_out(work, jobs, tally)
            return
        for done, job in enumerate(jobs, 1):
            result = work(job)
            tally.reach(done)
            yield result

    def _shared_out(
        self, work: Callable[[Job], Result], jobs: Sequence[Job], tally: _Tally
    ) -> Iterator[Result]:
        outcomes: deque[Future[tuple[Any, Notices]]] = deque(Future() for _ in jobs)
        waiting: Waiting = deque(zip(jobs, outcomes, strict=True))
        finished: list[None] = []  # the workers' threads add to it too
        for outcome in outcomes:
            outcome.add_done_callback(lambda _: finished.append(None))
        pickled_work = pickle.dumps(work, pickle.HIGHEST_PROTOCOL)
        for worker in self._workers:
            worker.help_with(pickled_work, waiting)
        try:
            while outcomes:
                next_outcome = outcomes.popleft()
                while not next_outcome.done():
                    if taken := next(_jobs_in(waiting), None):
                        job, outcome = taken
                        outcome.set_result((work(job), Notices()))
                    else:
                        wait([next_outcome], _WAIT_S)
                    tally.reach(len(finished))
                result, notices = next_outcome.result()
                notices.say()
                tally.reach(len(jobs) - len(outcomes))
                yield result
        except BrokenExecutor as error:
            raise GeoidfError(
                "A worker process was stopped, most likely for want of memory. "
                + worded("Free some, or use a coarser {resolution}.")
            ) from error
        finally:
            waiting.clear()
