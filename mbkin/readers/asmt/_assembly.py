"""Put Ondsel's joints into a rig, so that all coordinates are zero in the saved pose."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

from mbkin._types import Floats
from mbkin.geometry._arrays import nearest_branch
from mbkin.geometry._rigid import invert
from mbkin.model.joints._general import SLIDES, General
from mbkin.readers.asmt._couplings import add_couplings
from mbkin.readers.asmt._fit import fit_as_saved
from mbkin.readers.asmt._joints import BALL, COUPLINGS, WITH_ONE_AXIS, Joint, Pair, pairs_of
from mbkin.readers.asmt._misfit import check_closure
from mbkin.readers.parsing._options import checked_choice
from mbkin.readers.parsing._transforms import AXES
from mbkin.readers.rig._build import Names
from mbkin.readers.rig._forward_kinematics import amid
from mbkin.readers.rig._rig import Connection, Relation, Rig

# The model's own kinds, with their axes and the motions that their coordinates count.
_KINDS = {
    "": ("fixed", "", ()),
    "rz": ("revolute", "z", ("rz",)),
    "uz": ("prismatic", "z", ("uz",)),
    "uz rz": ("cylindrical", "z", ("rz", "uz")),
    "rx ry": ("universal", "xy", ("rx", "ry")),
    "ux uy rz": ("planar", "z", ()),
    BALL: ("spherical", "", ()),
}
# A limit is written with six decimals of a degree, and a part may rest on it.
_ON_LIMIT = 1e-6


def add_joints(rig: Rig, joints: Sequence[Joint], misfit: object, unit: str = "") -> None:
    cure = checked_choice(misfit, "misfit", "keep", "cure") == "cure"
    names, apart = Names(), []
    for joint in joints:
        joint.name = names.new(joint.name)
        if joint.first.link is joint.second.link:
            rig.note_later("Left out, as both sides lie on one part", joint.name)
        else:
            apart.append(joint)
    pairs = [
        each for joint in apart if joint.kind not in COUPLINGS for each in pairs_of(rig, joint)
    ]
    if pairs:
        check_closure(rig, pairs, unit, cure)
        _connect(rig, pairs)
    add_couplings(rig, [each for each in apart if each.kind in COUPLINGS], partial(_connect, rig))


def _connect(rig: Rig, pairs: list[Pair]) -> list[Connection]:
    made: dict[Pair, Connection] = {}
    for pair, seat, rest, turns, _ in zip(pairs, *fit_as_saved(pairs), strict=True):
        joint = made[pair] = _connection(rig, pair, seat, rest, turns)
        if pair.mirrors:
            other = made[pair.mirrors]
            terms = {(other, 0): 1.0, (joint, 0): -1.0}
            lag = math.remainder(joint.zeros[0] - other.zeros[0], math.tau)
            rig.relations.append(Relation(f"{pair.name}:even", terms, {}, [lag], joint.source))
    rig.connections += made.values()
    return list(made.values())


def _connection(rig: Rig, pair: Pair, seat: Floats, rest: Floats, turns: Floats) -> Connection:
    a, b, source = pair.a, pair.b, pair.joint.source
    if pair.length:
        ends = a.link, b.link, a.pose, b.pose
        return Connection(pair.name, "rod", *ends, (), source, closes=True, length=pair.length)
    own_turns = "".join(label[1] for label in pair.free if label not in SLIDES)
    kind, letters, labels = _KINDS.get(" ".join(pair.free), (General.name, own_turns, ()))
    frames, axes = (a.pose @ seat, b.pose @ invert(rest)), tuple(AXES[each] for each in letters)
    joint = Connection(pair.name, kind, a.link, b.link, *frames, axes, source)
    joint.free = pair.free if kind == General.name else ()
    saved = {"uz": seat[2, 3], "rz": turns[0], "rx": turns[0], "ry": turns[1]}
    for label, (low, high) in pair.joint.limits.items():
        if label not in labels or pair.joint.kind not in WITH_ONE_AXIS:
            rig.drop_limit("they fit no coordinate of their joint", pair.joint.name)
            continue
        if label == "rz" and not low - _ON_LIMIT <= saved[label] <= high + _ON_LIMIT:
            saved[label] = nearest_branch(saved[label], amid(saved[label], low, high))
        ends_left = low - saved[label], high - saved[label]
        rig.limit((joint, labels.index(label)), *ends_left, pair.name)
    joint.zeros = tuple(float(saved[label]) for label in labels)
    return joint
