"""The `risk` command, on this machine and on a cluster that is bound to loopback."""

import json
import socket
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

from app.cli.commands import commands
from app.files.book_risk import cluster, tasks
from app.files.defaults import Defaults
from app.files.errors import FileError
from pricing import Deal, Job, Market, price
from pricing.markets.surface import fitting
from tests import chains, quantlib

SMILE = {
    "underlying": "ACME",
    "currency": "USD",
    "spot": 100,
    "rates": [{"to": 1, "rate": 0.04}],
    "vols": chains.quotes((0.25, 1.0, 2.0), 7),
}
TERM = SMILE | {"underlying": "TERM", "vols": [{"expiry": 0.25, "vol": 0.3}, {"expiry": 1, "vol": 0.25}]}
BOOK = """id,underlying,currency,kind,payoff,strike,barrier,years,quantity,spot,vol,rate
=1+1,ACME,,up-out,call,100,125,1,10,,,
007,ACME,,down-in,put,95,92,0.4,-5,,,
bad,ACME,,down-in,put,95,,0.4,1,,,
term,TERM,,up-out,call,100,130,1,2,,,
flat,BETA,EUR,vanilla,call,50,,0.5,3,50,20%,2%
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("book.csv").write_text(BOOK)
    Path("m.json").write_text(json.dumps({"format": "barrierdesk-market", "version": 1, "markets": [SMILE, TERM]}))


def run(*more, out="r.xlsx"):
    return CliRunner().invoke(
        commands, ["risk", "book.csv", "--market", "m.json", "--out", out, *more], catch_exceptions=False
    )


def sheets(name="r.xlsx"):
    found = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(name)}
    return {title: [dict(zip(header, row, strict=True)) for row in rows] for title, (header, *rows) in found.items()}


def test_the_workbook():
    result = run()
    assert (result.exit_code, "1 of 5 deals failed" in result.stderr) == (1, True)
    book = sheets()
    totals = {(row["Underlying"], row["Currency"]): row for row in book["Totals"]}
    deals = (
        Deal(kind="up-out", payoff="call", strike=100, barrier=125, years=1),
        Deal(kind="down-in", payoff="put", strike=95, barrier=92, years=0.4),
    )
    long, short = (price(deal, Market(**SMILE)) for deal in deals)
    assert totals["ACME", "USD"]["Value"] == pytest.approx(10 * long.price - 5 * short.price)
    assert totals["ACME", "USD"]["Note"] == totals["All underlyings", "USD"]["Note"] == "Leaves out 1 deal that failed."
    assert totals["All underlyings", "USD"]["Delta"] is None
    for row in book["Vega by expiry"]:
        if row["Underlying"] != "All underlyings":
            assert row["Total"] == pytest.approx(totals[row["Underlying"], row["Currency"]]["Vega per point"], rel=0.01)

    call = Deal(kind="vanilla", payoff="call", strike=50, years=0.5)
    moved, now = (
        quantlib.closed_form(call, Market(spot=spot, vol=vol, rate=0.02)) for spot, vol in ((55, 0.25), (50, 0.2))
    )
    assert [row for row in book["Spot and volatility"] if row["Underlying"] == "BETA"][-1][
        "Spot +10%"
    ] == pytest.approx(3 * (moved - now))
    assert [(row["Deal"], row["Barrier"]) for row in book["Near barriers"]] == [("007", 92)]
    assert [(row["Deal"], row["Why"]) for row in book["Failed"]] == [
        ("bad", "barrier: is needed when the kind is down-in")
    ]
    assert openpyxl.load_workbook("r.xlsx")["Deals"]["A2"].data_type == "s"


def test_more_deals_need_no_more_fits(monkeypatch):
    run()
    monkeypatch.setattr(fitting, "refit", None)
    Path("book.csv").write_text(BOOK + "more,ACME,,up-out,call,105,120,1,1,,,\n")
    run()
    assert [row["Deal"] for row in sheets()["Failed"]] == ["bad"]


@pytest.mark.parametrize(("out", "cause"), [("r.csv", "must end in .xlsx"), ("absent/r.xlsx", "its folder is missing")])
def test_a_bad_name_is_refused_before_any_work(out, cause):
    result = run(out=out)
    assert (result.exit_code, cause in result.stderr) == (2, True)


def test_an_absent_scheduler(monkeypatch):
    monkeypatch.setattr(cluster, "_TO_CONNECT", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        result = run("--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert (result.exit_code, "has no scheduler that answers" in result.stderr, Path("r.xlsx").exists()) == (
        2,
        True,
        False,
    )


def test_on_a_cluster(monkeypatch, request):
    from distributed import LocalCluster

    monkeypatch.setenv("PYTHONPATH", str(request.config.rootpath))
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as local:
        address = local.scheduler_address
        assert (run().exit_code, run("--scheduler", address, out="far.xlsx").exit_code) == (1, 1)
        assert sheets("far.xlsx") == sheets()

        row = {
            "kind": "up-out",
            "payoff": "call",
            "strike": "100",
            "years": "1",
            "spot": "100",
            "vol": "0.2",
            "rate": "0.03",
            "engine": "pde",
        }
        every, killed = tasks.tasks_of([row | {"barrier": str(110 + place)} for place in range(48)], Defaults()), []

        def kill_one(progress):
            if progress.fraction > 0 and not killed:
                killed.append(progress.fraction)
                local.workers[0].process.process.kill()

        found = sorted(cluster.run_on(address, every, Job(kill_one)), key=lambda risk: risk.place)
        assert killed[0] < 1
        assert [risk.holding for risk in found] == [risk.holding for task in every for risk in tasks.run(task)]

        monkeypatch.setattr(cluster.pricing, "__version__", "0.0.0")
        cluster.build.cache_clear()
        request.addfinalizer(cluster.build.cache_clear)
        with pytest.raises(FileError, match=r"a worker has Barrier Desk .*, and this is 0\.0\.0"):
            cluster.run_on(address, every, Job())
