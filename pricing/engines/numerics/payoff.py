"""What is paid at expiry, for kernels."""

from pricing.engines.numerics.terms import Terms
from pricing.jit import kernel


@kernel(inline="always")
def paid(terms: Terms, spot: float, strike: float) -> float:
    gain = terms.sign * (spot - strike)
    return terms.gearing * gain + terms.cash if gain > 0 or terms.sign == 0 else 0.0
