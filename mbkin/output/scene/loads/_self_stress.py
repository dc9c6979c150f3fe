"""A self-stress: its rods coloured by their tension, and arrows for what the other joints carry."""

from __future__ import annotations

import numpy as np

from mbkin.analysis._reactions import carried_by
from mbkin.analysis._self_stresses import SelfStress
from mbkin.geometry._rigid import norm
from mbkin.output.document._figures import short_figure
from mbkin.output.scene.drawing._layers import GREEN, INK, TEAL, Drawing, Label
from mbkin.output.scene.drawing._mesh import arrows
from mbkin.output.scene.loads._tensions import draw_tensions, tension_key
from mbkin.output.scene.mechanism._skeleton import Skeleton
from mbkin.output.scene.readings._numbers import ROUND_OFF, without_noise


def draw_self_stress(
    skeleton: Skeleton, stress: SelfStress
) -> tuple[dict[str, Drawing], list[str]]:
    """The layers, and their key."""
    carried, tables, drawings, key = carried_by(stress), skeleton.tables, {}, []
    wrenches = carried.settled_wrenches[0, : len(tables.a)] * np.repeat([1, tables.size], 3)
    wrenches = without_noise(wrenches, ROUND_OFF * np.abs(wrenches).max(initial=0.0))
    rods = np.flatnonzero(tables.rod)
    if (tensions := carried.settled_tensions[0, rods] * wrenches[rods].any(axis=1)).any():
        names, greatest = [carried.members.names[k] for k in rods.tolist()], np.abs(tensions).max()
        drawings["tensions"] = draw_tensions(skeleton, names, rods, tensions, greatest, None)
        key.append(tension_key(greatest))
    joints = np.setdiff1d(np.flatnonzero(~tables.rod & wrenches.any(axis=1)), skeleton.member_ends)
    if len(joints) and not tensions.any() and not tables.is_member.any():
        spans = (
            wrenches[joints].reshape(-1, 3) / np.abs(wrenches[joints]).max() * 0.25 * skeleton.unit
        )
        items, at = np.flatnonzero(spans.any(axis=1)), skeleton.joint_points[joints, 1].repeat(2, 0)
        mesh = skeleton.on_top(arrows(at[items], (at + spans)[items], 0.04 * skeleton.unit, items))
        names = [
            carried.members.names[k] + end for k in joints.tolist() for end in (" (moment)", "")
        ]
        vectors = carried.settled_wrenches[0, joints].reshape(-1, 3)
        labels = [
            Label(short_figure(float(norm(vectors[k]))), (at + spans)[k], INK)
            for k in items.tolist()
        ]
        colours = np.tile([TEAL, GREEN], len(joints))
        drawings["stresses"] = Drawing(mesh, names, colours, {"vector": vectors}, labels=labels)
        key.append(
            "Forces are green and moments teal: what a joint's first body exerts on its second."
        )
    return drawings, key
