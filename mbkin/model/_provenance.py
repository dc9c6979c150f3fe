"""The calls with which a model file keeps what a reader or an assembly knew of it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

from mbkin._errors import Caution, ModelError
from mbkin.model._checks import checked_name, checked_number
from mbkin.model._items import Reading
from mbkin.model._shapes import Shapes


class Provenance(Shapes):
    """The part of `Mechanism` that holds what is known beyond the graph."""

    def warn(self, note: str) -> None:
        """Add a note on something that can change the answer. Results list it as a warning.

        >>> import mbkin
        >>> m = mbkin.load("four_bar")
        >>> m.warn("The belt is left out.")
        >>> m.notes
        ['The belt is left out.']
        """
        if not isinstance(note, str):
            raise ModelError(f"warn takes a sentence, not {note!r}")
        self.notes.append(Caution(note))

    def provenance(
        self,
        *,
        digits: int | None = None,
        held: Iterable[str] = (),
        values: Mapping[str, float] | None = None,
        folds: Mapping[str, float] | None = None,
        chosen: Mapping[str, float] | None = None,
    ) -> None:
        """Say what is known of the model's source, as `mbkin.save` does. A later call replaces it.

        - `digits`: the significant digits of rounded numbers. Errors within them are taken up.
        - `held`: the coordinates that assembly keeps as drawn, if the loops allow it.
        - `values`: by coordinate, the source's own value in the reference pose.
        - `folds`: by crease, the angle from flat to fold towards, or 0 for any. The sheet is flat
          where every coordinate is turned back by its value.
        - `chosen`: by coordinate, the value that an assembly chose, for reports.

        A door whose hinges line up only to the four digits that were typed:

        >>> import mbkin
        >>> m = mbkin.Mechanism("door")
        >>> leaf = m.body("leaf", {"low": (0, 0, 0), "high": (0.6667, 0, 2), "knob": (0, 1, 1)})
        >>> hinges = [m.revolute("ground", leaf, node, (1, 0, 3)) for node in ("low", "high")]
        >>> m.provenance(digits=4)
        >>> mbkin.analyze(m).verdict
        'mobile'
        """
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
        )
        for name in (*reading.held, *reading.folds):
            if name not in self.joints:
                self._term(name, "provenance")
        self._reading = reading
        self._store.edits += 1


def _by_coordinate(given: Any, what: str) -> dict[str, float]:
    if given is not None and not isinstance(given, Mapping):
        raise ModelError(f"provenance: {what} takes {{coordinate: number, ...}}, not {given!r}")
    return {
        checked_name(name, "coordinate"): checked_number(value, f"provenance: {what} of {name!r}")
        for name, value in (given or {}).items()
    }
