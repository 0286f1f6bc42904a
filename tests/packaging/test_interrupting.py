"""Ctrl+C and kills, on real processes started by the launcher."""

import contextlib
import os
import runpy
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from app.state import kernels
from pricing import Job

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
ROOT = Path(__file__).parents[2]
LAUNCHER = ROOT / "packaging" / "launch.py"
# The launcher as on Windows, where it cannot hand its process over.
WAITING = f"import runpy, sys; sys.exit(runpy.run_path({str(LAUNCHER)!r})['main'](sys.argv[1:]))"
WAYS = pytest.mark.parametrize("way", [[LAUNCHER], ["-c", WAITING]], ids=["exec", "wait"])


@pytest.fixture
def start(tmp_path):
    """Starts Python in a process group of its own. The launcher's environment leads to this Python, or to a script."""
    started = []

    def run(arguments, script=f'exec "{sys.executable}" "$@"'):
        python = tmp_path / "bin" / "python"
        python.parent.mkdir()
        python.write_text(f"#!/bin/sh\n{script}\n")
        python.chmod(0o755)
        (tmp_path / "installed-run.txt").write_text(runpy.run_path(str(LAUNCHER))["fingerprint"]())
        variables = {"BARRIERDESK_VENV": str(tmp_path), "BARRIERDESK_HOME": str(tmp_path), "PYTHONPATH": str(ROOT)}
        variables["NUMBA_CACHE_DIR"] = str(tmp_path)
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = [sys.executable, *arguments]
        started.append(subprocess.Popen(command, env=os.environ | variables, text=True, process_group=0, **pipes))
        return started[0]

    yield run
    with contextlib.suppress(ProcessLookupError):
        os.killpg(started[0].pid, signal.SIGKILL)
    started[0].wait()


def ignoring_ctrl_c(group):
    """How many live processes of the group ignore it, as workers do once they have started."""
    count = 0
    for folder in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if os.getpgid(int(folder.name)) == group:
                ignored = (folder / "status").read_text().partition("SigIgn:")[2].split()[0]
                count += bool(int(ignored, 16) & 1 << (signal.SIGINT - 1))
    return count


def wait_for_workers(process, count):
    deadline = time.monotonic() + 120
    while ignoring_ctrl_c(process.pid) < count:
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def many_deals(tmp_path):
    if Job().threads < 2:
        pytest.skip("one core prices in one process")
    path = tmp_path / "deals.csv"
    row = "down-out,call,100,100,90,1,3%,25%\n"
    path.write_text("kind,payoff,spot,strike,barrier,years,rate,vol\n" + row * 20_000)
    return path


@WAYS
def test_after_ctrl_c_the_program_may_take_its_time_over_a_question(start, way):
    asking = "trap 'echo Save?; read answer; exit $answer' INT; echo open; while :; do sleep 0.05; done"
    process = start(way, asking)
    assert process.stdout.readline() == "open\n"
    os.killpg(process.pid, signal.SIGINT)
    assert process.stdout.readline() == "Save?\n"
    with pytest.raises(subprocess.TimeoutExpired):
        process.wait(0.6)
    process.communicate("7\n", timeout=120)
    assert process.returncode == 7


# In these, the output pipes close only when every process that holds them has gone.
@WAYS
def test_ctrl_c_ends_price_and_its_workers_quietly(start, way, many_deals):
    process = start([*way, "price", many_deals])
    wait_for_workers(process, 2)
    os.killpg(process.pid, signal.SIGINT)
    _, complaints = process.communicate(timeout=120)
    assert (process.returncode, complaints.strip()) == (130, "")


def test_ctrl_c_ends_risk_quietly_and_leaves_the_earlier_workbook(start, many_deals, tmp_path):
    (out := tmp_path / "risk.xlsx").write_text("earlier")
    process = start([LAUNCHER, "risk", many_deals, "--out", out])
    wait_for_workers(process, 2)
    os.killpg(process.pid, signal.SIGINT)
    _, complaints = process.communicate(timeout=120)
    assert (process.returncode, complaints.strip(), out.read_text()) == (130, "", "earlier")


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL], ids=lambda how: how.name)
def test_workers_do_not_outlive_a_killed_launcher(start, many_deals, how):
    process = start([LAUNCHER, "price", many_deals])
    wait_for_workers(process, 2)
    process.send_signal(how)
    process.communicate(timeout=120)
    assert process.returncode == -how


def test_the_windows_compiler_ignores_ctrl_c_but_ends_with_the_window(start, tmp_path):
    window = start(["-c", "import subprocess, sys; subprocess.call(sys.argv[1:])", *kernels.compile_command()])
    wait_for_workers(window, 1)
    window.kill()
    assert window.communicate(timeout=120) == ("", "")
    assert list(tmp_path.rglob("follow-*.kernel")) == []  # The last that it would have compiled.
