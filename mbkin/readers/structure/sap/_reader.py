"""What becomes of each table of a SAP2000 file."""

from __future__ import annotations

import re
from pathlib import Path

from mbkin._errors import file_fault
from mbkin.readers.parsing._options import checked_flag
from mbkin.readers.structure._structure import MEMBRANE, SHELL, SOLID, Patch, Structure
from mbkin.readers.structure.sap._constraints import (
    add_bedding,
    add_constraints,
    add_links,
    add_supports,
)
from mbkin.readers.structure.sap._frames import Frames
from mbkin.readers.structure.sap._joints import Joints
from mbkin.readers.structure.sap._loads import Loads
from mbkin.readers.structure.sap._tables import Row, Tables

# Materials, sections, masses, cases, design, display and results.
_HARMLESS = re.compile(
    r"^(PROGRAM|PROJECT|ANALYSIS|DATABASE|OPTIONS|PREFERENCES|OVERWRITES|MATERIAL|REBAR|FUNCTION"
    r"|CASE|COMBINATION|LOAD CASE|GROUPS|GRID|GENERAL|MASS|NAMED|SECTION|SD |HINGES|PUSHOVER|LANE"
    r"|VEHICLE|MULTI-STEP|TABLES|BRIDGE|SCHEDULE|ELEMENT|OBJECTS|ASSEMBLED|BASE REACTIONS|MODAL"
    r"|JOINT (PATTERN|REACTIONS|DISPLACEMENTS)|SOLID PROPERTY|CABLE SHAPE|TENDON"
    r"|(FRAME|AREA|CABLE) SECTION|(AREA|SOLID) (LOCAL AXES|AUTO MESH)|AREA OVERWRITES"
    r"|FRAME (HINGE|END SKEW|LOAD TRANSFER|P-DELTA|FIREPROOFING|RATING))"
    r"|DESIGN|ADDED MASS|OUTPUT STATION|BRIDGE OBJECT|VEHICLE RESPONSE|MATERIAL TEMP|REBAR RATIO"
    r"|(MODIFIER|RELEASE) DEFINITIONS"
)
# The columns of the tables that hold or free something. Any other there may be misspelt.
_COLUMNS = {
    "JOINT RESTRAINT ASSIGNMENTS": "joint|[ur][123]",
    "JOINT SPRING ASSIGNMENTS 1 - UNCOUPLED": "joint|coordsys|[ur][123]",
    "ACTIVE DEGREES OF FREEDOM": "[ur][xyz]",
    "FRAME RELEASE ASSIGNMENTS 1 - GENERAL": "frame|(p|t|[vm][23])[ij]|partialfix",
    "FRAME RELEASE ASSIGNMENTS 2 - PARTIAL FIXITY": "frame|(p|t|[vm][23])[ij]",
    "FRAME OFFSET ALONG LENGTH ASSIGNMENTS": "frame|type|length[ij]|rigidfactor",
    "FRAME INSERTION POINT ASSIGNMENTS": (
        "frame|cardinalpt|mirror[23]|transform|coordsys|jtoffset[xyz][ij]"
    ),
    "JOINT LOADS - FORCE": "joint|loadpat|loadcase|coordsys|[fm][123]",
}


def read_sap(path: Path, loads: object = None, planar: object = True) -> Structure:
    s, tables = Structure(may_flatten=checked_flag(planar, "planar")), Tables(path)
    for name, known in _COLUMNS.items():
        for key, row in {key: own for own in tables.rows(name) for key in own.values}.items():
            if not re.fullmatch(f"{known}|guid", key):
                s.warn(f"{row}: the column {key!r} of {name} is not understood, and is left out.")
    joints = Joints(s, tables)
    frames = Frames(s, tables, joints).frames
    _add_patches(s, tables)
    add_links(s, tables, joints)
    add_constraints(s, tables, joints)
    add_supports(s, tables, joints)
    add_bedding(s, tables, frames)
    _warn_of_twins(s, tables)
    Loads(s, tables, joints, frames, loads)
    for name in tables.unread:
        if not _HARMLESS.search(name):
            s.warn("These tables are not read: {}.", name)
    return s


def _warn_of_twins(s: Structure, tables: Tables) -> None:
    numbers = tables.by("JOINT MERGE NUMBER ASSIGNMENTS", "Joint")
    apart = s.added.union(*((tie.a, tie.b) for tie in s.ties))
    first: dict[object, str] = {}
    for joint, point in s.nodes.items():
        key = point, numbers[joint].number("MergeNumber") if joint in numbers else 0
        if joint not in apart and first.setdefault(key, joint) != joint:
            s.warn("{} lie on other joints. SAP2000 may merge them; here they stay apart.", joint)


def _add_patches(s: Structure, tables: Tables) -> None:
    assigned = tables.by("AREA SECTION ASSIGNMENTS", "Area")
    sections = tables.by("AREA SECTION PROPERTIES", "Section")
    corners: dict[tuple[str, str], list[str]] = {}
    rows: dict[tuple[str, str], Row] = {}
    for kind in "Area", "Solid":
        # An area of more than four joints takes several rows.
        for row in tables.rows(f"CONNECTIVITY - {kind.upper()}"):
            rows.setdefault(key := (kind, row.text(kind)), row)
            own = (joint for k in range(1, 9) if (joint := row.text(f"Joint{k}", "")))
            corners.setdefault(key, []).extend(own)
    for (kind, name), joints in corners.items():
        if len(joints) < 3:
            raise file_fault(rows[kind, name], "it has fewer than three joints; add the others")
        section = assigned[name].text("Section", "") if kind == "Area" and name in assigned else ""
        if section.lower() == "none":
            continue
        form = sections[section].text("Type", "Shell") if section in sections else "Shell"
        if section in sections and sections[section].text("AreaType", "") == "Asolid":
            s.warn("The axisymmetric sections {} count as flat; their hoops hold nothing.", section)
            form = "Plane"
        if form.startswith(("Plate", "Membrane")):
            s.warn(
                "The sections {} count as rigid, although stiff only in or across their plane.",
                section,
            )
        own_kind = SOLID if kind == "Solid" else MEMBRANE if form.startswith("Plane") else SHELL
        s.patches.append(Patch(rows[kind, name], own_kind, joints, len(joints)))
    if any(tables.rows(f"{kind} AUTO MESH ASSIGNMENTS") for kind in ("AREA", "SOLID")):
        s.warn("Areas and solids are not meshed: they are joined and held at their corners alone.")
