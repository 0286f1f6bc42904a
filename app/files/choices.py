"""The usual spellings of each choice."""

import re
from functools import lru_cache

from app.files.numbers import quote
from pricing.inputs import INPUTS

# Spellings are compared without case, spaces or punctuation, and without the filler words below.
_FILLERS = re.compile(r"\b(and|barrier|option|at|on)\b|knock(ed)?(?=[ _-]*(in|out))")
_PAYMENT = {"hit": "touch immediate immediately breach ko", "expiry": "maturity expiration end deferred"}
_SYNONYMS = {
    # Not DKO or DKI, whose D means double on some desks and down on others.
    "kind": {
        "down-in": "di dni dai",
        "down-out": "do dno dao",
        "up-in": "ui uki uni uai",
        "up-out": "uo uko uno uao",
        "double-in": "dblin kiki",
        "double-out": "dblout koko",
        "vanilla": "plain plainvanilla none",
        "turbo-long": "longturbo turbocall turbobull minilong minifuturelong",
        "turbo-short": "shortturbo turboput turbobear minishort minifutureshort",
    },
    "payoff": {"call": "c", "put": "p", "cash": "touch digital binary"},
    "side": {"buy": "b bought long purchase", "sell": "s sold short sale"},
    "compounding": {"continuous": "cont", "annual": "annually", "semiannual": "semiannually"},
    "coupon_frequency": {"annual": "annually yearly", "semiannual": "semiannually"},
    "exercise": {"european": "e eu eur euro", "american": "a am amer us"},
    "rebate_at": _PAYMENT,
    "cash_at": _PAYMENT,
    "day_count": {
        "ACT/365F": "act365 actual365 actual365fixed act365fixed actual365f a365 a365f",
        "ACT/365.25": "actual36525",
        "ACT/360": "actual360 a360",
        "BUS/252": "business252 bd252",
    },
    "monitoring": {
        "continuous": "cont continuously c",
        "daily": "d day",
        "weekly": "w week",
        "monthly": "m month",
        "quarterly": "q quarter",
        "expiry": "maturity expiration",
    },
    "unwind": {"stop-loss": "stop", "observed": "observedprice spot"},
    "model": {"black-scholes": "bs bsm blackscholesmerton"},
    "engine": {
        "mc": "montecarlo simulation",
        "analytic": "analytical closedform formula",
        "tree": "lattice trinomial",
        "pde": "fd finitedifference finitedifferences",
    },
    # The names under which results are written, so that a priced file reads back.
    "method": {"closed-form": "bgk", "sobol": "sobolleastsquares", "plain": "plainleastsquares", "": "exact default"},
}
_YES, _NO = "yes y true t 1 x ja oui wahr vrai on", "no n false f 0 nein non falsch faux off"


def _key(text: str) -> str:
    lowered = text.lower().replace("_", " ")
    return re.sub(r"[\W_]", "", _FILLERS.sub("", lowered))


def _spellings(name: str) -> dict[str, str]:
    known = {_key(choice): choice for choice in INPUTS[name].choices}
    known |= {word: choice for choice, words in _SYNONYMS.get(name, {}).items() for word in words.split()}
    if name == "kind":
        known |= {choice.replace("-", "and"): choice for choice in INPUTS[name].choices}
    return known


@lru_cache(maxsize=1024)
def read_choice(name: str, text: str) -> str:
    choice = _spellings(name).get(_key(text))
    if choice is None:
        raise ValueError(f"must be one of {', '.join(INPUTS[name].choices)}, not {quote(text)}")
    return choice


def read_flag(text: str) -> bool:
    word = text.strip().lower().removesuffix(".0")
    if word not in f"{_YES} {_NO}".split():
        raise ValueError(f"must be yes or no, not {quote(text)}")
    return word in _YES.split()


def read_calendar(text: str) -> str:
    plain = {"weekdays": "weekdays", "weekday": "weekdays", "alldays": "all-days", "all": "all-days"}
    return plain.get(_key(text), text.strip().upper())
