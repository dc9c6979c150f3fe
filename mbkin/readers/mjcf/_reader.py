"""Read MJCF, the format of MuJoCo."""

from __future__ import annotations

from mbkin.readers.mjcf._document import Document
from mbkin.readers.mjcf._equalities import Equalities
from mbkin.readers.mjcf._keyframes import apply_keyframe
from mbkin.readers.mjcf._schema import review
from mbkin.readers.mjcf._tree import Tree
from mbkin.readers.parsing._options import checked_flag
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import FORCES_IGNORED, FREE, Rig


def read_mjcf(root: Element, /, *, keyframe: object = None, floating: object = None) -> Rig:
    rig = Rig(root.get("model").strip() or root.path.stem, root.path)
    tree = Tree(Document(root), rig)
    if not rig.links and tree.unread:
        raise tree.unread[0].fault("this is not supported, and the model has no <body> besides")
    if not rig.links:
        raise root.fault("there is no <body>; if another file includes this one, load that")
    documents = tree.documents()
    equalities = Equalities(tree)
    equalities.add_tendons()
    equalities.add_motors()
    if not _disabled(documents, "equality"):
        equalities.add_equalities()
    elif any(document.items("equality") for document in documents):
        rig.warn("Every equality is left out, as <option><flag> disables them.")
    equalities.finish()
    if _disabled(documents, "limit") and (rig.limits or rig.dropped_limits):
        rig.limits, rig.dropped_limits = {}, {}
        rig.note("There are no limits, as <option><flag> disables them.")
    if keyframe is not None:
        apply_keyframe(tree, keyframe)
    if floating is not None:
        _set_floating(tree, checked_flag(floating, "floating"))
    review(rig, documents, tree.elements)
    _note_assumptions(tree)
    return rig


def _disabled(documents: list[Document], kind: str) -> bool:
    """The flags of attached models count only if the main one merges them."""
    merges = documents[0].compiler.get("conflict").strip() == "merge"
    for document in documents if merges else documents[:1]:
        flags = {k: v for flag in document.items("option") for k, v in flag.attributes.items()}
        if "disable" in (flags.get(kind), flags.get("constraint")):
            return True
    return False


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
        tree.rig.note("floating=True changes nothing: no body is welded to the world.")


def _note_assumptions(tree: Tree) -> None:
    rig, documents = tree.rig, tree.documents()
    free = [joint.b.name for joint in tree.joints() if joint.kind == FREE]
    rig.note("A free joint adds 6 degrees of freedom (floating=False fixes it)", free)
    rig.note("Mocap bodies are taken as fixed", [b.link.name for b in tree.bodies if b.mocap])
    cranks = [a for document in documents for a in document.items("actuator") if a.get("cranksite")]
    rig.note(
        "Slider-crank actuators remove no degree of freedom", [crank.mention for crank in cranks]
    )
    rig.note(FORCES_IGNORED)
