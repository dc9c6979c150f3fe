"""Build a chain or a loop from a Denavit-Hartenberg table."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from mbkin._diagnostics import unknown_name
from mbkin._errors import ModelError
from mbkin.geometry._rigid import exp
from mbkin.model._items import GROUND
from mbkin.model.calls._bodies import add_body, add_node
from mbkin.model.calls._joints import add_joint
from mbkin.model.joints._kinds import KINDS
from mbkin.model.store._store import Store

_KINDS = ("revolute", "prismatic", "cylindrical")


def add_loop(store: Store, table: ArrayLike, kinds: Sequence[str] | None, closed: bool) -> None:
    try:
        rows = np.array(table, dtype=float)
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.ndim != 2 or rows.shape[1] != 4 or len(rows) <= closed or not np.isfinite(rows).all():
        raise ModelError(
            "a Denavit-Hartenberg table needs a row of four finite numbers (a, alpha, d, theta) "
            "for each joint, and a loop needs two rows or more"
        )
    kinds = ["revolute"] * len(rows) if kinds is None else kinds
    if len(kinds) != len(rows):
        raise ModelError(f"the table has {len(rows)} rows, so kinds needs {len(rows)} entries")
    frame, parent = np.eye(4), GROUND
    for number, (row, kind) in enumerate(zip(rows, kinds, strict=True), 1):
        if kind not in _KINDS:
            raise ModelError(unknown_name("joint kind", kind, _KINDS, f"row {number}"))
        a, alpha, d, theta = row
        along_z = exp(np.array([0, 0, theta, 0, 0, d]))
        along_x = exp(np.array([alpha, 0, 0, a, 0, 0]))
        name, start = f"joint{number}", add_node(store, f"start{number}", frame[:3, 3])
        if closed and number == len(rows):
            # The ground is the last link, so its side of the joint lies one row before the start.
            side = np.linalg.inv(along_z @ along_x)
            end = add_node(store, f"end{number}", side[:3, 3])
            add_body(store, GROUND, ["start1", end])
            turn = side[:3, :3] @ frame[:3, :3].T
            add_joint(
                store, KINDS[kind], parent, GROUND, start, [frame[:3, 2]], name, end, None, turn
            )
            return
        link, axis = f"link{number}", frame[:3, 2]
        corner = frame @ along_z
        frame = corner @ along_x
        nodes = [start, add_node(store, f"end{number}", frame[:3, 3])]
        if d and a:
            nodes.insert(1, add_node(store, f"corner{number}", corner[:3, 3]))
        add_body(store, link, nodes, frame[:3, 3], frame[:3, :3])
        add_joint(store, KINDS[kind], parent, link, start, [axis], name)
        parent = link
