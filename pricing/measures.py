"""The figures that a pricing gives, with their units."""

from typing import NamedTuple


class Measure(NamedTuple):
    label: str
    unit: str
    help: str
    # From the plain derivative, in years and decimals, to the unit quoted. Theta's depends on the day count.
    factor: float = 1.0


MEASURES = {
    "price": Measure("Price", "per unit", "The model value of one unit today."),
    "delta": Measure("Delta", "per spot", "Change in price for a rise of 1 in spot."),
    "gamma": Measure("Gamma", "per spot²", "Change in delta for a rise of 1 in spot."),
    "vega": Measure("Vega", "per pt", "Change in price for one point (1%) more volatility.", 0.01),
    "theta": Measure("Theta", "per day", "Change in price as one calendar day passes, at today's pace."),
    "rho": Measure("Rho", "per pt", "Change in price for one point (1%) more rate, with the yield held.", 0.01),
    "vanna": Measure("Vanna", "per spot·pt", "Change in delta for one point (1%) more volatility.", 0.01),
    "volga": Measure("Volga", "per pt²", "Change in vega for one point (1%) more volatility.", 0.0001),
    "hit_probability": Measure(
        "Hit probability", "0 to 1", "The risk-neutral chance that the barrier is hit by expiry. Not a forecast."
    ),
}

GREEKS = ("delta", "gamma", "vega", "theta", "rho", "vanna", "volga")
# How many times each is differentiated by spot, which sets its natural size.
SPOT_ORDERS = {"delta": 1, "vanna": 1, "gamma": 2}
PRICE_ONLY = frozenset({"price"})
EVERYTHING = frozenset(MEASURES)
# What is added to delta if each strike keeps its volatility as spot moves. Only a smile has any.
SMILE_DELTA = "smile_delta"
