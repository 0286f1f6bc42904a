"""The closed form over arrays, for millions of deals at a time."""

import numpy as np
from numpy.typing import ArrayLike

from pricing.case import Case
from pricing.deals.contract import NO_STRIKE, Contract
from pricing.engines.analytic import european
from pricing.engines.base import NO_RANDOMNESS, Request
from pricing.engines.evaluate import evaluate
from pricing.engines.numerics.terms import Terms
from pricing.errors import InputError
from pricing.inputs import INPUTS
from pricing.job import Job
from pricing.models.black_scholes import Flat
from pricing.typedefs import Array

# Long enough that threads seldom meet at the GIL, and short enough to stay in the cache.
_CHUNK = 2**16
# From this length on, the compiled loop repays the time that it takes to load.
_WORTH_COMPILING = 200_000


def barrier_prices(
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    barrier: ArrayLike,
    years: ArrayLike,
    vol: ArrayLike,
    rate: ArrayLike,
    div_yield: ArrayLike = 0.0,
    rebate: ArrayLike = 0.0,
    call: ArrayLike,
    up: ArrayLike,
    knock_in: ArrayLike,
    rebate_at_hit: ArrayLike = True,
) -> Array:
    """Prices of European options with one continuously watched barrier (Reiner and Rubinstein).

    All arguments broadcast against each other, and the result has their common shape. `call`, `up`, `knock_in` and
    `rebate_at_hit` are booleans; a knock-in's rebate is always paid at expiry. Units and limits are those of `Deal`
    and `Market`, and a value outside them raises `InputError`.
    """
    numbers = {"spot": spot, "strike": strike, "barrier": barrier, "years": years, "vol": vol, "rate": rate}
    numbers |= {"div_yield": div_yield, "rebate": rebate}
    flags = {"call": call, "up": up, "knock_in": knock_in, "rebate_at_hit": rebate_at_hit}
    arrays = [_as_array(name, value, "iuf", "numbers").astype(float, copy=False) for name, value in numbers.items()]
    arrays += [_as_array(name, value, "b", "True or False") for name, value in flags.items()]
    shaped = np.broadcast_arrays(*arrays)
    columns = [array.reshape(-1) for array in shaped]
    prices = np.empty(len(columns[0]))

    def fill(first: int) -> None:
        part = [column[first : first + _CHUNK] for column in columns]
        for name, values in zip(numbers, part, strict=False):
            INPUTS[name].check_number(values.min())
            INPUTS[name].check_number(values.max())
        target = prices[first : first + _CHUNK]
        if len(prices) >= _WORTH_COMPILING:
            _fill_compiled(part, target)
        else:
            target[:] = _prices(*part)

    Job().map(fill, range(0, len(prices), _CHUNK))
    return prices.reshape(shaped[0].shape)


def _fill_compiled(columns: list[np.ndarray], prices: Array) -> None:
    from pricing.engines.bulk import fill_prices

    # One array type for all callers, or numba would compile again for each mix of scalars and arrays.
    views = [np.ascontiguousarray(column).view() for column in columns]
    for view in views:
        view.flags.writeable = False
    fill_prices(*views, prices)  # type: ignore[call-arg]
    if len(hard := np.flatnonzero(np.isnan(prices))):
        prices[hard] = _prices(*(column[hard] for column in columns))


def _as_array(name: str, value: ArrayLike, kinds: str, expected: str) -> np.ndarray:
    array = np.asarray(value)
    if array.dtype.kind not in kinds:
        raise InputError(name, f"must hold {expected}, not values of type {array.dtype}")
    return array


def _prices(
    spot: Array, strike: Array, barrier: Array, years: Array, vol: Array, rate: Array, div_yield: Array, rebate: Array,
    call: np.ndarray, up: np.ndarray, knock_in: np.ndarray, at_hit: np.ndarray,
) -> Array:  # fmt: skip
    lower, upper = barrier * ~up, np.where(up, barrier, np.inf)
    terms = Terms(
        spot=spot,
        vol=vol,
        rate=rate,
        div_yield=div_yield,
        years=years,
        sign=2.0 * call - 1.0,
        strike=np.maximum(strike, NO_STRIKE),
        cash=np.zeros(len(spot)),
        lower=lower,
        upper=upper,
        knock_in=knock_in,
        rebate=rebate,
        rebate_at_hit=at_hit & ~knock_in,
        american=np.zeros(len(spot), dtype=bool),
        gearing=np.ones(len(spot)),
        rebate_in_shares=np.zeros(len(spot), dtype=bool),
    )
    hit, certain = (spot <= lower) | (spot >= upper), vol * vol * years < NO_RANDOMNESS**2
    if not (hit.any() or certain.any()):
        return np.maximum(european.value(terms), 0.0)

    prices = rebate * np.where(terms.rebate_at_hit, 1.0, np.exp(-rate * years))
    uncertain = np.flatnonzero(~certain & (knock_in | ~hit))
    lifted = terms._replace(lower=lower * ~hit, upper=np.where(hit, np.inf, upper))
    prices[uncertain] = np.maximum(european.value(lifted.take(uncertain)), 0.0)
    for row in np.flatnonzero(certain):
        numbers = {name: column[row].item() for name, column in terms._asdict().items()}
        model = Flat(**{name: numbers.pop(name) for name in Flat._fields})
        prices[row] = evaluate(Case(Contract(**numbers), model), spot[row : row + 1], Request()).values["price"][0]
    return prices
