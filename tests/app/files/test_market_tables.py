"""Tables of market quotes, in the layouts that vendors and people give them."""

import contextlib
import math
import random
from datetime import date

import openpyxl
import pytest

from app.files.errors import Ambiguous, FileError
from app.files.grids import ReadOptions
from app.files.markets import StoredMarket
from tests.reading import import_file, import_text

UNDATED = StoredMarket.of({"underlying": "ACME"})
ACME = UNDATED.changed(valuation_date="2027-01-15", spot=100, currency="USD")
TREASURY = """Date,"1 Mo","1.5 Month","6 Mo","1 Yr","2 Yr"
01/08/2027,5.00,N/A,4.80,4.60,4.20
01/07/2027,5.10,5.05,4.90,4.70,
01/04/2027,5.20,5.15,5.00,4.80,4.40
"""


def pairs(imported, name):
    assert imported.market.problem is None
    return {str(quote[0]): quote[1] for quote in imported.market.fields.get(name, ())}


def said(imported):
    return " ".join(imported.notices)


@pytest.mark.parametrize(
    "text",
    [
        "tenor,zero_rate\n6m,0.041\n2y,0.037",
        "to,rate\n2y,3.7%\n6m,4.1%",
        "Term;Zero Rate (%)\r\n6 Mo;4,1\r\n2 Yr;3,700\r\n",
        'Maturity,"Zero-coupon yield, percent"\n6-Month,"4,1"\n2 years,"3,7"',
        "USD curve\nRates in percent\n\nTenor\tSpot rate\n6M\t4.1\n2Y\t3.7\n\nSource: a bank",
        "Tenor,ZeroRate\n,bp\n6M,410\n1Y,N/A\n2Y,370",
        "tenor zero rate (%)\n6 Mo 4.1\n2 Yr 3.7",
        "6m\t4.1%\n2y\t3.7%",
        "6m 4,1 %\n2y 3,7 %",
        "6m, 0.041\n2y, 0.037",
        "Laufzeit;Zins %\n6M;4,1\n2Y;3,7",
        "6m,2y\n4.1%,3.7%",
        "tenor,6m,2y\nzero rate %,4.1,3.7\nvol %,20,21",
        ",tenor,rate\n0,6m,0.041\n1,2y,0.037",
        "ccy,tenor,zero bid,zero mid\nEUR,6m,1%,2%\nUSD,6m,4%,4.1%\nUSD,2y,3.6%,3.7%",
    ],
)
def test_one_zero_curve_in_many_layouts(text):
    assert pairs(import_text(text, ACME, "rates"), "rates") == {"6m": 0.041, "2y": 0.037}


@pytest.mark.parametrize(
    ("heading", "written", "read"),
    [
        ("days", ["0", "13", "1,095"], ["13d", "1095d"]),
        ("Maturity (months)", ["3", "18"], ["3m", "18m"]),
        ("years", ["0,5", "30"], ["0.5", "30.0"]),
        ("maturity", ["0.25", "30"], ["0.25", "30.0"]),
        ("tenor", ["ON", "1W", "1.5 Month", "1Y6M", "2.5y"], ["1d", "1w", "46d", "18m", "2.5"]),
        ("date", ["01/03/2027", "15/07/2027", "15 Jan 2028"], ["2027-03-01", "2027-07-15", "2028-01-15"]),
    ],
)
def test_times(heading, written, read):
    text = "\n".join([f"{heading};zero rate", *(f"{time};0.03" for time in written)])
    assert list(pairs(import_text(text, ACME), "rates")) == read


@pytest.mark.parametrize(
    ("text", "growth"),
    [
        ("tenor,discount factor\n0d,1\n1y,0.96", 1 / 0.96),
        ("1y 0.9600", 1 / 0.96),
        ("Tenor,Days,DF\n51W,365,0.96", 1 / 0.96),
        ("Tenor,Date,Zero Rate,DF\n1W,2027-01-26,9%,0.999\n51W,2028-01-15,9%,0.96", 1 / 0.96),
        ("tenor,zero rate (annual compounding)\n1y,4%", 1.04),
        ("tenor,annualized zero rate\n1y,4%", math.exp(0.04)),
        ("Compounded semi-annually\ntenor,zero\n1y,4%", 1.02**2),
        ("tenor,rate,compounding,day count\n1y,4%,simple,ACT/360", 1 + 0.04 * 365 / 360),
    ],
)
def test_other_quotings_give_the_same_growth_over_a_year(text, growth):
    *_, rate = pairs(import_text(text, ACME, "rates"), "rates").values()
    assert math.exp(rate) == pytest.approx(growth, abs=1e-14)


def test_discount_factors_to_dates_start_where_the_factor_is_one():
    imported = import_text("date,df\n2026-03-02,1.0\n2027-03-02,0.95", UNDATED)
    assert imported.market.fields["valuation_date"] == date(2026, 3, 2)
    assert pairs(imported, "rates") == {"2027-03-02": pytest.approx(-math.log(0.95))}
    with pytest.raises(FileError, match="need a valuation date"):
        import_text("date,df\n2127-03-02,0.95", UNDATED)


def test_the_treasurys_newest_row_is_bootstrapped_and_gives_the_date():
    imported = import_text(TREASURY, UNDATED)
    assert imported.market.fields["valuation_date"] == date(2027, 1, 8)
    rates = pairs(imported, "rates")
    half = 1 / (1 + 0.048 * 181 / 365)
    assert list(rates) == ["1m", "6m", "1y", "2y"]
    assert math.exp(rates["1m"] * 31 / 365) == pytest.approx(1 + 0.05 * 31 / 365, abs=1e-14)
    assert math.exp(-rates["1y"]) == pytest.approx((1 - 0.023 * half) / 1.023, abs=1e-14)
    assert "worst repricing error" in said(imported) and "as blank: 1.5 Month" in said(imported)


def test_the_row_is_that_of_the_valuation_date_or_the_last_before_it():
    imported = import_text(TREASURY, UNDATED.changed(valuation_date="2027-01-06"))
    assert imported.market.fields["valuation_date"] == date(2027, 1, 6)
    assert math.exp(pairs(imported, "rates")["1m"] * 31 / 365) == pytest.approx(1 + 0.052 * 31 / 365)
    assert "those of 2027-01-04 were used" in said(imported)
    with pytest.raises(FileError, match="no quotes on or before"):
        import_text(TREASURY, UNDATED.changed(valuation_date="2027-01-03"))


@pytest.mark.parametrize(
    "text",
    [
        "Date,1 Mo,6 Mo\n01/15/2027,0.05,0.09",
        "Date,1 Mo,6 Mo\n01/15/2027,0.0005,0.0009",
        "observation_date,DGS1MO,DGS6MO\n2027-01-14,1,1\n2027-01-15,0.05,0.09\n2027-01-18,.,.",
        "date,tenor,yield\n2027-01-14,1 Mo,3\n2027-01-14,6 Mo,3\n2027-01-15,1 Mo,0.05\n2027-01-15,6 Mo,0.09",
        "As of 15 Jan 2027\ntenor,par yield %\n1m,0.05\n6m,0.09",
    ],
)
def test_par_yields_near_zero_keep_their_unit(text):
    rate = pairs(import_text(text, UNDATED), "rates")["6m"]
    assert math.exp(rate * 181 / 365) == pytest.approx(1 + 0.0009 * 181 / 365, abs=1e-14)


@pytest.mark.parametrize(
    "text",
    [
        "ex,amount\n2027-05-14,1.2\n2027-11-12,1.25",
        "Pay Date,Record Date,Ex/EFF Date,Type,Cash Amount,Yield\n12/01/2027,11/15/2027,11/12/2027,Cash,$1.25,1%\n"
        "06/01/2027,05/17/2027,05/14/2027,Cash,$1.20,1%\n06/01/2027,05/17/2027,05/14/2027,Stock,2,1%",
        "Date,Close,Volume,Dividends\n2027-01-15,9,9,1\n2027-05-13,9,9,0\n2027-05-14,9,9,1.2\n2027-11-12,9,9,1.25",
        "Symbol;Ex-Dividend Date;Dividend\nacme;14.05.2027;1,20 USD\nAcme.;12.11.2027;1,250 USD\nMS;14.05.2027;9",
        "ex date amount\nMay 14, 2027 $ 1.20\n12 Nov 2027 $1.25\nTotal 2.45",
        "2027-05-14 $1.20\n2027-11-12 $1.25",
    ],
)
def test_one_list_of_dividends_in_many_layouts(text):
    assert pairs(import_text(text, ACME), "dividends") == {"2027-05-14": 1.2, "2027-11-12": 1.25}


def test_past_dividends_and_a_stand_in_for_the_ex_date_are_told():
    imported = import_text("pay date,dividend\n2026-05-14,1\n2027-05-14,1.2", ACME)
    assert "as past (ex on or before 2027-01-15): 1" in said(imported)
    assert "'pay date' was taken for the ex-date" in said(imported)


def test_a_table_may_give_several_lists_and_a_hint_takes_one():
    text = "tenor,rate,dividend yield,ATM vol\n3m,4%,1%,27\n1y,5%,2%,24.5"
    imported = import_text(text, ACME)
    assert pairs(imported, "rates") == {"3m": 0.04, "1y": 0.05}
    assert pairs(imported, "yields") == {"3m": 0.01, "1y": 0.02}
    assert pairs(imported, "vols") == {"3m": 0.27, "1y": 0.245} and "27 is 27%" in said(imported)
    assert "rates" not in import_text(text, ACME, "vols").market.fields
    assert pairs(import_text("tenor,zero rate\n1y,3%", ACME, "yields"), "yields") == {"1y": 0.03}


def test_an_import_mends_the_list_that_it_replaces():
    bad = ACME.changed(rates=[{"to": "1y", "rate": 4.1}])
    assert pairs(import_text("1y 4.1%", bad, "rates"), "rates") == {"1y": 0.041}


@pytest.mark.parametrize(
    ("text", "hint", "cause"),
    [
        ("tenor,zero rate\n6m,0.5\n1y,4.1", None, "row 3, column 2: 4.1 would be 410%; for 4.1% write 0.041 or 4.1%"),
        ("6m 4.1%\n1y 0.5", "rates", "row 2, column 2: 0.5 has no % sign"),
        ("6x,4.1%\n1y,4%", "rates", "row 1, column 1: must be a date"),
        ("6m,4.1x\n1y,4%", "rates", "row 1, column 2: must be a number"),
        ("tenor,rate\n6m,4%\n,4%", None, "row 3, column 1: must be a date"),
        ("tenor,rate %\n6m,4,1", None, "row 2 has more cells"),
        ("6m,4,1\n1y,4,2", "rates", "more than one column of numbers"),
        ("tenor,rate\n1y,4%\n6m,4%\n12m,5%", None, "row 4, column 2: 12m repeats the pillar of row 2"),
        ("tenor,rate\n7,4%\n30,4%", None, "30 could be days, months or years"),
        ("tenor,rate\n200y,4%", None, "row 2, column 1: must be within 100 years"),
        ("date,rate\n2026-01-01,4%", None, "row 2, column 1: 2026-01-01 is before the valuation date"),
        ("tenor,df\n1y,96", None, "row 2, column 2: 96 comes to"),
        ("tenor,df\n1y,-0.9", None, "row 2, column 2: a discount factor"),
        ("expiry,vol\n1y,30%\n2y,20%", None, "row 3, column 2: total variance falls"),
        ("expiry,vol\n1y,0.3\n2y,30", None, "row 3, column 2: 30 would be 3,000%"),
        ("ex,amount\n2027-05-14,120", None, "row 2, column 2: the dividend of 120"),
        ("ex,amount\n2027-05-14,2%", None, "not a percentage"),
        ("ex,amount\n2027-05-14,€1.20", None, "in EUR, but the market is in USD"),
        ("ex;amount\n2027-05-14;1,250", None, "could be 1250 or 1.25"),
        ("ex,amount\n2027-05-14,1.2", "rates", "it holds cash dividends, not rates"),
        ("1y,4%", None, "nothing says what this column holds"),
        ("tenor,yield\n1y,4%", None, "nothing says what this column holds"),
        ("tenor,USD zero,EUR zero\n1y,4%,2%", None, "both hold zero rates"),
        ("tenor,swap rate\n5y,4%", "rates", "swap, futures"),
        ("type,tenor,rate\ndeposit,3m,4%\nswap,5y,4%", None, "row 3, column 3: swap"),
        ("Expiration,Calls,Bid,Ask,IV,Strike\n2027-05-14,A1,1,2,0.2,90", None, "row 2, column 2: must be a number"),
        ("expiry,strike,vol\n3m,90,0.2", "vols", "does not give the rate"),
        ("expiry,90%,100%,110%\n3m,0.22,0.2,0.19", "vols", "does not give the rate"),
        (",3m,1y\n90,0.22,0.21\n100,0.2,0.2", "vols", "does not give the rate"),
        ("tenor,atm,25d RR,25d BF\n1m,5.1,-0.2,0.1", None, "must be a pair"),
        ("", None, "it is empty"),
        ("tenor,rate", None, "no row holds a time and a number"),
        ("days,rate\n" + "".join(f"{day},4%\n" for day in range(1, 2002)), None, "limit of 2,000"),
    ],
    ids=lambda text: str(text)[:30],
)
def test_what_could_be_a_wrong_number_is_refused_with_its_place(text, hint, cause):
    with pytest.raises(FileError, match=cause):
        import_text(text, ACME, hint)


def test_the_order_of_day_and_month_is_never_guessed():
    text = "ex date,amount\n03/04/2027,1"
    with pytest.raises(Ambiguous, match="row 2, column 1: 03/04/2027 could be 3 April 2027 or 4 March 2027"):
        import_text(text, ACME)
    assert pairs(import_text(text, ACME, None, ReadOptions(date_order="mdy")), "dividends") == {"2027-03-04": 1}


def test_each_sheet_of_a_workbook_may_give_a_list(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Made up for a test"])
    curve, dividends = book.create_sheet("Curve"), book.create_sheet("Dividends")
    for row in (["Tenor", "Zero rate"], ["1Y", 0.041]):
        curve.append(row)
    curve["B2"].number_format = "0.00%"
    dividends.append([date(2027, 5, 14), 1.125])
    book.save(path := tmp_path / "quotes.xlsx")
    imported = import_file(path, ACME)
    assert pairs(imported, "rates") == {"1y": 0.041} and pairs(imported, "dividends") == {"2027-05-14": 1.125}
    assert "Left out, sheet 'Sheet'" in said(imported)


def test_a_files_name_may_say_what_it_holds_and_starts_its_faults(tmp_path):
    (path := tmp_path / "acme_repo.csv").write_text("tenor,rate\n1y,0.2%", "utf-16")
    assert pairs(import_file(path, ACME), "yields") == {"1y": 0.002}
    with pytest.raises(FileError, match=r"missing\.csv cannot be read: no such file"):
        import_file(tmp_path / "missing.csv", ACME)


def test_a_damaged_table_gives_a_sound_market_or_a_message():
    chance = random.Random(1)
    samples = [TREASURY, "date,df\n2027-01-15,1\n2028-01-15,0.95", "ex,amount\n2027-05-14,$1.2", "1y 4%\n2y 5%"]
    pieces = [*',;\t\n" %-.09ey/', "", "1e999", "N/A", "9999-12-31", "0d", "vol", "date"]
    for _ in range(400):
        text = chance.choice(samples)
        for _ in range(chance.randint(1, 4)):
            place = chance.randrange(len(text) + 1)
            text = text[:place] + chance.choice(pieces) + text[place + chance.choice((0, 1, 5)) :]
        with contextlib.suppress(FileError):
            imported = import_text(text, chance.choice((ACME, UNDATED)), chance.choice((None, "rates", "vols")))
            assert imported.market.problem is None, text
