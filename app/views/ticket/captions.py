"""The words on and beside the ticket's fields."""

from datetime import date

from app.files.defaults import MARKET_COLUMNS, supplies
from app.files.fixing import is_by_market
from app.files.numbers import split_scale
from app.presenters import formats
from app.presenters.deals import KIND_NAMES, TURBO_LABELS
from app.presenters.results import METHOD_NAMES
from app.state import keyed, legs
from app.state.fields import INHERITED, SHARED
from app.state.ticket import Ticket
from pricing.catalogue import ENGINES, MODELS
from pricing.deals.dates import to_date
from pricing.fixing import delta_convention, settlement
from pricing.inputs import INPUTS, KIKO_KINDS, LINEAR_KINDS, METHODS
from pricing.risk.premium import implied_rate

_PAYOFFS = {
    "call": "Call",
    "put": "Put",
    "digital-call": "Digital call",
    "digital-put": "Digital put",
    "asset-call": "Asset call",
    "asset-put": "Asset put",
    "cash": "Cash (touch)",
    "underlying": "Underlying",
    "bond": "Bond",
}
_COMPOUNDINGS = {"simple-360": "Deposit, ACT/360", "simple-365": "Deposit, ACT/365"}


def label(leg: Ticket, name: str) -> str:
    if leg.is_turbo and name in TURBO_LABELS:
        return TURBO_LABELS[name]
    if name in ("rate", "div_yield") and (pair := leg.pair):
        return f"{pair.quote if name == 'rate' else pair.base} rate"
    return {"barrier": "Level", "compounding": "Rates are"}.get(name, INPUTS[name].label)


def row_label(ticket: Ticket, name: str) -> str:
    labels = {label(leg, name) for leg in ticket.legs if name in leg.fields}
    return labels.pop() if len(labels) == 1 else INPUTS[name].label


def value(leg: Ticket, name: str) -> str:
    """What the field holds. The payoff stands for a kind that has none, and the side for a size's sign."""
    if name == "payoff" and leg.text("kind") in LINEAR_KINDS:
        return leg.text("kind")
    return "sell" if name == "side" and legs.is_sold(leg) else leg.text(name)


def unchosen(leg: Ticket, name: str) -> str:
    """What a drop-down shows until something is chosen."""
    if name == "conventions" and leg.market is not None:
        return str(leg.market.fields.get(name, "plain"))
    return INPUTS[name].default


def options(leg: Ticket, name: str) -> dict[str, str]:
    """A drop-down's values and their captions."""
    if name == "kind":
        return {kind: caption for kind, caption in KIND_NAMES.items() if kind not in LINEAR_KINDS}
    if name == "engine":
        return {"auto": "Auto", **{name: engine.label for name, engine in ENGINES.items()}}
    if name == "model":
        return {"auto": "Auto", **{name: model.label for name, model in MODELS.items()}}
    if name == "method":
        return {method: METHOD_NAMES[method] for method in METHODS.get(leg.text("engine"), ())}
    if name == "payoff":
        return _PAYOFFS
    if name == "cash_in":
        return dict(zip(("quote", "base"), leg.pair[::-1] if leg.pair else ("Money", "Units"), strict=True))
    if INPUTS[name].form == "flag":
        return {"no": "No", "yes": "Yes"}
    captions = {choice: _COMPOUNDINGS.get(choice, choice[0].upper() + choice[1:]) for choice in INPUTS[name].choices}
    if name == "monitoring":
        captions |= {"expiry": "At expiry", "count": "A count…", "dates": "On dates…"}
    return captions | ({"fx": "FX"} if name == "conventions" else {})


def hints(leg: Ticket, name: str) -> tuple[str, ...]:
    """What the field's text comes to, or else its unit: the fullest way of saying it first."""
    entry, text = INPUTS[name], leg.text(name).strip()
    if name in MARKET_COLUMNS and text and leg.overrides(name):
        return ("override",)
    if name in MARKET_COLUMNS and not leg.said(name) and _implied(leg, name) is not None:
        return ("implied by the points", "implied")
    if name in MARKET_COLUMNS and not leg.said(name) and supplies(leg.market, name):
        return ("market",)
    if name == "underlying" and (pair := leg.pair):
        said = f"T+{pair.spot_lag}, premium in {pair.premium_currency}"
        return (f"pip {formats.level(pair.pip)}, {said}", said)
    if entry.form == "level":
        return _level_hints(leg, name)
    if entry.form in ("expiry", "moment"):
        return _time_hints(leg, name)
    if name in legs.SIZES:
        return _size_hints(leg, name)
    if name == "observation_dates":
        times = leg.case.contract.times if leg.case else None
        return (f"{len(times):,} with expiry",) if times else ("dates or years",)
    if entry.form == "percent" and "%" in (text or placeholder(leg, name)):
        return (entry.unit.removeprefix("% "),)
    if name in ("cash", "rebate") and (pair := leg.pair):
        paid = pair.base if name == "cash" and leg.text("cash_in") == "base" else pair.quote
        return (f"{paid} per {pair.base}",)
    return (
        {"steps": "", "paths": "", "dividends": "ex-date amount; …", "ratio": "to 1", "spot": ""}.get(name, entry.unit),
    )


def _level_hints(leg: Ticket, name: str) -> tuple[str, ...]:
    text, level, initial = leg.text(name), leg.number(name), leg.initial_level
    if level is None or not initial or ";" in text:
        return ("level, %, ATMF or 25D", "level") if name == "strike" and not text else ()
    role = ""
    if leg.text("kind") in KIKO_KINDS and name != "strike":
        role = "in at " if leg.text("kind").startswith("up") == (name == "upper") else "out at "
    shown = formats.level(float(f"{level:.8g}"))
    if name == "strike" and is_by_market(text) and leg.entry:
        how = "the forward" if "f" in text.lower() else str(delta_convention(leg.entry.deal, leg.entry.market))
        return (f"{how}: {shown}", shown)
    if "%" in text:
        return (role + shown, shown)
    share = formats.percent(level / initial, 1)
    return (f"{role}{share} of {'initial' if leg.text('initial_level') else 'spot'}", role + share, share)


def _time_hints(leg: Ticket, name: str) -> tuple[str, ...]:
    when = getattr(leg.entry.deal, name) if leg.entry else None
    if leg.entry is None or not isinstance(when, date | str):
        return () if leg.said(name) else ("date or tenor",)
    day = to_date(when, leg.entry.market.today)
    short, dates = formats.day(day, year=False), settlement(leg.entry.deal, leg.entry.market)
    ways = [
        formats.day(day),
        f"{day.day} {day:%b %y}" if (day - leg.entry.market.today).days > 360 else short,
        f"{day:%a}",
    ]
    if name == "expiry" and dates:
        return (
            f"{formats.day(day)}, delivery {dates.delivery.day} {dates.delivery:%b}",
            f"{short}, delivery {dates.delivery.day} {dates.delivery:%b}",
            *ways,
        )
    return (f"{formats.day(day)}, {(day - leg.entry.market.today).days:,} days", *ways)


def _size_hints(leg: Ticket, name: str) -> tuple[str, ...]:
    unit, size = leg.pair.base if leg.pair else "units" if name == "quantity" else "money", leg.number(name)
    if name == "notional" and size and not leg.pair and leg.entry:
        return (f"{formats.level(float(f'{abs(leg.entry.deal.quantity):.7g}'))} units",)
    return (f"{unit} {formats.level(size)}", unit) if size and split_scale(leg.text(name))[1] else (unit,)


def _implied(leg: Ticket, name: str) -> float | None:
    return (
        implied_rate(leg.case, leg.entry.market)
        if leg.entry and leg.case and leg.entry.market.implied == name
        else None
    )


def placeholder(leg: Ticket, name: str) -> str:
    """What a blank field stands for."""
    market = leg.market
    if name in INHERITED and not leg.text(name) and leg.said(name):
        return keyed.shown(leg.said(name)) if name == "vol" else leg.said(name)
    if (implied := _implied(leg, name)) is not None:
        return formats.percent(implied, 4)
    if (number := leg.from_market(name)) is not None:
        return formats.level(number) if name == "spot" else formats.percent(number, 3)
    if name in legs.SIZES:
        return "" if any(leg.text(size) for size in legs.SIZES) or (name == "notional" and not leg.pair) else "1"
    if name == "cash" and leg.text("kind") == "bond":
        return formats.level(leg.initial_level) if leg.initial_level else ""
    if name == "currency" and leg.pair:
        return leg.pair.quote
    if market is None or not supplies(market, name) or name == "underlying":
        return {"dividends": "none", "underlying": "a name, or EURUSD"}.get(name, INPUTS[name].default)
    if name == "dividends" and leg.case:
        drops = leg.case.model.dividends
        total = formats.level(round(sum(drop.amount for drop in drops), 10))
        return f"{len(drops):,} before expiry, {total} in all" if drops else "none before expiry"
    return str(market.fields[name]) if name in ("currency", "valuation_date", "mixing") else "market"


def market_summary(ticket: Ticket) -> str:
    """Beside the market's heading: the forward that it gives this leg."""
    case = ticket.case
    if case is None or not case.contract.years:
        return ""
    forward = (
        formats.fixed(case.forward, 3 if ticket.pair.pip > 1e-3 else 5)
        if ticket.pair
        else formats.money(case.forward, case.spot * 10)
    )
    dividends = f", after {formats.counted(len(case.model.dividends), 'dividend')}" if case.model.dividends else ""
    return f"forward {forward}{dividends}"


def problem(leg: Ticket, name: str) -> str:
    """What is wrong with a field, led by its caption."""
    reason = leg.problems[name]
    caption = label(leg, name) if name in INPUTS and (name != "barrier" or leg.is_turbo) else name.capitalize()
    if name in INPUTS and INPUTS[name].form == "percent":
        reason = reason.partition("; for ")[0]  # The advice on bare numbers is for files.
    caption = (
        f"Leg {leg.place + 1}, {caption.lower()}" if leg.others and name in INPUTS and name not in SHARED else caption
    )
    runs_on = reason.startswith(("must", "is ", "are ", "cannot", "lists", "need", "imply", "take ", "gives", "would"))
    return f"{caption}{' ' if runs_on else ': '}{reason}"
