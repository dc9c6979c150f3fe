"""Read the poses that a body is to take, as values of its origin and its turns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from mbkin._errors import InputError
from mbkin._types import Floats
from mbkin.equations._coordinates import Coordinate, measured, placed
from mbkin.equations._measures import TurnRows
from mbkin.equations._moved_mechanism import source
from mbkin.equations._system import System
from mbkin.geometry._rigid import move_point, rotation_matrix, rotation_vector
from mbkin.geometry._tilt import Tilt
from mbkin.model._items import GROUND, Measure
from mbkin.model._mechanism import store_of
from mbkin.model.calls._lookup import frame_of
from mbkin.model.joints._freedom import AXES

# With an axis after them, these name the parts of a driven pose, as in "tool.origin_x".
ORIGIN, TURN = "origin_", "turn_"
# A matrix that was printed with four digits is a rotation to within this.
_NEARLY_RIGID = 1e-3
MAX_STEPS = 1_000_000
# More numbers than a matrix for each step are refused before they are copied.
_MOST_NUMBERS = 16 * MAX_STEPS


@dataclass(frozen=True)
class Given:
    """The `values` (steps, channels) under one key. One step that is `held` serves for all."""

    key: str
    channels: list[Coordinate]
    values: Floats
    held: bool
    rotations: Floats | None = None


def numbers(what: str, given: Any) -> Floats:
    if getattr(given, "size", 0) > _MOST_NUMBERS:
        raise InputError(f"{what} are too many; the limit is {MAX_STEPS:,} steps")
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be numbers, in radians or lengths") from None
    if not np.isfinite(values).all():
        raise InputError(f"{what} must be finite, but hold NaN or infinity")
    return values


def summed_turns(rotations: Floats) -> Floats:
    """From step to step a body takes the shortest turn, which is straight in these sums."""
    matrices = np.concatenate([np.eye(3)[None], rotations.reshape(-1, 3, 3)])
    return rotation_vector(matrices[1:] @ matrices[:-1].swapaxes(1, 2)).cumsum(axis=0)


def read_pose(system: System, name: str, given: Any) -> list[Given]:
    """From displacements, or from a pair (origins, orientations) of the body's frame."""
    tables, what = system.tables, f"the poses of {name!r}"
    body = tables.body(name)
    if not body:
        raise InputError("the ground cannot be driven; name a body that moves")
    origin, frame = frame_of(store_of(source(tables)), tables.bodies[body])
    origins = turns = None
    if _is_pair(given):
        origins = None if given[0] is None else numbers(f"{what}: the origins", given[0])
        turns = None if given[1] is None else _orientations(given[1], system.dim, what) @ frame.T
    else:
        matrices = _shaped(numbers(what, given), (4, 4), f"{what}, as displacements,")
        if np.abs(matrices[..., 3, :] - (0, 0, 0, 1)).max() > _NEARLY_RIGID:
            raise InputError(f"{what} must have (0, 0, 0, 1) as the last row; transpose them?")
        origins, turns = move_point(matrices, origin), _rigid(matrices[..., :3, :3], what)
        turns = None if tables.particle[body] else turns
    if origins is None and turns is None:
        raise InputError(f"{what} are both None; give origins, orientations or both")
    if turns is not None and tables.particle[body]:
        raise InputError(f"particle {name!r} has no orientation; give (origins, None)")
    parts = [] if origins is None else [_origins(system, body, origin, origins, what)]
    return parts if turns is None else [*parts, _turns(system, body, turns, what)]


def _is_pair(given: Any) -> bool:
    """Two displacements in a tuple or a list are no pair."""
    if not isinstance(given, tuple | list) or len(given) != 2:
        return False
    try:
        return np.shape(given[0]) != (4, 4)
    except ValueError:
        return True


def _shaped(values: Floats, shape: tuple[int, ...], what: str) -> Floats:
    if values.shape not in (shape, (*values.shape[:1], *shape)) or not values.size:
        wanted = ", ".join(map(str, shape))
        raise InputError(f"{what} need the shape (steps, {wanted}), not {values.shape}")
    return values


def _orientations(given: Any, dim: int, what: str) -> Floats:
    if hasattr(given, "as_matrix"):
        return _shaped(np.asarray(given.as_matrix(), float), (3, 3), f"{what}: the orientations")
    values = numbers(f"{what}: the orientations", given)
    if dim == 2 and values.ndim < 2:
        return rotation_matrix(values[..., None] * (0, 0, 1))
    if values.ndim == 3:
        return _rigid(_shaped(values, (3, 3), f"{what}: the orientations"), what)
    if values.shape == (3,) or (values.ndim == 2 and values.shape[1] == 3 and len(values) != 3):
        return Tilt(values).as_matrix()
    raise InputError(
        f"{what}: give the orientations as a Tilt, from Tilt(angles) or Tilt.from_matrix(matrices)"
    )


def _rigid(matrices: Floats, what: str) -> Floats:
    errors = np.abs(matrices @ matrices.swapaxes(-1, -2) - np.eye(3)).max(axis=(-1, -2))
    bad = (errors > _NEARLY_RIGID) | (np.linalg.det(matrices) < 0)
    if bad.any():
        raise InputError(f"{what}: step {int(bad.argmax())} stretches or mirrors; give a rotation")
    for _ in range(3 * (errors.max() > 1e-15)):
        matrices = matrices @ (3 * np.eye(3) - matrices.swapaxes(-1, -2) @ matrices) / 2
    return matrices


def _origins(system: System, body: int, origin: Floats, values: Floats, what: str) -> Given:
    tables, dim = system.tables, system.dim
    if dim == 2 and values.shape[-1:] == (3,):
        if np.abs(values[..., 2]).max(initial=0.0) > _NEARLY_RIGID * tables.size:
            raise InputError(f"{what} leave the plane; keep z at zero, or use dim=3")
        values = values[..., :2]
    held = _shaped(values, (dim,), f"{what}: the origins").ndim == 1
    key, point = f"{tables.bodies[body].name}.{ORIGIN}", tables.scaled(origin)
    channels = [placed(system, key + AXES[axis], body, point, axis) for axis in range(dim)]
    return Given(key[:-1], channels, values.reshape(-1, dim), held)


def _turns(system: System, body: int, turns: Floats, what: str) -> Given:
    name, sums = system.tables.bodies[body].name, summed_turns(turns)
    key, held = f"{name}.{TURN}", turns.ndim == 2
    if system.dim == 3:
        rows = [TurnRows(system, body, axis) for axis in range(3)]
        channels = [Coordinate(key + AXES[each.axis], each, 1.0, True) for each in rows]
        return Given(key[:-1], channels, sums, held, turns)
    if np.abs(turns[..., 2, :2]).max() > _NEARLY_RIGID or turns[..., 2, 2].min() < 0:
        raise InputError(f"{what} leave the plane; turn only about z, or use dim=3")
    x, z = (1.0, 0.0, 0.0), (0.0, 0.0, 1.0)
    angle = Measure(f"{key}z", "angle", (GROUND, name, GROUND), (x, x, z), ())
    return Given(key[:-1], [measured(system, angle)], sums[:, 2:], held)
