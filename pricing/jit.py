"""The one way in which stepping loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, overload

import numba

from pricing.caching import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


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
    dispatcher = numba.njit(**options)(function)
    dispatcher._cache = KernelCache(function, options)
    return dispatcher
