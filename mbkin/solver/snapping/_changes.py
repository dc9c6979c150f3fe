"""What snapping has moved, item by item."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mbkin._diagnostics import Diagnostic, note
from mbkin.model._items import Coupling, Joint, is_plain
from mbkin.model._mechanism import Mechanism
from mbkin.model.joints._kinds import kind_of


@dataclass(frozen=True)
class Change:
    """The `what` of a node, joint or coupling has changed `by` a length, an angle or a ratio."""

    item: str
    name: str
    what: str
    before: float | tuple[float, ...]
    after: float | tuple[float, ...]
    by: float


def changes(before: Mechanism, after: Mechanism) -> list[Change]:
    """A joint's point is left out where it is a node's, and a weld has none that counts."""
    found = [
        _shift("node", name, "point", node.point, after.nodes[name].point)
        for name, node in before.nodes.items()
    ]
    for name, joint in before.joints.items():
        found += _of_joint(joint, after.joints[name])
    for name, coupling in before.couplings.items():
        if is_plain(coupling):
            found.append(_of_coupling(coupling, after.couplings[name]))
    return [change for change in found if change.by]


def _shift(
    item: str, name: str, what: str, old: tuple[float, ...], new: tuple[float, ...]
) -> Change:
    return Change(item, name, what, old, new, math.dist(old, new))


def _of_joint(old: Joint, new: Joint) -> Iterator[Change]:
    if old.node is None:
        yield _shift("joint", old.name, "point", old.point, new.point)
    if kind_of(old).is_rod and old.point_b and new.point_b:
        if old.node_b is None:
            yield _shift("joint", old.name, "point_b", old.point_b, new.point_b)
        lengths = math.dist(old.point, old.point_b), math.dist(new.point, new.point_b)
        yield Change("joint", old.name, "length", *lengths, abs(lengths[1] - lengths[0]))
    for what, axis, turned in zip(("axis", "axis_b"), old.axes, new.axes, strict=False):
        yield Change("joint", old.name, what, axis, turned, math.hypot(*np.cross(axis, turned)))
    yield Change("joint", old.name, "pitch", old.pitch, new.pitch, abs(new.pitch - old.pitch))


def _of_coupling(old: Coupling, new: Coupling) -> Change:
    before, after = (tuple(factor for _, _, factor in each.terms) for each in (old, new))
    by = max(abs(b / a - 1) for a, b in zip(before, after, strict=True))
    return Change("coupling", old.name, "factors", before, after, by)


def snap_note(before: Mechanism, after: Mechanism, distance: float) -> Diagnostic:
    """One sentence with the largest change of each kind."""
    found, parts = changes(before, after), []
    for kinds, verb, scale, unit in (
        (("point", "point_b"), "points moved", 1.0, ""),
        (("axis", "axis_b"), "axes turned", math.degrees(1), " degrees"),
        (("pitch",), "pitches changed", 1.0, ""),
        (("factors",), "ratios changed", 100.0, " %"),
    ):
        if own := [change for change in found if change.what in kinds]:
            most = max(own, key=lambda change: change.by)
            parts.append(f"{verb} by up to {most.by * scale:.2g}{unit} ({most.item} {most.name!r})")
    words = (
        f"The geometry was snapped to exact, within {distance:.1e} of its size: {'; '.join(parts)}."
    )
    return note("snapped", words, dict.fromkeys(change.name for change in found), distance=distance)
