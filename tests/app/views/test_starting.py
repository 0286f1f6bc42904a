"""What the window does about kernels and unsaved work when it starts."""

import os
import sys
import time

import numba
import pytest

from app.state import kernels
from app.views.application import Warmer
from pricing.jit import kernel


def _double(x):
    return 2 * x


@pytest.fixture
def warmer(person, tmp_path, monkeypatch):
    """Its one kernel is tiny, and its compiling process does nothing but wait for its input to end."""

    def exercise(job):
        yield kernel(_double)(1.0)

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "kernels"))
    monkeypatch.setattr(kernels, "exercise", exercise)
    monkeypatch.setattr(kernels, "compile_command", lambda: [sys.executable, "-c", "import sys; sys.stdin.read()"])
    made = Warmer(person.window)
    yield made
    made.stop()


def notice(person, warmer):
    person.qtbot.waitUntil(lambda: not warmer.worker.busy, timeout=60_000)
    return person.window.status.background.text()


def finish_compiling(person, warmer):
    with person.qtbot.waitSignal(warmer.process.finished, timeout=60_000):
        warmer.process.closeWriteChannel()


def test_a_full_cache_is_loaded_without_a_word(person, warmer):
    kernels.compile_all()
    warmer.start()
    assert (notice(person, warmer), warmer.process.program()) == ("", "")


def test_a_cache_that_has_gone_bad_is_filled_by_another_process_with_a_notice(person, warmer, tmp_path):
    kernels.compile_all()
    (entry,) = (tmp_path / "kernels").rglob("*.kernel")
    entry.write_bytes(b"")
    warmer.start()
    assert (notice(person, warmer).startswith("Compiling"), entry.read_bytes()) == (True, b"")
    kernels.compile_all()
    finish_compiling(person, warmer)
    assert notice(person, warmer) == ""


def test_compiling_that_leaves_nothing_is_tried_once(person, warmer):
    warmer.start()
    notice(person, warmer)
    finish_compiling(person, warmer)
    assert "could not be saved" in notice(person, warmer)


def test_nothing_is_compiled_for_a_cache_that_cannot_be_written(person, warmer, tmp_path):
    (tmp_path / "kernels").touch()
    warmer.start()
    assert ("could not be saved" in notice(person, warmer), warmer.process.program()) == (True, "")


@pytest.fixture
def copy(person):
    """The recovery copy of the open window's unsaved book."""
    person.window.add_to_book()
    assert person.window.document.keep_copy()
    person.qtbot.wait(600)  # Past the autosave.
    person.wait()
    (file,) = person.folder.glob("unsaved/*.bdesk")
    return file


def age(path, seconds):
    os.utime(path, (time.time() - seconds,) * 2)


@pytest.mark.parametrize("lock_text", ["4242\nbarrierdesk\nanother-machine\n0123abcd\n4567cdef\n", ""])
def test_another_machines_work_is_offered_once_its_lock_is_no_longer_renewed(person, copy, lock_text):
    theirs = copy.with_stem("theirs")
    theirs.write_bytes(copy.read_bytes())
    theirs.with_suffix(".lock").write_text(lock_text)
    assert person.window.document.recoveries() == []
    age(theirs.with_suffix(".lock"), 90)
    assert [recovery.file for recovery in person.window.document.recoveries()] == [theirs]


def test_an_open_window_keeps_its_lock_however_old_and_renews_it(person, copy):
    document, lock = person.window.document, copy.with_suffix(".lock")
    age(lock, 3600)
    assert person.start().document.recoveries() == []
    document._renewal.setInterval(10)
    person.qtbot.waitUntil(lambda: time.time() - lock.stat().st_mtime < 60)


@pytest.mark.skipif(sys.platform == "win32", reason="an open lock cannot be removed")
def test_a_window_whose_copy_was_taken_while_it_slept_writes_it_again(person, copy):
    copy.unlink()
    copy.with_suffix(".lock").unlink()
    person.window.document._renewal.setInterval(10)
    person.qtbot.waitUntil(lambda: copy.exists() and copy.with_suffix(".lock").exists())
