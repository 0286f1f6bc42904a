"""A table that is held by column, and seen as rows."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import overload


class Rows(Sequence[dict[str, str]]):
    """A blank cell is "" in its column, and is left out of its row. A row is made only when it is asked for."""

    def __init__(self, columns: Mapping[str, Sequence[str]], count: int) -> None:
        self.columns, self._count = columns, count

    @staticmethod
    def of(rows: Sequence[Mapping[str, str]]) -> "Rows":
        if isinstance(rows, Rows):
            return rows
        names = dict.fromkeys(name for cells in rows for name in cells)
        return Rows({name: [cells.get(name, "") for cells in rows] for name in names}, len(rows))

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, place: int) -> dict[str, str]: ...
    @overload
    def __getitem__(self, place: slice) -> "Rows": ...
    def __getitem__(self, place: int | slice) -> "dict[str, str] | Rows":
        if isinstance(place, slice):
            return Rows({name: cells[place] for name, cells in self.columns.items()}, len(range(self._count)[place]))
        place = range(self._count)[place]
        return {name: cells[place] for name, cells in self.columns.items() if cells[place]}

    def __iter__(self) -> Iterator[dict[str, str]]:
        lines: Iterable[Sequence[str]] = (
            zip(*self.columns.values(), strict=True) if self.columns else [()] * self._count
        )
        return ({name: cell for name, cell in zip(self.columns, line, strict=True) if cell} for line in lines)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(list(self))
