"""The items of one kind, by number and by name. Those that came as arrays wait as arrays."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from copy import copy
from typing import Generic, Protocol, TypeVar, overload

from mbkin._types import Ints

Item = TypeVar("Item")
Made_co = TypeVar("Made_co", covariant=True)


class Batch(Protocol[Made_co]):
    def record(self, row: int, name: str) -> Made_co: ...


class Register(Generic[Item]):
    """Items are numbered in the order of their coming."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self.index: dict[str, int] = {}
        self._records: list[Item | None] = []
        self._starts: list[int] = []
        self._batches: list[Batch[Item]] = []

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, number: int) -> Item:
        record = self._records[number]
        if record is None:
            place = bisect_right(self._starts, number) - 1
            record = self._batches[place].record(number - self._starts[place], self.names[number])
            self._records[number] = record
        return record

    def __setitem__(self, number: int, record: Item) -> None:
        self._records[number] = record

    def append(self, name: str, record: Item) -> None:
        self.index[name] = len(self.names)
        self.names.append(name)
        self._records.append(record)

    def extend(self, names: list[str], batch: Batch[Item]) -> None:
        start = len(self.names)
        self.index.update(zip(names, range(start, start + len(names)), strict=True))
        self.names += names
        self._records += [None] * len(names)
        self._starts.append(start)
        self._batches.append(batch)

    def cut(self, count: int) -> None:
        """Forget the items after the first `count`, which came one by one."""
        for name in self.names[count:]:
            del self.index[name]
        del self.names[count:], self._records[count:]

    def snapshot(self) -> Register[Item]:
        """What is there now, by number alone."""
        twin = copy(self)
        twin.names, twin.index, twin._records = self.names.copy(), {}, self._records.copy()  # noqa: SLF001
        return twin


class Ordered(Sequence[Item]):
    """A register in another order."""

    def __init__(self, register: Register[Item], order: Ints) -> None:
        self._register, self._order = register, order

    def __len__(self) -> int:
        return len(self._order)

    def __iter__(self) -> Iterator[Item]:
        return map(self._register.__getitem__, self._order.tolist())

    @overload
    def __getitem__(self, index: int) -> Item: ...

    @overload
    def __getitem__(self, index: slice) -> list[Item]: ...

    def __getitem__(self, index: int | slice) -> Item | list[Item]:
        if isinstance(index, slice):
            return list(Ordered(self._register, self._order[index]))
        return self._register[self._order.item(index)]

    def names(self) -> list[str]:
        """Without the cost of the records."""
        return list(map(self._register.names.__getitem__, self._order.tolist()))
