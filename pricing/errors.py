"""The ways in which a pricing can end without a price."""


class PricingError(ValueError):
    """Something cannot be priced. `field` names the input to change and `reason` says why."""

    def __init__(self, field: str, reason: str) -> None:
        super().__init__(field, reason)
        self.field = field
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.field}: {self.reason}"


class InputError(PricingError):
    """An input is missing, out of range or at odds with another."""


class Refusal(PricingError):
    """The deal is sound, but the chosen engine or method cannot price it."""

    @property
    def cause(self) -> str:
        """The reason alone, without the engine's name or the advice."""
        return self.reason.partition("this deal: ")[2].rpartition("; ")[0] or self.reason


class Cancelled(Exception):
    """The work was stopped through its `Job`."""
