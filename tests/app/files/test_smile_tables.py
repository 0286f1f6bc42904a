"""Chains, matrices and FX tables, written here from a known surface and read back."""

from datetime import timedelta
from itertools import groupby

import numpy as np
import pytest

from app.files.errors import FileError
from app.files.reading import Missing
from app.files.stored_market import StoredMarket
from app.presenters.smiles import market_smile
from pricing import Deal, Market
from tests import chains, quantlib
from tests.chains import RATE, SPOT, TODAY, YIELD
from tests.reading import import_text

ROWS = list(chains.options())
BLANK = StoredMarket.of({})
KNOWN = StoredMarket.of(
    {"underlying": "ACME", "spot": SPOT, "valuation_date": TODAY, "rates": [{"to": "1y", "rate": RATE}]}
)
CARRIED = KNOWN.changed(yields=[{"to": "1y", "rate": YIELD}])
STRIKES, DAYS = np.arange(80.0, 121, 5), (91, 182, 364)


def table(header, rows, separator=","):
    return "\n".join([header, *(separator.join(map(str, row)) for row in rows)]) + "\n"


def long_rows():
    for expiry, strike, *sides in ROWS:
        yield from ((expiry, strike, letter, *pair) for letter, pair in zip("CP", (sides[:2], sides[2:]), strict=True))


def assert_recovered(market, within=4e-4):
    smile = market_smile(market)
    for years in (91 / 365, 364 / 365):
        assert smile.carry.forward(years) == pytest.approx(chains.forward(years), rel=1e-4)
        assert smile.surface().vols(years, STRIKES[1:-1]) == pytest.approx(chains.vol(years, STRIKES[1:-1]), abs=within)


def test_cboes_chain_gives_everything():
    market, notices, _ = import_text(chains.cboe_chain(ROWS), BLANK)
    assert (market.underlying, market.fields["spot"], market.fields["valuation_date"]) == ("XSP", SPOT, TODAY)
    assert market.fields["rates"][-1].rate == pytest.approx(RATE, abs=2e-4)
    assert "It gave 60 quotes. Left out: 60 in the money." in notices
    assert_recovered(market)


def grouped(header, head, line):
    """With a line of its own above each expiry's rows. Without a `header`, the `head` holds it."""
    groups = groupby(ROWS, lambda row: row[0])
    lines = [text for expiry, rows in groups for text in (head.format(expiry), *(line.format(*row) for row in rows))]
    return "\n".join([header] * bool(header) + lines)


@pytest.mark.parametrize(
    "text",
    [
        table("Expiry,Strike,Type,Bid,Ask", long_rows()),
        table("ask;bid;cp_flag;strike_price;exdate", (row[::-1] for row in long_rows()), ";").replace(".", ","),
        table("expiration,strike,call_bid,call_ask,put_bid,put_ask", ROWS),
        table("Maturity,K,Call/Put,Mid", ((*row[:3], (row[3] + row[4]) / 2) for row in long_rows())),
        table("Expiry,Strike,Type,Bid,Ask,Last", ((*row, f"C{row[3]}") for row in long_rows())),
        grouped("Exp. Date,Bid,Ask,Strike,Bid,Ask", '"{:%B %d, %Y}",,,,,', "{0:%b %d},{2},{3},{1},{4},{5}"),
        grouped("", "{:%d %b %Y}\nStrike,Call Bid,Call Ask,Put Bid,Put Ask", "{1},{2},{3},{4},{5}"),
        grouped("", "Expiration: {}\nStrike,Call Bid,Call Ask,Put Bid,Put Ask", "{1},{2},{3},{4},{5}"),
        grouped(
            "Strike,Ticker,Bid,Ask,Strike,Ticker,Bid,Ask",
            "{:%d-%b-%y} (91d); CSize 100,,,,,,,",
            "{1},XSP {0.month}/{0.day}/{0:%y} C{1},{2},{3},{1},XSP {0.month}/{0.day}/{0:%y} P{1},{4},{5}",
        ),
    ],
    ids=["long", "turned about", "side by side", "mids", "marked closes", "no years", "dated", "titled", "tickers"],
)
def test_other_vendors_layouts(text):
    assert_recovered(import_text(text, KNOWN).market)


def test_a_chain_of_volatilities():
    rows = [(day, strike, f"{100 * chains.vol(day / 365, strike):.4f}") for day in DAYS for strike in STRIKES]
    assert_recovered(import_text(table("Days,Strike,Implied vol (%)", rows), CARRIED).market, 5e-5)


@pytest.mark.parametrize("is_turned", [False, True])
@pytest.mark.parametrize("corner", ["Strike", "Moneyness"])
def test_a_matrix_either_way_round(corner, is_turned):
    levels = [f"{strike:g}{'%' * (corner == 'Moneyness')}" for strike in STRIKES]
    grid = [[corner, *(f"{day}d" for day in DAYS)]]
    grid += [
        [level, *(f"{chains.vol(day / 365, k):.6f}" for day in DAYS)] for level, k in zip(levels, STRIKES, strict=True)
    ]
    header, *rows = zip(*grid, strict=True) if is_turned else grid
    assert_recovered(import_text(table(",".join(header), rows), CARRIED).market, 5e-5)


def test_what_is_left_out_is_counted_by_its_reason():
    rows = [list(row) for row in ROWS]
    rows[28][2:4], rows[29][2:4] = (0, 0), (0.9, 0.1)
    text = chains.cboe_chain([(TODAY - timedelta(7), 100.0, 1, 2, 1, 2), *rows])
    market, notices, _ = import_text(text, BLANK)
    (said,) = (notice for notice in notices if "Left out" in notice)
    assert all(part in said for part in ("58 quotes", "2 expired", "1 crossed", "1 empty"))
    assert_recovered(market)


def test_morning_and_evening_expiries_of_one_day_stay_apart():
    morning, evening = (chains.cboe_chain(ROWS, root).splitlines() for root in ("SPX", "SPXW"))
    times = market_smile(import_text("\n".join(morning + evening[4:]), BLANK).market).times
    assert np.diff(times)[::2] == pytest.approx([6.5 / 24 / 365] * 4)


def test_american_prices_lose_their_premium_for_early_exercise():
    flat, rows = Market(spot=SPOT, rate=RATE, div_yield=YIELD, vol=0.3), []
    for strike in STRIKES:
        for letter, payoff in (("C", "call"), ("P", "put")):
            paid = quantlib.american_vanilla(
                Deal(kind="vanilla", payoff=payoff, strike=strike, years=1, exercise="american"), flat
            )
            rows.append(
                (chains.symbol("ACME", TODAY + timedelta(365), letter, strike), strike, paid - 0.01, paid + 0.01)
            )
    market = import_text(table("contractSymbol,strike,bid,ask", rows), KNOWN).market
    assert [quote.vol for quote in market.fields["vols"]] == pytest.approx([0.3] * len(STRIKES), abs=6e-4)
    assert market.fields["yields"][0].rate == pytest.approx(YIELD, abs=5e-4)


def test_what_a_table_does_not_say_is_asked_for_by_name():
    with pytest.raises(Missing) as missing:
        import_text(table("Expiry,Strike,Type,Bid,Ask", long_rows()), BLANK)
    assert missing.value.names == ["underlying", "spot", "valuation_date"]
    with pytest.raises(FileError, match="cannot go with a spot of 4000"):
        import_text(table("Expiry,Strike,Type,Bid,Ask", long_rows()), KNOWN.changed(spot=4000))


def test_an_fx_table_and_its_swap_points():
    pair = StoredMarket.of({"underlying": "EURUSD", "spot": 1.1, "valuation_date": TODAY})
    rates = table("Tenor,USD OIS (%),Swap points", [("3m", 4.0, 40), ("1y", 3.8, 150)])
    vols = table("Tenor,ATM,25D RR,25D BF", [("3M", 7.5, -0.4, 0.2), ("1Y", 8, -0.6, 0.3)])
    market = import_text(vols, import_text(rates, pair).market).market
    assert market.fields["fx_vols"][1][:4] == ("1y", 0.08, -0.006, 0.003)
    smile = market_smile(market)
    assert smile.carry.forwards(smile.times) == pytest.approx([1.104, 1.115], abs=1e-7)


def test_premiums_in_the_underlying_give_way_to_the_files_volatilities():
    rows = [
        (*row[:3], row[3] / SPOT, row[4] / SPOT, chains.vol((row[0] - TODAY).days / 365, row[1])) for row in long_rows()
    ]
    assert_recovered(import_text(table("expiry,strike,type,bid,ask,mark_iv", rows), CARRIED).market)
    with pytest.raises(FileError, match="not in the strikes' money"):
        import_text(table("expiry,strike,type,bid,ask", (row[:5] for row in rows)), CARRIED)


def test_strikes_in_thousandths():
    rows = ((row[0], round(1000 * row[1]), *row[2:]) for row in long_rows())
    assert_recovered(import_text(table("exdate,strike_price,cp_flag,best_bid,best_offer", rows), KNOWN).market)


@pytest.mark.parametrize(("corner", "is_low"), [("Put delta", True), ("Call delta", False)])
def test_a_delta_is_on_the_side_that_its_heading_names(corner, is_low):
    market = import_text(table(f"{corner},6m,1y", [(10, 0.25, 0.25), (50, 0.2, 0.2)]), CARRIED).market
    assert [quote.strike < SPOT for quote in market.fields["vols"] if quote.vol == 0.25] == [is_low] * 2


def test_of_a_list_of_many_days_and_underlyings_the_latest_of_its_own_is_taken():
    days = [("ACME", TODAY, 0.2), ("ACME", TODAY - timedelta(1), 0.3), ("OTHER", TODAY, 0.4)]
    rows = [(name, day, "1y", strike, vol) for name, day, vol in days for strike in STRIKES]
    assert {
        quote.vol
        for quote in import_text(table("underlying,date,expiry,strike,vol", rows), CARRIED).market.fields["vols"]
    } == {0.2}


def test_a_matrix_with_forwards_and_offsets():
    market = import_text("Expiry,ImpFwd,-10%,ATM,+10%\n1y,98,22,20,19\n", CARRIED).market
    assert [quote.strike for quote in market.fields["vols"]] == [90, 100, 110]
    assert market_smile(market).carry.forward(1.0) == pytest.approx(98)


@pytest.mark.parametrize(
    "text",
    [
        "Tenor\tATM\t25D RR\t25D BF\n3M\t7\t-0.5\t0.2\n",
        "Tenor,ATM,25D RR,25D BF,\n3M,7,-0.5,0.2,\n",
        "Ticker,PX_LAST\nEURUSDV3M Curncy,7\nEURUSD25B3M BGN Curncy,0.2\nEURUSD25R3M Curncy,-0.5\nUSDJPYV3M,9\n",
        "Tenor,ATM,25RR,25BF\n3M,7%,-0.5,0.2\n",
        "Tenor,ATM,25RR,25FLY\n3M,6.9/7.1,-0.6/-0.4,0.15/0.25\n",
        "Exp,ATM,,25D RR,,25D BF,\n,Bid,Ask,Bid,Ask,Bid,Ask\n3M,6.9,7.1,-0.6,-0.4,0.15,0.25\n",
    ],
)
def test_ways_of_writing_fx_quotes(text):
    market = import_text(text, CARRIED.changed(underlying="EURUSD", spot=1.1)).market
    assert market.fields["fx_vols"][0][1:4] == pytest.approx((0.07, -0.005, 0.002))


def test_a_titles_date_that_replaces_the_markets_is_a_doubt():
    text = "Exported: 2027-01-08\n" + table("expiration,strike,call_bid,call_ask,put_bid,put_ask", ROWS)
    assert (
        "The valuation date is the table's, 2027-01-08, and no longer 2027-01-15." in import_text(text, KNOWN).notices
    )


def test_bids_and_asks_of_volatility_beside_symbols():
    def line(expiry, strike, letter, *_):
        vol = 100 * chains.vol((expiry - TODAY).days / 365, strike)
        return f"ETH-{expiry:%d%b%y}-{strike}-{letter}".upper(), 5, vol - 0.1, vol + 0.1, 5

    text = table("Instrument,Size,IV Bid,IV Ask,Size", (line(*row) for row in long_rows()))
    assert_recovered(import_text(text, CARRIED.changed(underlying="ETH")).market)


def test_a_delta_that_names_its_currency():
    pair, text = CARRIED.changed(underlying="EURUSD", spot=1.1), "Exp,ATM,25D Call EUR,25D Put EUR\n3M,7,6.95,7.45\n"
    quotes = sorted(import_text(text, pair).market.fields["vols"], key=lambda quote: quote.strike)
    assert [quote.vol for quote in quotes] == [0.0745, 0.07, 0.0695]
    with pytest.raises(FileError, match="are on USD"):
        import_text(text.replace("EUR", "USD"), pair)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Strike,Mar-27,Jun-27\n90,0.22,0.21\n100,0.2,0.2\n", "'Mar-27' is a month"),
        ("Strike,Call,Put\n90,11,1\n2027-06-18\n90,12,2\n", "row 2, column 1: its expiry is not given"),
        ("Expiry,Strike,Call,Put\n1y,90,x,1\n1y,95,y,2\n", "row 2, column 3"),
        ("Ticker,Last\nEURUSDV3M,7\nEURUSDV3M,8\n", "row 3, column 1: EURUSDV3M is given twice"),
    ],
)
def test_what_cannot_be_read_is_refused_at_its_first_place(text, cause):
    with pytest.raises(FileError, match=cause):
        import_text(text, CARRIED)


PAIR = StoredMarket.of({"underlying": "EURUSD", "valuation_date": TODAY})


@pytest.mark.parametrize(
    ("title", "mark", "spot"), [("1,0850", ",", 1.085), ("1.0850.", ".", 1.085), ("1.085,5", ",", 1085.5)]
)
def test_a_spot_in_the_title_has_the_tables_decimal_mark(title, mark, spot):
    rows = "Tenor;USD rate;Swap points\n1M;4.30;15.2\n3M;4.25;45.5\n".replace(".", mark)
    assert import_text(f"EURUSD Spot: {title}\n{rows}", PAIR)[0].fields["spot"] == spot


def test_a_pairs_rates_that_end_before_the_spot_date_are_refused():
    with pytest.raises(FileError, match="no tenor beyond"):
        import_text("Tenor,USD rate,EUR rate\nON,4.3%,2.4%\nTN,4.3%,2.4%\n", PAIR)


def test_a_tenor_with_no_atm_is_named_as_left_out():
    market = PAIR.changed(spot=1.085, rates=[{"to": "1y", "rate": 0.04}], yields=[{"to": "1y", "rate": 0.02}])
    found = import_text("Tenor,ATM,25D RR,25D BF\n1M,,-0.5,0.2\n3M,7,-0.5,0.2\n", market)
    assert any(notice.startswith("Left out") and "1M" in notice for notice in found.notices)
