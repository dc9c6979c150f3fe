"""What every result has: `diagnostics`, and their sentences as `warnings` and `notes`."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from typing import ClassVar

from mbkin._diagnostics import NOTE, STATED, WARNING, Diagnostic, of_severity, records_of, warning
from mbkin._errors import ModelWarning

_MUTED = ContextVar("muted", default=False)


class Result:
    """The lists of sentences are the user's to edit, and `diagnostics` follows them."""

    # Some results were released with their warnings among their notes, and keep them there.
    _NOTES_HOLD_WARNINGS: ClassVar[bool] = False

    @cached_property
    def warnings(self) -> list[str]:
        """Sentences on what can change the answer."""
        return []

    @cached_property
    def notes(self) -> list[str]:
        """Sentences on what was assumed."""
        return []

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """The warnings, then the notes, as records with `code`, `severity`, `items`, `message`."""
        warned, noted = self.warnings, self.notes
        found = [self._records.get(text) or warning(STATED, text) for text in warned]
        return found + records_of([text for text in noted if text not in warned], self._records)

    @cached_property
    def _records(self) -> dict[str, Diagnostic]:
        return {}

    def _sentences(self, found: Iterable[Diagnostic]) -> list[str]:
        found = list(found)
        self._records.update((each.message, each) for each in found)
        return [each.message for each in found]

    def _diagnose(self, found: Iterable[Diagnostic]) -> None:
        found = list(found)
        if warned := of_severity(WARNING, found):
            self.warnings.extend(self._sentences(warned))
        if noted := found if self._NOTES_HOLD_WARNINGS else of_severity(NOTE, found):
            self.notes.extend(self._sentences(noted))


def diagnose(result: Result, found: Iterable[Diagnostic]) -> None:
    result._diagnose(found)  # noqa: SLF001


def raise_warnings(model: str, found: Iterable[Diagnostic], depth: int = 1) -> None:
    """As Python's warnings, from the user's line that lies `depth` calls above the caller."""
    for each in () if _MUTED.get() else of_severity(WARNING, found):
        warnings.warn(f"{model}: {each.message}", ModelWarning, stacklevel=2 + depth)


@contextmanager
def muted() -> Iterator[None]:
    """`raise_warnings` raises none, in this thread alone. Python's filters are not thread-safe."""
    token = _MUTED.set(True)
    try:
        yield
    finally:
        _MUTED.reset(token)
