"""A made-up surface with no arbitrage (Gatheral and Jacquier's SSVI), and option chains priced on it."""

from datetime import date, timedelta

import numpy as np
from scipy.stats import norm

TODAY, SPOT, RATE, YIELD = date(2027, 1, 15), 100.0, 0.04, 0.015


def forward(years):
    return SPOT * np.exp((RATE - YIELD) * years)


def vol(years, strikes, level=0.2, skew=-0.6, wings=1.0):
    total, k = level**2 * years, np.log(strikes / forward(years))
    slope = wings / np.sqrt(total * (1 + total))
    return np.sqrt(total / 2 * (1 + skew * slope * k + np.sqrt((slope * k + skew) ** 2 + 1 - skew**2)) / years)


def black(sign, ahead, strikes, deviation):
    """Before discounting."""
    d1 = np.log(ahead / strikes) / deviation + deviation / 2
    return sign * (ahead * norm.cdf(sign * d1) - strikes * norm.cdf(sign * (d1 - deviation)))


def premium(sign, years, strikes):
    return np.exp(-RATE * years) * black(sign, forward(years), strikes, vol(years, strikes) * np.sqrt(years))


def strikes_for(years, count):
    return np.unique((SPOT * np.exp(np.linspace(-2.5, 1.8, count) * 0.2 * np.sqrt(years))).round(3))


def quotes(times=(0.1, 0.25, 0.5, 1.0, 2.0), count=13, **shape):
    pairs = ((years, strike) for years in times for strike in strikes_for(years, count).tolist())
    return [{"expiry": years, "strike": strike, "vol": float(vol(years, strike, **shape))} for years, strike in pairs]


def options(days=(35, 91, 182, 364), count=15, half_spread=0.002):
    """For each strike: its expiry, itself, and the call's bid and ask and the put's."""
    for day in days:
        strikes = strikes_for(day / 365, count)
        mids = [premium(sign, day / 365, strikes) for sign in (1, -1)]
        sides = [(mid * (1 + side * half_spread) + side * 1e-4).round(5) for mid in mids for side in (-1, 1)]
        yield from (
            (TODAY + timedelta(day), *row) for row in zip(*(part.tolist() for part in (strikes, *sides)), strict=True)
        )


def symbol(root, expiry, letter, strike):
    return f"{root}{expiry:%y%m%d}{letter}{round(1000 * strike):08d}"


def cboe_chain(rows, root="XSP"):
    """In the layout of CBOE's download."""
    side = "Last Sale,Net,Bid,Ask,Volume,IV,Delta,Gamma,Open Interest"
    lines = [
        "",
        f"A made-up index,Last: {SPOT},Change:  0.1",
        f'"Date: {TODAY:%B %d, %Y} at 4:15 PM EST",Bid: 0,Ask: 0',
    ]
    lines.append(f"Expiration Date,Calls,{side},Strike,Puts,{side}")
    for expiry, strike, *sides in rows:
        call, put = (
            f"{symbol(root, expiry, letter, strike)},0,0,{bid},{ask},3,0,0,0,9"
            for letter, (bid, ask) in zip("CP", (sides[:2], sides[2:]), strict=True)
        )
        lines.append(f"{expiry:%a %b %d %Y},{call},{strike},{put}")
    return "\n".join(lines) + "\n"
