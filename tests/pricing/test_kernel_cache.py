"""Whatever is wrong with the cache, kernels give their answers. These are tiny ones, which compile in a moment."""

import errno
import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from pricing import caching
from pricing.caching import entries, fingerprint, processor

ROOT = Path(__file__).parents[2]
SOURCES = {
    "constants/scale.py": "SCALE = 3.0\n",
    "inner/shift.py": """
from pricing.jit import kernel

@kernel
def shifted(x):
    return x + 1.0
""",
    "outer/main.py": """
from pricing.jit import kernel
from toy.constants.scale import SCALE
from toy.inner import shift

@kernel
def answer(x):
    return SCALE * shift.shifted(x)
""",
}
REPORT = """
import sys
from pathlib import Path
from pricing import caching
caching.SHIPPED = Path(sys.argv[1])
sys.frozen, sys.executable = True, sys.argv[2]
from toy.outer.main import answer
print(answer(1.0), "compiled" if answer.stats.cache_misses else "loaded")
"""
COMPILED, LOADED = (6.0, "compiled"), (6.0, "loaded")


class Toy:
    """A package of two kernels, with a cache of its own."""

    def __init__(self, folder):
        self.sources, self.cache, self.shipped = folder / "sources", folder / "cache", folder / "shipped"
        for name, text in SOURCES.items():
            path = self.sources / "toy" / name
            path.parent.mkdir(parents=True)
            path.write_text(text)

    def forget(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]
        fingerprint.of_sources.cache_clear()

    def call(self):
        """As a new process would."""
        self.forget()
        answer = importlib.import_module("toy.outer.main").answer
        return answer(1.0), "compiled" if answer.stats.cache_misses else "loaded"

    def call_elsewhere(self, executable="barrierdesk", **variables):
        variables |= {"NUMBA_CACHE_DIR": str(self.cache), "PYTHONPATH": str(self.sources)}
        command = [sys.executable, "-c", REPORT, self.shipped, executable]
        value, how = subprocess.check_output(command, env=os.environ | variables, cwd=ROOT, text=True).split()
        return float(value), how

    def files(self):
        return sorted(path for path in self.cache.rglob("*") if path.is_file())

    def ship(self):
        self.shipped.mkdir()
        for file in self.files():
            shutil.move(file, self.shipped)


@pytest.fixture
def toy(tmp_path, monkeypatch):
    package = Toy(tmp_path)
    monkeypatch.syspath_prepend(package.sources)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(package.cache))
    monkeypatch.setattr(caching, "SHIPPED", package.shipped)
    yield package
    package.forget()


def flipped(data, place):
    return data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]


DAMAGE = {
    "empty": lambda data: b"",
    "truncated": lambda data: data[: len(data) // 2],
    "garbage": lambda data: bytes(range(256)) * 9,
    "zeros": lambda data: bytes(len(data)),
    "a bit of the header": lambda data: flipped(data, 70),
    "a bit of the code": lambda data: flipped(data, len(data) // 4),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_entry_is_compiled_again_and_heals(toy, damage):
    assert toy.call() == COMPILED
    for file in toy.files():
        file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert [toy.call(), toy.call()] == [COMPILED, LOADED]


def test_one_kernels_file_does_not_pass_for_anothers(toy):
    toy.call()
    answer, shifted = toy.files()
    shutil.copy(shifted, answer)
    assert toy.call() == COMPILED


def test_a_sound_file_that_numba_cannot_use_is_replaced(toy):
    toy.call()
    for file in toy.files():
        entries.write(file, entries.Entry(frozenset(), b"no pickle"))
    assert [toy.call(), toy.call()] == [COMPILED, LOADED]


def test_a_file_in_the_folders_place(toy):
    toy.cache.write_text("mine")
    assert (toy.call(), toy.cache.read_text()) == (COMPILED, "mine")


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EROFS, errno.EACCES], ids=errno.errorcode.get)
def test_a_failed_write_leaves_nothing_behind(toy, monkeypatch, number):
    def fail(path, data):
        path.touch()
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(Path, "write_bytes", fail)
    assert (toy.call(), toy.files()) == (COMPILED, [])


@pytest.mark.parametrize(
    ("name", "old", "new", "value"),
    [("outer/main.py", "*", "+", 5.0), ("inner/shift.py", "1.0", "2.0", 9.0), ("constants/scale.py", "3", "4", 8.0)],
)
def test_an_edit_to_a_kernel_its_callee_or_its_constant_is_noticed(toy, name, old, new, value):
    toy.call()
    (toy.sources / "toy" / name).write_text(SOURCES[name].replace(old, new))
    assert toy.call() == (value, "compiled")


def test_two_versions_share_a_cache_and_only_an_old_entry_is_removed(toy, monkeypatch):
    outcomes = []
    for tools in ("one", "two", "one", "two"):
        monkeypatch.setattr(caching, "_TOOLS", tools)
        outcomes.append(toy.call())
    assert outcomes == [COMPILED, COMPILED, LOADED, LOADED]
    for file in toy.files():
        os.utime(file, (0, 0))
    monkeypatch.setattr(caching, "_TOOLS", "three")
    assert (toy.call(), len(toy.files())) == (COMPILED, 2)


def test_two_executables_share_a_cache_even_after_a_move(toy, tmp_path):
    assert toy.call_elsewhere("barrierdesk.exe") == COMPILED
    toy.sources = toy.sources.rename(tmp_path / "moved")
    assert toy.call_elsewhere("Barrier Desk.exe") == LOADED


def test_loading_only_never_compiles(toy):
    with pytest.raises(caching.NotCompiled), caching.loading_only():
        toy.call()
    assert toy.call() == COMPILED
    with caching.loading_only():
        assert toy.call() == LOADED


def test_shipped_kernels_serve_only_a_processor_that_has_all_they_use(toy):
    settings = processor.portable_settings()
    if not settings["NUMBA_CPU_FEATURES"]:
        pytest.skip("what is built here suits every processor of its family")
    toy.call_elsewhere(**settings)
    toy.ship()
    assert (toy.call(), toy.files()) == (LOADED, [])
    older = {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": settings["NUMBA_CPU_FEATURES"].replace("+fma", "-fma")}
    assert [toy.call_elsewhere(**older), toy.call_elsewhere(**older)] == [COMPILED, LOADED]


def test_a_damaged_shipped_kernel_is_made_good_in_the_users_cache(toy):
    toy.call()
    toy.ship()
    for file in toy.shipped.iterdir():
        file.write_bytes(b"")
    assert [toy.call(), toy.call()] == [COMPILED, LOADED]
