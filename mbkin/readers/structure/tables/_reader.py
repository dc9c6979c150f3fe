"""The tables nodes, members, supports and loads, as a structure."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from mbkin._errors import InputError, ModelError, file_fault
from mbkin.model._items import Vector
from mbkin.model._members import COMPONENTS, local_axes
from mbkin.model.calls._general_joints import freedoms_named
from mbkin.model.joints._general import FREEDOMS
from mbkin.readers.structure._structure import (
    ALL,
    BENDING,
    NONE,
    SLIDES,
    Dofs,
    Load,
    Member,
    Structure,
    chosen_case,
    turn,
    vector,
)
from mbkin.readers.structure.tables._sources import in_folder, in_workbook, kind_of
from mbkin.readers.structure.tables._table import Table
from mbkin.readers.structure.tables._units import Units

_HARMLESS = re.compile(r"(section|material|profile|note|comment|unit|result)s?|readme|info", re.I)
_NOTHING = dict.fromkeys(("", "-", "none", "no", "0"), NONE)
_PINNED = "pinned", "pin", "hinge", "hinged"
_RELEASES = _NOTHING | dict.fromkeys(_PINNED, BENDING) | {"rigid": NONE, "fixed": NONE}
_SUPPORTS = _NOTHING | dict.fromkeys(_PINNED, SLIDES) | {"free": NONE, "fixed": ALL, "clamped": ALL}
_BARS, _BEAMS = ("truss", "rod", "bar"), ("", "frame", "beam", "column")
_YES, _NO = ("1", "x", "y", "yes", "true", "fixed", "held"), (*_NOTHING, "n", "false", "free")


def read_tables(path: Path, loads: object = None) -> Structure:
    try:
        return _read(path, loads)
    except InputError as error:  # A sheet's errors name their own file and cell.
        raise ModelError(str(error), code="invalid_file", source=str(path)) from None


def _read(path: Path, wanted: object) -> Structure:
    s = Structure()
    units = Units(s)
    tables: dict[str, list[Table]] = {"nodes": [], "members": [], "supports": [], "loads": []}
    sources = in_folder(path) if path.is_dir() else in_workbook(path)
    for kind in "nodes", "members":
        if not any(kind_of(source.title) == kind for source in sources):
            cure = f"add {kind}.csv, or name a model file" if path.is_dir() else "name a sheet so"
            raise ModelError(f"there is no table {kind!r}, which a frame needs; {cure}")
    for source in sources:
        if kind := kind_of(source.title):
            tables[kind].append(Table(source, kind, s, units))
        elif not _HARMLESS.fullmatch(source.title):
            s.warn(
                "Only the tables nodes, members, supports and loads are read, and not {}.",
                source.title,
            )
    for kind, own in tables.items():
        if len(own) > 1:
            titles = (source.title for source in sources if kind_of(source.title) == kind)
            remark = s.note if kind == "loads" else s.warn
            remark(f"The tables {{}} are all read as {kind}.", *titles)
    s.dim = 3 if any("z" in table.cells for table in tables["nodes"]) else 2
    for kind, read in ("nodes", _nodes), ("members", _members), ("supports", _supports):
        for table in tables[kind]:
            read(s, table)
    if not s.holds:
        s.note("The tables give no supports.")
    if s.dim == 3 and len({z for _, _, z in s.nodes.values()}) == 1:
        s.note("All nodes have the same z, and can leave that plane. For a planar frame, delete z.")
    cases = dict.fromkeys(case for t in tables["loads"] for case in t.names("case", needed=False))
    case = chosen_case(s, wanted, [each for each in cases if each])
    for table in tables["loads"] if case or wanted is None else ():
        _loads(s, table, case)
    s.diagnostics += dict.fromkeys(n for own in tables.values() for t in own for n in t.notes)
    return s


def _nodes(s: Structure, table: Table) -> None:
    table.require("name", "x", "y")
    points = zip(
        *(c.tolist() for c in table.numbers(_each("{}", "length"), "").values()), strict=True
    )
    for index, (name, point) in enumerate(zip(table.names("name"), points, strict=True)):
        if name in s.nodes:
            raise table.fault("name", index, f"there is a node {name!r} already; rename one")
        s.nodes[name] = point
    if "fixed" in table.cells:
        for row, name, held in zip(table.rows, table.names("name"), _held(s, table), strict=True):
            s.hold(row, name, held)


def _members(s: Structure, table: Table) -> None:
    table.require("i", "j")
    i, j = table.names("i"), table.names("j")
    names = table.names("name") if "name" in table.cells else list(map("{}-{}".format, i, j))
    releases = [_dofs(s, table, f"release_{end}", COMPONENTS[s.dim], _RELEASES) for end in "ij"]
    ups: list[Vector | None] = [None] * len(names)
    given = np.column_stack(list(table.numbers(_each("up_{}", "")).values()))
    for index in np.flatnonzero(given.any(axis=1)).tolist():
        if s.dim == 2 and given[index, :2].any():
            raise table.fault("", index, "in the plane, up is z; delete it, or give the nodes a z")
        ups[index] = vector(given[index] / math.hypot(*given[index])) if s.dim == 3 else None
    types = [cell.lower() for cell in table.texts("type")]
    if unknown := sorted({*types} - {*_BARS, *_BEAMS}):
        s.warn("Members of the types {} count as beams; 'truss' makes a pin-ended bar.", *unknown)
    bars = [each in _BARS for each in types]
    for index, bar in enumerate(bars):
        if bar and (releases[0][index] | releases[1][index]) & SLIDES:
            raise table.fault("type", index, "a bar cannot release a force; make it a 'beam'")
    s.members += map(Member, table.rows, names, i, j, *releases, ups, bars)


def _dofs(
    s: Structure, table: Table, key: str, words: tuple[str, ...], whole: Mapping[str, Dofs]
) -> list[Dofs]:
    cells, known = table.texts(key), {}
    for cell in dict.fromkeys(cells):
        if cell.lower() in whole:
            known[cell] = whole[cell.lower()]
            continue
        try:
            labels = freedoms_named(cell.replace("/", " "), words, s.dim, key)
        except ModelError as error:
            raise table.fault(key, cells.index(cell), f"{error}, or 'pinned' or 'fixed'") from None
        known[cell] = frozenset(map(FREEDOMS[3].index, labels))
    return [known[cell] for cell in cells]


def _held(s: Structure, table: Table) -> list[Dofs]:
    if "roller" in map(str.lower, table.texts("fixed")):
        s.note(f"A roller holds {FREEDOMS[3][s.dim - 1]} alone.")
    whole = _SUPPORTS | {"roller": frozenset({s.dim - 1})}
    return _dofs(s, table, "fixed", FREEDOMS[s.dim], whole)


def _supports(s: Structure, table: Table) -> None:
    table.require("node", *(() if table.cells.keys() & FREEDOMS[3] else ["fixed"]))
    held = _held(s, table)
    for dof, key in enumerate(FREEDOMS[3]):
        for index, cell in enumerate(table.names(key, needed=False)):
            if cell.lower() not in (*_YES, *_NO):
                raise table.fault(key, index, f"{cell!r} is unknown; write 1 if it is held, or 0")
            held[index] |= {dof} if cell.lower() in _YES else NONE
    if s.dim == 2 and (across := [key for key in ("uz", "rx", "ry") if key in table.cells]):
        # Beside ux and uy they are a spatial table's. Without, they may be meant for the plane.
        (s.note if table.cells.keys() >= {"ux", "uy"} else s.warn)(
            "The frame is planar, so the supports' columns {} hold nothing. In the plane, ux and "
            "uy are the translations, and rz is the rotation.",
            *across,
        )
    angles = table.numbers({"angle": "angle"})["angle"].tolist()
    for row, node, own, angle in zip(table.rows, table.names("node"), held, angles, strict=True):
        s.hold(row, node, own, turn(2, angle) if angle else None)
        if not own:
            s.note("The supports at {} hold nothing.", node)


def _each(form: str, kind: str) -> dict[str, str]:
    return {form.format(axis): kind for axis in "xyz"}


def _loads(s: Structure, table: Table, case: str | None) -> None:
    """A row without a case belongs to all."""
    kinds = _each("f{}", "force") | _each("m{}", "moment") | _each("q{}", "line load")
    kinds |= _each("q{}_end", "line load") | dict.fromkeys(("at", "start", "stop"), "length")
    values = np.column_stack(list(table.numbers(kinds).values()))
    given = np.array([[bool(cell) for cell in table.texts(key)] for key in kinds]).T
    members = {member.name: member for member in s.members}
    columns = (table.names(key, needed=False) for key in ("node", "member", "case", "axes"))
    for index, (node, name, own, axes) in enumerate(zip(*columns, strict=True)):
        if own not in ("", case):
            continue
        row, (at, start, stop) = table.rows[index], values[index, 12:]
        has_at, _, has_stop = given[index, 12:]
        vectors = values[index, :12].reshape(4, 3)
        vectors[3] = np.where(given[index, 9:12], vectors[3], vectors[2])
        if bool(node) == bool(name):
            raise file_fault(row, "a load acts on a node or on a member; name one of the two")
        if not given[index, :12].any():
            raise file_fault(
                row, "this load has no value; give one, as under fy or qy, or delete it"
            )
        if s.dim == 2 and values[index, [2, 3, 4, 8, 11]].any():
            raise file_fault(row, "this acts out of the x-y plane; use y, or give the nodes a z")
        if axes.lower() not in ("", "global", *(["local"] if name else [])):
            raise table.fault("axes", index, "write 'global' or, on a member, 'local'")
        if node:
            if values[index, 6:].any():
                raise file_fault(row, "line loads and distances need a member; name one")
            s.loads.append(Load(row, node, vectors[:2].ravel()))
            continue
        if name not in members:
            raise table.fault("member", index, f"there is no member {name!r}; correct the name")
        where, _, i, j, _, _, up, _ = members[name]
        if axes.lower() == "local" and s.length(where, i, j):
            vectors = vectors @ np.transpose(local_axes(s.nodes[i], s.nodes[j], up) or np.eye(3))
        if vectors[:2].any():
            if not has_at:
                raise file_fault(row, "a force or moment on a member needs its distance; give 'at'")
            s.loads.append(Load(row, name, vectors[:2].ravel(), at))
        if vectors[2:].any():
            if at and not vectors[:2].any():
                raise table.fault("at", index, "a line load runs from 'start' to 'stop'; use those")
            first, last = np.pad(vectors[2:], ((0, 0), (0, 3)))
            s.loads.append(Load(row, name, first, start, stop if has_stop else None, last))
