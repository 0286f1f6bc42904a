"""Sharing work among other processes."""

import ctypes
import multiprocessing
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from app.cli.children import serve_until
from pricing import Job

Item = TypeVar("Item")
Result = TypeVar("Result")


@contextmanager
def _interrupt_held_back() -> Iterator[None]:
    """A pool that is interrupted while it starts cannot be shut down, so Ctrl+C waits until it has."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed: list[int] = []
    usual = signal.signal(signal.SIGINT, lambda number, _: pressed.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
    if pressed:
        raise KeyboardInterrupt


# In another process: the work, all the items and the job. A forked process inherits them, which saves sending each.
_adopted: list[tuple[Callable[[Any, Job], Any], Sequence[Any], Job]] = []


def _adopt(work: Callable[[Any, Job], Any], items: Sequence[Any], stop_flag: ctypes.Array) -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    serve_until(parent.join)
    job = Job(threads=1)
    job.stop_flag = np.ctypeslib.as_array(stop_flag)
    _adopted.append((work, items, job))


def _done_elsewhere(number: int) -> Any:
    work, items, job = _adopted[0]
    job.check()
    return work(items[number], job)


@contextmanager
def in_processes(count: int, work: Callable[[Item, Job], Result], items: Sequence[Item]) -> Iterator[Iterator[Result]]:
    """The results, in order. Leaving early, as on Ctrl+C, stops the processes in the middle of their work."""
    if count == 1:
        yield (work(item, Job(threads=1)) for item in items)
        return
    # Forking is quicker, and safe as long as no progress bar's thread has started yet.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    stop_flag = context.RawArray(ctypes.c_uint8, 1)
    pool = ProcessPoolExecutor(count, context, initializer=_adopt, initargs=(work, items, stop_flag))
    try:
        with _interrupt_held_back():
            results = pool.map(_done_elsewhere, range(len(items)))
        yield results
    finally:
        stop_flag[0] = 1
        pool.shutdown(cancel_futures=True)
