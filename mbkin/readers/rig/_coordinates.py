"""A rig's relations and limits, counted anew from the pose in which it is built."""

from __future__ import annotations

import math
from collections.abc import Container

from numpy.polynomial import Polynomial

from mbkin.model._law import shifted_law
from mbkin.model._mechanism import Mechanism
from mbkin.model.joints._kinds import ROD
from mbkin.readers.rig._joint_values import factors, shortfall, side_value
from mbkin.readers.rig._rig import (
    ON_LIMIT,
    Coordinate,
    Relation,
    Rig,
    coordinate_labels,
    coordinate_name,
)


def coupling_name(relation: Relation) -> str:
    return relation.name or "~".join(joint.name for joint, _ in factors(relation)) or "coupling"


def moving_terms(relation: Relation) -> dict[str, float]:
    """The factors of the coordinates that the mechanism has; of a curve, its follower's."""
    terms = relation.left if relation.is_curved else factors(relation)
    return {
        coordinate_name((joint, index)): factor
        for (joint, index), factor in terms.items()
        if factor
        and joint.a is not joint.b
        and (coordinate_labels(joint) or joint.kind == ROD.name)
    }


def add_coupling(m: Mechanism, rig: Rig, relation: Relation, name: str) -> None:
    offset = shortfall(relation, rig.values)
    if not relation.is_curved:
        m.couple(moving_terms(relation), offset=offset, name=name)
        return
    ((follower, share),), ((leader, rate),) = relation.left.items(), relation.right.items()
    start = side_value(relation, relation.right, rig.values)
    curve = Polynomial(relation.polynomial)(Polynomial([start, rate]))
    law = Polynomial([0.0, *curve.coef[1:]])
    names = coordinate_name(leader), coordinate_name(follower)
    if relation.law:
        offset -= float(relation.law(start))
        m.couple(*names, offset=offset, name=name, law=shifted_law(relation.law, start))
        return
    m.couple(*names, 1 / share, offset=offset / share, name=name, law=law)


def add_limits(m: Mechanism, rig: Rig, chosen: Container[Coordinate]) -> None:
    outside = []
    for coordinate, (low, high) in rig.limits.items():
        start = rig.values.get(coordinate, 0.0)
        ends = (end - start if math.isfinite(end) else None for end in (low, high))
        m.limit(coordinate_name(coordinate), *ends)
        slack = ON_LIMIT * (abs(start) + abs(coordinate[0].zero_of(coordinate[1])))
        if coordinate[0].kind != ROD.name and not low - slack <= start <= high + slack:
            outside.append(coordinate)
    for reason, items in rig.dropped_limits.items():
        rig.warn(f"Limits left out, as {reason}", items)
    if rig.limits:
        rig.note(
            "Limits remove no degree of freedom: a motion warns at one, and solve keeps to all."
        )
    rig.warn(
        "The values chosen lie outside the limits of",
        [coordinate_name(each) for each in outside if each in chosen],
    )
    rig.note(
        "Outside their limits in the pose as it is read (joint values choose another)",
        [coordinate_name(each) for each in outside if each not in chosen],
    )
