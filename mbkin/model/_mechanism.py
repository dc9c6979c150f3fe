"""`Mechanism`: the calls that a model file makes to join its bodies."""

from __future__ import annotations

from collections.abc import Sequence

from numpy.typing import ArrayLike

from mbkin._errors import ModelError
from mbkin.model._bulk import Bulk
from mbkin.model._checks import checked_number
from mbkin.model._denavit_hartenberg import add_loop
from mbkin.model._items import GROUND, Body, Joint
from mbkin.model._joining import Place, Turn
from mbkin.model._kinds import ROD
from mbkin.model._shared_nodes import shared_joints


class Mechanism(Bulk):
    """Bodies, nodes and joints in one reference pose, in space or, with `dim=2`, in the plane.

    Points and directions are world coordinates of shape (dim,). Lengths are in any one unit, and
    angles in radians. The body "ground" always exists. Each call returns the name of what it made.

    Every joint call takes bodies `a` and `b`. `at` is a node's name or a point. `at_b`, `axis_b`
    (or `normal_b`) and `tilt_b` give b's side of the joint a point, an axis or a whole turn of its
    own: the model is then open until it is assembled. A joint's coordinates are b's motion
    against a, and are zero in the reference pose.

    - `name`, `dim`: as given.
    - `notes`: sentences on what a reader or an assembly assumed.
    - `graph`: a networkx graph of pairs (kind, name), each with its record under "item".

    A pendulum:

    >>> import mbkin
    >>> m = mbkin.Mechanism("pendulum")
    >>> m.body("arm", {"pivot": (0, 0, 0), "bob": (0, 0, -2)})
    'arm'
    >>> m.revolute("ground", "arm", at="pivot", axis=(0, 1, 0), name="swing")
    'swing'
    >>> mbkin.analyze(m).mobility
    1
    """

    def __repr__(self) -> str:
        return (
            f"<Mechanism {self.name!r}: {len(self.bodies) - 1} bodies, "
            f"{len(self.joints)} joints, dim={self.dim}>"
        )

    @classmethod
    def from_denavit_hartenberg(
        cls,
        table: ArrayLike,
        *,
        name: str = "loop",
        kinds: Sequence[str] | None = None,
        closed: bool = True,
    ) -> Mechanism:
        """A loop from rows (a, alpha, d, theta), shape (n, 4), in the standard convention.

        a and d are lengths; alpha and theta are in radians. Joint `joint<i>` acts about the z axis
        before row i and carries `link<i>`; the last link is the ground unless `closed` is false.
        `kinds` names each joint "revolute" (the default), "prismatic" or "cylindrical". The joint
        values in the table need only be rough.

        >>> import numpy as np
        >>> import mbkin
        >>> square = mbkin.Mechanism.from_denavit_hartenberg([(1, 0, 0, np.pi / 2)] * 4)
        >>> mbkin.analyze(square).mobility
        1
        """
        mechanism = cls(name)
        add_loop(mechanism, table, kinds, closed)
        return mechanism

    def revolute(
        self,
        a: str,
        b: str,
        at: Place,
        axis: ArrayLike | None = None,
        *,
        name: str | None = None,
        at_b: Place | None = None,
        axis_b: ArrayLike | None = None,
        tilt_b: Turn = None,
    ) -> str:
        """A hinge, with the coordinate `angle`, in radians. In the plane it needs no axis."""
        return self._join("revolute", a, b, at, {"axis": axis}, name, at_b, axis_b, tilt_b)

    def prismatic(
        self,
        a: str,
        b: str,
        at: Place,
        axis: ArrayLike,
        *,
        name: str | None = None,
        at_b: Place | None = None,
        axis_b: ArrayLike | None = None,
        tilt_b: Turn = None,
    ) -> str:
        """A slider, with the coordinate `slide`: a length along `axis`."""
        return self._join("prismatic", a, b, at, {"axis": axis}, name, at_b, axis_b, tilt_b)

    def helical(
        self,
        a: str,
        b: str,
        at: Place,
        axis: ArrayLike,
        pitch: float,
        *,
        name: str | None = None,
        at_b: Place | None = None,
        axis_b: ArrayLike | None = None,
        tilt_b: Turn = None,
    ) -> str:
        """A screw that advances by `pitch` for each radian of `angle`; positive is right-handed.

        >>> import numpy as np
        >>> import mbkin
        >>> m = mbkin.Mechanism()
        >>> nut = m.body("nut", {"P": (0, 0, 0)})
        >>> thread = m.helical("ground", nut, "P", (0, 0, 1), pitch=0.25)
        >>> np.allclose(mbkin.move(m, {thread: [2.0]}).position(nut, "P"), (0, 0, 0.5))
        True
        """
        pitch = checked_number(pitch, f"helical joint of {a!r} and {b!r}: pitch")
        return self._join("helical", a, b, at, {"axis": axis}, name, at_b, axis_b, tilt_b, pitch)

    def cylindrical(
        self,
        a: str,
        b: str,
        at: Place,
        axis: ArrayLike,
        *,
        name: str | None = None,
        at_b: Place | None = None,
        axis_b: ArrayLike | None = None,
        tilt_b: Turn = None,
    ) -> str:
        """A turn about an axis and a slide along it: `angle`, in radians, and `slide`, a length."""
        return self._join("cylindrical", a, b, at, {"axis": axis}, name, at_b, axis_b, tilt_b)

    def universal(
        self,
        a: str,
        b: str,
        at: Place,
        axis_a: ArrayLike,
        axis_b: ArrayLike,
        *,
        name: str | None = None,
        at_b: Place | None = None,
        tilt_b: Turn = None,
    ) -> str:
        """Turns about `axis_a`, fixed in a, and `axis_b`, fixed in b.

        The coordinates are `angle_a` and `angle_b`, in radians.
        """
        axes = {"axis_a": axis_a, "axis_b": axis_b}
        return self._join("universal", a, b, at, axes, name, at_b, None, tilt_b)

    def spherical(
        self, a: str, b: str, at: Place, *, name: str | None = None, at_b: Place | None = None
    ) -> str:
        """A ball joint; in the plane, a pin.

        The coordinates, in radians, are the northern `Tilt` angles `psi1`, `psi2` and `phi`; in
        the plane, `angle`.
        """
        return self._join("spherical", a, b, at, {}, name, at_b)

    def planar(
        self,
        a: str,
        b: str,
        at: Place,
        normal: ArrayLike,
        *,
        name: str | None = None,
        at_b: Place | None = None,
        normal_b: ArrayLike | None = None,
        tilt_b: Turn = None,
    ) -> str:
        """A face of b on a face of a: the slides `u` and `v`, and `angle`, in radians."""
        return self._join("planar", a, b, at, {"normal": normal}, name, at_b, normal_b, tilt_b)

    def point_on_line(
        self,
        a: str,
        b: str,
        at: Place,
        axis: ArrayLike,
        *,
        name: str | None = None,
        at_b: Place | None = None,
    ) -> str:
        """A point of b on a line of a: a pin in a slot, or a roller.

        The coordinates are the length `slide`, and those of `spherical`.
        """
        return self._join("point_on_line", a, b, at, {"axis": axis}, name, at_b)

    def point_on_plane(
        self,
        a: str,
        b: str,
        at: Place,
        normal: ArrayLike,
        *,
        name: str | None = None,
        at_b: Place | None = None,
    ) -> str:
        """A point of b on a plane of a.

        The coordinates are the lengths `u` and `v` (with dim=2, `slide`), and those of `spherical`.
        """
        return self._join("point_on_plane", a, b, at, {"normal": normal}, name, at_b)

    def fixed(
        self,
        a: str,
        b: str,
        at: Place | None = None,
        axis: ArrayLike | None = None,
        *,
        name: str | None = None,
        at_b: Place | None = None,
        axis_b: ArrayLike | None = None,
        tilt_b: Turn = None,
    ) -> str:
        """A weld; for a particle, a pin. `at` and `axis` matter only if the weld is open."""
        what = f"fixed joint of {a!r} and {b!r}"
        bodies: list[Body] = [self._get("body", body, what) for body in (b, a)]
        particles = [body for body in bodies if body.particle]
        if at is None and at_b is not None:
            raise ModelError(f"{what}: at_b needs at, the point of {a!r} that it must meet")
        if particles:
            return self.spherical(a, b, particles[0].nodes[0] if at is None else at, name=name)
        if at is None:
            nodes = [node for body in bodies for node in body.nodes]
            at = nodes[0] if nodes else self._frame(bodies[b == GROUND])[0]
        axes = {} if axis is None and axis_b is None else {"axis": axis}
        return self._join("fixed", a, b, at, axes, name, at_b, axis_b, tilt_b)

    def rod(
        self,
        a: str,
        b: str,
        at_a: Place | None = None,
        at_b: Place | None = None,
        *,
        length: float | None = None,
        name: str | None = None,
    ) -> str:
        """A fixed distance, by default the one drawn. An end on a particle needs no point.

        >>> import mbkin
        >>> m = mbkin.Mechanism("two bars", dim=2)
        >>> top = m.particle("top", (0, 1))
        >>> [m.rod("ground", top, at_a=foot) for foot in [(-1, 0), (1, 0)]]
        ['ground-top', 'ground-top#2']
        >>> mbkin.analyze(m).verdict
        'rigid'
        """
        what, first, second = self._pair(ROD, a, b, name)
        start, node = self._end(first, at_a, f"{what}: at_a")
        end, node_b = self._end(second, at_b, f"{what}: at_b")
        if length is not None:
            length = checked_number(length, f"{what}: length")
        if start == end or (length is not None and length <= 0):
            raise ModelError(
                f"{what} needs two distinct ends and a positive length; "
                "to hold two points together use spherical"
            )
        name = self._joint_name(name, f"{a}-{b}")
        self._put(Joint(name, ROD, a, b, start, (), 0.0, length, node, node_b, end))
        return name

    def join_shared_nodes(self) -> list[str]:
        """Join bodies that list the same nodes: one makes a ball or pin, two a hinge, more a weld.

        Bodies that a joint already joins are left alone. Returns the new joints' names.

        >>> import mbkin
        >>> m = mbkin.Mechanism()
        >>> crease = [m.node("A", (0, 0, 0)), m.node("B", (0, 1, 0))]
        >>> m.body("ground", crease), m.body("flap", [*crease, m.node("C", (1, 0, 0))])
        ('ground', 'flap')
        >>> [m.joints[name].kind for name in m.join_shared_nodes()]
        ['revolute']
        """
        return [getattr(self, kind)(*arguments) for kind, arguments in shared_joints(self)]
