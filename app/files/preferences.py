"""What the window remembers between runs. Losing it must never stop the program."""

import contextlib
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from app.files.errors import FileError
from app.files.markets import Markets, markets_from
from app.files.own_columns import from_format_1
from app.files.writing import write_whole

_VERSION = 2
_RECENT_FILES = 8


@dataclass
class Preferences:
    """`layout` is Qt's own record of the window's geometry, in base 64. `charts` are the profiles' measures.

    `market` is the ticket's, as a market file's list.
    """

    theme: str = "dark"
    layout: str = ""
    tab: str = "profiles"
    charts: list[str] = field(default_factory=list)
    recent: list[str] = field(default_factory=list)
    ticket: dict[str, str] = field(default_factory=dict)
    market: str = "[]"
    other_legs: list[dict[str, str]] = field(default_factory=list)

    @staticmethod
    def load(folder: Path) -> "Preferences":
        """Whatever is missing or of the wrong form takes its default."""
        loaded = Preferences()
        with contextlib.suppress(OSError, ValueError, RecursionError, AttributeError):
            stored = json.loads((folder / "preferences.json").read_bytes())
            for name, default in asdict(loaded).items():
                value = stored.get(name)
                items = value.values() if isinstance(value, dict) else value
                if name == "other_legs" and type(value) is list and all(type(leg) is dict for leg in value):
                    items = [text for leg in value for text in leg.values()]
                elif name == "other_legs":
                    continue
                if type(value) is type(default) and all(isinstance(item, str) for item in items):
                    setattr(loaded, name, value)
            if stored.get("version") == 1:
                loaded.ticket = from_format_1(loaded.ticket)
        return loaded

    def markets(self) -> Markets:
        try:
            return markets_from(json.loads(self.market))
        except (ValueError, RecursionError, FileError):
            return {}

    def save(self, folder: Path) -> None:
        with contextlib.suppress(OSError, FileError):
            folder.mkdir(parents=True, exist_ok=True)
            write_whole(
                folder / "preferences.json", json.dumps({"version": _VERSION, **asdict(self)}, indent=2).encode()
            )

    def remember(self, path: Path) -> None:
        self.recent = list(dict.fromkeys([str(path.absolute()), *self.recent]))[:_RECENT_FILES]
