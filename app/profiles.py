"""A deal's profiles as figures, for the window and the term sheet."""

from dataclasses import replace

import numpy as np

from pricing import Deal
from pricing.contract import Contract
from pricing.engines.base import Request
from pricing.errors import Refusal
from pricing.figures import Axis, Figure, Mark, Series
from pricing.measures import MEASURES, SPOT_ORDERS
from pricing.risk import profiles
from pricing.risk.profiles import Profile, Span

_Z95 = 1.96


def level_marks(deal: Deal, spot: float) -> tuple[Mark, ...]:
    """Spot, strike and barriers, as the ticket has them."""
    marks = [Mark(spot, "S", "spot", "spot")]
    if deal.strike is not None and deal.payoff != "cash":
        marks.append(Mark(deal.strike, "K", "strike", "strike"))
    for field, label in (("lower", "L"), ("upper", "U")) if deal.kind.startswith("double") else (("barrier", "H"),):
        if (level := getattr(deal, field)) is not None and deal.kind != "vanilla":
            marks.append(Mark(level, label, "barrier", field))
    return tuple(marks)


def knocked_side(contract: Contract, span: Span) -> tuple[tuple[float, float], ...]:
    sides = ((span[0], min(contract.lower, span[1])), (max(contract.upper, span[0]), span[1]))
    return tuple(side for side in sides if side[0] < side[1])


def payoff_label(contract: Contract) -> str:
    if contract.growth is not None:
        return "Issuer's price"
    if contract.knock_in:
        return "Payoff if knocked in"
    return "Payoff if not hit" if contract.end < contract.years else "Payoff at expiry"


def spot_figures(deal: Deal, contract: Contract, span: Span, names: list[str], request: Request) -> list[Figure]:
    """One figure for each measure named."""
    request = replace(request, measures=frozenset(names))
    main = profiles.spot_profile(contract, span, request)
    vanilla = _vanilla(deal, contract, span, request, against_spot=True)
    payoff = profiles.expiry_payoff(contract, span)
    paid = Series(payoff_label(contract), payoff.x, payoff.values["price"], "payoff", "dash", reference=True)
    marks, shades = level_marks(deal, contract.spot), knocked_side(contract, span)
    axis = Axis("Spot", span=span)
    return [
        _figure(name, contract.spot, axis, main, vanilla, (paid,) * (name == "price"), marks, shades) for name in names
    ]


def vol_figures(deal: Deal, contract: Contract, span: Span, names: list[str], request: Request) -> list[Figure]:
    request = replace(request, measures=frozenset(names))
    main = profiles.vol_profile(contract, span, request)
    vanilla = _vanilla(deal, contract, span, request, against_spot=False)
    axis, marks = Axis("Volatility", percent=True, span=(0.0, span[1])), (Mark(contract.vol, "σ", "spot", "vol"),)
    return [_figure(name, contract.spot, axis, main, vanilla, (), marks, ()) for name in names]


def _vanilla(deal: Deal, contract: Contract, span: Span, request: Request, against_spot: bool) -> Profile | None:
    plain = None if deal.is_turbo else profiles.vanilla_of(contract, request)
    if plain is None:
        return None
    try:
        return (profiles.spot_profile if against_spot else profiles.vol_profile)(plain[0], span, plain[1])
    except Refusal:
        return None


def _figure(
    name: str, spot: float, axis: Axis, main: Profile, vanilla: Profile | None, others: tuple[Series, ...],
    marks: tuple[Mark, ...], shades: tuple[tuple[float, float], ...],
) -> Figure:  # fmt: skip
    measure, chance = MEASURES[name], name == "hit_probability"
    band = _Z95 * main.errors[name] if name in main.errors else None
    series = [Series(measure.label, main.x, main.values[name], band=band)]
    if vanilla is not None and not chance:
        series.append(Series("Vanilla", vanilla.x, vanilla.values[name], "vanilla", "thin", reference=True))
    y_axis = Axis("risk-neutral" if chance else measure.unit, percent=chance)
    # A curve that is zero but for an engine's last digits is drawn as zero, not magnified.
    size = 1.0 if chance else spot ** (1 - SPOT_ORDERS.get(name, 0))
    if np.nanmax(np.abs(main.values[name]), initial=0.0) < 1e-8 * size:
        series[0] = replace(series[0], y=series[0].y * 0.0)
    return Figure(f"{measure.label} against {axis.label.lower()}", axis, y_axis, (*series, *others), marks, shades)
