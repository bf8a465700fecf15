"""Holding NumPy's and SciPy's linear algebra (BLAS) to one thread."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from threading import Lock
from typing import Any

from threadpoolctl import ThreadpoolController

# The limit is the whole process's, and a program may build in several threads at once.
_lock = Lock()
_limit_of_each_user: list[Any] = []


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (SciPy has its own BLAS, which must be loaded to be found)

    return ThreadpoolController()


def _limit_for_any_thread_to_lift() -> Any:
    limit = _controller().limit(limits=1, user_api="blas")
    # threadpoolctl 3.8 ignores other threads until the one that set a limit has left a `with` block.
    with _controller().limit(limits=1, user_api="blas"):
        return limit


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Small matrices are faster on one thread, and the sums come out the same in every process.

    The first thread to come sets the limit, and the last to go lifts it.
    """
    with _lock:
        limit = _limit_of_each_user[0] if _limit_of_each_user else _limit_for_any_thread_to_lift()
        _limit_of_each_user.append(limit)
    try:
        yield
    finally:
        with _lock:
            _limit_of_each_user.pop()
            if not _limit_of_each_user:
                with limit:  # leaving it lifts the limit, and frees BLAS for other threads to set
                    pass
