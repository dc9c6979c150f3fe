"""What `vary` says: which coordinates of which nodes may change, and how far."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from mbkin._diagnostics import unknown_name
from mbkin._errors import InputError
from mbkin._types import Floats
from mbkin.equations._tables import Tables
from mbkin.model.joints._freedom import AXES, node_axis

Bounds = dict[tuple[str, int], tuple[float, float]]


def read_bounds(tables: Tables, vary: Any) -> Bounds:
    """The least and the greatest world coordinate, by node and axis; infinite if not given."""
    vary = [vary] if isinstance(vary, str) else vary
    if not isinstance(vary, Iterable) or not (names := list(vary)):
        raise InputError('say which nodes may move, as in vary=["A", "B.z"]')
    found: Bounds = {}
    for name in names:
        node, axes = _axes(tables, name)
        drawn = np.array(tables.nodes[node].point)[axes]
        low, high = _ends(name, vary[name] if isinstance(vary, Mapping) else None, drawn)
        for axis, least, most in zip(axes, low.tolist(), high.tolist(), strict=True):
            if (node, axis) in found:
                raise InputError(f"vary has {node}.{AXES[axis]} twice; name it once", items=[node])
            found[node, axis] = least, most
    return dict(sorted(found.items()))


def _axes(tables: Tables, name: Any) -> tuple[str, list[int]]:
    if isinstance(name, str) and name in tables.nodes:
        return name, list(range(tables.dim))
    node = str(name).rpartition(".")[0]
    if (axis := node_axis(name, tables.nodes, (), tables.dim)) >= 0:
        return node, [axis]
    if node in tables.nodes:
        choices = ", ".join(f"{node}.{each}" for each in AXES[: tables.dim])
        raise InputError(f"vary: {name!r} is no coordinate; node {node!r} has {choices}")
    has_axis = str(name).rpartition(".")[2] in AXES
    raise InputError(unknown_name("node", node if has_axis else name, tables.nodes, "vary"))


def _ends(name: str, given: Any, drawn: Floats) -> tuple[Floats, Floats]:
    what = f"the bounds of {name!r}"
    if isinstance(given, Real) and not isinstance(given, bool):
        if not float(given) >= 0:
            raise InputError(f"{what}: one number is a distance from the drawing; give 0 or more")
        return drawn - float(given), drawn + float(given)
    try:
        low, high = (
            np.broadcast_to(np.array(side if end is None else end, float), drawn.shape)
            for end, side in zip(
                (None, None) if given is None else given, (-np.inf, np.inf), strict=True
            )
        )
    except (TypeError, ValueError):
        ends = "numbers" if len(drawn) == 1 else f"numbers, or points with {len(drawn)} coordinates"
        raise InputError(f"{what} must be (low, high), which are {ends}; not {given!r}") from None
    if not ((low < np.inf) & (high > -np.inf)).all():
        raise InputError(
            f"{what} must be numbers, not {given!r}; use None for a side with no bound"
        )
    if (low > high).any():
        corners = "" if len(drawn) == 1 else " as two corners, (low, high)"
        raise InputError(
            f"{what} are crossed: low, {low.tolist()}, lies above high, {high.tolist()}; give them "
            f"in rising order{corners}",
            items=[name],
        )
    return low, high
