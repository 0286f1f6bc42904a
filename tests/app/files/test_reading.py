"""A desk's table gives the very deals that our own names do, or says what is in doubt."""

import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.files.choices import choice_in, read_calendar
from app.files.errors import FileError
from app.files.grids import ReadOptions
from app.files.headers import recognise
from app.files.own_columns import headings
from app.files.products import facets_in
from app.files.rows import read_row
from app.files.vocabulary import WORDS, key, listed
from app.files.writing import delimited
from pricing.deals.calendars import check_calendar
from tests.reading import table_from_text

MARKET = {"spot": "100", "rate": "4%", "vol": "25%", "valuation_date": "2027-01-15", "expiry": "2028-01-14"}
UP_OUT = "kind=up-out | payoff=call | strike=100 | barrier=125"
TURBO = "kind=turbo-long | strike=90 | barrier=90"
CALL = "payoff=call | strike=100"


def cells_of(text):
    """From "heading=cell | heading=cell", in the usual market. A heading with no = takes one of those away."""
    pairs = [part.partition("=") for part in text.split(" | ")]
    cells = MARKET | {heading: cell for heading, _, cell in pairs}
    return {heading: cell for heading, cell in cells.items() if (heading, "", "") not in pairs}


def read(cells, **mapping):
    return table_from_text(delimited([list(cells), list(cells.values())]), ReadOptions(mapping=mapping))


def entry_of(table):
    (row,) = table.rows
    entry = read_row(row)
    assert not isinstance(entry, list), entry
    return entry.deal, entry.market


FX = "underlying=EURUSD | kind=up-out | strike=100 | barrier=125"
UNDERSTOOD = [
    (f"{FX} | Call/Put=EUR Call | Notional=EUR 1,000,000.00", f"{FX} | payoff=call | notional=1m"),
    (f"{FX} | payoff=call | rate | USD Rate=4% | EUR Rate (%)=1", f"{FX} | payoff=call | div_yield=1%"),
    (
        "Typ=Short | Basispreis=120,00 Pkt. | KO-Schwelle=120 | BV=0,1",
        "kind=turbo-short | strike=120 | barrier=120 | ratio=10",
    ),
    (f"kind=vanilla | {CALL} | barrier=n/a | expiry=1 Jahr", f"kind=vanilla | {CALL} | expiry=1y"),
    (f"{UP_OUT} | B/S=S | Qty=1,000.0", f"{UP_OUT} | quantity=-1000"),
    (f"{UP_OUT} | Position=Short | Size=5", f"{UP_OUT} | quantity=-5"),
    (f"{UP_OUT} | Direction=Sell | Qty=-5", f"{UP_OUT} | quantity=-5"),
    (f"{UP_OUT} | Nominal (mm)=2.5", f"{UP_OUT} | quantity=25000"),
    (f"{UP_OUT} | Contracts=3 | Multiplier=100", f"{UP_OUT} | quantity=300"),
    ("Product=Short Up-and-Out Call | K=100 | H=125", f"{UP_OUT} | quantity=-1"),
    ("Product=CUO | Strike (K)=100 | Barrier (H)=125", UP_OUT),
    ("Type=RKO | C/P=C | strike=100 | Trigger=125", UP_OUT),
    ("Type=UPANDOUTCALL | strike=100 | barrier=125", UP_OUT),
    ("Up/Down=U | In/Out=O | Type=Call | strike=100 | barrier=125", UP_OUT),
    (f"Direction=Up | Knock=Out | {CALL} | barrier=125", UP_OUT),
    (f"Barrier=Up & Out | Barrier Level=125 | {CALL}", UP_OUT),
    (f"{CALL} | KO Level=125", UP_OUT),
    (f"kind=KO | {CALL} | barrier=125%", UP_OUT),
    (f"ｋｉｎｄ=up-out | {CALL} | Barrière=125", UP_OUT),
    (f"kind=up-out | {CALL} | Barrier (%)=125 | Barrier Level=125.04", f"{UP_OUT} | barrier=125.04"),
    ("Type=RKI | payoff=put | strike=100 | barrier=80", "kind=down-in | payoff=put | strike=100 | barrier=80"),
    (
        "Type=PDI | Strike (%)=100 | KI Level (%)=65 | Initial Fixing=120",
        "kind=down-in | payoff=put | strike=120 | barrier=78 | initial_level=120",
    ),
    (
        "Type=KI | payoff=put | strike=130 | barrier=110 | Initial Level=130",
        "kind=down-in | payoff=put | strike=130 | barrier=110 | initial_level=130",
    ),
    (f"Type=DKO | {CALL} | barrier=90", f"kind=down-out | {CALL} | barrier=90"),
    (f"Type=DKO | {CALL} | L=90 | U=130", f"kind=double-out | {CALL} | lower=90 | upper=130"),
    (f"Type=KIKO | {CALL} | KI Level=90 | KO Level=130", f"kind=down-in-up-out | {CALL} | lower=90 | upper=130"),
    ("Product=No Touch | barrier=90 | Payout=5", "kind=down-out | payoff=cash | barrier=90 | cash=5"),
    ("Product=Digital | Call/Put=Put | strike=95 | Payout=5", "kind=vanilla | payoff=digital-put | strike=95 | cash=5"),
    ("Product=American Put | strike=95", "kind=vanilla | payoff=put | strike=95 | exercise=american"),
    (f"Type=EKO | {CALL} | barrier=125", f"{UP_OUT} | monitoring=expiry"),
    (f"{UP_OUT} | Barrier Type=European", f"{UP_OUT} | monitoring=expiry"),
    (f"{UP_OUT} | Barrier Observation=At Maturity", f"{UP_OUT} | monitoring=expiry"),
    (f"{UP_OUT} | Barrier Style=American | monitoring=daily", f"{UP_OUT} | monitoring=daily"),
    ("kind=UO | cp=c | X=100 | B=125 | K=3", f"{UP_OUT} | rebate=3"),
    (
        "kind=UI | payoff=digital-call | X=100 | H=125 | K=15",
        "kind=up-in | payoff=digital-call | strike=100 | barrier=125 | cash=15",
    ),
    (f"{UP_OUT} | b=-1%", f"{UP_OUT} | div_yield=5%"),
    (f"{UP_OUT} | rate | rd=4% | rf=1%", f"{UP_OUT} | div_yield=1%"),
    (
        f"{UP_OUT} | Dividend=1,5 | Ex-Dividend Date=14.05.2027; 12.11.2027",
        f"{UP_OUT} | dividends=2027-05-14 1.5; 2027-11-12 1.5",
    ),
    (f"{UP_OUT} | expiry | Maturity=2028-01-19 | Final Fixing Date=2028-01-14", f"{UP_OUT} | payment_date=2028-01-19"),
    (f"{UP_OUT} | expiry=O/N", f"{UP_OUT} | expiry=2027-01-18"),
    (f"{UP_OUT} | calendar=London + New York", f"{UP_OUT} | calendar=US+XLON"),
    (f"{UP_OUT} | calendar=EUR/GBP", f"{UP_OUT} | calendar=XECB+XLON"),
    (
        "Produkttyp=Open End Turbo | Richtung=Long | Basispreis=90 | Knock-Out-Schwelle=90 | Bezugsverhältnis=0,01",
        f"{TURBO} | ratio=100",
    ),
    ("Typ=Knock-Out Call | Basispreis=90 | K.O.-Barriere=90 | Bezugsverhaeltnis=10:1", f"{TURBO} | ratio=10"),
    (
        "Product=Mini Future | Long/Short=Short | strike=120 | Stop-loss=115 | Multiplier=0.1",
        "kind=turbo-short | strike=120 | barrier=115 | ratio=10",
    ),
]
# What is written, what it is read as, and words of the warning.
DOUBTED = [
    (f"{UP_OUT} | quantity=500 | Multiplier=100", f"{UP_OUT} | quantity=500", "'Multiplier' is not used"),
    (f"{TURBO} | Bezugsverhältnis=100", f"{TURBO} | ratio=0.01", "map it to ratio"),
    (f"{UP_OUT} | KI=80", UP_OUT, "'KI' is not used"),
    (f"{UP_OUT} | Status=Knocked Out", UP_OUT, "status"),
    (f"{UP_OUT} | barrier | Barrier (% of strike)=125", UP_OUT, "not of the strike"),
    (f"{UP_OUT} | vol | Vol %=0.25", f"{UP_OUT} | vol=0.25%", "under 1%"),
    (f"{UP_OUT} | expiry | Tenor=6", f"{UP_OUT} | expiry | years=6", "days or months"),
    (f"{FX} | payoff=call | Rebate (EUR)=1", f"{FX} | payoff=call | rebate=1", "names the other"),
    (f"{UP_OUT} | Participation=80%", UP_OUT, "looks like a term"),
    (f"{UP_OUT} | Client side=Sell", UP_OUT, "looks like a term"),
    (f"{UP_OUT} | Sens=Sell", UP_OUT, "holds sides"),
    (f"{UP_OUT} | Side=Vente", UP_OUT, "taken for your own"),
    (f"{UP_OUT} | Autocall Date=2027-07-15", UP_OUT, "looks like a term"),
    (f"{UP_OUT} | Maturity=2028-01-19", UP_OUT, "may be the payment date"),
    (f"{UP_OUT} | K=3", UP_OUT, "since 'strike' gives strike"),
    (f"{UP_OUT} | Product=Digital", UP_OUT, "'Product' says more"),
    (f"{UP_OUT} | div_yield=1% | b=0.02", f"{UP_OUT} | div_yield=1%", "they disagree"),
    (f"{UP_OUT} | Dividend=0.24", f"{UP_OUT} | div_yield=24%", "If it is cash"),
    (
        f"{UP_OUT} | Dividend Yield=1% | Ex Date=2027-05-14",
        f"{UP_OUT} | div_yield=1%",
        "ex-date in 'Ex Date' is not used",
    ),
    (f"{UP_OUT} | vol | Vol (daily)=25%", UP_OUT, "words in brackets"),
    (f"{UP_OUT} | initial_level=2000", f"{UP_OUT} | initial_level=2000", "may be a percentage"),
    (f"Barrier Type=UO | Product=Shark fin | {CALL} | barrier=125", UP_OUT, "'Product'"),
    (
        "Type=KO | payoff=call | strike=80 | barrier=95",
        "kind=down-out | payoff=call | strike=80 | barrier=95",
        "may have gone through",
    ),
    (f"{TURBO} | Ratio=0.1", f"{TURBO} | ratio=0.1", "map it to multiplier"),
    (
        f"{UP_OUT} | underlying=USDJPY | Notional (JPY)=5m",
        f"{UP_OUT} | underlying=USDJPY | notional=5m",
        "names the other",
    ),
]
REFUSED = [
    (f"{FX} | Call/Put=USD Call", "kind"),
    (f"Up/Down=Up | Barrier Type=Down-and-out | {CALL} | barrier=125", "kind"),
    (f"Product=Snowball | {CALL} | barrier=125", "kind"),
    (f"Type=KO | {CALL} | barrier=100", "kind"),
    ("Product=Long CUO | Buy/Sell=Sell | strike=100 | barrier=125", "side"),
    ("Type=PDI | strike=100 | KI Level=65 | KO Level=105", "barrier"),
    (f"{UP_OUT} | Barrier Style=European | monitoring=daily", "monitoring"),
    (f"{UP_OUT} | Buy/Sell=#N/A", "side"),
    (f"{UP_OUT} | Dividend=1; 2; 3 | Ex Date=2027-05-14; 2027-11-12", "dividends"),
    (f"{TURBO} | expiry=Open End", "expiry"),
]


@pytest.mark.parametrize(("theirs", "ours"), UNDERSTOOD)
def test_a_desks_words_give_our_deal(theirs, ours):
    table = read(cells_of(theirs))
    assert (entry_of(table), table.warnings) == (entry_of(read(cells_of(ours))), [])


@pytest.mark.parametrize(("theirs", "ours", "words"), DOUBTED)
def test_a_doubt_is_a_warning_on_the_table_and_on_the_row(theirs, ours, words):
    table = read(cells_of(theirs))
    assert entry_of(table) == entry_of(read(cells_of(ours)))
    assert words in " ".join(table.warnings)
    assert table.row_warnings or read_row(table.rows[0]).warnings


@pytest.mark.parametrize(("theirs", "field"), REFUSED)
def test_what_cannot_be_settled_is_refused_by_its_column(theirs, field):
    assert field in [problem.field for problem in read_row(read(cells_of(theirs)).rows[0])]


def test_two_columns_that_claim_one_term_alike_are_both_named():
    with pytest.raises(FileError, match="'Exercise Price' and 'Strike Price' both give strike"):
        read(cells_of(f"{UP_OUT} | strike | Strike Price=100 | Exercise Price=105"))


def test_a_mapping_settles_a_doubt_and_keeps_the_headings_unit():
    table = read(
        cells_of(f"{UP_OUT} | vol | Wobble (%)=25 | Style=European | Cap=7"),
        **{"wobble (%)": "vol", "Style": "barrier_style", "Cap": ""},
    )
    assert (entry_of(table), table.warnings) == (entry_of(read(cells_of(f"{UP_OUT} | monitoring=expiry"))), [])
    assert (read_row(table.rows[0]).warnings, "Cap" in headings(table.columns)) == ((), True)


def test_a_market_tells_up_from_down():
    text = "underlying,type,payoff,strike,barrier,years\nACME,KO,call,100,125,1\n"
    assert table_from_text(text, ReadOptions(spots={"acme": 101.0})).rows[0]["kind"] == "up-out"


@pytest.mark.parametrize("theirs", [case[0] for case in (*UNDERSTOOD, *DOUBTED)])
def test_a_table_that_we_write_reads_back_as_the_same_deal(theirs):
    table = read(cells_of(theirs))
    again = read(
        dict(zip(headings(table.columns), (table.rows[0].get(name, "") for name in table.columns), strict=True))
    )
    assert entry_of(again) == entry_of(table)


CASES = st.sampled_from([cells_of(case[0]) for case in (*UNDERSTOOD, *DOUBTED)])


@pytest.mark.parametrize("theirs", [case[0] for case in (*UNDERSTOOD, *DOUBTED)])
def test_the_order_of_columns_reversed(theirs):
    cells = cells_of(theirs)
    assert entry_of(read(dict(reversed(cells.items())))) == entry_of(read(cells))


@given(CASES, st.randoms())
def test_shuffling_columns_changes_nothing(cells, draw):
    table, shuffled = read(cells), read(dict(draw.sample(list(cells.items()), len(cells))))
    assert (entry_of(shuffled), sorted(shuffled.warnings)) == (entry_of(table), sorted(table.warnings))


@given(
    CASES,
    st.text("abcdefghijklmnopqrstuvwxyz é", min_size=3, max_size=14).map(str.strip),
    st.sampled_from(["7", "sell", "25%", "2027-03-04", "x"]),
)
def test_an_unknown_column_changes_nothing_and_is_named(cells, heading, cell):
    heading = heading if heading and not recognise(heading) else f"my {heading} zz"
    table = read({heading: cell, **cells})
    assert entry_of(table) == entry_of(read(cells))
    assert repr(heading) in table.notice.partition("Not used")[2]
    assert table.rows[0][heading] == cell


@pytest.mark.parametrize("delimiter", ",;\t|")
def test_a_desks_table_under_any_delimiter_and_a_title(delimiter):
    for theirs, ours in UNDERSTOOD:
        cells, text = cells_of(theirs), io.StringIO()
        csv.writer(text, delimiter=delimiter).writerows([["Deals"], [], list(cells), list(cells.values())])
        assert entry_of(table_from_text(text.getvalue())) == entry_of(read(cells_of(ours)))


def test_no_word_has_two_meanings_and_each_is_read():
    names = [key(phrase) for lists in WORDS["headings"].values() for text in lists.values() for phrase in listed(text)]
    products = [key(phrase) for text in WORDS["products"].values() for phrase in listed(text)]
    assert (len(set(names)), len(set(products))) == (len(names), len(products))
    for said, text in WORDS["products"].items():
        assert {facets_in(phrase) for phrase in listed(text)} == {frozenset(said.split()) - {"nothing"}}
    for name, choices in WORDS["choices"].items():
        for choice, text in choices.items():
            assert {choice_in(name, phrase) for phrase in listed(text)} == {choice}
    for code, text in WORDS["calendars"].items():
        check_calendar(code)
        assert set(map(read_calendar, listed(text))) == {code}


def test_an_amount_that_looks_like_the_total_is_a_warning():
    (row,) = read(cells_of(f"{UP_OUT} | notional=10m | rebate=50000")).rows
    assert "the total" in read_row(row).warnings[0]


def test_a_row_of_units_joins_the_header_and_a_second_header_is_refused():
    header = "kind,payoff,spot,strike,years,rate,vol\n"
    assert table_from_text(f"{header},,,,,%,%\nvanilla,call,100,100,1,0.5,25\n").rows[0]["rate"] == "0.5%"
    with pytest.raises(FileError, match="second header"):
        table_from_text(f"{header}vanilla,call,100,90,1,0,0.2\nkind,payoff,strike,spot,years,rate,vol\n")
