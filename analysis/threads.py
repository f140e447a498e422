"""Small matrices are solved fastest by one thread: on a busy computer, several were up to 30 times slower."""

from contextlib import AbstractContextManager

from threadpoolctl import threadpool_limits


def one_thread() -> AbstractContextManager[object]:
    """Keeps the linear algebra library to one thread within the block."""
    return threadpool_limits(limits=1, user_api="blas")
