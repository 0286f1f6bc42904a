"""Descriptions of what goes into a kernel. Each is the same in every process, wherever the package lies."""

import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:20]


@cache
def of_sources(folder: Path) -> str:
    # Not an editor's hidden lock and backup files.
    sources = sorted(folder.glob("[!.]*.py"))
    return digest(b"".join(source.read_bytes() for source in sources))


def of_value(value: object) -> object:
    if isinstance(value, str | int | float | np.generic):
        return repr(value)
    if isinstance(value, tuple):
        return [of_value(each) for each in value]
    if isinstance(value, set):
        return sorted(value)
    if isinstance(value, dict):
        return [(key, of_value(each)) for key, each in sorted(value.items())]
    if isinstance(value, np.ndarray):
        # Not the numbers: a computed table's last digits differ between processors. Its source stands for them.
        return value.shape
    return getattr(value, "_fields", None)


def of_type(kind: Any) -> object:
    """numba's name for a named tuple leaves out its module and the order of its fields."""
    if not hasattr(kind, "instance_class") or not hasattr(kind, "fields"):
        return str(kind)
    record = kind.instance_class
    return record.__module__, record.__qualname__, kind.fields, [of_type(each) for each in kind.types]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def globals_used(function: FunctionType) -> Iterator[object]:
    """What the function names, directly or as an attribute of a module of its own package."""
    names = list(_names(function.__code__))
    package = function.__module__.partition(".")[0]
    for name in names:
        value = function.__globals__.get(name)
        if isinstance(value, ModuleType) and value.__name__.partition(".")[0] == package:
            yield from (vars(value).get(attribute) for attribute in names)
        else:
            yield value
