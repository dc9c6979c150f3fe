"""The armature of a joint, in the words of PhysX, MuJoCo or Newton."""

from __future__ import annotations

import math

from mbkin.readers.rig._rotors import NO_ROTOR, add_rotor
from mbkin.readers.usd._freedoms import TURNS
from mbkin.readers.usd._joints import Joint, Joints

# As MuJoCo does, its own key goes before Newton's.
_KEYS = "mjc:armature", "newton:armature", "physxJoint:armature"
# One number, written in single and in double precision, differs by less than this share.
_SAME = 1e-6


def add_rotors(joints: Joints) -> None:
    for joint in joints.by_path.values():
        for freedom in joint.free:
            inertia = _armature(joints, joint, freedom.label)
            if freedom.label in joint.coordinates and 0 <= inertia < math.inf:
                connection, index = joint.coordinates[freedom.label]
                metres = joints.stage.metres if freedom.label in TURNS else 1.0
                add_rotor(
                    joints.rig, connection, inertia * joints.stage.kilograms * metres**2, index
                )
            elif inertia:
                joints.rig.warn_later(NO_ROTOR, joint.name)
    for prim in joints.stage.prims.values():
        if prim.kind in ("MjcTendon", "MjcActuator") and prim.bound("mjc:armature", 0):
            joints.rig.warn_later(NO_ROTOR, prim.path)


def _armature(joints: Joints, joint: Joint, label: str) -> float:
    """In the stage's units. PhysX's value for one axis replaces that for the whole joint."""
    prim, word = joint.prim, "angular" if label in TURNS else "linear"
    own = [f"physxJointAxis:{axis}:armature" for axis in (label, word)]
    physx = next((key for key in own if key in prim.values), _KEYS[2])
    values = [value for key in (*_KEYS[:2], physx) if (value := prim.bound(key, 0))]
    if any(not math.isclose(value, values[0], rel_tol=_SAME) for value in values[1:]):
        statement = "Simulators are given different armatures; MuJoCo's or Newton's is taken for"
        joints.rig.warn_later(statement, joint.name)
    return values[0] if values else 0.0
