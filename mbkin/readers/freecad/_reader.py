"""Read an assembly from a FreeCAD document (.FCStd), without FreeCAD."""

from __future__ import annotations

from contextlib import closing
from pathlib import Path

from mbkin._diagnostics import unknown_name
from mbkin._errors import ModelError, file_fault
from mbkin.readers.asmt._assembly import add_joints
from mbkin.readers.asmt._joints import Joint
from mbkin.readers.freecad._documents import ASSEMBLY, Document, Library, Thing
from mbkin.readers.freecad._joints import Joints
from mbkin.readers.freecad._parts import Parts, is_rigid_assembly
from mbkin.readers.freecad._shapes import add_shapes
from mbkin.readers.parsing._options import checked_flag
from mbkin.readers.rig._rig import Link, Rig


def read_freecad(
    path: Path,
    assembly: object = None,
    suppressed: object = False,
    floating: object = False,
    misfit: object = "keep",
) -> Rig:
    """`assembly` is a label or a name. With `misfit="cure"`, loops are made to close."""
    rig = Rig(path.stem, path)
    with closing(Library()) as library:
        parts = Parts(rig, _chosen(rig, library.open(path), assembly))
        joints = Joints(parts, checked_flag(suppressed, "suppressed"))
        links = _add_parts(rig, parts, joints.all)
    add_joints(rig, joints.all, misfit, " mm")
    rig.aliases = {name: joint.name for name, joint in joints.by_name.items()}
    rig.anchor(links, checked_flag(floating, "floating"))
    return rig


def _add_parts(rig: Rig, parts: Parts, joints: list[Joint]) -> list[Link]:
    joined = {side.link for joint in joints for side in (joint.first, joint.second)}
    kept = {}
    for thing, link in parts.links.items():
        if link in joined or thing.flag("Visibility", True):
            kept[thing] = rig.add(link)
        else:
            rig.note_later("Left out, as they are hidden and have no joint", link.name)
    if not kept:
        raise parts.assembly.fault("the assembly has no parts; insert some in FreeCAD")
    add_shapes(rig, kept)
    statement = "Sub-assemblies that move as one body (in FreeCAD, a flexible one has joints)"
    rig.note(statement, [thing.label for thing in kept if is_rigid_assembly(thing)])
    statement = "Placed as saved, and not by their expressions"
    rig.warn(statement, [thing.label for thing in kept if _is_computed(thing)])
    return list(kept.values())


def _is_computed(thing: Thing) -> bool:
    return any("Placement" in each.get("path") for each in thing.value("ExpressionEngine").children)


def _chosen(rig: Rig, document: Document, wanted: object) -> Thing:
    """By default, the largest assembly that is no part of another."""
    things = document.things.values()
    assemblies = [thing for thing in things if thing.type == ASSEMBLY]
    if not assemblies:
        raise file_fault(
            document.path,
            "this document holds no assembly; load one that was made in the Assembly workbench of "
            "FreeCAD 1.0 or later (those of A2plus, Assembly3 and Assembly4 are not read)",
        )
    if wanted is not None:
        known = {each.name: each for each in assemblies} | {each.label: each for each in assemblies}
        if str(wanted) not in known:
            raise ModelError(unknown_name("assembly", wanted, known))
        return known[str(wanted)]
    links = [thing.value("LinkedObject") for thing in things]
    inner = {link.get("name") for link in links if not link.get("file")}
    inner |= {member.name for each in assemblies for member in each.members()}
    best = max(assemblies, key=lambda each: (each.name not in inner, len(each.members())))
    others = [each.label for each in assemblies if each is not best and each.name not in inner]
    rig.note(f"{best.label!r} was read; assembly=NAME chooses among the others", others)
    return best
