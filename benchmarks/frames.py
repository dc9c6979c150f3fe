"""A tower of rigid frames, one storey of which has pin-ended columns, and so can sway."""

import csv
import tempfile
from contextlib import suppress
from itertools import product
from pathlib import Path

import mbkin
from benchmarks.commands import _run
from benchmarks.problems import require

_SOFT_STOREY, _PINNED = 3, "My Mz"


def _tower(columns, storeys):
    """Its nodes, its members with their releases, and its feet."""
    grid = list(product(range(columns), range(columns), range(storeys + 1)))
    nodes = {f"n{i}_{j}_{k}": (5.0 * i, 5.0 * j, 3.0 * k) for i, j, k in grid}
    members = []
    for i, j, k in (each for each in grid if each[2]):
        own, release = f"n{i}_{j}_{k}", _PINNED * (k == _SOFT_STOREY)
        members.append((f"c{own}", f"n{i}_{j}_{k - 1}", own, release, release))
        members += [(f"x{own}", f"n{i - 1}_{j}_{k}", own, "", "")] * (i > 0)
        members += [(f"y{own}", f"n{i}_{j - 1}_{k}", own, "", "")] * (j > 0)
    return nodes, members, [name for name, point in nodes.items() if not point[2]]


def tower(timed):
    nodes, members, feet = _tower(8, 12)

    def work():
        m = mbkin.Mechanism("tower")
        for name, point in nodes.items():
            m.node(name, point)
        for row in members:
            m.member(*row)
        for name in feet:
            m.support(name, "fixed")
        return mbkin.analyze(m).mobility

    require(timed(work) == 2, "the soft storey must sway in two directions")


def pynite_tower(timed):
    """It assembles the stiffness matrix and solves it, but counts no mechanisms."""
    from Pynite import FEModel3D

    nodes, members, feet = _tower(8, 12)

    def work():
        model = FEModel3D()
        model.add_material("steel", 2e8, 8e7, 0.3, 0.0)
        model.add_section("bar", 1e-2, 1e-4, 1e-4, 1e-4)
        for name, point in nodes.items():
            model.add_node(name, *point)
        for name, i, j, release, _ in members:
            model.add_member(name, i, j, "steel", "bar")
            if release:
                model.def_releases(name, Ryi=True, Rzi=True, Ryj=True, Rzj=True)
        for name in feet:
            model.def_support(name, *[True] * 6)
        model.add_node_load(members[-1][2], "FX", 1.0)
        with suppress(Exception):  # It may find the matrix singular.
            model.analyze_linear(check_stability=False)

    timed(work)


def tables_to_report(timed, columns):
    nodes, members, feet = _tower(columns, 2 * columns - 1)
    tables = {
        "nodes": [("name", "x", "y", "z"), *((name, *point) for name, point in nodes.items())],
        "members": [("name", "i", "j", "release_i", "release_j"), *members],
        "supports": [("node", "fixed"), *((name, "fixed") for name in feet)],
    }
    with tempfile.TemporaryDirectory() as parent:
        (folder := Path(parent, "tower")).mkdir()
        for name, rows in tables.items():
            with open(folder / f"{name}.csv", "w", newline="") as file:
                csv.writer(file).writerows(rows)
        return _run(timed, ["analyze", folder], "tower: ")[1]
