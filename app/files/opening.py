"""Any file of deals, by its path."""

from pathlib import Path

from app.files.errors import FileError
from app.files.tables import NO_OPTIONS, ReadOptions, Table, read_bytes, table_from_bytes


def read_deals(path: Path, options: ReadOptions = NO_OPTIONS) -> Table:
    """A table or a book. A failure's message starts with the file's name."""
    try:
        return table_from_bytes(read_bytes(path), options)
    except FileError as error:
        error.args = (f"{path} cannot be read: {error}",)
        raise
