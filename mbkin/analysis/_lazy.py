"""A sequence whose items are made when they are read."""

from __future__ import annotations

import operator
from abc import abstractmethod
from collections.abc import Sequence
from typing import TypeVar, overload

Item = TypeVar("Item")


class LazySequence(Sequence[Item]):
    @abstractmethod
    def _make(self, index: int) -> Item: ...

    @abstractmethod
    def _missing(self, index: int) -> str:
        """The error's words for an index that is out of range."""

    @overload
    def __getitem__(self, index: int) -> Item: ...

    @overload
    def __getitem__(self, index: slice) -> list[Item]: ...

    def __getitem__(self, index: int | slice) -> Item | list[Item]:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(self._missing(index))
        return self._make(index % len(self))
