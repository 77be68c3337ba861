# SPDX-License-Identifier: GPL-3.0-or-later
"""Where batches run: on local processes or on a Dask cluster."""
import contextlib
import functools
import multiprocessing
import os
import signal
import threading
import time
import warnings
from concurrent.futures import Executor, ProcessPoolExecutor
from typing import Callable, Iterator, NamedTuple


class Workers(NamedTuple):
    executor: Executor
    size: Callable[[], int]  # a cluster grows and shrinks


def _follow_parent() -> None:
    """Leaves Ctrl-C to the parent, and ends with it even if it is killed."""
    def exit_after_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=exit_after_parent, daemon=True).start()


def _one_at_a_time(action: Callable[[], None]) -> Callable[[], None]:
    lock = threading.Lock()

    def locked() -> None:
        with lock:
            action()

    return locked


@contextlib.contextmanager
def local(count: int) -> Iterator[Workers]:
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(count, initializer=_follow_parent)
    inbound = pool._call_queue._reader  # type: ignore[attr-defined]
    inbound.close = _one_at_a_time(inbound.close)  # a thread of the pool closes it too
    try:
        yield Workers(pool, lambda: count)
    finally:
        # Batches that are still running are not wanted, and may be long.
        for process in set(multiprocessing.active_children()) - others:
            process.terminate()
        # Python 3.11.2 would wait for ever to finish sending a dead worker its batch.
        inbound.close()
        pool.shutdown()


@contextlib.contextmanager
def cluster(address: str) -> Iterator[Workers]:
    """Dask runs the batches of a lost worker again on another."""
    try:
        import distributed
    except ImportError:
        raise ValueError("--scheduler needs Dask: install python3-distributed") from None
    with distributed.Client(address, set_as_default=False) as client, warnings.catch_warnings():
        # A batch carries its measured matrices, so that workers need no shared folder.
        warnings.filterwarnings("ignore", "Large object")
        threads_in = functools.lru_cache(1)(lambda second: sum(client.nthreads().values()))
        yield Workers(client.get_executor(pure=False), lambda: threads_in(int(time.monotonic())))
