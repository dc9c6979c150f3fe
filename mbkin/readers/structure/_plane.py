"""A spatial file whose nodes are all held in one plane, as the planar structure that it means."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mbkin._types import Floats
from mbkin.model._members import local_axes
from mbkin.readers.structure._structure import (
    BENDING,
    IN_PLANE,
    NEGLIGIBLE,
    SHELL,
    Axes,
    Dofs,
    Member,
    Structure,
    is_isotropic,
    matrix,
    vector,
)

# The rows are the plane's x, y and normal, in the file's axes.
_VIEWS = {
    "x and y": np.eye(3),
    "x and z": np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]]),
    "y and z": np.array([[0.0, 1, 0], [0, 0, 1], [1, 0, 0]]),
}


class _SpatialError(Exception):
    """Something is not held in the plane, or couples it to the rest."""


def flattened(s: Structure) -> Structure:
    """The structure itself, if it is not planar."""
    if s.dim == 2 or not s.holds.keys() >= s.nodes.keys() - s.added:
        return s
    extent = np.ptp(np.array(list(s.nodes.values())), axis=0)
    for words, view in _VIEWS.items():
        if abs(view[2] @ extent) <= NEGLIGIBLE * extent.max():
            try:
                flat = _seen(s, view)
            except _SpatialError:
                continue
            flat.note(
                f"Every node is held in one plane, so the model is planar, and its x and y are "
                f"the file's {words}. The option planar=False keeps it in space."
            )
            if any(_turned(view, load.value)[2:5].any() for load in s.loads):
                flat.warn("The parts of the loads that act out of the plane are left out.")
            return flat
    return s


def _seen(s: Structure, view: Floats) -> Structure:
    flat = replace(s, dim=2, holds={})
    turning = {node for m in s.members if not m.bar for node in (m.i, m.j)}
    turning.update(*(p.nodes for p in s.patches if p.kind == SHELL), (t.a for t in s.ties))
    for node, holds in s.holds.items():
        own = [_in_view(view, axes, held) for axes, held in holds]
        if not {dof for _, held in own for dof in held} >= ({2, 3, 4} if node in turning else {2}):
            raise _SpatialError
        for axes, held in own:
            flat.hold("", node, held & IN_PLANE, axes)
    flat.nodes = {name: vector((*view[:2] @ point, 0)) for name, point in s.nodes.items()}
    flat.members = [_member(s, view, member) for member in s.members]
    flat.ties = []
    for tie in s.ties:
        axes, held = _in_view(view, tie.axes, tie.held)
        at = None if tie.at is None else view @ tie.at
        flat.ties.append(tie._replace(held=held & IN_PLANE, axes=axes, at=at))
    flat.equations = [
        each._replace(terms=[(node, _turned(view, factors)) for node, factors in each.terms])
        for each in s.equations
    ]
    flat.loads = [
        each._replace(
            value=_turned(view, each.value),
            last=None if each.last is None else _turned(view, each.last),
        )
        for each in s.loads
    ]
    return flat


def _turned(view: Floats, six: Floats) -> Floats:
    return (six.reshape(2, 3) @ view.T).ravel()


def _in_view(view: Floats, axes: Axes, dofs: Dofs) -> tuple[Axes, Dofs]:
    """The same freedoms, in axes whose z is the normal."""
    if is_isotropic(dofs):
        return None, dofs
    turned = view @ matrix(axes)
    normal = int(abs(turned[2]).argmax())
    if abs(turned[2, normal]) < 1 - NEGLIGIBLE:
        raise _SpatialError
    first, second = (axis for axis in range(3) if axis != normal)
    x, y, _ = turned[:, first]
    order = first, second, normal
    own = None if x == 1 else np.array([[x, -y, 0], [y, x, 0], [0, 0, 1]])
    return own, frozenset(order.index(dof % 3) + dof - dof % 3 for dof in dofs)


def _member(s: Structure, view: Floats, member: Member) -> Member:
    releases = []
    for release in member.release_i, member.release_j:
        alike = len(release & BENDING) != 1 and len(release & {1, 2}) != 1
        axes = None if alike else local_axes(s.nodes[member.i], s.nodes[member.j], member.up)
        own = release if axes is None else _in_view(view, np.array(axes), release)[1]
        releases.append(own & IN_PLANE)
    return member._replace(release_i=releases[0], release_j=releases[1], up=None)
