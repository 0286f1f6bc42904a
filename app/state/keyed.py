"""Between a number as it is typed and shown in the user's locale, and as the ticket and files hold it."""

import re

from app.files.levels import split_levels
from app.files.numbers import decimal_marks, read_decimal, split_scale, write_decimal
from app.presenters import formats

_PLAIN = re.compile(r"(-?[0-9]+)(\.[0-9]*)?(%|[a-zA-Z]{0,3})")


def held(typed: str) -> str:
    """With a decimal point and no grouping. What is no number is left for the reader to refuse."""
    if len(items := split_levels(typed)) > 1:
        return "; ".join(map(held, items))
    digits, _ = split_scale(typed)
    marks, suffix = decimal_marks(digits), typed.strip().removeprefix(digits.strip())
    if not marks or not set(digits) & set(",."):
        return typed
    if formats.decimal_mark() == "," and len(marks) == 2 and "." in digits:
        # 1.085 is a thousand by the locale, and a price as every screen prints it. The reader refuses 1,085.
        return digits.replace(".", ",") + suffix
    if "," not in digits and marks[0] == ".":
        return typed
    return write_decimal(*read_decimal(digits, formats.decimal_mark())) + suffix


def shown(text: str) -> str:
    if len(items := split_levels(text)) > 1:
        return "; ".join(map(shown, items))
    if not (found := _PLAIN.fullmatch(text)):
        return text
    whole, fraction, suffix = found[1], found[2] or "", found[3]
    if formats.decimal_mark() == ",":
        return whole + fraction.replace(".", ",") + suffix
    return (f"{int(whole):,}" if 4 < len(whole.lstrip("-")) < 30 else whole) + fraction + suffix
