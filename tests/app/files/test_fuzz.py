"""Whatever the input, our parsers give a value or their own error."""

import contextlib
import json
import math

from hypothesis import given, settings
from hypothesis import strategies as st

from app.files import book
from app.files.dates import read_date, read_moment, split_moments
from app.files.errors import FileError
from app.files.numbers import read_decimal, write_decimal
from app.files.rows import Entry, read_row
from app.state import edits, legs, nudges, templates
from app.state.booking import booked
from app.state.ticket import EXAMPLE, Ticket
from app.views.ticket import captions
from pricing import InputError
from pricing.case import Case
from pricing.inputs import INPUTS
from tests.fixtures import BOOK_V1
from tests.reading import table_from_bytes

PIECES = [
    *"0123456789.,-+/ %e;:'()dmy",
    "00",
    "999",
    "2027",
    "1e308",
    "1e-320",
    "e999",
    "jun",
    "bp",
    " years",
    "−",
    "٣",
    "²",
    "nan",
    "\t",
    '"',
]
texts = st.one_of(st.lists(st.sampled_from(PIECES), max_size=7).map("".join), st.text(max_size=12))
TABLE = b"id;kind;payoff;spot;strike;barrier;Maturity;Rate (%);vol;observation_dates\n"
TABLE += b"a;UO;C;1.000,5;900;1200;18.06.2127;5;0,2;1.1.2127|3m\n"


@st.composite
def mutated(draw, data):
    for _ in range(draw(st.integers(1, 4))):
        at, patch = draw(st.integers(0, len(data))), draw(st.one_of(st.binary(max_size=3), texts.map(str.encode)))
        data = data[:at] + patch + data[at + draw(st.integers(0, 6)) :]
    return data


def understood(cells):
    entry = read_row(cells)
    if isinstance(entry, Entry):
        with contextlib.suppress(InputError):
            assert math.isfinite(Case.of(entry.deal, entry.market).contract.years)
    else:
        assert all(problem.field in (*INPUTS, "row") and problem.reason for problem in entry)


@given(st.floats(allow_nan=False, allow_infinity=False), st.booleans())
def test_a_written_number_reads_back(number, percent):
    assert float(read_decimal(write_decimal(number, percent))[0]) == number


@given(st.dates(), st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "%Y/%m/%d"]))
def test_a_written_date_reads_back(day, form):
    day = day.replace(year=2000 + day.year % 25 * 4)
    assert read_date(day.strftime(form)) == day


@settings(max_examples=700)
@given(texts)
def test_numbers_and_dates(text):
    for parse in (read_decimal, read_date, read_moment, split_moments):
        try:
            parse(text)
        except ValueError as error:
            assert str(error).startswith(("must be", "a tenor")) or "could be" in str(error)


@settings(max_examples=600)
@given(st.sampled_from(sorted(INPUTS)), texts, st.sampled_from(sorted(INPUTS)), st.integers(-10, 10))
def test_any_text_in_any_column_or_field(name, text, other, steps):
    cells = {**EXAMPLE.row, name: text} if text.strip() else EXAMPLE.row
    understood(cells)
    for ticket in (Ticket.from_row(cells), edits.edited(EXAMPLE, name, text)):
        for after in (
            edits.tidied(ticket, name),
            nudges.nudged(ticket, name, steps),
            nudges.nudged(ticket, other, steps),
            edits.edited(ticket, "kind", "turbo-short"),
            edits.edited(legs.copied(ticket), other, text),
            templates.filled(ticket, sorted(templates.TEMPLATES)[steps % len(templates.TEMPLATES)]),
        ):
            assert (after.entry is None) == bool(after.problems)
            assert all(captions.problem(after, field) for field in after.problems)
            assert all(all(map(str.isprintable, captions.hints(after, field))) for field in after.fields)
            assert len(booked(after)) == len(after.legs)


@settings(max_examples=800)
@given(mutated(TABLE))
def test_tables(data):
    with contextlib.suppress(FileError):
        for cells in table_from_bytes(data).rows:
            understood(cells)


anything = st.recursive(
    st.one_of(st.none(), st.booleans(), st.floats(), st.integers(), texts),
    lambda inner: st.one_of(st.lists(inner, max_size=3), st.dictionaries(st.sampled_from(["spot", "id", ""]), inner)),
    max_leaves=6,
)
reshaped = st.dictionaries(st.sampled_from(["version", "columns", "deals", "other"]), anything, max_size=2).map(
    lambda change: json.dumps(json.loads(BOOK_V1.read_bytes()) | change).encode()
)


@settings(max_examples=600)
@given(st.one_of(mutated(BOOK_V1.read_bytes()), reshaped))
def test_books(data):
    try:
        table = book.decode(data)
    except FileError:
        return
    assert book.decode(book.encode(table.rows, table.columns)).rows == table.rows
    for cells in table.rows:
        understood(cells)
