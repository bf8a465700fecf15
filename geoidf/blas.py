"""Work on every core, with BLAS held to one thread so that the two do not compete."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from threading import Lock, current_thread, get_native_id
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")
WORKER = "geoidf-worker"  # a thread of this name starts no more
_recent_threads: deque[int] = deque(maxlen=1024)


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (SciPy has its own BLAS, which must be loaded to be found)

    return ThreadpoolController()


def _limit_for_any_thread_to_lift() -> Any:
    limit = _controller().limit(limits=1, user_api="blas")
    # threadpoolctl 3.8 ignores other threads until the one that set a limit has left a `with` block.
    with _controller().limit(limits=1, user_api="blas"):
        return limit


_limit_lock, _limit_users = Lock(), list[Any]()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Small matrices are faster on one thread, and the sums come out the same anywhere."""
    # The limit is the whole process's: the first thread to come sets it, and the last to go lifts it.
    with _limit_lock:
        _limit_users.append(_limit_users[0] if _limit_users else _limit_for_any_thread_to_lift())
    try:
        yield
    finally:
        with _limit_lock:
            limit = _limit_users.pop()
            if not _limit_users:
                with limit:  # leaving it lifts the limit, and frees BLAS for other threads to set
                    pass


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Results in order. Only a few are ever waiting, which bounds memory."""
    if current_thread().name.startswith(WORKER):
        yield from map(work, items)
        return
    if isinstance(items, list) and len(items) == 1:  # the cores are left for the job's own parts
        with one_blas_thread():
            yield work(items[0])
        return
    pool = ThreadPoolExecutor(core_count(), WORKER, lambda: _recent_threads.append(get_native_id()))
    with one_blas_thread(), pool:
        yield from in_order((pool.submit(work, item) for item in items), 3 * core_count())


def threads_have_ended(patience_s: float = 2.0) -> bool:
    """Linux only. Waits for `in_parallel`'s threads, which run C libraries' clean-up after they are joined.

    PROJ's clean-up holds a lock, and a process forked meanwhile would wait for that lock for ever.
    """
    deadline = time.monotonic() + patience_s
    try:
        while not set(_recent_threads).isdisjoint(map(int, os.listdir("/proc/self/task"))):
            if time.monotonic() > deadline:
                return False
            time.sleep(0.001)
    except OSError:
        return False
    return True


def in_order(futures: Iterable[Future[Result]], most_waiting: int) -> Iterator[Result]:
    waiting: deque[Future[Result]] = deque()
    for future in futures:
        waiting.append(future)
        if len(waiting) > most_waiting:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()
