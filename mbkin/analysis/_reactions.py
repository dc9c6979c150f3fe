"""The forces and moments in the joints, with NaN where they are indeterminate."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mbkin._errors import as_input_error
from mbkin._types import Floats, Ints
from mbkin.analysis._carried import Carried
from mbkin.analysis._sections import Sections, place_on_member
from mbkin.model._checks import checked_direction
from mbkin.model.joints._freedom import AXES


def components(dim: int, angular: str, linear: str) -> list[tuple[str, str, int]]:
    """The kind, the axis and the place in a six-vector of a table's columns, linear ones first."""
    along = [(linear, AXES[k], 3 + k) for k in range(dim)]
    return along + [(angular, AXES[k], k) for k in range(2 * (dim == 2), 3)]


def shaped(values: Floats, single: bool) -> Any:
    """Without the poses' axis, for a single pose."""
    if not single:
        return values.copy()
    return float(values[0]) if values.ndim == 1 else values[0].copy()


class Reactions:
    """What the joints carry. Along a motion, every result has the steps as its first axis."""

    def __init__(self, carried: Carried, single: bool) -> None:
        self._carried, self._members, self._single = carried, carried.members, single
        self._tables = carried.members.tables

    def force(self, joint: str, along: ArrayLike | None = None) -> Any:
        """The force that a joint's body a exerts on its body b, in world components.

        Parameters
        ----------
        joint : str
            A joint, a rod, a `distance` or a gear mesh.
        along : array (dim,), optional
            A direction. The component along it may be determinate where those along the world's
            axes are not.

        Returns
        -------
        array (3,) or float
            A number with `along`. A component that is statically indeterminate is NaN.

        Examples
        --------
        >>> import mbkin
        >>> m = mbkin.Mechanism("cantilever", dim=2)
        >>> wall = m.fixed("ground", m.body("beam", {"tip": (2, 0)}), at=(0, 0))
        >>> load = m.force("beam", (0, -10), at="tip")
        >>> f = mbkin.forces(mbkin.analyze(m))
        >>> f.force(wall).round(6), f.moment(wall).round(6)
        (array([ 0., 10.,  0.]), array([ 0.,  0., 20.]))
        """
        return self._part(joint, along, True)

    def moment(self, joint: str, along: ArrayLike | None = None) -> Any:
        """The moment that a joint's body a exerts on its body b, in world components.

        It is taken about the joint's point as b carries it or, for a contact or a gear mesh, about
        the point of contact. It includes what a drive, a spring or a coupling adds in the joint.

        Parameters
        ----------
        joint : str
        along : array (3,), optional
            A direction, for the component about it.

        Returns
        -------
        array (3,) or float
            A number with `along`. A component that is statically indeterminate is NaN.
        """
        return self._part(joint, along, False)

    def tension(self, rod: str) -> Any:
        """The force in a rod or along a `distance`: positive in tension, NaN if indeterminate."""
        index = self._members.line(rod)
        return (
            self._carried.settled_tensions.item(0, index)
            if self._single
            else self._carried.settled_tensions[:, index].copy()
        )

    def section(self, member: str, x: ArrayLike) -> Floats:
        """The section forces of a frame's member.

        They act on the face that looks along +x, in the member's local axes. So tension is
        positive, and so is a sagging Mz where y points up.

        Parameters
        ----------
        member : str
        x : float or array (...)
            Distances from its end i. At a point load, the forces are those just past it.

        Returns
        -------
        array (..., 6)
            N, Vy, Vz, T, My and Mz. A component that depends on stiffness is NaN.

        Examples
        --------
        >>> import mbkin
        >>> m = mbkin.Mechanism("beam", dim=2)
        >>> beam = m.member("beam", m.node("A", (0, 0)), m.node("B", (4, 0)))
        >>> pin, roller = m.support("A", "pinned"), m.support("B", "uy")
        >>> load = m.line_load(beam, (0, -3))
        >>> mbkin.forces(mbkin.analyze(m)).section(beam, [1, 2])[:, 5].round(6)
        array([4.5, 6. ])
        """
        body, distances = place_on_member(self._tables, member, x)
        values = self._sections(np.array([body])).at(0, distances.ravel())
        values = values.reshape(len(values), *distances.shape, 6) / np.repeat(
            [self._tables.size, 1], 3
        )
        return np.asarray(values[0] if self._single else values)

    def _sections(self, members: Ints) -> Sections:
        at_rest = np.broadcast_to(np.eye(4), (1, len(self._tables.bodies), 4, 4))
        return Sections(self._carried, at_rest, members)

    def _part(self, joint: str, along: ArrayLike | None, is_force: bool) -> Any:
        index, part = self._members.index(joint), slice(3, 6) if is_force else slice(3)
        if along is None:
            return shaped(self._carried.settled_wrenches[:, index, part], self._single)
        with as_input_error():
            direction = checked_direction(along, self._tables.dim if is_force else 3, "along")
        values = self._carried.wrenches[:, :, index, part] @ np.array(direction)[:, None]
        values = self._carried.settled(values, index, is_force)[:, 0]
        return shaped(values / (self._tables.size if is_force else 1), self._single)


def carried_by(reactions: Reactions) -> Carried:
    return reactions._carried  # noqa: SLF001


def sections_of(reactions: Reactions, members: Ints) -> Sections:
    return reactions._sections(members)  # noqa: SLF001
