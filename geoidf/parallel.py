"""Work on every core, with BLAS held to one thread so that the two do not compete."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from threading import Lock, current_thread
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")
WORKER = "geoidf-worker"  # a thread of this name starts no more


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
    if current_thread().name.startswith(WORKER):
        yield from map(work, items)
        return
    if isinstance(items, list) and len(items) == 1:  # the cores are left for the job's own parts
        with one_blas_thread():
            yield work(items[0])
        return
    with one_blas_thread(), ThreadPoolExecutor(core_count(), WORKER) as pool:
        yield from in_order((pool.submit(work, item) for item in items), 3 * core_count())


def in_order(futures: Iterable[Future[Result]], most_waiting: int) -> Iterator[Result]:
    waiting: deque[Future[Result]] = deque()
    for future in futures:
        waiting.append(future)
        if len(waiting) > most_waiting:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()
