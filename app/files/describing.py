"""The columns that describe a product, read together with each row's levels."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from app.files.choices import choice_in
from app.files.claims import DESCRIBING, giving
from app.files.numbers import number_in, quote
from app.files.products import Levels, Product, facets_in, product_of
from app.files.reading import Column, Findings, joined
from app.files.vocabulary import OURS, key
from pricing.inputs import KIKO_KINDS, TURBO_KINDS
from pricing.markets.fx import CURRENCY_CALENDARS, pair_named
from pricing.markets.market import name_key

# A row's cells by term, with no blank ones.
Row = dict[str, str]
_LEVEL_PARTS = {"knock_in_level": "in", "knock_out_level": "out"}
_DIGITAL = ("digital", "binary")
TERMS_READ = (
    *("strike", "barrier", "lower", "upper", *_LEVEL_PARTS, "spot", "initial_level", "underlying"),
    *("side", "exercise", "barrier_style", "multiplier"),
)


def is_plain(columns: Sequence[Column]) -> bool:
    """Whether a kind and a payoff in our own words are all there is to it."""
    terms = [column.term for column in giving(columns, *DESCRIBING, *_LEVEL_PARTS)]
    if sorted(terms) not in (["kind"], ["kind", "payoff"], ["payoff"], []):
        return False
    said = {(column.term, cell) for column in giving(columns, *DESCRIBING) for cell in set(column.cells) if cell}
    choices = {choice_in(term, cell) if key(cell) not in _DIGITAL else None for term, cell in said}
    return None not in choices and not (choices & set(TURBO_KINDS) and giving(columns, "side"))


class Describer:
    """Gives each row its kind and payoff, and whatever else its product's name says."""

    def __init__(self, columns: Sequence[Column], spots: Mapping[str, float]) -> None:
        self._columns, self._spots = giving(columns, *DESCRIBING), spots
        self._side = next(iter(giving(columns, "side")), None)
        self._doubts: dict[tuple[str, tuple[Column, ...]], list[int]] = defaultdict(list)
        self._place, self._told_by_spot = 0, False
        # Those with a cell that was not understood, and must be kept.
        self.kept: set[Column] = set()

    def report(self, findings: Findings) -> None:
        for (text, about), places in list(self._doubts.items()):
            findings.doubt(text, places, *about)
        if self._told_by_spot:
            findings.remark("Where a name does not say up or down, the barrier's side of spot does.")

    def describe(self, place: int, row: Row) -> None:
        self._place = place
        cells = [(column, column.cells[place]) for column in self._columns if column.cells[place]]
        own = {column.term: cell for column, cell in reversed(cells) if column.rank >= OURS}
        facets = self._facets(cells, row)
        facets |= self._with_levels(facets, row)
        product = product_of(
            facets, Levels("strike" in row, "barrier" in row, "lower" in row and "upper" in row, self._direction(row))
        )
        pair = pair_named(row.get("underlying", ""))
        if facets.intersection(CURRENCY_CALENDARS) - {pair.base if pair else ""}:
            self._doubt("A call or a put must be on the base currency of the pair that is the underlying.")
            product = Product()
        if _is_complete(own, row):
            self._check_against(own, product, cells)
            row |= own
        elif product is None or not _is_kind(product.kind):
            self._refuse(product, cells, row)
        else:
            self._enter(product, cells, row)

    def _doubt(self, text: str, *about: Column) -> None:
        self._doubts[text, about].append(self._place)

    def _facets(self, cells: list[tuple[Column, str]], row: Row) -> set[str]:
        facets: set[str] = set()
        for column, cell in cells:
            said = facets_in(cell) or frozenset()
            if "barrier" in column.key or "knock" in column.key:
                said = frozenset({"european": "at-expiry", "american": "at-all-times"}.get(each, each) for each in said)
            facets |= said
        way = key(row.get("side", ""))
        is_turbo = "turbo" in facets or (
            "out" in facets and "multiplier" in row and facets <= {"out", "call", "put"} and _at_strike(row)
        )
        facets |= {"turbo"} if is_turbo else set()
        # An issuer's long or short is the certificate's own direction.
        if (
            way in ("long", "short")
            and self._side
            and (is_turbo or facets == {"out"} or (not facets and "knock_out_level" in row))
        ):
            implied = {
                "long" if each in ("long", "call") else "short" for each in facets & {"long", "short", "call", "put"}
            }
            if not implied or (implied == {way} and self._side.rank < OURS):
                facets.add(way)
                del row["side"]
                if implied == {"short"}:
                    self._doubt(
                        f"Short under {self._side.quoted} is taken for the turbo's direction, not for a sale.",
                        self._side,
                    )
        return facets

    def _with_levels(self, facets: set[str], row: Row) -> set[str]:
        """Moves knock-in and knock-out levels to our columns, and returns what they say."""
        given = {knock: row.pop(part) for part, knock in _LEVEL_PARTS.items() if part in row}
        says_knock = facets & {"in", "out", "turbo", "vanilla"}
        if len(given) == 2 and ("kiko" in facets or not says_knock):
            numbers = [number_in(given[knock]) for knock in ("in", "out")]
            if (
                None not in numbers
                and ("%" in given["in"]) == ("%" in given["out"])
                and "lower" not in row
                and "upper" not in row
            ):
                is_down = numbers[0] < numbers[1]  # type: ignore[operator]
                row["lower"], row["upper"] = (given[knock] for knock in (("in", "out") if is_down else ("out", "in")))
                return {"down-in-up-out" if is_down else "up-in-down-out"}
        levels = list(dict.fromkeys([*filter(None, [row.get("barrier")]), *given.values()]))
        if len({number_in(level) or level for level in levels}) > 1:
            row["barrier"] = " or ".join(levels)
            self._doubt("There is more than one level for a deal with one barrier; for a KIKO, say so.")
        elif given:
            row["barrier"] = levels[0]
            if says_knock and facets & {"in", "out"} and not facets & given.keys():
                self._doubt(f"The knock-{next(iter(given))} level is used for a deal that knocks the other way.")
        return set() if says_knock or facets & set(KIKO_KINDS) or len(given) != 1 else set(given)

    def _direction(self, row: Row) -> str:
        text = row.get("barrier", "").partition(";")[0]
        start = 1 if "%" in text else number_in(row.get("initial_level") or row.get("spot", ""))
        start = start or self._spots.get(name_key(row.get("underlying", "")))
        level = number_in(text)
        return "" if level is None or start is None or level == start else "up" if level > start else "down"

    def _check_against(self, own: Row, product: Product | None, cells: list[tuple[Column, str]]) -> None:
        """Our own columns stand."""
        kind, payoff = (choice_in(term, own.get(term, "")) for term in DESCRIBING)
        agrees = product and product.kind == kind and (product.payoff == payoff or not product.payoff)
        agrees = (
            agrees
            and product
            and not (product.exercise == "american" or product.monitoring == "expiry" or product.side == "sell")
        )
        for column, cell in cells:
            if column.rank < OURS and not (agrees and facets_in(cell) is not None):
                self.kept.add(column)
                self._doubt(
                    f"The column {column.quoted} says more than kind and payoff, or differs, and is not used.", column
                )

    def _refuse(self, product: Product | None, cells: list[tuple[Column, str]], row: Row) -> None:
        """The words go to the kind, where they are refused and nothing is lost."""
        unknown = [cell for _, cell in cells if facets_in(cell) is None]
        payoffs = [cell for column, cell in cells if column.term == "payoff"]
        kinds = [cell for column, cell in cells if column.term == "kind"]
        if product is None and len(cells) > 1:
            columns = tuple(column for column, _ in cells)
            self._doubt(f"The columns {joined([column.quoted for column in columns])} contradict each other.", *columns)
            kinds, payoffs = [cell for _, cell in cells], []
        elif product and product.kind.startswith("knock") and not unknown:
            kinds, payoffs = [product.kind], [product.payoff]
        row |= {
            term: text for term, texts in zip(DESCRIBING, (kinds, payoffs), strict=True) if (text := "; ".join(texts))
        }

    def _enter(self, product: Product, cells: list[tuple[Column, str]], row: Row) -> None:
        row |= {"kind": product.kind} | ({"payoff": product.payoff} if product.payoff else {})
        for column, cell in cells:
            if facets_in(cell) is not None:
                continue
            if column.term == "payoff" or column.rank >= OURS:
                row[column.term] = cell
            else:
                self.kept.add(column)
                self._doubt(
                    f"{quote(cell)} under {column.quoted} is not a product that we know, and is not used.", column
                )
        said = {"side": product.side, "exercise": product.exercise, "barrier_style": product.monitoring}
        for term, choice in said.items():
            given = row.setdefault(term, choice) if choice else ""
            if choice and choice_in("monitoring" if term == "barrier_style" else term, given) != choice:
                row[term] = f"{given} or {choice}"
        if product.exercise and product.kind != "vanilla" and "barrier_style" not in row:
            self._doubt(
                f"{product.exercise.capitalize()} in the name is taken for the exercise, not for the barrier's style."
            )
        if product.guessed == "call":
            self._doubt("A digital with a strike is taken for a call. For a put, write digital-put.")
        self._told_by_spot |= product.guessed == "direction"
        if product.guessed == "direction" and _may_be_past(row):
            self._doubt(
                f"It is taken for {product.kind}, but spot may have gone through the barrier; write up or down."
            )


def _is_kind(kind: str) -> bool:
    return choice_in("kind", kind) == kind


def _is_complete(own: Row, row: Row) -> bool:
    kind, payoff = own.get("kind", ""), own.get("payoff", "")
    if choice_in("kind", kind) in (*TURBO_KINDS, "underlying", "bond"):
        return True
    is_digital = key(payoff) in _DIGITAL and "strike" in row
    return bool(choice_in("kind", kind) and choice_in("payoff", payoff)) and not is_digital


def _at_strike(row: Row) -> bool:
    return number_in(row.get("barrier") or row.get("knock_out_level", "")) == number_in(row.get("strike", ""))


def _may_be_past(row: Row) -> bool:
    """A deal is struck near spot, so a barrier that now lies between the two has probably been crossed."""
    numbers = [number_in(text) for name in ("strike", "barrier", "spot") if "%" not in (text := row.get(name, "%"))]
    if len(numbers) < 3 or None in numbers or "initial_level" in row:
        return False
    strike, barrier, spot = numbers
    return (strike - barrier) * (spot - barrier) < 0  # type: ignore[operator]
