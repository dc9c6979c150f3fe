"""What each type of joint leaves free, with the ranges, in radians and the model's lengths."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from mbkin._types import Floats
from mbkin.readers.parsing._transforms import AXES
from mbkin.readers.usd._prims import Prim
from mbkin.readers.usd._schema import STATES

SLIDES = "transX", "transY", "transZ"
TURNS = "rotX", "rotY", "rotZ"
OPEN = -math.inf, math.inf
# Exporters write the largest single-precision number, or one like it, for "no limit".
_NO_LIMIT = 1e16


@dataclass(frozen=True, slots=True)
class Freedom:
    """`unit` is the size of one of the file's degrees or lengths.

    `ends` and `state` count from where the joint's frames meet. MuJoCo's value there is `ref`.
    """

    label: str
    unit: float
    ends: tuple[float, float] = OPEN
    state: float | None = None
    ref: float = 0.0

    @property
    def axis(self) -> Floats:
        axis: Floats = AXES[self.label[-1].lower()]
        return axis


def freedoms(prim: Prim, metres: float, mujoco_angle: float) -> list[Freedom]:
    """Slides along the first frame's axes, and then turns. `mujoco_angle` is in radians."""
    if prim.kind in ("PhysicsRevoluteJoint", "PhysicsPrismaticJoint"):
        letter = prim.choice("physics:axis", tuple("XYZ"), "X")
        keys = "physics:lowerLimit", "physics:upperLimit"
        if prim.kind == "PhysicsRevoluteJoint":
            only, unit = _freedom(prim, f"rot{letter}", "angular", keys, metres), mujoco_angle
        else:
            only, unit = _freedom(prim, f"trans{letter}", "linear", keys, metres), metres
        ref = prim.number("mjc:ref", 0) * unit if prim.has("MjcJointAPI") else 0.0
        return [replace(only, ends=(only.ends[0] - ref, only.ends[1] - ref), ref=ref)]
    if prim.kind == "PhysicsJoint":
        every = [_freedom(prim, each, each, _keys(prim, each), metres) for each in SLIDES + TURNS]
        low, high = distances(prim, metres)
        together = low > high or high == 0
        locked = {f.label for f in every if _is_locked(prim, f.label)} | set(SLIDES * together)
        return [freedom for freedom in every if freedom.label not in locked]
    no_moment = prim.has("MjcEqualityWeldAPI") and not prim.number("mjc:torqueScale", 1)
    if prim.kind == "PhysicsFixedJoint" and not no_moment:
        return []
    return [Freedom(label, math.radians(1)) for label in TURNS]


def distances(prim: Prim, metres: float) -> tuple[float, float]:
    """The range of the distance between the two frames. A negative end is open."""
    keys = _keys(prim, "distance") if prim.kind == "PhysicsJoint" else ("", "")
    if prim.kind == "PhysicsDistanceJoint":
        keys = "physics:minDistance", "physics:maxDistance"
    low, high = _ends(prim, keys, metres)
    if prim.kind == "PhysicsJoint" and low > high:
        return low, high
    return -math.inf if low <= 0 else low, math.inf if high < 0 else high


def misplaced_limits(prim: Prim) -> list[str]:
    """Those that simulators do not apply to a joint of this type."""
    fitting = (*SLIDES, *TURNS, "distance") if prim.kind == "PhysicsJoint" else ()
    labels = [label for label in prim.instances("PhysicsLimitAPI") if label not in fitting]
    names = [f"limit:{label}" for label in labels if _ends(prim, _keys(prim, label), 1) != OPEN]
    if prim.kind not in ("PhysicsRevoluteJoint", "PhysicsPrismaticJoint"):
        names += [key for key in ("physics:lowerLimit", "physics:upperLimit") if key in prim.values]
    return names


def _keys(prim: Prim, label: str) -> tuple[str, str]:
    applied = prim.has(f"PhysicsLimitAPI:{label}")
    return (f"limit:{label}:physics:low", f"limit:{label}:physics:high") if applied else ("", "")


def _is_locked(prim: Prim, label: str) -> bool:
    low, high = map(prim.bound, _keys(prim, label), OPEN)
    if math.isnan(low) or math.isnan(high):
        raise prim.fault(f"the limit of {label} must be two numbers, since it tells what is locked")
    return low > high


def _ends(prim: Prim, keys: tuple[str, str], unit: float) -> tuple[float, float]:
    ends = map(prim.bound, keys, OPEN)
    low, high = (end * math.inf if abs(end) >= _NO_LIMIT else end * unit for end in ends)
    return low, high


def _freedom(prim: Prim, label: str, word: str, keys: tuple[str, str], metres: float) -> Freedom:
    unit = math.radians(1) if label in TURNS else metres
    key = f"state:{word}:physics:position"
    stated = key in prim.values and prim.has(*(f"{schema}:{word}" for schema in STATES))
    state = prim.number(key, 0) * unit if stated else None
    return Freedom(label, unit, _ends(prim, keys, unit), state)
