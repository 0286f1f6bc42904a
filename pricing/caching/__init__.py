"""Compiled kernels on disk. The cache is only a cache: whatever is wrong with it, the kernel is compiled afresh.

numba's own cache does not serve here. It hands damaged machine code to LLVM, which crashes; it raises when it cannot
write; and its entries are tied to one path, one executable and one model of processor, so they cannot be shipped.
"""

import logging
import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from pricing.caching import entries, fingerprint, processor

# Only the standalone program has this folder.
SHIPPED = Path(__file__).parent / "shipped"
_TOOLS = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__)
_may_compile = ContextVar("may_compile", default=True)
log = logging.getLogger(__name__)


class NotCompiled(Exception):
    """A kernel is not in the cache, and compiling it was forbidden."""


@contextmanager
def loading_only() -> Iterator[None]:
    """On this thread, a kernel that would have to be compiled raises `NotCompiled`."""
    token = _may_compile.set(False)
    try:
        yield
    finally:
        _may_compile.reset(token)


class KernelCache(NullCache):
    """What a numba dispatcher asks before it compiles, and tells afterwards."""

    def __init__(self, function: FunctionType, options: dict[str, Any]) -> None:
        self._function = function
        self._source_folder = Path(function.__globals__["__file__"]).parent
        # Read now: by the first call, the files may no longer be those that were imported.
        self._sources = fingerprint.of_sources(self._source_folder)
        self._options = fingerprint.of_value(options)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        target = processor.target_of(target_context.codegen())
        name = self._entry_name(sig)
        for folder in (SHIPPED, *self._own_folders(target)):
            entry = entries.read(folder / name)
            if entry is None or not entry.features <= target.features:
                continue
            try:
                return CompileResult._rebuild(target_context, *pickle.loads(entry.code))
            except Exception:
                log.info("%s could not be loaded", folder / name, exc_info=True)
        if not _may_compile.get():
            raise NotCompiled(self._function.__qualname__)
        return None

    def save_overload(self, sig: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # It holds addresses, which mean nothing to another process.
            return
        target = processor.target_of(compiled.codegen)
        name = self._entry_name(sig)
        for folder in self._own_folders(target):
            try:
                entries.write(folder / name, entries.Entry(target.features, serialize.dumps(compiled._reduce())))
                return
            except Exception:
                log.info("%s could not be written", folder / name, exc_info=True)

    def _own_folders(self, target: processor.Target) -> list[Path]:
        """Each kind of processor has its own, since machines may share a home folder."""
        if numba.config.CACHE_DIR:
            roots = [Path(numba.config.CACHE_DIR)]
        else:
            roots = [
                self._source_folder / "__pycache__",
                platformdirs.user_cache_path("barrierdesk", False) / "kernels",
            ]
        return [root / target.name for root in roots]

    def _entry_name(self, sig: Any) -> str:
        """It depends on all that the machine code does, but for the processor, and on no path or date."""
        arguments, _ = sigutils.normalize_signature(sig)
        facts = (_TOOLS, self._function.__module__, self._identity(set()), list(map(fingerprint.of_type, arguments)))
        return entries.name(self._function.__name__, fingerprint.digest(repr(facts).encode()))

    def _identity(self, seen: set["KernelCache"]) -> list[object]:
        """The kernels that this one calls, and the constants that it reads, are compiled into it."""
        seen.add(self)
        facts: list[object] = [self._function.__qualname__, self._sources, self._options]
        for value in fingerprint.globals_used(self._function):
            callee = getattr(value, "_cache", None)
            if not isinstance(callee, KernelCache):
                facts.append(fingerprint.of_value(value))
            elif callee not in seen:
                facts.append(callee._identity(seen))
        return facts
