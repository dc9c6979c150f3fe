"""The work that each self-stress does on each possible release, along the motion."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mbkin._errors import MbkinError
from mbkin._linalg import svd
from mbkin._types import Bools, Floats
from mbkin.analysis._analysis import Analysis, findings_of
from mbkin.analysis._redundancy import Stresses
from mbkin.design.releasing._options import Option
from mbkin.equations._closure import Closure
from mbkin.equations._ranges import limits_of
from mbkin.equations._system import System
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.geometry._rigid import apply, move_point
from mbkin.motion._move import move
from mbkin.solver.rank._rank import decide_rank
from mbkin.solver.rank._ranked import rank_of

# Along each mode. A link then turns by under ten degrees a step, so a work's sign can be followed.
STEPS = 48


@dataclass(frozen=True)
class Works:
    """`table` is (poses, options, self-stresses), and begins with the reference pose.

    A pose `follows` the one before it on a path, with a basis that has changed least from there.
    """

    table: Floats
    follows: Bools


def works_along(result: Analysis, options: Sequence[Option], modes: int) -> Works:
    still = np.tile(np.eye(4), (len(result.body_names), 1, 1))
    tables, follows = [_works(findings_of(result).stresses, options, still)], [False]
    for stresses, bodies, goes_on in _poses(result, modes):
        table = _works(stresses, options, bodies)
        if goes_on:
            left, _, right = svd(table.T @ tables[-1])
            table = table @ left @ right
        tables.append(table)
        follows.append(goes_on)
    return Works(np.array(tables), np.array(follows))


def _poses(result: Analysis, modes: int) -> Iterator[tuple[Stresses, Floats, bool]]:
    """The regular poses within the limits, on the paths of the first modes."""
    limits = limits_of(rank_of(result).system)
    for mode in range(modes):
        try:
            motion = move(result.mechanism, mode=mode, steps=STEPS)
        except MbkinError:
            continue
        within = np.ones(len(motion), bool)
        for limit in limits:
            within &= limit.holds(motion.value(limit.coordinate.name))
        goes_on = False
        for step, bodies in enumerate(motion.displacements()):
            goes_on &= bool(within[step])
            if within[step]:
                rank = decide_rank(Closure(System(motion.at(step))), DEFAULT_TOLERANCE)
                if rank.mobility == result.mobility:
                    yield Stresses(rank), bodies, goes_on
                    goes_on = True


def _works(stresses: Stresses, options: Sequence[Option], bodies: Floats) -> Floats:
    """With orthonormal columns. `bodies` are the displacements from the reference pose."""
    system, tables = stresses.system, stresses.system.tables
    number = {name: index for index, name in enumerate(stresses.names)}
    items = np.array([number[option.item] for option in options])
    twists = np.array([option.twist for option in options])
    own = np.flatnonzero([option.variant is not None for option in options])
    rods = np.flatnonzero([option.kind == "length" for option in options])
    ends = tables.point_b[items[rods]] - tables.point[items[rods]]
    twists[rods, 3:] = ends / tables.length[items[rods], None]
    variants = [(o.kind, o.variant) for o in options if o.variant]
    carriers = [v.carrier if kind == "turn" or v.in_series else v.joint.a for kind, v in variants]
    turns = bodies[list(map(tables.body_index.__getitem__, carriers)), None, :3, :3]
    twists[own] = apply(turns, twists[own].reshape(-1, 2, 3)).reshape(-1, 6)
    # The loads of a weld are not about its own point.
    drawn = np.reshape([variant.joint.point for _, variant in variants], (-1, 3))
    places = tables.scaled(move_point(bodies[tables.b[items[own]]], drawn))
    arms = (places - system.point[items[own]]) / system.edge_length[items[own], None]
    twists[own, 3:] += np.cross(arms, twists[own, :3])
    columns = []
    for rows, basis in stresses.bases():
        loaded, loads = stresses.loads(rows, basis)
        here = np.flatnonzero(np.isin(items, loaded))
        columns.append(np.zeros((len(options), basis.shape[1])))
        each = loads[np.searchsorted(loaded, items[here])]
        columns[-1][here] = np.einsum("oi,oik->ok", twists[here], each)
    return np.linalg.qr(np.hstack(columns))[0]
