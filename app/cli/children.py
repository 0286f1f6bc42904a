"""How a process that works for another one ends."""

import os
import signal
import threading
import time
from collections.abc import Callable

_PARENT = os.getppid()


def wait_until_orphaned() -> None:
    """On Windows it never returns, since a process there keeps its dead parent's id."""
    while os.getppid() == _PARENT:
        time.sleep(0.2)


def serve_until(wait_for_parent: Callable[[], object]) -> None:
    """Leave Ctrl+C for the parent to answer, and exit when `wait_for_parent` returns, however the parent ended."""

    def watch() -> None:
        wait_for_parent()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
