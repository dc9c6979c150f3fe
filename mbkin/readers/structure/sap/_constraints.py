"""Restraints, springs, links and the constraints between joints."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from mbkin._errors import file_fault
from mbkin._types import Floats
from mbkin.readers.structure._structure import (
    ALL,
    NEGLIGIBLE,
    TURNS,
    Axes,
    Dofs,
    Equation,
    Structure,
    Tie,
    axes_from,
    direction,
    matrix,
)
from mbkin.readers.structure.sap._frames import Frame
from mbkin.readers.structure.sap._joints import Joints
from mbkin.readers.structure.sap._tables import Row, Tables

LOCAL, GLOBAL = ("U1", "U2", "U3", "R1", "R2", "R3"), ("UX", "UY", "UZ", "RX", "RY", "RZ")
# What each holds, if its axis is the first.
_BY_AXIS = {"DIAPHRAGM": (1, 2, 3), "PLATE": (0, 4, 5), "ROD": (0,), "BEAM": (1, 2, 4, 5)}
# Joints within this share of the size of a diaphragm are on one level.
_SAME_LEVEL = 1e-4
_SPRINGS = "Springs and links count as holding in each direction in which they are stiff."


def add_supports(s: Structure, tables: Tables, joints: Joints) -> None:
    for row in tables.rows("JOINT RESTRAINT ASSIGNMENTS"):
        s.hold(row, row.text("Joint"), row.flags(LOCAL), joints.axes(row.text("Joint")))
    for row in tables.rows("JOINT SPRING ASSIGNMENTS 1 - UNCOUPLED"):
        stiff = frozenset(dof for dof, key in enumerate(LOCAL) if row.number(key))
        local = joints.axes(row.text("Joint"))
        axes = joints.system(row, local=local) if "coordsys" in row.values else local
        s.hold(row, row.text("Joint"), stiff, axes)
        s.note(_SPRINGS)
    for row in tables.rows("ACTIVE DEGREES OF FREEDOM")[:1]:
        if held := frozenset(dof for dof, key in enumerate(GLOBAL) if not row.flag(key, "Yes")):
            s.note(
                "{} are not active, so every joint is held in them.",
                *(GLOBAL[k] for k in sorted(held)),
            )
            for joint in [node for node in s.nodes if node not in s.added]:
                s.hold(row, joint, held)


def add_bedding(s: Structure, tables: Tables, frames: dict[str, Frame]) -> None:
    """A spring along a frame, or under an area, holds each of its joints."""
    members = {member.name: member for member in s.members}
    areas = {
        patch.where.text("Area", ""): patch for patch in s.patches if isinstance(patch.where, Row)
    }
    for kind in "Frame", "Area":
        for row in tables.rows(f"{kind.upper()} SPRING ASSIGNMENTS"):
            name, word = row.text(kind), row.text("Dir", "").lstrip("+-")
            is_simple = (
                row.text("Type", "") == "Simple" and row.text("Dir1Type", "") == "Object Axes"
            )
            if is_simple and kind == "Frame" and name in frames and word in ("1", "2", "3"):
                pieces = [members[piece[0]] for piece in frames[name].pieces]
                nodes, axes = [n for each in pieces for n in (each.i, each.j)], frames[name].axes
            elif (
                is_simple
                and kind == "Area"
                and name in areas
                and word == "3"
                and row.text("Face", "") in ("Top", "Bottom")
            ):
                nodes = list(areas[name].nodes)
                axes = axes_from(row, *(s.span(row, nodes[0], node) for node in nodes[1:3]))
            else:
                s.warn(f"The springs of the {kind.lower()}s {{}} are left out.", name)
                continue
            if "only" in row.text("SimpleType", "").lower():
                s.warn(f"The one-way springs of the {kind.lower()}s {{}} hold both ways.", name)
            s.note(_SPRINGS)
            for node in nodes if row.number("Stiffness") else ():
                s.hold_along(row, node, axes[:, int(word) - 1])


def add_links(s: Structure, tables: Tables, joints: Joints) -> None:
    assigned = tables.by("LINK PROPERTY ASSIGNMENTS", "Link")
    general = tables.by("LINK PROPERTY DEFINITIONS 01 - GENERAL", "Link")
    stiff: dict[str, dict[int, Row]] = {}
    for row in tables.starting("LINK PROPERTY DEFINITIONS"):
        if (dof := row.text("DOF", "")) in LOCAL and (
            row.flag("Fixed") or row.numbers("TransKE RotKE").any()
        ):
            stiff.setdefault(row.text("Link"), {}).setdefault(LOCAL.index(dof), row)
    for row in tables.rows("CONNECTIVITY - LINK"):
        name, i = row.text("Link"), row.text("JointI")
        j, own = row.text("JointJ", i), assigned[name].text("LinkProp") if name in assigned else ""
        s.note(_SPRINGS)
        span, dofs = s.span(row, i, j), stiff.get(own, {})
        if not dofs or own not in general or general[own].text("LinkType", "Linear") != "Linear":
            s.warn("The links {} hold only where they have a linear effective stiffness.", name)
        axes = joints.along("Link", name, span)
        if i == j:
            s.hold(row, i, frozenset(dofs), axes)
            continue
        # Each shear spring has its own distance from j, which matters if its bending is free.
        shears = [d for d in (1, 2) if d in dofs and 6 - d not in dofs]
        places: dict[int, float] = {d: dofs[d].number("DJ") for d in shears}
        first = next(iter(places.values()), 0.0)
        for distance in dict.fromkeys([first, *places.values()]):
            held = frozenset(d for d in dofs if places.get(d, first) == distance)
            at = s.nodes[j] - distance * axes[:, 0] if distance else None
            s.ties.append(Tie(row, f"link {name}", i, j, held, axes, at))


def add_constraints(s: Structure, tables: Tables, joints: Joints) -> None:
    definitions = {
        name: (kind, row)
        for kind in ("BODY", "EQUAL", "LOCAL", "WELD", "LINE", *_BY_AXIS)
        for name, row in tables.by(f"CONSTRAINT DEFINITIONS - {kind}", "Name").items()
    }
    groups: dict[str, dict[str, None]] = {}
    for row in tables.rows("JOINT CONSTRAINT ASSIGNMENTS"):
        if (name := row.text("Constraint")) not in definitions:
            raise file_fault(row, f"there is no constraint {name!r}; define it")
        s.point(row, row.text("Joint"))
        groups.setdefault(name, {})[row.text("Joint")] = None
    # The program leaves out what has no stiffness, as a diaphragm's own joint has none across it.
    uses = Counter(joint for group in groups.values() for joint in group)
    for nodes in (
        *((member.i, member.j) for member in s.members),
        *((tie.a, tie.b) for tie in s.ties),
        *(patch.nodes for patch in s.patches),
        [row.text("Joint") for row in tables.rows("JOINT RESTRAINT ASSIGNMENTS")],
    ):
        uses.update(nodes)
    for name, group in groups.items():
        kind, row = definitions[name]
        if kind == "LINE":
            s.warn("The line constraints {} are left out.", name)
            continue
        points = np.array([s.nodes[joint] for joint in group])
        axes, held, axis = joints.system(row), row.flags(LOCAL if kind == "LOCAL" else GLOBAL), 0
        if kind in _BY_AXIS:
            axes, axis = _axis(row, kind, points, axes)
            held = frozenset((dof + axis) % 3 + dof - dof % 3 for dof in _BY_AXIS[kind])
        leaders: dict[object, str] = {}
        for joint, key in zip(group, _parts(row, kind, points, matrix(axes)[:, axis]), strict=True):
            if uses[joint] == 1 and held != ALL and kind != "LOCAL":
                s.hold(row, joint, ALL - held, axes)
                s.note("{} are on no element, and held where their constraint leaves them.", joint)
            if (first := leaders.setdefault(key, joint)) == joint:
                continue
            tie = Tie(row, f"{name} to {joint}", first, joint, held, axes)
            if kind == "LOCAL":
                rows = [(dof, direction(joints.axes(first), dof)) for dof in sorted(held)]
                _equate(s, tie, rows, joints.axes(joint))
            else:
                _join(s, tie, frozenset() if kind == "EQUAL" else held & TURNS)


def _axis(row: Row, kind: str, points: Floats, axes: Axes) -> tuple[Axes, int]:
    if (word := row.text("Axis", "Z").upper()) in ("X", "Y", "Z"):
        return axes, "XYZ".index(word)
    if not word.startswith("AUTO"):
        raise file_fault(row, f"Axis is {word!r}; write X, Y, Z or Auto")
    arms = points - points.mean(axis=0)
    own = np.linalg.eigh(arms.T @ arms)[1]
    own[:, 1] = np.cross(own[:, 2], own[:, 0])
    return own, 2 if kind in ("ROD", "BEAM") else 0


def _parts(row: Row, kind: str, points: Floats, axis: Floats) -> list[int]:
    """A weld joins the joints that lie together, and a diaphragm may be one for each level."""
    if kind == "WELD":
        from scipy.spatial import KDTree

        pairs = KDTree(points).query_pairs(abs(row.number("Tolerance")), output_type="ndarray")
        near: Any = csr_array((np.ones(len(pairs)), pairs.T), shape=(len(points),) * 2)
        return list(connected_components(near, directed=False)[1])
    if not row.flag("MultiLevel"):
        return [0] * len(points)
    levels = np.sort(points @ axis)
    steps = levels[1:][np.diff(levels) > _SAME_LEVEL * np.ptp(points, axis=0).max()]
    return list(np.searchsorted(steps, points @ axis, "right"))


def _join(s: Structure, tie: Tie, levers: Dofs) -> None:
    """Only the turns in `levers` shift the second joint. Where others would, it takes equations."""
    arm, axes = s.span(tie.where, tie.a, tie.b), matrix(tie.axes)
    acting, rows, is_rigid = np.isin([3, 4, 5], list(levers)), [], True
    for dof in sorted(tie.held):
        row = direction(axes, dof)
        lever = np.cross(arm, row[:3]) @ axes
        is_rigid &= bool(abs(lever * ~acting).max() <= NEGLIGIBLE * abs(arm).max())
        row[3:] += axes @ (lever * acting)
        rows.append((dof, row))
    if is_rigid:
        s.ties.append(tie)
    else:
        _equate(s, tie, rows, axes)


def _equate(s: Structure, tie: Tie, rows: list[tuple[int, Floats]], axes: Axes) -> None:
    for dof, row in rows:
        terms = [(tie.a, row), (tie.b, -direction(axes, dof))]
        s.equations.append(Equation(tie.where, f"{tie.name} {LOCAL[dof]}", terms))
