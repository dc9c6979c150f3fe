"""The kinds of joint that `Mechanism` has a call for."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mbkin._types import Floats
from mbkin.model._checks import as_matrix, polished
from mbkin.model._items import Joint, Matrix
from mbkin.model.joints._freedom import Freedom, ball, slide, slides_across, turn
from mbkin.model.joints._kind import Kind

# A turn that is only round-off.
_UNTURNED = 1e-12


@dataclass(frozen=True)
class Framed(Kind):
    """The axes of its u, v and ball are fixed in body a. `tilt` turns them from the world's."""

    tilt: Matrix | None = None

    def sample(self, dim: int = 3) -> tuple[Freedom, ...]:
        return super().sample(dim) if self.tilt is None else KINDS[self.name].sample(dim)

    def turned(self, turn: Floats) -> Kind:
        return replace(self, tilt=turned_tilt(self.tilt, turn))


def turned_tilt(tilt: Matrix | None, turn: Floats) -> Matrix | None:
    turned = turn @ np.array(tilt or np.eye(3))
    return as_matrix(polished(turned)) if np.abs(turned - np.eye(3)).max() > _UNTURNED else None


class Revolute(Kind):
    name, axes, carriers = "revolute", ("axis",), "a"

    def freedoms(self, axes: Floats, pitch: Floats, dim: int) -> list[Freedom]:
        return [turn(axes[0])]

    def to_particle(self, dim: int) -> Kind | None:
        return SPHERICAL if dim == 2 else None


class Prismatic(Kind):
    name, axes, carriers = "prismatic", ("axis",), "a"

    def freedoms(self, axes: Floats, pitch: Floats, dim: int) -> list[Freedom]:
        return [slide(axes[0])]


class Helical(Kind):
    name, axes, carriers = "helical", ("axis",), "a"
    in_plane_use = "revolute and prismatic joints with couple()"
    has_pitch = True

    def freedoms(self, axes: Floats, pitch: Floats, dim: int) -> list[Freedom]:
        return [Freedom("angle", axes[0], pitch * axes[0])]


class Cylindrical(Kind):
    name, axes, carriers = "cylindrical", ("axis",), "a"
    in_plane_use = "revolute or prismatic"

    def freedoms(self, axes: Floats, pitch: Floats, dim: int) -> list[Freedom]:
        return [turn(axes[0]), slide(axes[0])]


class Universal(Kind):
    name, axes, carriers = "universal", ("axis_a", "axis_b"), "ab"
    in_plane_use = "revolute"

    def freedoms(self, axes: Floats, pitch: Floats, dim: int) -> list[Freedom]:
        return [turn(axes[0], "angle_a"), turn(axes[1], "angle_b")]


class Spherical(Framed):
    name = "spherical"

    def freedoms(self, axes: Floats, pitch: Floats, dim: int) -> list[Freedom]:
        return ball(dim, self.tilt)

    def in_space(self, joint: Joint) -> Joint:
        return replace(joint, kind=Revolute.name, axes=((0.0, 0.0, 1.0),))


class Planar(Framed):
    name, axes, carriers = "planar", ("normal",), "a"
    in_plane_use = "prismatic, or no joint at all"

    def freedoms(self, axes: Floats, pitch: Floats, dim: int) -> list[Freedom]:
        return [*slides_across(axes[0], dim, self.tilt), turn(axes[0])]


class PointOnLine(Framed):
    name, axes, carriers = "point_on_line", ("axis",), "a"

    def freedoms(self, axes: Floats, pitch: Floats, dim: int) -> list[Freedom]:
        return [slide(axes[0]), *ball(dim, self.tilt)]


class PointOnPlane(Framed):
    name, axes, carriers = "point_on_plane", ("normal",), "a"

    def freedoms(self, axes: Floats, pitch: Floats, dim: int) -> list[Freedom]:
        return [*slides_across(axes[0], dim, self.tilt), *ball(dim, self.tilt)]

    def in_space(self, joint: Joint) -> Joint:
        """A plane that is seen edge-on is a line."""
        x, y, _ = joint.axes[0]
        return replace(joint, kind=PointOnLine.name, axes=((y, -x, 0.0),))


class Fixed(Kind):
    name = "fixed"


class Rod(Kind):
    name = "rod"
    is_rod = True


KINDS: dict[str, Kind] = {
    each.name: each()
    for each in (*Kind.__subclasses__(), *Framed.__subclasses__())
    if each is not Framed
}
REVOLUTE, SPHERICAL, ROD = KINDS[Revolute.name], KINDS[Spherical.name], KINDS[Rod.name]


def kind_of(joint: Joint) -> Kind:
    kind: Kind = joint._definition or KINDS[joint.kind]  # noqa: SLF001
    return kind


def with_kind(joint: Joint, kind: Kind) -> Joint:
    """A kind that its name does not give, as one with parameters, travels in the record."""
    return replace(
        joint, kind=kind.name, _definition=None if KINDS.get(kind.name) == kind else kind
    )


def freedoms_of(joint: Joint, dim: int) -> list[Freedom]:
    return kind_of(joint).freedoms(np.array(joint.axes), np.array(joint.pitch), dim)
