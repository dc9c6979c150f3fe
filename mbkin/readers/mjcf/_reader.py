"""Read MJCF, the format of MuJoCo."""

from __future__ import annotations

from itertools import accumulate, pairwise

import numpy as np

from mbkin._errors import Caution
from mbkin._types import Floats
from mbkin.geometry._rigid import invert
from mbkin.readers.mjcf._document import Document
from mbkin.readers.mjcf._equalities import Equalities
from mbkin.readers.mjcf._tree import Scope, Tree
from mbkin.readers.parsing._options import checked_flag, pick
from mbkin.readers.parsing._transforms import from_quaternion, pose, unit
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import FORCES_IGNORED, FREE, UNSUPPORTED, Rig

_WIDTHS = {"revolute": 1, "prismatic": 1, "spherical": 4, FREE: 7}
_SECTIONS = (
    *("compiler", "option", "size", "statistic", "visual", "default", "extension", "asset"),
    *("worldbody", "contact", "tendon", "equality", "actuator", "sensor", "custom", "keyframe"),
)


def read_mjcf(root: Element, /, *, keyframe: object = None, floating: object = None) -> Rig:
    document = Document(root)
    rig = Rig(root.get("model").strip() or root.path.stem, root.path)
    tree = Tree(document, rig)
    if not rig.links:
        raise root.fault("there is no <body>; if another file includes this one, load that")
    equalities = Equalities(tree)
    equalities.add_tendons()
    if not _disabled(document, "equality"):
        equalities.add_equalities()
    elif document.items("equality"):
        rig.notes.append(Caution("Every equality is left out, as <option><flag> disables them."))
    if _disabled(document, "limit") and (rig.limits or rig.dropped_limits):
        rig.limits, rig.dropped_limits = {}, {}
        rig.notes.append("There are no limits, as <option><flag> disables them.")
    if keyframe is not None:
        _apply_keyframe(tree, keyframe)
    if floating is not None:
        _set_floating(tree, checked_flag(floating, "floating"))
    _note_assumptions(tree, equalities.unread)
    return rig


def _disabled(document: Document, kind: str) -> bool:
    flags: dict[str, str] = {}
    for element in document.items("option"):
        flags |= element.attributes
    return "disable" in (flags.get(kind), flags.get("constraint"))


def _apply_keyframe(tree: Tree, wanted: object) -> None:
    models = [scope for scope in tree.scopes if not scope.is_replica]
    keys = [(key, scope) for scope in models for key in scope.document.items("keyframe")]
    key, scope = keys[pick(wanted, "keyframe", [s.name(k.get("name")) for k, s in keys])]
    joints = list(tree.joints(scope))
    qpos = np.array(key.number_list("qpos"))
    ends = [0, *accumulate(_WIDTHS[joint.kind] for joint in joints)]
    if len(qpos) not in ends:
        raise key.fault(f"qpos needs {ends[-1]} numbers, and has {len(qpos)}")
    # A short qpos leaves the later joints as they are written.
    for joint, (start, end) in zip(joints[: ends.index(len(qpos))], pairwise(ends), strict=False):
        part = qpos[start:end]
        if joint.axes:
            tree.rig.values[joint, 0] = float(part[0]) - joint.zero
        elif joint.kind == FREE:
            tree.rig.motions[joint] = invert(joint.b.pose) @ _pose(part[:3], part[3:])
        else:
            tree.rig.motions[joint] = _pose(None, part)
    _move_mocap_bodies(tree, key, scope)
    tree.rig.notes.append(f"The pose is keyframe {wanted!r}, and coordinates count from it.")


def _move_mocap_bodies(tree: Tree, key: Element, scope: Scope) -> None:
    mounts = [b.mount for b in tree.bodies if b.mocap and b.mount and scope.holds(b.scope)]
    for index, mount in enumerate(mounts):
        frame = mount.frame_a.copy()
        if key.get("mpos").strip():
            frame[:3, 3] = key.numbers("mpos", 3 * len(mounts)).reshape(-1, 3)[index]
        if key.get("mquat").strip():
            quaternion = key.numbers("mquat", 4 * len(mounts)).reshape(-1, 4)[index]
            frame = _pose(frame[:3, 3], quaternion)
        mount.frame_a = frame


def _pose(position: Floats | None, quaternion: Floats) -> Floats:
    """MuJoCo reads a zero quaternion as no turn."""
    return pose(position, from_quaternion(unit(quaternion)) if quaternion.any() else None)


def _set_floating(tree: Tree, floating: bool) -> None:
    if not floating:
        free = [joint for joint in tree.joints() if joint.kind == FREE]
        for joint in free:
            joint.kind = "fixed"
            if joint in tree.rig.motions:
                joint.frame_a = joint.frame_a @ tree.rig.motions.pop(joint)
        tree.rig.note("Fixed in place of a free joint, as asked", [j.b.name for j in free])
        return
    bases = [b.mount for b in tree.bodies if b.parent is tree.bodies[0] and b.mount and not b.mocap]
    for mount in bases:
        mount.kind = FREE
    tree.rig.note("Left floating, as asked", [mount.b.name for mount in bases])
    if not bases:
        tree.rig.notes.append("floating=True changes nothing: no body is welded to the world.")


def _note_assumptions(tree: Tree, unread: list[Element]) -> None:
    rig = tree.rig
    documents = dict.fromkeys(scope.document for scope in tree.scopes)
    for document in documents:
        unread += [part for part in document.items("deformable") if part.tag != "skin"]
        unread += [s for s in document.root.children if s.tag not in (*_SECTIONS, "deformable")]
    rig.warn(UNSUPPORTED, [element.mention for element in (*tree.unread, *unread)])
    free = [joint.b.name for joint in tree.joints() if joint.kind == FREE]
    rig.note("A free joint adds 6 freedoms (floating=False fixes it)", free)
    rig.note("Mocap bodies are taken as fixed", [b.link.name for b in tree.bodies if b.mocap])
    cranks = [a for document in documents for a in document.items("actuator") if a.get("cranksite")]
    rig.note("Slider-crank actuators remove no freedom", [crank.mention for crank in cranks])
    rig.notes.append(FORCES_IGNORED)
