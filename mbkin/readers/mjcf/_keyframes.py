"""Put an MJCF model into the pose of one of its keyframes."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from itertools import accumulate, islice

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._rigid import invert
from mbkin.readers.mjcf._layout import Layout, Node, Scope
from mbkin.readers.mjcf._tree import Tree, joint_kind
from mbkin.readers.parsing._options import pick
from mbkin.readers.parsing._transforms import from_quaternion, pose, unit
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import FREE, Connection

_WIDTHS = {"revolute": 1, "prismatic": 1, "spherical": 4, FREE: 7}
_MOST_OFFERED = 10_000


def apply_keyframe(tree: Tree, wanted: object) -> None:
    key, scope = _find_key(tree, wanted)
    layout = tree.layouts[scope.document]
    _move_joints(tree, key, scope, layout)
    _move_mocap_bodies(tree, key, scope, layout)
    tree.rig.note(f"The pose is keyframe {wanted!r}, and coordinates count from it.")


def _find_key(tree: Tree, wanted: object) -> tuple[Element, Scope]:
    """MuJoCo's keys come in its order; then those of each replica, of which it keeps the first.

    Every attachment brings all the keys of its model, so they may be too many to list.
    """
    own = {document: document.items("keyframe") for document in tree.layouts}
    named = {each: {key.get("name"): key for key in reversed(own[each])} for each in own}
    models = [s for s in tree.scopes if s.outer is None or s.outer.document is not s.document]
    first = {(scope.document, scope.prefix): scope for scope in reversed(models)}
    holders = [(s, "") for s in models if not s.suffix or first[s.document, s.prefix] is s]
    holders += [(scope, scope.suffix) for scope in models if scope.suffix]
    for scope, suffix in holders if isinstance(wanted, str) else ():
        name = str(wanted).removeprefix(scope.prefix).removesuffix(suffix)
        if name and scope.prefix + name + suffix == wanted and name in named[scope.document]:
            return named[scope.document][name], scope
    number = int(str(wanted)) if re.fullmatch("[0-9]{1,12}", str(wanted)) else -1
    for scope, _ in holders:
        if 0 <= number < len(own[scope.document]):
            return own[scope.document][number], scope
        number -= len(own[scope.document])
    every = ((key, scope, suffix) for scope, suffix in holders for key in own[scope.document])
    keys = list(islice(every, _MOST_OFFERED))
    names = [key.get("name") and s.prefix + key.get("name") + suffix for key, s, suffix in keys]
    # This words the error, with the nearest name.
    return keys[pick(wanted, "keyframe", names)][:2]


def _joints(layout: Layout) -> tuple[list[Node], int | None]:
    """In the order of qpos; and, if MuJoCo itself would add others, how many come before those."""
    bodies: list[list[Node]] = []
    sure = None
    waiting: list[tuple[Node, list[Node]]] = [(layout.world, [])]
    while waiting:
        node, joints = waiting.pop()
        if node.element.tag == "body":
            bodies.append(joints := [])
        elif node.element.tag in ("joint", "freejoint"):
            joints.append(node)
        elif node.element.tag in ("composite", "flexcomp"):
            sure = sure or len(bodies)
        waiting += [(child, joints) for child in reversed(node.children)]
    return [joint for joints in bodies for joint in joints], sure and sum(map(len, bodies[:sure]))


def _move_joints(tree: Tree, key: Element, scope: Scope, layout: Layout) -> None:
    """A key counts the joints of its whole model, also if only a part of that is attached."""
    qpos = np.array(key.number_list("qpos"))
    nodes, sure = _joints(layout)
    ends = [0, *accumulate(_WIDTHS[joint_kind(node)] for node in nodes)]
    if sure is not None and len(qpos) != ends[-1]:
        if len(qpos) > ends[sure] < ends[-1]:
            words = "The keyframe is not applied to the joints after a <composite> or <flexcomp>."
            tree.rig.warn(words)
        qpos = qpos[: ends[sure]]
    elif len(qpos) > ends[-1]:
        raise key.fault(f"qpos needs {ends[-1]} numbers, and has {len(qpos)}")
    elif 0 < len(qpos) < ends[-1]:
        tree.rig.note(
            f"The keyframe has {len(qpos)} of {ends[-1]} values; the rest stay as they are written."
        )
    starts = dict(zip(nodes, ends, strict=False))
    aligned = []
    for node, joint in tree.joint_nodes.items():
        for start in _place(node, scope, starts):
            part = qpos[start : start + _WIDTHS[joint.kind]]
            if len(part):
                _move_joint(tree, key, joint, part)
                aligned += [joint.b.name] * _is_aligned(tree, node, joint)
    tree.rig.warn(
        "The keyframe places the body's frame, where MuJoCo's align means its inertial frame, for",
        aligned,
    )


def _move_joint(tree: Tree, key: Element, joint: Connection, part: Floats) -> None:
    if joint.axes:
        tree.rig.values[joint, 0] = float(part[0]) - joint.zero
    elif joint.kind == FREE:
        written = joint.b.pose
        tree.rig.motions[joint] = invert(written) @ _placed(key, written, part[:3], part[3:])
    else:
        tree.rig.motions[joint] = _placed(key, pose(), part[:0], part)


def _is_aligned(tree: Tree, node: Node, joint: Connection) -> bool:
    if joint.kind != FREE or joint.b in tree.parents:
        return False
    choice = node.element.get("align").strip() or "auto"
    return "true" in (choice, choice == "auto" and node.scope.document.compiler.get("alignfree"))


def _move_mocap_bodies(tree: Tree, key: Element, scope: Scope, layout: Layout) -> None:
    bodies = [node for node in layout.world.descendants() if node.element.tag == "body"]
    mocaps = [node for node in bodies if node.element.flag("mocap")]
    positions, turns = np.array(key.number_list("mpos")), np.array(key.number_list("mquat"))
    for name, numbers, width in (("mpos", positions, 3), ("mquat", turns, 4)):
        if len(numbers) > width * len(mocaps) > 0:
            raise key.fault(f"{name} needs {width * len(mocaps)} numbers, and has {len(numbers)}")
    indices = {node: index for index, node in enumerate(mocaps)}
    for body in tree.bodies:
        if body.mocap and body.mount:
            for index in _place(body.node, scope, indices):
                given = positions[3 * index :][:3], turns[4 * index :][:4]
                body.mount.frame_a = invert(body.mount.a.pose) @ _placed(
                    key, body.link.pose, *given
                )


def _place(node: Node, scope: Scope, places: Mapping[Node, int]) -> Iterator[int]:
    """The place, if the node is in `scope`, of the one in the key's model that it is a copy of."""
    original = node if scope.holds(node.scope) else None
    while original is not None and original not in places:
        original = original.origin
    if original is not None:
        yield places[original]


def _placed(key: Element, written: Floats, position: Floats, quaternion: Floats) -> Floats:
    """What a short key leaves out stays as it is written. A zero quaternion is no turn."""
    if 0 < len(quaternion) < 4:
        raise key.fault("its numbers end within a quaternion; give all four")
    frame = written.copy()
    frame[: len(position), 3] = position
    if len(quaternion):
        frame[:3, :3] = from_quaternion(unit(quaternion)) if quaternion.any() else np.eye(3)
    return frame
