"""So many units of a case."""

from typing import NamedTuple

from pricing.case import Case
from pricing.settings import Settings


class Position(NamedTuple):
    case: Case
    quantity: float
    settings: Settings
