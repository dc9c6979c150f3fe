"""What the reports of forces and of sensitivities share: the poses, and values along them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from mbkin._diagnostics import Diagnostic
from mbkin._types import Bools, Floats, Ints
from mbkin._words import when
from mbkin.analysis._analysis import Analysis
from mbkin.analysis._members import Members
from mbkin.analysis.statics._holding import Holding
from mbkin.motion._motion import Motion, MotionError
from mbkin.motion.drives._drive import is_angle
from mbkin.output.document._blocks import Blocks, paragraph
from mbkin.output.document._figures import amount, names, reading
from mbkin.output.presenters._presenter import Listing
from mbkin.output.presenters.common._selection import Cuts, Data, Limits, Selection, model_data
from mbkin.output.presenters.poses._motion import drives_text
from mbkin.output.presenters.poses._pose_sets import driven_poses_data
from mbkin.output.scene.readings._driven import driven, time_words

# Values that agree to so many digits are equal, so that round-off does not choose among them.
_TIED_DIGITS = 9


def holding_data(holding: Holding, stop: MotionError | None, diagnostics: list[Diagnostic]) -> Data:
    """`stop` is what cut the motion short."""
    motion = holding.motion
    drive = holding.drive
    angles = [channel.name for channel in holding.channels if channel.is_angle]
    angles += [name for name in drive if is_angle(holding.result.mechanism, name)]
    return {
        **model_data(holding.result),
        "steps": None if motion is None else len(motion),
        "complete": stop is None,
        "reason": None if stop is None else stop.diagnostic,
        "diagnostics": diagnostics,
        "drives": [channel.name for channel in holding.channels],
        "angles": list(dict.fromkeys(angles)),
        "time": None if motion is None else motion.time,
        "drive": drive,
        "poses": {} if motion is None else driven_poses_data(driven(motion).poses),
    }


def holding_text(data: Data, limits: Limits) -> Blocks:
    if data["steps"] is not None:
        stop = "" if data["complete"] else f"The motion was cut short: {data['reason']}"
        return [*paragraph(stop, hanging=0), *drives_text(data)]
    held = names(data["drives"][: limits.names], len(data["drives"]))
    return paragraph(f"in one pose, with {held} held" if held else "")


def by_step(values: Floats | Bools, steps: int | None) -> Any:
    """Without the poses' axis, for a single pose."""
    return values[0] if steps is None else values


def most_rows(limits: Limits, numbers_in_each: int) -> int:
    """Members are many, and a small truss should be listed whole."""
    return min(2 * limits.measures, max(1, limits.numbers // numbers_in_each))


def ranked(sizes: Floats) -> Ints:
    """The greatest first, and equal ones in their own order."""
    return np.argsort(-_tied(sizes), kind="stable")


def peak(values: Floats) -> int:
    """The first step with the greatest value that is not NaN."""
    return int(np.nan_to_num(_tied(values), nan=-math.inf).argmax())


def _tied(values: Floats) -> Floats:
    fraction, exponent = np.frexp(values)
    return np.asarray(np.ldexp(fraction.round(_TIED_DIGITS), exponent))


def at_bodies(members: Members, bodies: list[str] | None) -> Bools:
    """Which members are listed, if the user named bodies."""
    if bodies is None:
        return np.ones(len(members), bool)
    numbers = [members.tables.body(body) for body in bodies]
    return np.asarray(np.isin(members.a, numbers) | np.isin(members.b, numbers))


def greatest(key: str, sizes: Floats, most: int, cuts: Cuts) -> Ints:
    cuts.note(key, most, len(sizes))
    return ranked(sizes)[: min(most, len(sizes))]


def step_heading(data: Data) -> str:
    along = _abscissa(data)
    return "at step" + (f" ({along})" if along else when(data.get("time") is not None, " (time)"))


def step_words(data: Data, step: int) -> str:
    """The step's number, with the drive's value if only one drive varies, or else the time."""
    if along := _abscissa(data):
        return f"{step} ({reading(data, along, data['drive'][along][step])})"
    return f"{step}" if data.get("time") is None else f"{step} ({time_words(data['time'], step)})"


def share_of_steps(where: Bools) -> str:
    count = int(where.sum())
    return "all steps" if count == len(where) else when(count > 0, amount(count, "step"))


def _abscissa(data: Data) -> str:
    varying = [name for name, values in data.get("drive", {}).items() if np.ptp(values)]
    return varying[0] if len(varying) == 1 and not data["poses"] else ""


def bodies_listed(subject: object, poses: Analysis | Motion, options: Listing) -> list[str] | None:
    options.require_only_bodies(subject)
    return Selection.of(poses, options.bodies, None, False).bodies
