"""Chains, matrices and FX tables, written here from a known surface and read back."""

from datetime import timedelta

import numpy as np
import pytest

from app.files.errors import FileError
from app.files.market_tables import import_text
from app.files.reading import Missing
from app.files.stored_market import StoredMarket
from app.presenters.smiles import market_smile
from pricing import Deal, Market
from tests import chains, quantlib
from tests.chains import RATE, SPOT, TODAY, YIELD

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


@pytest.mark.parametrize(
    "text",
    [
        table("Expiry,Strike,Type,Bid,Ask", long_rows()),
        table("ask;bid;cp_flag;strike_price;exdate", (row[::-1] for row in long_rows()), ";").replace(".", ","),
        table("expiration,strike,call_bid,call_ask,put_bid,put_ask", ROWS),
        table("Maturity,K,Call/Put,Mid", ((*row[:3], (row[3] + row[4]) / 2) for row in long_rows())),
    ],
    ids=["long", "turned about", "side by side", "mids"],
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
