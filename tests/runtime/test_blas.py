from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from threadpoolctl import threadpool_info

from geoidf.runtime.blas import one_blas_thread


def blas_threads():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


def test_blas_is_limited_from_the_first_thread_in_to_the_last_one_out():
    before, first, last = blas_threads(), ExitStack(), ExitStack()
    with ThreadPoolExecutor(1) as other:
        first.enter_context(one_blas_thread())
        other.submit(last.enter_context, one_blas_thread()).result()
        first.close()
        assert blas_threads() == {1}
        other.submit(last.close).result()
        assert blas_threads() == before


def test_blas_is_limited_for_a_thread_that_comes_after_another():
    with one_blas_thread():
        assert blas_threads() == {1}
    with ThreadPoolExecutor(1) as other:
        assert other.submit(one_blas_thread()(blas_threads)).result() == {1}
