"""The validation report. Every finding in it comes from a study's results."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from app.files.defaults import Defaults
from app.files.results import row_name
from app.files.rows import Cells, Entry, read_row
from app.presenters import deals as wording
from app.presenters import formats
from app.presenters.figures import Table
from app.presenters.results import accuracy, cautions, engine_name
from app.presenters.studies.suite import of_deal
from app.presenters.studies.write_up import THRESHOLDS, WriteUp
from app.reports.documents import write_document
from app.reports.help import method_text, model_text
from app.reports.specification import market_rows, quote_lines, shortened, term_rows
from pricing import Job
from pricing.catalogue import BLACK_SCHOLES
from pricing.inputs import INPUTS
from pricing.measures import GREEKS, MEASURES
from pricing.risk.summary import Summary, summarise
from pricing.validation.study import Assumptions, Quoted
from pricing.validation.suite import subject_of

VERDICT_WORDS = {"pass": "Pass", "caution": "Caution", "fail": "Fail", "info": "Note"}
_CHAPTERS = {
    "Comparison with other models": ("engines", "formulas", "convergence", "identities"),
    "Sensitivity analysis": ("greeks", "rate", "tails"),
    "Comparison with market prices": ("quotes", "smile"),
    "Model risk": ("models",),
}


class Report(NamedTuple):
    cells: Cells
    entry: Entry
    assumptions: Assumptions
    summary: Summary
    studies: tuple[WriteUp, ...] = ()


def _quoted(rows: Sequence[Cells], defaults: Defaults) -> list[Quoted]:
    entries = (
        (row_name(cells, number), read_row(cells, defaults))
        for number, cells in enumerate(rows, 1)
        if "market_price" in cells
    )
    return [
        Quoted(name, *entry[:3], entry.quote)
        for name, entry in entries
        if isinstance(entry, Entry) and entry.quote is not None
    ]


def run_studies(
    cells: Cells, entry: Entry, assumptions: Assumptions, rows: Sequence[Cells], defaults: Defaults, job: Job
) -> Iterator[Report]:
    """The report so far, after each study. `rows` are looked through for market prices."""
    report = Report(cells, entry, assumptions, summarise([entry.leg], job.child())[0])
    subject = subject_of(entry.deal, entry.market, entry.settings, assumptions, _quoted(rows, defaults), job)
    for study in of_deal(subject, job):
        yield (report := report._replace(studies=(*report.studies, study)))


def overall(studies: Sequence[WriteUp]) -> tuple[str, str]:
    """The verdict, and a sentence that counts the findings behind it."""
    counts = Counter(finding.verdict for study in studies for finding in study.findings)
    tally = f"{counts['pass']} passed, {formats.counted(counts['caution'], 'caution')} and {counts['fail']} failed"
    if counts["fail"]:
        return "fail", f"Do not rely on this price as it stands. Of the checks, {tally}."
    if not counts["pass"] + counts["caution"]:
        return "info", "No check applies to this deal as it stands."
    if counts["caution"]:
        return "caution", f"No check failed, but some call for care. Of the checks, {tally}."
    return "pass", f"All {counts['pass']} checks that apply were passed."


def _laid_out(study: WriteUp) -> list[tuple[str, object]]:
    """Tables take the page's width; charts go two to a row."""
    blocks: list[tuple[str, object]] = []
    for is_table, run in groupby(study.exhibits, lambda exhibit: isinstance(exhibit, Table)):
        items = list(run)
        blocks += (
            [("table", table) for table in items]
            if is_table
            else [("charts", items[n : n + 2]) for n in range(0, len(items), 2)]
        )
    return blocks


def write(path: Path, report: Report) -> None:
    cells, entry, assumptions, summary, studies = report
    valuation, spot, by_key = summary.valuation, entry.market.spot, {study.key: study for study in studies}
    findings = [finding for study in studies for finding in study.findings]
    inputs = {name: text for name, text in cells.items() if name in INPUTS}
    inputs |= {
        "valuation_date": str(entry.market.today),
        "engine": entry.settings.engine,
        "seed": str(entry.settings.seed),
    }
    inputs |= {} if entry.settings.model == "auto" else {"model": entry.settings.model}
    in_market = not entry.market.is_flat or "spot" not in cells
    if in_market and entry.market.underlying:
        inputs |= {"spot": f"{spot:.12g}", **{f"the market's {name}": text for name, text in quote_lines(entry.market)}}
    options = (
        f"--rate-sd {assumptions.rate_sd:g} --persistence {assumptions.persistence:g} --degrees {assumptions.degrees:g}"
    )
    options += " --market MARKET.json" if in_market and entry.market.underlying else ""
    write_document(
        path,
        "validation.html",
        f"Model validation: {wording.title(entry.deal)}",
        heading=wording.title(entry.deal),
        name=shortened(cells.get("id", "")),
        price=formats.money(valuation.price, summary.case.size),
        method=f"{engine_name(valuation, entry.settings)}. {accuracy(valuation)}.",
        method_text=method_text(valuation),
        warnings=(*valuation.warnings, *cautions(summary)),
        overall=overall(studies),
        studies=studies,
        words=VERDICT_WORDS,
        sentences=wording.sentences(entry.deal),
        terms=term_rows(entry, summary.case.contract, cells),
        market=market_rows(entry, summary.case),
        flat=entry.market.is_flat,
        model=model_text(valuation.model),
        smiling=valuation.model != BLACK_SCHOLES,
        has_dividends=bool(summary.case.model.dividends),
        greeks=Table(
            "Greeks",
            tuple(f"{MEASURES[name].label} {MEASURES[name].unit}" for name in GREEKS),
            (tuple(formats.greek(name, getattr(valuation, name), spot) for name in GREEKS),),
        ),
        thresholds=THRESHOLDS,
        chapters={title: [(by_key[key], _laid_out(by_key[key])) for key in keys] for title, keys in _CHAPTERS.items()},
        strengths=[finding for finding in findings if finding.verdict == "pass"],
        weaknesses=[finding for verdict in ("fail", "caution") for finding in findings if finding.verdict == verdict],
        inputs=inputs.items(),
        seed=entry.settings.seed,
        command=f"barrierdesk validate FILE --out REPORT.pdf {options}",
    )
