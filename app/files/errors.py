"""Why a file cannot be used."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_MOST_LISTED = 8


class FileError(Exception):
    """A file cannot be read or written. The message names the cause and what to do."""


class Ambiguous(FileError):
    """A file can be read in two ways. `option` is the `ReadOptions` field that settles it, among `choices`."""

    def __init__(self, cause: str, option: str, choices: dict[str, str]) -> None:
        super().__init__(cause)
        self.option = option
        self.choices = choices


@contextmanager
def naming(path: Path | None) -> Iterator[None]:
    """Starts a failure's message with the file's name. With none, it is that of pasted text."""
    try:
        yield
    except FileError as error:
        error.args = (f"{path or 'The pasted text'} cannot be read: {error}",)
        raise


def explain(error: OSError) -> str:
    return (error.strerror or str(error)).rstrip(".")


def reason_of(error: ValueError) -> str:
    """Without the name of its field."""
    return str(getattr(error, "reason", error))


def listing(names: list[str]) -> str:
    """Short enough for a message."""
    return ", ".join(name[:40] for name in names[:_MOST_LISTED]) + (
        f" and {len(names) - _MOST_LISTED:,} more" if names[_MOST_LISTED:] else ""
    )
