"""Tell which joints are open as saved, and what would cure loops that do not close."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import networkx as nx
import numpy as np

from mbkin._diagnostics import Diagnostic, warning
from mbkin._types import Floats
from mbkin._words import listed, when
from mbkin.geometry._rigid import invert, norm, rotation_vector
from mbkin.readers.asmt._cures import CLOSED, Cure, Loops
from mbkin.readers.asmt._fit import fit_as_saved
from mbkin.readers.asmt._joints import WITH_ONE_AXIS, Pair, moved, placed
from mbkin.readers.rig._rig import Link, Rig

# The search for a cure grows as the fourth power of the joints. These bound it to some seconds.
MAX_SEARCHED_JOINTS, MAX_SEARCHES = 40, 8
# Parts of a change below this share of it are left by the search, and the joints take them up.
_SHOWN = 1e-4


def check_closure(rig: Rig, pairs: Sequence[Pair], unit: str, cure: bool) -> None:
    """`unit` follows each length. With `cure`, the changes are also made."""
    errors = fit_as_saved(pairs).errors
    sides = [side for pair in pairs for side in (pair.a, pair.b)]
    size = float(norm(np.ptp([placed(side)[:3, 3] for side in sides], axis=0)))
    size = max(size, *(math.hypot(*side.pose[:3, 3]) for side in sides))
    gaps, angles = norm(errors[:, :3]), norm(errors[:, 3:])
    gaps[gaps <= CLOSED * max(size, CLOSED)], angles[angles <= CLOSED] = 0, 0
    opened = {pairs[k]: (gaps[k], angles[k]) for k in np.flatnonzero(gaps + angles).tolist()}
    if not opened:
        return
    items = [f"{pair.name} (by {_amount(*by, unit)})" for pair, by in opened.items()]
    rig.warn("Not closed in the saved pose, so the parts are moved to close them", items)
    groups = [each for each in _groups(rig, pairs) if any(pair in opened for pair in each[0])]
    for number, (group, held) in enumerate(groups):
        affordable = number < MAX_SEARCHES and len(group) <= MAX_SEARCHED_JOINTS
        cures = Loops(group, held).cures() if affordable else None
        if cures is None:
            why = "found" if affordable else "sought in so large a model"
            for pair in filter(opened.__contains__, group):
                rig.note_later(f"No change of a few joints was {why} to close", pair.name)
        for each in cures or ():
            rig.notes.append(_described(each, unit, size, cure))
            if cure:
                each.pair.b = moved(each.pair.b, each.change)
                each.pair.relative = each.pair.relative @ each.change


def _groups(rig: Rig, pairs: Sequence[Pair]) -> Iterator[tuple[list[Pair], Link]]:
    """The pairs that share loops, in the file's order, with their link nearest to the ground."""
    graph: nx.Graph[Any] = nx.Graph((p, s.link) for p in pairs for s in (p.a, p.b))
    graph.add_node(rig.ground)
    order = {each: rank for rank, each in enumerate([*rig.links, *pairs])}
    depths = defaultdict(lambda: len(graph), nx.shortest_path_length(graph, rig.ground))
    for block in nx.biconnected_components(graph):
        if len(block) > 2:
            members: list[Any] = sorted(block, key=lambda each: order.get(each, -1))
            links = [each for each in members if isinstance(each, Link)]
            yield [p for p in members if isinstance(p, Pair)], min(links, key=depths.__getitem__)


def _described(cure: Cure, unit: str, size: float, is_made: bool) -> Diagnostic:
    pair, joint = cure.pair, cure.pair.joint
    # The pair's frame may be the marker after a flip.
    own = invert(joint.second.pose) @ pair.b.pose
    change, axes = own @ cure.change @ invert(own), cure.axes @ own[:3, :3].T
    shift, turn = change[:3, 3], rotation_vector(change[:3, :3])
    noise = max(_SHOWN * math.hypot(*shift / (size or 1), *turn), CLOSED / 10)
    shift, turn = _rounded(shift, noise * size), _rounded(turn, noise)
    gap, angle = float(norm(shift)), float(norm(turn))
    amounts = []
    if gap:
        way = "along" if not shift[:2].any() else "oblique to" if shift[2] else "across"
        way = when(joint.kind in WITH_ONE_AXIS, f"{way} its axis, ")
        amounts.append(f"{_amount(gap, 0, unit)} {way}in the direction {_axis(-axes @ shift)}")
    if angle:
        amounts.append(f"{_amount(0, angle, unit)} about {_axis(-axes @ turn)}")
    if joint.offset:
        key, offset = joint.offset
        new = offset @ change
        position = _rounded(new[:3, 3], noise * size)
        turned = _turned(_rounded(rotation_vector(new[:3, :3]), noise))
        parts = [f"the position {_vector(position)}{unit}"] * bool(gap)
        parts += [f"the rotation of {turned}"] * bool(angle)
        action = f"give its {key} {' and '.join(parts)}"
    else:
        parts = [f"a shift of {_vector(shift)}{unit}"] * bool(gap)
        parts += [f"a turn of {_turned(turn)}"] * bool(angle)
        action = f"give its MarkerJ {' and '.join(parts)}, in that marker's own axes"
    if joint.kind == "Revolute" and not angle and not shift[:2].any():
        action += ", or make the joint Cylindrical"
    others = [each.name for each in cure.others]
    words = (
        f"The loops do not close: joint {pair.name!r}, from {joint.first.link.name!r} to "
        f"{joint.second.link.name!r}, is off by {' and by '.join(amounts)}. To cure that, {action}."
        + when(others, f" The fault may as well lie in {listed(others)}.")
        + (" The model has that change." if is_made else " misfit='cure' tries that change.")
    )
    vectors = {"shift": tuple((-axes @ shift).tolist()), "turn": tuple((-axes @ turn).tolist())}
    code = "joint_cured" if is_made else "joint_off"
    return warning(code, words, [pair.name, *others], None, gap=gap, angle=angle, **vectors)


def _rounded(vector: Floats, noise: float) -> Floats:
    return np.where(np.abs(vector) > noise, vector, 0.0)


def _amount(gap: float, angle: float, unit: str) -> str:
    words = when(gap, f"{gap:.4g}{unit}"), when(angle, f"{math.degrees(angle):.4g} degrees")
    return " and ".join(filter(None, words))


def _vector(vector: Floats) -> str:
    return f"({', '.join(f'{number + 0:.7g}' for number in vector)})"


def _axis(vector: Floats, decimals: int = 3) -> str:
    return _vector((vector / norm(vector)).round(decimals))


def _turned(vector: Floats) -> str:
    degrees = f"{math.degrees(norm(vector)):.7g} degrees"
    return f"{degrees} about {_axis(vector, 6)}" if vector.any() else degrees
