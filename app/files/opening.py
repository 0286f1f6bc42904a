"""Any file of deals, by its path."""

from pathlib import Path

from app.files import book
from app.files.errors import FileError
from app.files.tables import NO_OPTIONS, ReadOptions, Table, read_bytes, table_from_bytes


def read_deals(path: Path, options: ReadOptions = NO_OPTIONS) -> Table:
    """A table or a book. A failure's message starts with the file's name."""
    try:
        data = read_bytes(path)
        if path.suffix.lower() == book.SUFFIX or data.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{"):
            return book.decode(data)
        return table_from_bytes(data, options)
    except FileError as error:
        error.args = (f"{path} cannot be read: {error}",)
        raise
