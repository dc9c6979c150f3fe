"""`report`: any result as text and as JSON."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, TypeAlias

from mbkin._errors import InputError
from mbkin.analysis._analysis import Analysis, analyze
from mbkin.model._mechanism import Mechanism
from mbkin.motion._motion import Motion, MotionError
from mbkin.motion._solve import Poses
from mbkin.output.report._analysis_data import analysis_data
from mbkin.output.report._analysis_text import analysis_text
from mbkin.output.report._selection import DATA, FULL, TEXT, Data, Limits, Selection

# What the plain report of an analysis does not need is imported where it is used.
if TYPE_CHECKING:
    from mbkin.analysis._mode import Mode
    from mbkin.analysis.statics._forces import Forces
    from mbkin.analysis.statics._sensitivity import Sensitivity
    from mbkin.analysis.statics._stack_up import StackUp
    from mbkin.output.scene._choices import Modes, Pairs

    OfStatics: TypeAlias = Forces | Sensitivity | StackUp | Mode

FORMAT = 1


class Report:
    """What `mbkin.report` returns. Each form is made when it is first read.

    >>> import mbkin
    >>> report = mbkin.report(mbkin.load("slider_crank"))
    >>> report.data["mobility"], str(report) == report.text
    (1, True)
    """

    def __init__(
        self, gather: Callable[[Limits], Data], write: Callable[[Data, Limits], str], full: bool
    ) -> None:
        self._gather, self._write, self._full = gather, write, full

    @cached_property
    def text(self) -> str:
        """For people; also what `print` shows."""
        limits = FULL if self._full else TEXT
        return self._write(self._gather(limits), limits)

    @cached_property
    def data(self) -> dict[str, Any]:
        """For programs: the JSON as dicts, lists, numbers and strings. Angles are in radians."""
        return {"format": FORMAT, **_plain(self._gather(FULL if self._full else DATA))}

    @property
    def json(self) -> str:
        """Strict JSON in ASCII."""
        return _dumps(self.data)

    def __repr__(self) -> str:
        return self.text


def report(
    subject: Mechanism | Analysis | Motion | MotionError | Poses | OfStatics,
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
    """Describe an analysis, a motion, a motion that was cut short, poses, or assemblies.

    It also takes forces, a sensitivity, a stack-up or an influence line. Of the options, those have
    `full`, and all but a stack-up have `bodies`.

    `verdict=False` stays at first order. `bodies` and `modes` choose what is listed, `pairs` adds
    relative screws ("all", "jointed", or pairs of names) and `frames` the bodies' frames. For a
    motion, `coordinates` are watched for coordinate singularities. `jacobian` adds that of a
    (body, node). Long lists are cut, and the report says where, unless `full` is true.

    >>> import mbkin
    >>> motion = mbkin.move(mbkin.load("slider_crank"), steps=5)
    >>> data = mbkin.report(motion, singularities=False).data
    >>> data["kind"], data["steps"], data["closed"]
    ('motion', 5, True)
    """
    if isinstance(subject, Motion | MotionError):
        from mbkin.output.report._motion import motion_data, motion_text

        if modes is not None:
            raise InputError("a motion has no modes; report on the analysis of one of its steps")
        motion = subject.motion if isinstance(subject, MotionError) else subject
        stop = subject if isinstance(subject, MotionError) else None
        chosen = Selection.of(motion, bodies, pairs, frames, jacobian)
        gather = partial(motion_data, motion, stop, chosen, singularities, coordinates)
        return Report(gather, motion_text, full)
    if isinstance(subject, Poses):
        from mbkin.output.report._poses import poses_data, poses_text, require_no_path
        from mbkin.output.scene._driven import is_assemblies

        require_no_path(pairs, modes, coordinates)
        chosen = Selection.of(subject, bodies, None, frames, jacobian)
        if is_assemblies(subject):
            from mbkin.output.report._assemblies import assemblies_data, assemblies_text

            write = partial(assemblies_text, subject, chosen)
            return Report(partial(assemblies_data, subject, chosen), write, full)
        return Report(partial(poses_data, subject, chosen), poses_text, full)
    if not isinstance(subject, Mechanism | Analysis):
        from mbkin.output.report._statics import OF_STATICS, statics_forms

        if not isinstance(subject, OF_STATICS):
            raise InputError(f"{subject!r} is nothing to report on; mbkin.load reads a model")
        if frames or any(each is not None for each in (modes, pairs, coordinates, jacobian)):
            raise InputError(f"the report of a {type(subject).__name__} takes only bodies and full")
        return Report(*statics_forms(subject, bodies), full)
    if coordinates is not None:
        raise InputError("coordinates are watched along a motion; for a pose, use inputs=")
    result = analyze(subject) if isinstance(subject, Mechanism) else subject
    chosen = Selection.of(result, bodies, pairs, frames, jacobian)
    named = None
    if modes is not None:
        from mbkin.output.scene._choices import choose_modes

        named = choose_modes(result, modes, [])
    gather = partial(analysis_data, result, chosen, named, verdict, singularities and verdict)
    return Report(gather, analysis_text, full)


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
