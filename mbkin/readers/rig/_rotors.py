"""The inertia of motors, which MuJoCo and PhysX call armature."""

from __future__ import annotations

from mbkin._errors import ModelError
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import Connection, Rig, coordinate_labels, coordinate_name

NO_ROTOR = "Left out, so forces in motion may differ: the rotor inertia (armature) of"


def written_inertia(rig: Rig, element: Element, key: str | None, owner: Element) -> float:
    """A fault in it changes no motion, so it does not stop the file."""
    try:
        inertia = element.number(key, 0.0)
        if inertia < 0:
            raise element.fault("it is negative")
    except ModelError as error:
        rig.warn_later(NO_ROTOR, owner.mention, error)
        return 0.0
    return inertia


def drake_inertia(rig: Rig, owner: Element, key: str | None) -> float:
    """As the joint feels it. URDF has the numbers in an attribute, and SDF as text."""
    inertia = written_inertia(rig, owner.child("drake:rotor_inertia"), key, owner)
    try:
        return inertia and inertia * owner.child("drake:gear_ratio").number(key, 1.0) ** 2
    except ModelError as error:
        rig.warn_later(NO_ROTOR, owner.mention, error)
        return 0.0


def urdf_rotors(rig: Rig, robot: Element) -> dict[str, float]:
    """By the name of the joint."""
    joints = robot.all("joint", "drake:joint")
    found = dict.fromkeys((joint.get("name") for joint in joints), 0.0)
    for transmission in robot.all("transmission"):
        driven = [joint.get("name") for joint in transmission.all("joint")]
        inertia = sum(drake_inertia(rig, each, "value") for each in transmission.all("actuator"))
        if len(driven) == 1 and driven[0] in found:
            found[driven[0]] += inertia
        elif inertia:
            rig.warn_later(NO_ROTOR, transmission.mention)
    for joint in joints:
        # Some simulators add this attribute, which URDF's own parser passes over.
        if written_inertia(rig, joint.child("dynamics"), "armature", joint):
            rig.warn_later(NO_ROTOR, joint.mention)
    return found


def add_rotor(rig: Rig, joint: Connection, inertia: float, index: int | None = None) -> None:
    """Without an `index`, it is meant for a joint's only coordinate."""
    if inertia:
        rig.rotors.append((joint, index, inertia))


def named_rotors(rig: Rig) -> dict[str, float]:
    """Call this when every joint has its last name and kind."""
    joints = set(rig.connections)
    found: dict[str, float] = {}
    for joint, index, inertia in rig.rotors:
        count = len(coordinate_labels(joint)) if joint in joints else 0
        if joint.kind == "fixed" or (count and joint.a is joint.b):
            continue
        if count == 1 or (count and index is not None):
            name = coordinate_name((joint, index or 0))
            found[name] = found.get(name, 0.0) + inertia
        else:
            rig.warn_later(NO_ROTOR, joint.name)
    return found
