"""One set of joint freedoms whose release removes all self-stress and adds no mobility."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mbkin._diagnostics import Diagnostic, warning
from mbkin._types import Floats
from mbkin.analysis._redundancy import Stresses
from mbkin.geometry._directions import direction_words, upright
from mbkin.geometry._rigid import perpendiculars
from mbkin.model._items import Joint
from mbkin.solver.rank._inputs import pick_rows
from mbkin.solver.rank._rank import Rank


@dataclass(frozen=True)
class Release:
    """A degree of freedom to add to a joint, which removes one redundant constraint.

    Attributes
    ----------
    joint : str
        The joint, the rod or the coupling.
    kind : str
        "turn" (about `direction`, through `point`), "slide" (along `direction`), "length" (remove
        the rod) or "coupling" (remove the coupling).
    direction, point : array (3,) or None
        A unit vector and a point, in world coordinates; None for a coupling.
    description : str
        The same in words.
    """

    joint: str
    kind: str
    direction: Floats | None
    point: Floats | None
    description: str


def releases(stresses: Stresses) -> list[Release]:
    """A release is a twist on which a self-stress does work, so each one removes a self-stress."""
    found = []
    for rows, basis in stresses.bases():
        items, loads = stresses.loads(rows, basis)
        options = [
            (index, kind, twist)
            for index, item in enumerate(items.tolist())
            for kind, twist in _options(stresses, item)
        ]
        works = np.array([twist @ loads[index] for index, _, twist in options])
        # Parts that can go come first, then turns; joints at the ground are kept whole if possible.
        tables = stresses.system.tables
        grounded = np.r_[
            (tables.a == 0) | (tables.b == 0), np.zeros(len(stresses.names) - len(tables.a), bool)
        ]
        tiers = {"coupling": 0, "length": 0, "turn": 1, "slide": 2}
        order = np.lexsort(np.array([(grounded[items[i]], tiers[k]) for i, k, _ in options]).T)
        for chosen in pick_rows(works, order):
            index, kind, twist = options[chosen]
            found.append(_release(stresses, int(items[index]), kind, twist))
    return sorted(found, key=lambda release: (release.joint, release.kind))


def rounding_doubts(rank: Rank) -> list[Diagnostic]:
    """For a model that is handed on as it is, though its rounding may block a motion."""
    words = (
        "A geometric error of {:.1e} of the size blocks a motion, which stays blocked. "
        "If the numbers are rounded, first correct them with mbkin.snap, or --snap."
    )
    return [warning("near_mode", words.format(n.misfit), misfit=n.misfit) for n in rank.near[:1]]


def _options(stresses: Stresses, item: int) -> list[tuple[str, Floats]]:
    system, tables = stresses.system, stresses.system.tables
    if item >= system.joint_count:
        return [("coupling", np.eye(6)[0])]
    if tables.rod[item]:
        along = (tables.point_b[item] - tables.point[item]) / tables.length[item]
        return [("length", np.r_[0, 0, 0, along])]
    return twists_in(release_frame(tables.joints[item], system.dim), system.dim)


def release_frame(joint: Joint, dim: int) -> Floats:
    """Three directions as rows. The last is the joint's first axis, unless that is the plane's."""
    axes = joint.axes
    if not axes or (dim == 2 and axes[0][2]):
        return np.eye(3)
    axis = np.array(axes[0])
    across = np.cross(axis, axes[1] if len(axes) > 1 else (0, 0, 1))
    if len(axes) == 1 and dim == 3:
        across = perpendiculars(axis)[0]
    across /= np.linalg.norm(across)
    return np.array([across, np.cross(axis, across), axis])


def twists_in(frame: Floats, dim: int) -> list[tuple[str, Floats]]:
    """The turns about, and the slides along, the rows of a frame."""
    turns = np.eye(3)[2:] if dim == 2 else frame
    slides = frame[np.abs(frame[:, 2]) < 0.5] if dim == 2 else frame
    return [("turn", np.r_[axis, 0, 0, 0]) for axis in turns] + [
        ("slide", np.r_[0, 0, 0, axis]) for axis in slides
    ]


def _release(stresses: Stresses, item: int, kind: str, twist: Floats) -> Release:
    name, tables = stresses.names[item], stresses.system.tables
    if kind == "coupling":
        return Release(name, kind, None, None, f"remove coupling {name!r}")
    direction, point = upright(twist[:3] + twist[3:]), tables.world(tables.point[item])
    verb = "turn about" if kind == "turn" else "slide along"
    words = f"let {name!r} {verb} {direction_words(direction)}"
    return Release(
        name, kind, direction, point, f"remove rod {name!r}" if kind == "length" else words
    )
