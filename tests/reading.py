"""The steps of reading a table, taken in one go."""

from app.files.errors import naming
from app.files.grids import NO_OPTIONS, raw_from_bytes, raw_from_text
from app.files.market_tables import put, series_of_file, series_of_text
from app.files.tables import understood


def table_from_bytes(data, options=NO_OPTIONS):
    return understood(raw_from_bytes(data, options), options)


def table_from_text(text, options=NO_OPTIONS):
    return understood(raw_from_text(text, options), options)


def import_file(path, into, hint=None, options=NO_OPTIONS):
    with naming(path):
        return put(series_of_file(path, hint, options), into)


def import_text(text, into, hint=None, options=NO_OPTIONS):
    return put(series_of_text(text, hint, options), into)
