"""The manual's tables that are made from the code. `python -m tests.manual` writes them afresh."""

import re
from pathlib import Path

from app.files.vocabulary import PARTS, WORDS
from pricing.inputs import INPUTS

DOCS = Path(__file__).parents[1] / "docs"


def _table(header, rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)) + "\n"


def _values(entry):
    if entry.form in ("number", "level", "percent", "count"):
        return f"{entry.show(entry.low)} to {entry.show(entry.high)}"
    return " ".join(f"`{choice}`" for choice in entry.choices) or ("`yes` `no`" if entry.form == "flag" else "")


def tables():
    """Each page's, by their header."""
    columns = [(f"`{entry.name}`", _values(entry), entry.default, entry.help) for entry in INPUTS.values()]
    headings = [(f"`{term}`", lists["names"], lists.get("vague", "")) for term, lists in WORDS["headings"].items()]
    choices = [
        (f"`{name}`", f"`{choice}`" if choice else "blank", text)
        for name, listed in WORDS["choices"].items()
        for choice, text in listed.items()
    ]
    return {
        "files.md": {("Column", "Values", "Default", "Meaning"): columns},
        "vocabulary.md": {
            ("Term", "Names", "Vague names"): headings,
            ("Part", "Meaning"): [(f"`{name}`", part["help"]) for name, part in PARTS.items()],
            ("Says", "Words"): list(WORDS["products"].items()),
            ("Column", "Value", "Also"): choices,
            ("Calendar", "Also"): [(f"`{code}`", text) for code, text in WORDS["calendars"].items()],
            ("Looks like", "Words"): list(WORDS["suspects"].items()),
        },
    }


def up_to_date(page):
    text = (DOCS / page).read_text(encoding="utf-8")
    for header, rows in tables()[page].items():
        (old,) = re.findall(rf"^{re.escape('| ' + ' | '.join(header) + ' |')}\n(?:\|.*\n)*", text, re.MULTILINE)
        text = text.replace(old, _table(header, rows))
    return text


if __name__ == "__main__":
    for name in tables():
        (DOCS / name).write_text(up_to_date(name), encoding="utf-8")
