"""Splits a range of indices over threads. The kernels release the GIL, so these run at once."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress

from fastpat import _checks

# For items of cost 1, which take about 10 ns. A smaller chunk does not repay waking a thread, and
# a larger one would keep Ctrl-C waiting.
_SMALLEST_CHUNK = 1 << 15
_LARGEST_CHUNK = 1 << 20
_MOST_THREADS = 256

_pool: ThreadPoolExecutor


def _start_afresh() -> None:
    # The pool starts its threads on demand. A forked child has none of them, so needs its own.
    global _pool
    _pool = ThreadPoolExecutor(_MOST_THREADS, thread_name_prefix="fastpat")


_start_afresh()
os.register_at_fork(after_in_child=_start_afresh)


def worker_count(workers: int | None) -> int:
    """The caller's choice, or the cores that the process may use, capped by the environment."""
    if workers is not None:
        return min(_checks.whole("workers", workers, 1), _MOST_THREADS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    cap = _MOST_THREADS
    for name in ("FASTPAT_NUM_THREADS", "OMP_NUM_THREADS"):
        value = os.environ.get(name, "").partition(",")[0].strip()  # OpenMP allows a list
        if value.isdecimal() and int(value) > 0:
            cap = min(cap, int(value))
            break
    return min(cores or 1, cap)


def split(
    count: int, task: Callable[[int, int], object], workers: int | None, cost: float = 1
) -> None:
    """Call `task(start, stop)` on chunks that cover `range(count)`, in no fixed order."""
    if count * cost < 2 * _SMALLEST_CHUNK:
        if workers is not None:
            worker_count(workers)
        if count:
            task(0, count)
        return
    threads = worker_count(workers)
    smallest, largest = max(int(_SMALLEST_CHUNK / cost), 1), max(int(_LARGEST_CHUNK / cost), 1)
    lock = threading.Lock()
    taken = 0

    def take_chunks() -> None:
        nonlocal taken
        try:
            while True:
                with lock:
                    # Chunks shrink towards the end, so that the threads finish together.
                    start = taken
                    size = min(max((count - start) // (2 * threads), smallest), largest)
                    stop = taken = min(start + size, count)
                if start == stop:
                    return
                task(start, stop)
        finally:
            with lock:  # after an error or Ctrl-C, this stops the other threads
                taken = count

    helpers: list[Future[None]] = []
    try:
        with suppress(RuntimeError):  # at exit, or if no thread can start, the caller works alone
            for _ in range(min(threads, count // smallest) - 1):
                helpers.append(_pool.submit(take_chunks))
        take_chunks()
    finally:
        with lock:
            taken = count
        errors = [helper.exception() for helper in helpers if not helper.cancel()]
    for error in errors:
        if error is not None:
            raise error
