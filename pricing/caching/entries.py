"""One compiled kernel a file, with a checksum, so that a damaged one is never taken for code."""

import contextlib
import hashlib
import os
import secrets
import time
from pathlib import Path
from typing import NamedTuple

SUFFIX = ".kernel"
# Another version's entries are left this long, since that version may be installed beside this one.
_KEPT_SECONDS = 30 * 24 * 3600


class Entry(NamedTuple):
    """`features` are the processor's extensions that `code` may use."""

    features: frozenset[str]
    code: bytes


def name(kernel: str, key: str) -> str:
    return f"{kernel}-{key}{SUFFIX}"


def _checksum(path: Path, body: bytes) -> bytes:
    # With the name in it, one kernel's file cannot pass for another's.
    return hashlib.sha256(path.name.encode() + body).hexdigest().encode()


def read(path: Path) -> Entry | None:
    """None unless the file is exactly as it was written."""
    try:
        checksum, _, body = path.read_bytes().partition(b"\n")
    except OSError:
        return None
    if checksum != _checksum(path, body):
        return None
    with contextlib.suppress(OSError):
        os.utime(path)  # One that is in use is not old.
    features, _, code = body.partition(b"\n")
    return Entry(frozenset(features.decode().split()), code)


def write(path: Path, entry: Entry) -> None:
    """Whole or not at all, since other processes may be reading. Raises `OSError`."""
    body = " ".join(sorted(entry.features)).encode() + b"\n" + entry.code
    draft = path.with_suffix(f".{secrets.token_hex(4)}.tmp")
    path.parent.mkdir(parents=True, exist_ok=True)
    _remove_old_versions(path)
    try:
        draft.write_bytes(_checksum(path, body) + b"\n" + body)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _remove_old_versions(path: Path) -> None:
    kernel = path.name.partition("-")[0]
    for other in path.parent.glob(f"{kernel}-*"):
        with contextlib.suppress(OSError):
            if time.time() - other.stat().st_mtime > _KEPT_SECONDS:
                other.unlink()
