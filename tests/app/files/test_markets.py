"""Market files: what they supply, what they refuse, and that nothing is lost."""

import json
import math
import pickle
from datetime import date
from pathlib import Path

import pytest

from app.files.errors import FileError
from app.files.markets import StoredMarket, entries_of, markets_from, read_markets, write_markets
from pricing import Market

MARKET_V1 = Path(__file__).parents[2] / "fixtures" / "market-v1.json"
ACME = {"underlying": "ACME", "valuation_date": "2027-01-15", "spot": 100}
HEAD = '{"format": "barrierdesk-market", "version": 1, '


def rates(*pairs):
    return [{"to": to, "rate": rate} for to, rate in pairs]


def test_a_version_1_file_supplies_the_arguments_of_a_market():
    markets = read_markets(MARKET_V1)
    assert list(markets) == ["acme", "müller ag"]
    assert dict(markets["müller ag"].fields) == {"underlying": "Müller AG", "spot": 42.5}
    market = Market(**markets["acme"].fields)
    assert (market.currency, market.spot, market.today) == ("USD", 100, date(2027, 1, 15))
    assert market.rates == (("6m", 0.041), (date(2028, 1, 15), 0.039), (2.0, 0.037))
    assert market.dividends == ((date(2027, 5, 14), 1.2), (date(2027, 11, 12), 1.25))
    assert market.vols[0][:4] == ("3m", 0.27, 0.268, 0.272)
    assert market.rates is markets["acme"].fields["rates"]


def test_a_file_is_written_as_it_was_read(tmp_path):
    write_markets(path := tmp_path / "m.json", read_markets(MARKET_V1))
    assert path.read_text("utf-8") == MARKET_V1.read_text("utf-8")
    write_markets(path, {})
    assert read_markets(path) == {}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_byte_order_mark_is_allowed(tmp_path, encoding):
    (path := tmp_path / "m.json").write_text(MARKET_V1.read_text("utf-8"), encoding)
    assert read_markets(path) == read_markets(MARKET_V1)


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ({"dividents": [1]}, "'dividents': is not a key of a market; did you mean dividends?"),
        ({"rate": 0.04}, "did you mean rates?"),
        ({"rates": rates(("1y", 0.04), ("12m", 0.05))}, "rates, entry 2: 12m repeats the pillar of entry 1"),
        ({"rates": rates(("6m", 0.04), ("1y", 4.1))}, "rates, entry 2: rate 4.1 would be 410%; for 4.1% write 0.041"),
        ({"yields": rates(("1y", -0.8))}, "yields, entry 1: rate -0.8 would be -80%"),
        ({"vols": [{"expiry": "1y", "vol": 4}]}, "vols, entry 1: vol 4 would be 400%"),
        ({"vols": [{"expiry": 1, "vol": 0.3}, {"expiry": 2, "vol": 0.2}]}, "entry 2: total variance falls"),
        ({"vols": [{"expiry": 1, "strike": 90, "vol": 0.3}] * 2}, "repeats the expiry and strike"),
        ({"dividends": [{"ex": "2027-05-14", "amount": 100}]}, "is not below the spot of 100"),
        ({"rates": rates(("2026-01-15", 0.04))}, "is not after the valuation date"),
        ({"rates": rates(("1y", math.nan))}, "not NaN"),
        ({"rates": rates(("1y", "0.04"))}, "must be a number, not '0.04'"),
        ({"rates": rates(("1y", 10**400))}, "must be between"),
        ({"rates": rates((True, 0.04))}, "must be a number, not True"),
        ({"rates": [["1y", 0.04]]}, "must be an object with to and rate"),
        ({"rates": 0.04}, "must be a list"),
        ({"rates": rates(*((f"{day}d", 0.04) for day in range(1, 2002)))}, "at most 2,000 entries"),
        ({"spot": True}, "spot: must be a number, not True"),
        ({"valuation_date": "15/01/2027"}, "valuation_date: must be a date"),
        ({"currency": 840}, "currency: must be text"),
        ({"heston": {"v0": 0.04}}, "heston: needs"),
        ({"mixing": 60}, "mixing: must be"),
        ({"fx_vols": [{"tenor": "3m"}]}, "entry 1: atm is needed"),
        ({"conventions": "fx"}, "conventions: fx needs the underlying to be a currency pair"),
    ],
)
def test_a_bad_market_is_kept_and_spoils_no_other(tmp_path, keys, problem):
    entries = [ACME | keys, {"underlying": "Other", "conventions": "plain"}]
    write_markets(path := tmp_path / "m.json", markets_from(entries))
    markets = read_markets(path)
    assert markets["acme"].problem.startswith("ACME, ") and problem in markets["acme"].problem
    assert not markets["acme"].fields and markets["other"].problem is None
    assert json.dumps(entries_of(markets)) == json.dumps(entries)


def test_twins_and_nameless_markets_survive_where_no_deal_finds_them():
    entries = [ACME, {"spot": 5}, {"underlying": " acme "}, {"underlying": 7}, {}]
    markets = markets_from(entries)
    assert entries_of(markets) == entries
    assert [key for key in markets if key == key.strip()] == ["acme"]
    assert all(market.problem and not market.fields for market in markets.values())
    assert "2 markets have this underlying" in markets["acme"].problem
    assert markets["acme"] != StoredMarket.of(ACME)


def test_without_a_valuation_date_the_deal_decides_which_pillars_are_past():
    stored = StoredMarket.of({"underlying": "A", "rates": rates(("2002-07-18", 0.03), ("2003-01-01", 0.04))})
    assert Market(**stored.fields, spot=1, vol=0.2, valuation_date=date(2002, 7, 5)).rates


def test_a_stored_market_is_a_value():
    stored = read_markets(MARKET_V1)["acme"]
    stored.entry["rates"].clear()
    copy = pickle.loads(pickle.dumps(stored))
    assert copy == stored and hash(copy) == hash(stored) and copy.fields == stored.fields
    assert stored.changed(spot=101) != stored == stored.changed(spot=None).changed(spot=100)
    assert stored.changed(rates=stored.fields["rates"], valuation_date=date(2027, 1, 15)) == stored
    assert stored.changed(rates=[], yields=(), vols=None, dividends=None, currency=None).entry == ACME


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "it is empty"),
        (HEAD + '\n"markets": [}', "line 2, column 13"),
        (HEAD + '"markets": [{"underlying": "A", "spot": 1, "spot": 2}]}', "'spot' is given twice .*\"A\""),
        ('{"format": "barrierdesk-book", "version": 1}', "not a Barrier Desk market file"),
        ('{"format": "barrierdesk-market", "version": 2, "new": 1}', "newer Barrier Desk"),
        ('{"format": "barrierdesk-market", "version": true}', "version must be a whole number"),
        (HEAD + '"market": []}', "'market' is not a key"),
        (HEAD + '"markets": {}}', "must be a list"),
        (HEAD + '"markets": [1]}', "market 1 must be an object"),
        (HEAD + '"markets": [' + "{}," * 5000 + "{}]}", "limit of 5,000"),
        (HEAD + '"markets": [{"a": ' + "[" * 400 + "]" * 400 + "}]}", "nested"),
        ("[" * 200_000, "nested"),
        (HEAD + " " * 2**25 + '"markets": []}', "limit of 32 MB"),
    ],
    ids=lambda text: text[-20:],
)
def test_a_fault_of_the_whole_file_is_named_and_the_file_is_not_written_over(tmp_path, text, cause):
    (path := tmp_path / "m.json").write_text(text)
    with pytest.raises(FileError, match=f"m.json cannot be read: .*{cause}"):
        read_markets(path)
    if text:
        with pytest.raises(FileError, match="left as it is"):
            write_markets(path, {})
        assert path.read_text() == text
