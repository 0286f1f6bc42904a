"""Whole commands, each in a process of its own, start-up included."""

import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from app.presenters.formats import duration
from tests.benchmarks import Measured
from tests.benchmarks.engines import names_of, peer_simulation, random_deals

_NUMBERS = ("spot", "strike", "barrier", "rebate", "years", "rate", "div_yield", "vol")
# Peak memory is inherited across a fork, so the command is started by a small process, which reports on it.
_MEASURER = """
import os, subprocess, sys
child = subprocess.Popen(sys.argv[1:])
_, status, usage = os.wait4(child.pid, 0)
print(usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), file=sys.stderr)
sys.exit(bool(status))
"""


def deal_rows(count):
    columns = random_deals(count)
    for row in range(count):
        kind, payoff = names_of(columns, row)
        yield {"id": f"deal-{row}", "kind": kind, "payoff": payoff} | {
            name: f"{columns[name][row]:.4f}" for name in _NUMBERS
        }


def write_rows(path, rows):
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path


def run(module, *arguments, output=os.devnull):
    """Seconds and peak megabytes. Needs Linux or macOS."""
    with open(output, "w") as file:
        started = time.perf_counter()
        command = [sys.executable, "-S", "-c", _MEASURER, sys.executable, "-m", module, *map(str, arguments)]
        done = subprocess.run(command, stdout=file, stderr=subprocess.PIPE, text=True, check=True)
        return time.perf_counter() - started, float(done.stderr.split()[-1])


def large_file():
    with tempfile.TemporaryDirectory() as name:
        folder, rows = Path(name), list(deal_rows(100_000))
        small, large = write_rows(folder / "small.csv", rows[:10_000]), write_rows(folder / "large.csv", rows)
        tenth = min(run("app", "price", small) for _ in range(3))
        ours, peer = (
            min(run(*command, large, output=folder / f"{command[0]}.out") for _ in range(3))
            for command in (("app", "price"), ("tests.benchmarks.peer_loop",))
        )
        results = [list(csv.DictReader(path.read_text().splitlines())) for path in folder.glob("*.out")]
        gap = max(abs(float(one["price"]) - float(other["price"])) for one, other in zip(*results, strict=True))
    yield Measured(
        "`price`, 100,000 deals with Greeks",
        duration(ours[0]),
        duration(peer[0]),
        peer[0] / ours[0],
        5,
        f"within {gap:.0e} of the peer",
    )
    yield Measured("Its memory", f"{ours[1]:.0f} MB", "1 GB limit", ours[1] / 1024, 1, ceiling=True)
    yield Measured(
        "Its time against 10,000 deals", duration(ours[0]), duration(tenth[0]), ours[0] / tenth[0], 10, ceiling=True
    )
    yield Measured(
        "Its memory against 10,000 deals",
        f"{ours[1]:.0f} MB",
        f"{tenth[1]:.0f} MB",
        ours[1] / tenth[1],
        10,
        ceiling=True,
    )


def _daily_deal(folder, **more):
    cells = {"kind": "down-in", "payoff": "call", "spot": 100, "strike": 90, "barrier": 95, "rate": "3%", "vol": "50%"}
    cells |= {"expiry": "90d", "day_count": "ACT/365.25", "calendar": "all-days", "monitoring": "daily"}
    return write_rows(Path(folder, "deal.csv"), [cells | more])


def simulation_memory():
    with tempfile.TemporaryDirectory() as folder:
        run("app", "--compile-kernels")
        _, few = run("app", "price", _daily_deal(folder, engine="mc", paths=100_000), "--no-greeks")
        _, many = run("app", "price", _daily_deal(folder, engine="mc", paths=10_000_000), "--no-greeks")
    yield Measured(
        "Memory, ten million paths",
        f"{many:.0f} MB",
        "400 MB limit",
        many / 400,
        1,
        f"{few:.0f} MB at 100,000",
        ceiling=True,
    )


def report():
    with tempfile.TemporaryDirectory() as folder:
        run("app", "--compile-kernels")
        seconds, _ = run("app", "validate", _daily_deal(folder), "--out", Path(folder, "report.pdf"))
    peer = peer_simulation()[0]
    yield Measured(
        "Validation report, 90 daily dates",
        duration(seconds),
        f"{duration(peer)} simulation",
        seconds / peer,
        10,
        ceiling=True,
    )
