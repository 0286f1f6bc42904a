"""The one way in which stepping loops are compiled."""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, overload

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _fingerprint(folder: Path) -> str:
    return f"{zlib.crc32(b''.join(source.read_bytes() for source in sorted(folder.glob('*.py')))):08x}"


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile a serial loop that frees the GIL, cached on disk where that is possible.

    There is no `parallel=True`: numba's fallback threading layer aborts when two threads enter it.
    """
    if function is None:
        return lambda later: kernel(later, **options)
    options = {"nogil": True, "error_model": "numpy", **options}
    # numba notices edits to a kernel's own file only. Its cache key has the name, so put the folder's text in that.
    function.__qualname__ += "_" + _fingerprint(Path(function.__globals__["__file__"]).parent)
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No folder is writable.
        return numba.njit(**options)(function)
