"""The deal being edited, as the text in each field of each leg. It has no Qt in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

from app.files.defaults import NO_DEFAULTS, Defaults, overrides, supplies
from app.files.fixing import TIMING, fixed_dates, is_by_market
from app.files.numbers import is_bare, read_amount, read_decimal, write_decimal
from app.files.rows import Cells, Entry, read_row
from app.files.stored_market import StoredMarket
from app.state.fields import INHERITED, LISTED_MONITORING, SHARED, applying, texts_of, years_in
from pricing import InputError
from pricing.case import Case
from pricing.deals.calendars import rolled
from pricing.deals.levels import each_of
from pricing.inputs import INPUTS, TURBO_KINDS
from pricing.markets.fx import Pair, pair_named
from pricing.risk.unknowns import as_quoted

Texts = Mapping[str, str]
_MARKET_NUMBERS = ("spot", "vol", "rate", "div_yield")


@dataclass(frozen=True)
class Ticket:
    """One leg's text by column, with that of the `others` of its structure, among which it has its `place`.

    Fields that the deal does not use keep their text, so switching type and back loses nothing. It differs from a table
    row in three ways: `expiry` also holds years, `monitoring` may say count or dates, and a bare number in a percentage
    field is a percentage. Where it `is_typed`, and not from a table, a tenor is also rolled to a trading day and a
    strike that the market sets is rounded, so that what is priced is what will be booked.
    """

    texts: Texts
    others: tuple[Texts, ...] = ()
    place: int = 0
    is_typed: bool = field(default=True, compare=False)
    # A strike that was set aside to make a sound turbo, and the one proposed in its place.
    displaced: tuple[str, str] | None = field(default=None, compare=False)
    defaults: Defaults = field(default=NO_DEFAULTS, compare=False)

    @staticmethod
    def from_row(cells: Cells) -> "Ticket":
        return Ticket.from_rows([cells])

    @staticmethod
    def from_rows(rows: Sequence[Cells], place: int = 0) -> "Ticket":
        return Ticket({}, is_typed=False).with_legs([texts_of(cells) for cells in rows], place)

    def with_legs(self, legs: Sequence[Texts], place: int) -> "Ticket":
        """From each leg's text in full. What a later leg has in common with the first is left to follow it."""
        first, *later = (dict(texts) for texts in legs)
        for texts in later:
            same_expiry = texts.get("expiry") == first.get("expiry")
            for name, without in INHERITED.items():
                if name in first and (same_expiry or name != "payment_date"):
                    texts[name] = "" if texts.get(name) == first[name] else texts.get(name, without)
        every = [{name: text for name, text in texts.items() if text} for texts in (first, *later)]
        return replace(self, texts=every.pop(place), others=tuple(every), place=place, displaced=None)

    @property
    def every_text(self) -> list[Texts]:
        return [*self.others[: self.place], self.texts, *self.others[self.place :]]

    @cached_property
    def legs(self) -> tuple["Ticket", ...]:
        """The same ticket, turned to each leg."""
        every = self.every_text
        legs = tuple(
            self
            if place == self.place
            else replace(self, texts=texts, others=(*every[:place], *every[place + 1 :]), place=place)
            for place, texts in enumerate(every)
        )
        # They share the list, and with it all that each has worked out.
        for leg in legs:
            leg.__dict__["legs"] = legs
        return legs

    def text(self, name: str) -> str:
        """As it stands in the field."""
        return self.texts.get(name, "")

    def said(self, name: str) -> str:
        """The field's text, or what it takes from the first leg."""
        text = self.text(name)
        if not self.place or name not in INHERITED:
            return text
        if text.strip().lower() == INHERITED[name]:
            return ""
        follows = not text.strip() and (name != "payment_date" or not self.text("expiry").strip())
        return self.others[0].get(name, "") if follows else text

    @property
    def in_full(self) -> dict[str, str]:
        """The leg's text, with nothing left to the first leg."""
        return {name: text for name in (*self.texts, *INHERITED) if (text := self.said(name))}

    def changed(self, **texts: str) -> "Ticket":
        """A field that the legs share changes on all."""

        def merged(old: Texts, new: Texts) -> Texts:
            return {name: text for name, text in {**old, **new}.items() if text}

        shared = {name: text for name, text in texts.items() if name in SHARED}
        others = tuple(merged(other, shared) for other in self.others) if shared else self.others
        is_typed = self.is_typed or not texts.keys().isdisjoint((*TIMING, "strike"))
        return replace(self, texts=merged(self.texts, texts), others=others, is_typed=is_typed)

    def within(self, defaults: Defaults) -> "Ticket":
        return self if defaults is self.defaults else replace(self, defaults=defaults)

    @cached_property
    def market(self) -> StoredMarket | None:
        return self.defaults.market_of(self.texts)

    @property
    def pair(self) -> Pair | None:
        return pair_named(self.text("underlying"))

    def overrides(self, name: str) -> bool:
        """Whether the field's text takes the place of something in the market."""
        return name in overrides(self.market, {name: self.said(name)})

    def from_market(self, name: str) -> float | None:
        """What a blank field comes to for this deal: the market's spot, or its rate or volatility to expiry."""
        if name not in _MARKET_NUMBERS or self.said(name).strip() or not supplies(market := self.market, name):
            return None
        assert market is not None
        return market.fields["spot"] if name == "spot" else self.case and self.case.as_quoted(name)

    def number(self, name: str) -> float | None:
        """The field's value, if it comes to a number. A level given in another way is turned into the level."""
        form = INPUTS[name].form
        try:
            number, percent = read_amount(self.said(name))
        except ValueError:
            if form == "level" and self.entry and name in self.row:
                return each_of(getattr(self.entry.deal, name))[0]
            return self.from_market(name)
        if form == "percent":
            return float(number if percent else number / 100)
        if percent:
            initial = self.initial_level if form == "level" else None
            return None if initial is None else float(number * read_decimal(repr(initial))[0])
        return float(number)

    @property
    def initial_level(self) -> float | None:
        level = self.number("initial_level") or self.number("spot")
        return level if level is not None and 0 < level < 1e300 else None

    @property
    def is_turbo(self) -> bool:
        return self.text("kind") in TURBO_KINDS

    @cached_property
    def fields(self) -> frozenset[str]:
        """The fields that apply to this leg."""
        return applying(self.said, self.market, self.pair is not None)

    @cached_property
    def row(self) -> dict[str, str]:
        """The leg as a table row: the fields that apply, and any columns of the user's own."""
        cells = {name: text.strip() for name, text in self.in_full.items() if name in self.fields or name not in INPUTS}
        cells = {name: text for name, text in cells.items() if text}
        for name, text in cells.items():
            if name in INPUTS and INPUTS[name].form == "percent" and is_bare(text):
                cells[name] = f"{text}%"
        # While its column is still blank the choice stays, so that the row is refused and not taken for continuous.
        if LISTED_MONITORING.get(cells.get("monitoring", "")) in cells:
            del cells["monitoring"]
        if (years := years_in(cells.get("expiry", ""))) is not None:
            del cells["expiry"]
            cells["years"] = write_decimal(years)
        return cells

    @cached_property
    def _read(self) -> tuple[Entry | None, Case | None, dict[str, str], Cells]:
        cells, entry = self.row, read_row(self.row, self.defaults)
        try:
            for fix in (_with_rolled_dates, _with_rounded_strike) if self.is_typed else ():
                if isinstance(entry, Entry) and (changes := fix(cells, entry)):
                    cells = cells | changes
                    entry = read_row(cells, self.defaults)
            problems = entry if isinstance(entry, list) else []
            needed = LISTED_MONITORING.get(self.text("monitoring"), "")
            if needed in self.fields and needed not in self.row:
                problems = [*(each for each in problems if each.field != "monitoring"), InputError(needed, "is needed")]
            if isinstance(entry, Entry) and not problems:
                self._check_points(entry)
                return entry, Case.of(*entry.leg), {}, cells
        except InputError as error:
            problems = [error]
        reasons = {error.field: error.reason for error in reversed(problems)}
        if "years" in reasons:
            reason = reasons.pop("years")
            reasons["expiry"] = f"{reason} years" if self.said("expiry").strip() else "is needed"
        return None, None, reasons, self.row

    def _check_points(self, entry: Entry) -> None:
        first = self.legs[0].entry if self.place and entry.market.forward_points is not None else None
        same_points = first and first.market.forward_points == entry.market.forward_points
        if first and same_points and (first.deal.expiry, first.deal.years) != (entry.deal.expiry, entry.deal.years):
            raise InputError("forward_points", "are for one expiry; with several, give both rates in their place")

    @property
    def entry(self) -> Entry | None:
        """What this leg describes, or None while it has `problems`."""
        return self._read[0]

    @cached_property
    def entries(self) -> tuple[Entry, ...] | None:
        """Those of all the legs, or None while any has `problems`."""
        entries = tuple(filter(None, (leg.entry for leg in self.legs)))
        return entries if len(entries) == len(self.legs) else None

    @property
    def case(self) -> Case | None:
        return self._read[1]

    @property
    def problems(self) -> dict[str, str]:
        """The reason, by field, for each entry of this leg that cannot be used."""
        return self._read[2]

    @property
    def priced_row(self) -> Cells:
        """The `row` that `entry` was read from, after any rolling and rounding."""
        return self._read[3]


def _with_rolled_dates(cells: Cells, entry: Entry) -> dict[str, str]:
    """A pair's tenors follow its own rules."""
    deal, market = entry.deal, entry.market
    if market.conventions == "fx":
        return {}
    plain = fixed_dates(cells, entry)
    moved = fixed_dates(cells, entry, partial(rolled, deal.calendar, market.today))
    return moved if moved != plain else {}


def _with_rounded_strike(cells: Cells, entry: Entry) -> dict[str, str]:
    if not is_by_market(cells.get("strike", "")):
        return {}
    return {"strike": write_decimal(as_quoted(entry.leg, "strike", entry.deal.strike))}


EXAMPLE = Ticket(
    {
        "kind": "down-in", "payoff": "call", "strike": "90", "barrier": "95", "expiry": "3m",
        "spot": "100", "vol": "30%", "rate": "3%",
    }
)  # fmt: skip
