"""The same tasks on a Dask cluster. Dask runs again whatever a lost worker held."""

import hashlib
import logging
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import app.files
import pricing
from app.files.book_risk import tasks
from app.files.book_risk.tasks import DealRisk, Task
from app.files.errors import FileError
from pricing import Job

# Seconds: for the scheduler to answer, for a first worker, and for another after the last is lost.
_TO_CONNECT, _FOR_WORKERS, _FOR_ANOTHER = 4, 10, 60
_INSTALL = "install the same Barrier Desk, with its cluster extra, on every worker"


class _OtherBuild(Exception):
    pass


@cache
def build() -> str:
    """The version, with a digest of the code that a task runs, since two builds of one version may price apart."""
    digest = hashlib.sha256()
    for package in (pricing, app.files):
        for path in sorted(Path(package.__path__[0]).rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{pricing.__version__}+{digest.hexdigest()[:8]}"


def _run(task: Task, wanted: str) -> list[DealRisk]:
    """A worker may join at any time, so each task checks."""
    if build() != wanted:
        raise _OtherBuild(build())
    return tasks.run(task)


def _mismatch(found: object) -> FileError:
    return FileError(f"a worker has Barrier Desk {found}, and this is {build()}; {_INSTALL}")


def run_on(address: str, every: Sequence[Task], job: Job) -> list[DealRisk]:
    try:
        import distributed
    except ImportError:
        raise FileError(
            "--scheduler needs Dask; install barrierdesk[cluster]. The standalone program leaves it out"
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        cause = "is no address of a scheduler" if isinstance(error, ValueError) else "has no scheduler that answers"
        raise FileError(
            f"{address:.100} {cause}; start one with `dask scheduler`, and give the address that it prints"
        ) from None
    try:
        _check_workers(client, address)
        return _gathered(client, every, job)
    except (OSError, distributed.CancelledError) as error:
        raise FileError(f"the scheduler at {address:.100} was lost ({error})") from None
    finally:
        with suppress(OSError):
            client.close(timeout=_TO_CONNECT)


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_FOR_WORKERS)
    except TimeoutError:
        raise FileError(f"the scheduler at {address:.100} has no workers; start some with `dask worker`") from None
    try:
        client.get_versions(check=True, packages=())
        builds = set(client.run(build).values())
    except ValueError:
        raise FileError(f"the cluster runs other versions of Dask or Python than this machine; {_INSTALL}") from None
    except (ImportError, AttributeError):
        raise _mismatch("missing, or too old") from None
    for other in builds - {build()}:
        raise _mismatch(other)


def _gathered(client: Any, every: Sequence[Task], job: Job) -> list[DealRisk]:
    from distributed import KilledWorker

    # The order of submission is Dask's priority, so a market's tasks run together and share its fits.
    waiting = {client.submit(_run, task, build(), pure=False): task for task in every}
    found, last_seen = list[DealRisk](), time.monotonic()
    while waiting:
        job.report(1 - len(waiting) / len(every))
        for future in [future for future in waiting if future.done()]:
            task, last_seen = waiting.pop(future), time.monotonic()
            try:
                found += future.result()
            except _OtherBuild as error:
                raise _mismatch(error) from None
            except KilledWorker:
                found += [
                    tasks.failed(place, cells, "every worker that tried it died") for place, cells in task.rows.items()
                ]
        if time.monotonic() > last_seen + _FOR_ANOTHER:
            if not client.nthreads():
                raise FileError(f"the cluster has had no workers for {_FOR_ANOTHER} seconds")
            last_seen = time.monotonic()
        time.sleep(0.05)
    return found
