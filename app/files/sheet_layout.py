"""What a worksheet hides and merges. The quick way of reading its cells leaves this out."""

import re
from typing import NamedTuple

_HIDDEN = re.compile(rb"""<(?:\w+:)?(row|col)\s((?:[^>]*\s)?hidden=["'](?:1|true)["'][^>]*)>""")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]{1,3})([0-9]{1,7}):([A-Z]{1,3})([0-9]{1,7})["']""")


class Layout(NamedTuple):
    """Rows and columns count from 0. Each merged block is its rows and its columns."""

    hidden_rows: list[int]
    hidden_columns: list[range]
    merged: list[tuple[range, range]]


def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def layout_of(xml: bytes) -> Layout:
    layout = Layout([], [], [])
    for tag, attributes in _HIDDEN.findall(xml) if b"hidden=" in xml else ():
        numbers = {
            name: int(number) for name, number in re.findall(rb"""\b(r|min|max)=["']([0-9]{1,7})["']""", attributes)
        }
        if tag == b"row":
            layout.hidden_rows.extend([numbers[b"r"] - 1] if b"r" in numbers else [])
        elif b"min" in numbers:
            layout.hidden_columns.append(range(numbers[b"min"] - 1, numbers.get(b"max", numbers[b"min"])))
    for left, top, right, bottom in _MERGED.findall(xml) if b"mergeCell" in xml else ():
        layout.merged.append((range(int(top) - 1, int(bottom)), range(_column(left), _column(right) + 1)))
    return layout
