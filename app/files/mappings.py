"""What the user says that a table's columns are: by heading, our name for each, or "" to set it aside."""

import contextlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path

from app.files import strict_json
from app.files.errors import FileError, explain
from app.files.writing import write_whole

FORMAT, VERSION = "barrierdesk-mapping", 1
_SET_ASIDE = ("", "none", "ignore", "own")
_MOST_BYTES, _MOST_REMEMBERED = 2**22, 200


def label_key(label: str) -> str:
    return " ".join(label.casefold().split())


def read_pair(text: str) -> tuple[str, str]:
    """From "Their heading=ours"."""
    theirs, _, ours = (part.strip() for part in text.rpartition("="))
    if not theirs:
        raise FileError(f'--map takes "Their heading=ours" or the name of a saved mapping, not {text!r}')
    return theirs, "" if ours.lower() in _SET_ASIDE else ours


def by_label(mapping: Mapping[str, str], labels: Iterable[str]) -> dict[str, str]:
    """The entries for these columns. Case and spacing matter only where two headings differ in nothing else."""
    labels = list(labels)
    loose = {label_key(theirs): ours for theirs, ours in mapping.items() if theirs not in labels}
    found = {label: mapping.get(label, loose.get(label_key(label))) for label in labels}
    return {label: ours for label, ours in found.items() if ours is not None}


def _is_mapping(value: object) -> bool:
    return isinstance(value, dict) and all(isinstance(ours, str) for ours in value.values())


def _encoded(**content: object) -> bytes:
    return (json.dumps({"format": FORMAT, "version": VERSION, **content}, indent=2) + "\n").encode()


def _decoded(path: Path) -> dict[str, object]:
    try:
        with path.open("rb") as file:
            content = strict_json.loads(file.read(_MOST_BYTES))
    except OSError as error:
        raise FileError(f"{path} cannot be read: {explain(error).lower()}") from None
    except (ValueError, RecursionError) as error:
        raise FileError(f"{path} is not a saved mapping, or is damaged ({error})") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise FileError(f"{path} is not a saved mapping")
    if content.get("version") != VERSION:
        raise FileError(f"{path} is a mapping of format {content.get('version')!r:.20}; this program reads {VERSION}")
    return content


def save(path: Path, mapping: Mapping[str, str]) -> None:
    """Only another mapping is written over."""
    if path.is_file() and path.stat().st_size:
        try:
            _decoded(path)
        except FileError as error:
            raise FileError(f"{error}. It was left as it is; give another name") from None
    write_whole(path, _encoded(columns=dict(mapping)))


def load(path: Path) -> dict[str, str]:
    columns = _decoded(path).get("columns")
    if not (isinstance(columns, dict) and _is_mapping(columns)):
        raise FileError(f"{path} is damaged: its columns must map headings to names")
    return columns


class Remembered:
    """The window's mappings, one for each set of headings. Losing them only brings the preview back."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / "mappings.json"

    def _all(self) -> dict[str, dict[str, str]]:
        with contextlib.suppress(FileError):
            if isinstance(tables := _decoded(self._path).get("tables"), dict):
                return {headings: mapping for headings, mapping in tables.items() if _is_mapping(mapping)}
        return {}

    def recall(self, labels: Iterable[str]) -> dict[str, str] | None:
        return self._all().get(_signature(labels))

    def keep(self, labels: Iterable[str], mapping: Mapping[str, str]) -> None:
        signature = _signature(labels)
        others = [pair for pair in self._all().items() if pair[0] != signature][-_MOST_REMEMBERED:]
        with contextlib.suppress(OSError, FileError):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            write_whole(self._path, _encoded(tables={**dict(others), signature: dict(mapping)}))


def _signature(labels: Iterable[str]) -> str:
    return " | ".join(sorted(map(label_key, labels)))
