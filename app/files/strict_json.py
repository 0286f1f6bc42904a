"""JSON in which no key is given twice, since the first value would be lost without a word."""

import json
from collections import Counter
from typing import Any

from app.files.numbers import quote


class RepeatedKey(ValueError):
    pass


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        first = json.dumps(dict(pairs[:1]), ensure_ascii=False)[:-1]
        raise RepeatedKey(f"the key {quote(repeated)} is given twice in the object that begins {first:.60}")
    return found


def loads(data: bytes, **options: Any) -> Any:
    return json.loads(data, object_pairs_hook=_without_repeats, **options)
