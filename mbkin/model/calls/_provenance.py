"""What a model file keeps of what a reader or an assembly knew."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

from mbkin._errors import ModelError
from mbkin.model._checks import checked_name, checked_number
from mbkin.model._items import Reading
from mbkin.model.calls._lookup import term_of
from mbkin.model.store._store import Store


def set_provenance(
    store: Store,
    digits: int | None,
    held: Iterable[str],
    values: Mapping[str, float] | None,
    folds: Mapping[str, float] | None,
    chosen: Mapping[str, float] | None,
    rotors: Mapping[str, float] | None,
    up: str,
) -> None:
    if up not in ("y", "z"):
        raise ModelError(f"provenance: up is 'y' or 'z', not {up!r}")
    if digits is not None and not (isinstance(digits, Integral) and digits > 0):
        raise ModelError(f"provenance: digits is a whole number above zero, not {digits!r}")
    if isinstance(held, str) or not isinstance(held, Iterable):
        raise ModelError(f"provenance: give held as a list of names, such as [{held!r}]")
    reading = Reading(
        tuple(checked_name(name, "held coordinate") for name in held),
        _by_coordinate(values, "values"),
        _by_coordinate(folds, "folds"),
        None if digits is None else int(digits),
        _by_coordinate(chosen, "chosen"),
        _by_coordinate(rotors, "rotors"),
        up,
    )
    for name in (*reading.held, *reading.folds):
        if name not in store.joints:
            term_of(store, name, "provenance")
    for name, inertia in reading.rotors.items():
        if term_of(store, name, "provenance")[1] < 0 or inertia < 0:
            raise ModelError(f"provenance: rotor {name!r} must be on a joint, and not negative")
    store.put_reading(reading)


def _by_coordinate(given: Any, what: str) -> dict[str, float]:
    if given is not None and not isinstance(given, Mapping):
        raise ModelError(f"provenance: {what} takes {{coordinate: number, ...}}, not {given!r}")
    return {
        checked_name(name, "coordinate"): checked_number(value, f"provenance: {what} of {name!r}")
        for name, value in (given or {}).items()
    }
