"""Read USD Physics."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from mbkin._words import when
from mbkin.readers.parsing._digits import printed_digits
from mbkin.readers.parsing._options import checked_choice, checked_flag
from mbkin.readers.rig._rig import FORCES_IGNORED, Link, Rig
from mbkin.readers.usd._bodies import Bodies
from mbkin.readers.usd._couplings import add_couplings
from mbkin.readers.usd._joints import Joints
from mbkin.readers.usd._prims import Stage, chosen_variants
from mbkin.readers.usd._rotors import add_rotors
from mbkin.readers.usd._schema import warn_of_unread

# What single precision keeps for sure, once a few poses have been multiplied round a loop.
_SINGLE_DIGITS = 6


def read_usd(
    path: Path,
    /,
    *,
    floating: object = None,
    variants: object = None,
    equal_limits: object = "free",
) -> Rig:
    floats = None if floating is None else checked_flag(floating, "floating")
    lock_equal = checked_choice(equal_limits, "equal_limits", "free", "fixed") == "fixed"
    # Numbers that overflow are refused where they are used.
    with np.errstate(all="ignore"):
        stage = Stage(path, chosen_variants(variants))
        rig = Rig(stage.name, path)
        rig.warn("USD could not compose all of the stage", stage.errors)
        bodies = Bodies(stage, rig)
        if not rig.links:
            raise rig.fault(_why_empty(stage))
        joints = Joints(bodies, lock_equal)
        add_couplings(joints)
        add_rotors(joints)
        joints.count_from_refs()
        bodies.add_geometry()
    children = {joint.b for joint in rig.connections if not joint.closes}
    rig.links.sort(key=lambda link: link in children)
    if floats:
        _let_go(rig)
    elif floats is not None:
        rig.anchor(rig.links, floating=False)
    warn_of_unread(stage, rig)
    _note_assumptions(stage, bodies, rig)
    rig.digits = _digits(joints)
    return rig


def _why_empty(stage: Stage) -> str:
    message = "no prim has PhysicsRigidBodyAPI, so there is no rigid body"
    if stage.errors:
        return f"{message}; a part is missing: {stage.errors[0]}"
    if sets := _variant_sets(stage, chosen=None):
        return f"{message}; the option variants may bring some: {', '.join(sets[:5])}"
    return f"{message}; load the file that adds the physics to this geometry"


def _let_go(rig: Rig) -> None:
    """A base that is only bolted down floats itself. Otherwise the world becomes a body."""
    held = [joint for joint in rig.connections if rig.ground in (joint.a, joint.b)]
    if not held:
        rig.note("floating=True changes nothing: no joint leads to the world.")
    elif len(held) == 1 and held[0].kind == "fixed":
        rig.connections.remove(held[0])
        base = held[0].b if held[0].a is rig.ground else held[0].a
        rig.links.sort(key=lambda link: link is not base)
        rig.note("Left floating, as asked", [base.name])
    else:
        world = Link("world")
        rig.links.insert(0, world)
        for joint in (*held, *(joint for joint, _ in rig.limits)):
            joint.a, joint.b = (world if end is rig.ground else end for end in (joint.a, joint.b))
        rig.note("Left floating, as asked", [world.name])


def _variant_sets(stage: Stage, chosen: bool | None) -> list[str]:
    return [
        f"{prim.path}:{name}{when(choice, f'={choice}')} (of {' | '.join(names)})"
        for prim in stage.prims.values()
        for name, (choice, names) in prim.variants.items()
        if names and chosen in (None, choice in names)
    ]


def _note_assumptions(stage: Stage, bodies: Bodies, rig: Rig) -> None:
    rig.note("Variants (the option variants chooses)", _variant_sets(stage, chosen=True))
    rig.warn(
        "Left out, as no variant is chosen (see the option variants)", _variant_sets(stage, False)
    )
    animated = [
        link.name for link, p in bodies.prims.items() if any(q.animated for q in p.lineage())
    ]
    rig.note("Animated bodies are read at the stage's start time", animated)
    if "metersPerUnit" not in stage.metadata:
        rig.note("The stage has no metersPerUnit, so its lengths are kept as written.")
    elif stage.metres != 1:
        rig.note(f"Lengths are in metres: the stage's unit is {stage.metres:g} m.")
    if stage.metadata.get("upAxis") == "Y":
        rig.note("The stage's up axis is y. Its coordinates are kept, so gravity is along -y.")
    rig.note(FORCES_IGNORED)


def _digits(joints: Joints) -> int:
    """A text file may print even fewer than single precision has."""
    numbers = [v for body in joints.bodies.prims.values() for v in body.placing]
    for joint in joints.by_path.values():
        numbers += [v for key, v in joint.prim.values.items() if key.startswith("physics:local")]
    return min(printed_digits(map(str, numbers)) or _SINGLE_DIGITS, _SINGLE_DIGITS)
