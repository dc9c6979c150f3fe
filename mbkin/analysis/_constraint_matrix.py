"""The constraint matrix C on the twists of the bodies."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from mbkin._linalg import pseudoinverse, svd
from mbkin._types import Floats, Ints
from mbkin.equations._jet import Jet
from mbkin.equations._system import System
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.geometry._rigid import cross, norm
from mbkin.model._mechanism import Mechanism
from mbkin.solver.snapping._preparation import closed_system
from mbkin.sparse._groups import bounds

_COMPONENTS = ("wx", "wy", "wz", "vx", "vy", "vz")
# What decompositions leave of an entry that is zero.
_ROUND_OFF = 1e-14


@dataclass(frozen=True)
class ConstraintMatrix:
    """The constraint matrix C. C times the bodies' twists is zero in every first-order motion.

    Attributes
    ----------
    matrix : scipy.sparse.csr_array
        Its shape is (len(rows), len(columns)).
    rows : list of (str, str)
        The joint or the coupling of each row, and a label.
    columns : list of (str, str)
        The body of each column, and the component of its twist.
    """

    matrix: csr_array
    rows: list[tuple[str, str]]
    columns: list[tuple[str, str]]


def constraint_matrix(mechanism: Mechanism) -> ConstraintMatrix:
    """The sparse constraint matrix in the user's units. An unassembled model is closed first.

    Parameters
    ----------
    mechanism : Mechanism

    Returns
    -------
    ConstraintMatrix

    Examples
    --------
    In the plane, four joints take two DOF each from three bodies that have three each:

    >>> import mbkin
    >>> c = mbkin.constraint_matrix(mbkin.load("slider_crank"))
    >>> c.matrix.shape, c.columns[0]
    ((8, 9), ('crank', 'wz'))
    """
    closure = closed_system(mechanism, DEFAULT_TOLERANCE)[0]
    system, tables = closure.system, closure.system.tables
    has = np.zeros((len(tables.bodies), 6), bool)
    has[1:, system.components] = True
    has[tables.particle, :3] = False
    index = np.where(has, has.cumsum().reshape(has.shape) - 1, -1)
    columns = [(tables.bodies[b].name, _COMPONENTS[c]) for b, c in np.argwhere(has).tolist()]

    edges, wrenches = _held_wrenches(system)
    row = np.arange(len(edges))
    place = row - np.searchsorted(edges, edges)
    kinds = np.where(wrenches[:, 3:].any(axis=1), "force", "moment").tolist()
    rows = [
        (tables.joints[edge].name, f"{kind} {number + 1}")
        for edge, kind, number in zip(edges.tolist(), kinds, place.tolist(), strict=True)
    ]
    wrenches[:, :3] *= np.where(wrenches[:, 3:].any(axis=1), tables.size, 1.0)[:, None]
    terms = [(row, edges, wrenches)]
    for family in closure.related:
        slopes = family.entries(Jet(closure.reference), 0)[:, 0] * family.scale[family.group]
        for group, column, slope in zip(family.group, family.column, slopes, strict=True):
            edge = system.edge[column : column + 1]
            reader = pseudoinverse(system.local_screws(edge)[0])[:, column - system.first[edge[0]]]
            reader = slope * reader / np.repeat([1, tables.size], 3)
            terms.append((np.array([len(rows) + group]), edge, reader[None]))
        rows += [(name, "coupling") for name in family.names]
    row, edges, wrenches = (np.concatenate(part) for part in zip(*terms, strict=True))
    wrenches[:, :3] += cross(tables.world(system.point[edges]), wrenches[:, 3:])
    column = np.concatenate([index[system.topology.b[edges]], index[system.topology.a[edges]]], 1)
    values = np.concatenate([wrenches, -wrenches], 1)
    used = (column >= 0) & (values != 0)
    places = np.broadcast_to(row[:, None], used.shape)[used], column[used]
    return ConstraintMatrix(
        csr_array((values[used], places), shape=(len(rows), len(columns))), rows, columns
    )


def _held_wrenches(system: System) -> tuple[Ints, Floats]:
    """Each row's joint and its (moment about the joint's point, force): all that the joint holds.

    They are the wrenches that do no work on the joint's freedoms, pure moments first.
    """
    tables, width = system.tables, system.width[: system.joint_count]
    counts = np.where(tables.rod, 1, system.body_freedoms - width)
    starts, wrenches = bounds(counts), np.zeros((int(counts.sum()), 6))
    along = (tables.point_b - tables.point)[tables.rod]
    wrenches[starts[:-1][tables.rod], 3:] = along / norm(along)[:, None]
    is_force = (np.arange(6) >= 3)[system.components]
    for size in np.unique(width[~tables.rod]).tolist():
        edges = np.flatnonzero((width == size) & ~tables.rod)
        screws = system.local_screws(edges)[..., system.components]
        space = svd(screws, full=True)[2][:, size:]
        # Turn each basis so that moments and forces come apart.
        forces = space * is_force
        space = np.linalg.eigh(forces @ forces.swapaxes(1, 2))[1].swapaxes(1, 2) @ space
        space[np.abs(space) < _ROUND_OFF] = 0
        rows = starts[edges, None] + np.arange(space.shape[1])
        wrenches[rows, system.components] = space
    return np.repeat(np.arange(system.joint_count), counts), wrenches
