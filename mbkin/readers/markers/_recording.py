"""What each format gives, and how markers are found by name."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from mbkin._diagnostics import Diagnostic, unknown_name
from mbkin._errors import file_fault
from mbkin._types import Floats


@dataclass
class Recording:
    """`names` are all of a file's markers, and `places` has those that were wanted, (steps, 3).

    `rate` is the one that the file states, if any.
    """

    names: list[str]
    places: dict[str, Floats]
    time: Floats | None
    unit: str = ""
    rate: float | None = None
    notes: list[Diagnostic] = field(default_factory=list)


def chosen(file: str, names: Sequence[str], wanted: Sequence[str] | None) -> dict[str, int]:
    """The number of each wanted marker; by default, of all. "A" also finds "subject:A"."""
    if wanted is None:
        return {name: number for number, name in enumerate(names)}
    numbers = {}
    for name in wanted:
        found = [k for k, own in enumerate(names) if own == name]
        found = found or [k for k, own in enumerate(names) if own.rpartition(":")[2] == name]
        if not found:
            raise file_fault(file, unknown_name("marker", name, names))
        if len(found) > 1:
            both = " and ".join(repr(names[k]) for k in found[:2])
            raise file_fault(file, f"{name!r} may mean {both}; give each marker a name of its own")
        numbers[name] = found[0]
    return numbers
