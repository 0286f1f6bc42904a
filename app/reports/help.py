"""The F1 page: the deal on the ticket and its engine, explained."""

import tomllib

import resources
from app.drawing.ink import palette
from app.presenters import deals as wording
from app.presenters.results import accuracy, engine_name
from app.reports.documents import templates
from app.state.ticket import Ticket
from pricing import Valuation
from pricing.catalogue import BLACK_SCHOLES
from pricing.inputs import INPUTS
from pricing.measures import MEASURES


def _texts() -> dict[str, dict[str, str]]:
    return tomllib.loads((resources.FOLDER / "help.toml").read_text(encoding="utf-8"))


def method_text(valuation: Valuation) -> str:
    methods = _texts()["methods"]
    return " ".join(methods.get(f"{valuation.engine} {word}") or methods[word] for word in valuation.method.split())


def model_text(name: str) -> str:
    return _texts()["models"][name]


def help_page(ticket: Ticket, valuation: Valuation | None, theme: str) -> str:
    """`valuation` is None while the ticket has no fresh price."""
    entry = ticket.entry
    content = {
        "heading": "This deal",
        "sentences": ["The ticket has an entry that cannot be used. Mend the marked field."],
    }
    if entry is not None:
        content = {"heading": wording.title(entry.deal), "sentences": wording.sentences(entry.deal)}
    if entry is not None and valuation is not None:
        content |= {"engine": engine_name(valuation, entry.settings), "accuracy": accuracy(valuation)}
    return (
        templates()
        .get_template("help.html")
        .render(
            content,
            ink=palette(theme),
            method=method_text(valuation) if entry and valuation else "",
            model=model_text(valuation.model if valuation else BLACK_SCHOLES),
            measures=[(measure.label, measure.help) for measure in MEASURES.values()],
            fields=[(field.label, field.help) for name, field in INPUTS.items() if name in ticket.fields],
            keys=_texts()["keys"].items(),
        )
    )
