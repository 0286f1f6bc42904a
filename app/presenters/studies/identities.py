"""Parity, the bounds and the far-barrier limit, each with what it is allowed."""

from app.presenters import formats
from app.presenters.figures import Table
from app.presenters.studies.write_up import Content, remarks
from pricing.validation.identities import Identities
from pricing.validation.study import Subject

_NAMES = {
    "ceiling": "At most the vanilla plus the rebate",
    "floor": "At least zero",
    "european floor": "At least the European price",
    "parity": "In plus out is the vanilla",
    "american parity": "In plus out is at least the vanilla",
    "touch parity": "Touch plus no-touch is the cash",
    "kiko parity": "With the double knock-out it is the single",
    "far nothing": "A far knock-in leaves nothing",
    "far rebate": "A far barrier leaves the rebate",
    "far vanilla": "A far barrier leaves the vanilla",
}
_NO_FAR_BARRIER = (
    "Cash dividends could take spot to zero, past any lower barrier, so the far-barrier limit is left out."
)


def identities(found: Identities, subject: Subject) -> Content:
    tested = (
        "parity and the bounds"
        if "no far barrier" in found.findings
        else "parity, the bounds and the far-barrier limit"
    )
    texts = {
        "all": f"All {len(found.checks)} identities hold within the stated errors: {tested}.",
        "no far barrier": _NO_FAR_BARRIER,
    }
    rows = []
    for key, check in found.checks.items():
        name, gap = _NAMES[key], check.found - check.against
        sides = (formats.money(side, subject.case.size) for side in (check.found, check.against))
        result = "holds" if check.holds else "FAILS"
        rows.append((name, *sides, formats.figure(gap, 2), formats.plus_minus(check.room), result))
        texts[key] = (
            f"“{name}” fails by {formats.figure(abs(gap), 2)}, where {formats.figure(check.room, 2)} is allowed."
        )
    table = Table("Identities", ("Identity", "Found", "Against", "Difference", "Allowed", "Result"), tuple(rows))
    method = "Bounds and the far-barrier limit use the deal's own engine. Parity leaves out the rebate; " + (
        "under early exercise it is only an inequality."
        if subject.case.contract.american
        else "its two legs come from different engines or seeds."
    )
    return Content(method, remarks(found.findings, texts), [table])
