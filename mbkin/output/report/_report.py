"""`report`: any result as text and as JSON."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from mbkin._diagnostics import NOTE, WARNING, Diagnostic, worded
from mbkin._remedies import PYTHON, Wording
from mbkin._result import Result
from mbkin.model._mechanism import Mechanism
from mbkin.motion._motion import MotionError
from mbkin.output.document._text import as_text
from mbkin.output.presenters._presenter import Forms, Listing, presenter_of
from mbkin.output.presenters.common._selection import DATA, FULL, TEXT, Data, Limits

if TYPE_CHECKING:
    from mbkin.output.scene._choices import Modes, Pairs

FORMAT = 1


class Report:
    """A result as text and as JSON, as `report` returns it. Each is made when it is first read.

    Examples
    --------
    >>> import mbkin
    >>> report = mbkin.report(mbkin.load("slider_crank"))
    >>> report.data["mobility"], str(report) == report.text
    (1, True)
    """

    def __init__(self, forms: Forms, full: bool, wording: Wording = PYTHON) -> None:
        self._forms, self._full, self._wording = forms, full, wording

    def _gather(self, limits: Limits) -> Data:
        return with_sentences(self._forms.gather(limits), self._wording)

    @cached_property
    def text(self) -> str:
        """The report for people to read. It is also what `print` shows."""
        limits = FULL if self._full else TEXT
        return as_text(self._forms.write(self._gather(limits), limits))

    @cached_property
    def data(self) -> dict[str, Any]:
        """For programs: the JSON as dicts, lists, numbers and strings. Angles are in radians."""
        return {"format": FORMAT, **_plain(self._gather(FULL if self._full else DATA))}

    @property
    def json(self) -> str:
        """`data` as a string of strict JSON, in ASCII."""
        return _dumps(self.data)

    def __repr__(self) -> str:
        return self.text


def report(
    subject: Mechanism | Result | MotionError,
    *,
    verdict: bool = True,
    bodies: Sequence[str] | None = None,
    modes: Modes = None,
    pairs: Pairs = None,
    frames: bool = False,
    singularities: bool = True,
    coordinates: Sequence[str] | None = None,
    full: bool = False,
    jacobian: tuple[str, str] | None = None,
) -> Report:
    """Describe a mechanism or any result, as text and as JSON.

    The keywords match the options of the command line.

    Parameters
    ----------
    subject : Mechanism, a result or MotionError
        A mechanism is analysed first. Forces, a sensitivity and an influence line take only
        `bodies` and `full`; a stack-up and a workspace take only `full`.
    verdict : bool
        Whether to test for finite motion. False stays at first order, and is quicker.
    bodies : list of str, optional
        The bodies to list.
    modes : int, "all" or list, optional
        Which modes to list: the first so many, or a list of indices, input names and modes.
    pairs : "all", "jointed" or list of pairs of names, optional
        Adds the relative screws of these pairs of bodies.
    frames, singularities : bool
        Whether to add the bodies' frames, and whether to search for singular poses.
    coordinates : list of str, optional
        In a motion, these are watched for coordinate singularities.
    full : bool
        Whether to list everything. Otherwise long lists are cut, and the report says where.
    jacobian : (body, node), optional
        Adds the Jacobian of that body at that node.

    Returns
    -------
    Report

    Examples
    --------
    >>> import mbkin
    >>> motion = mbkin.move(mbkin.load("slider_crank"), steps=5)
    >>> data = mbkin.report(motion, singularities=False).data
    >>> data["kind"], data["steps"], data["closed"]
    ('motion', 5, True)
    """
    options = Listing(verdict, bodies, modes, pairs, frames, singularities, coordinates, jacobian)
    return Report(presenter_of(subject).report(options), full)


def with_sentences(data: Data, wording: Wording) -> Data:
    """Its diagnostics as records, after their sentences as "warnings" and "notes"."""
    found: Data = {}
    for key, value in data.items():
        if key == "diagnostics":
            value = [
                {
                    "code": d.code,
                    "severity": d.severity,
                    "items": d.items,
                    "message": worded(d, wording),
                    "fields": d.fields,
                }
                for d in dict.fromkeys(value)
            ]
            for severity in (WARNING, NOTE):
                found[f"{severity}s"] = [d["message"] for d in value if d["severity"] == severity]
        found[key] = worded(value, wording) if isinstance(value, Diagnostic) else value
    return found


def strict_json(data: Data) -> str:
    return _dumps({"format": FORMAT, **_plain(data)})


def _dumps(data: Data) -> str:
    """One key of the top level on each line: readable, and written at the speed of C."""
    lines = (f"  {json.dumps(k)}: {json.dumps(v, allow_nan=False)}" for k, v in data.items())
    return "{\n" + ",\n".join(lines) + "\n}"


def _plain(value: Any) -> Any:
    """JSON has no NaN and no infinity: both become null."""
    if isinstance(value, float):
        return float(value) + 0.0 if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    return _plain(value.tolist()) if hasattr(value, "tolist") else str(value)
