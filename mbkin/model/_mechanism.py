"""`Mechanism`: the calls that a model file makes."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from mbkin._diagnostics import STATED, Diagnostic, prefixed, records_of, warning
from mbkin._display import Displayable
from mbkin._errors import ModelError, concerning
from mbkin._types import Floats
from mbkin.geometry._tilt import Tilt
from mbkin.model._checks import checked_name, checked_number, checked_point
from mbkin.model._gearing import BELT, GEAR, RACK
from mbkin.model._items import (
    GRAVITY,
    GROUND,
    Body,
    Coupling,
    Gear,
    Joint,
    Limit,
    Load,
    Measure,
    Node,
    Shape,
    Spring,
    Vertex,
)
from mbkin.model.calls._bodies import add_body, add_node, add_particle, centre_in_doubt
from mbkin.model.calls._bulk import add_bodies, add_joints, add_nodes, add_particles
from mbkin.model.calls._coordinates import (
    Direction,
    add_angle,
    add_coupling,
    add_distance,
    add_limit,
)
from mbkin.model.calls._curves import add_contact, add_point_on_curve, smoothing_notes
from mbkin.model.calls._denavit_hartenberg import add_loop
from mbkin.model.calls._gears import GearCall
from mbkin.model.calls._general_joints import add_general, add_support
from mbkin.model.calls._joints import add_joint, add_rod, add_weld, framed
from mbkin.model.calls._loads import add_force, add_line_load, add_moment, add_spring
from mbkin.model.calls._lookup import Place, Turn, frame_of
from mbkin.model.calls._members import add_member
from mbkin.model.calls._provenance import set_provenance
from mbkin.model.calls._shapes import add_shape, shapes_of
from mbkin.model.calls._shared_nodes import join_shared_nodes
from mbkin.model.curves._curve import Curve
from mbkin.model.joints._kinds import KINDS
from mbkin.model.parts._adding import add_copy, placement_of, require_fit
from mbkin.model.parts._geometry import PartGeometry
from mbkin.model.store._store import Items, Store

if TYPE_CHECKING:
    import networkx as nx


_PRESSURE_ANGLE = math.radians(20)


class Mechanism(Displayable):
    """A system of rigid bodies, nodes and joints, described in one reference pose.

    Points and directions are world coordinates of shape (dim,) in that pose. Lengths are in any one
    unit, and angles are in radians. The body "ground" always exists. Each call that adds an item
    returns the item's name. `revolute` explains the arguments that the joint calls share.

    Parameters
    ----------
    name : str
    dim : int
        3 for a spatial model, or 2 for one in the x-y plane.

    Attributes
    ----------
    name : str
    dim : int
    notes : list of str
        What a reader or an assembly assumed or left out.

    Examples
    --------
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

    def __init__(self, name: str = "mechanism", dim: int = 3) -> None:
        if dim not in (2, 3):
            raise ModelError(f"dim must be 2 or 3, not {dim!r}")
        self.name, self.dim = checked_name(name, "mechanism"), int(dim)
        self.notes: list[str] = []
        self._store = Store(self.dim)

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
        """A loop or a serial chain from Denavit-Hartenberg parameters, in the standard convention.

        Parameters
        ----------
        table : array (n, 4)
            A row (a, alpha, d, theta) for each joint. a and d are lengths; alpha and theta are in
            radians. Joint `joint<i>` acts about the z axis before row i and carries `link<i>`. In a
            loop, the joint values need only be approximate, since it is assembled on use.
        name : str
        kinds : list of str, optional
            For each joint "revolute" (the default), "prismatic" or "cylindrical".
        closed : bool
            Whether the last link is the ground. False gives a serial chain.

        Returns
        -------
        Mechanism

        Examples
        --------
        >>> import numpy as np
        >>> import mbkin
        >>> square = mbkin.Mechanism.from_denavit_hartenberg([(1, 0, 0, np.pi / 2)] * 4)
        >>> mbkin.analyze(square).mobility
        1
        """
        mechanism = cls(name)
        add_loop(mechanism._store, table, kinds, closed)
        return mechanism

    @property
    def graph(self) -> nx.Graph[Vertex]:
        """The model as a networkx graph, which is made on first use and then kept up to date.

        Each vertex is a pair (kind, name), and holds its record under the key "item".
        """
        return self._store.graph()

    @graph.setter
    def graph(self, graph: nx.Graph[Vertex]) -> None:
        self._store.adopt(graph)

    @property
    def nodes(self) -> Mapping[str, Node]:
        """The nodes by name, read-only."""
        return Items(self._store, "node")

    @property
    def bodies(self) -> Mapping[str, Body]:
        """The bodies and particles by name, with the ground; read-only."""
        return Items(self._store, "body")

    @property
    def joints(self) -> Mapping[str, Joint]:
        """The joints by name, read-only."""
        return Items(self._store, "joint")

    @property
    def couplings(self) -> Mapping[str, Coupling]:
        """The couplings by name, read-only."""
        return Items(self._store, "coupling")

    @property
    def gears(self) -> Mapping[str, Gear]:
        """The gear meshes, racks and belts by name, read-only."""
        return Items(self._store, "gear")

    @property
    def measures(self) -> Mapping[str, Measure]:
        """The distances and angles by name, read-only."""
        return Items(self._store, "measure")

    @property
    def limits(self) -> Mapping[str, Limit]:
        """The limits by coordinate, read-only."""
        return Items(self._store, "limit")

    @property
    def loads(self) -> Mapping[str, Load]:
        """The forces, moments, line loads and gravity by name, read-only."""
        return Items(self._store, "load")

    @property
    def springs(self) -> Mapping[str, Spring]:
        """The springs by name, read-only."""
        return Items(self._store, "spring")

    @property
    def shapes(self) -> Mapping[str, tuple[Shape, ...]]:
        """The shapes of the bodies that have any, by body; a copy."""
        return shapes_of(self._store)

    def node(self, name: str, point: ArrayLike, *, body: str | None = None) -> str:
        """Add a named point (dim,). With `body`, it is given in that body's frame and fixed to it.

        >>> import mbkin
        >>> m = mbkin.Mechanism()
        >>> arm = m.body("arm", origin=(1, 0, 0))
        >>> m.nodes[m.node("tip", (2, 0, 0), body=arm)].point
        (3.0, 0.0, 0.0)
        """
        return add_node(self._store, name, point, body)

    def body(
        self,
        name: str,
        nodes: Iterable[str] | Mapping[str, ArrayLike] = (),
        *,
        origin: str | ArrayLike | None = None,
        tilt: Tilt | ArrayLike | None = None,
        mass: float = 0.0,
        centre: str | ArrayLike | None = None,
        inertia: ArrayLike | None = None,
        world: bool = False,
    ) -> str:
        """Add a rigid body that carries `nodes`; `body("ground", nodes)` gives the ground some.

        Parameters
        ----------
        name : str
        nodes : list of str, or dict
            A mapping of names to points (dim,) makes new nodes, given in the body's frame.
        origin, tilt : optional
            The body's frame: a node or a point, and a `Tilt`, a matrix (3, 3), three northern tilt
            angles or, in the plane, one angle, in radians.
        mass : float
        centre : str or array (dim,), optional
            The centre of mass, in that frame. By default the mean of the body's nodes or, if it has
            none, the origin of its frame.
        inertia : array, optional
            About the centre, in that frame: a tensor (3, 3), three moments or one.
        world : bool
            The new nodes, `centre` and `inertia` are in world coordinates instead.

        Returns
        -------
        str
            The name.

        Examples
        --------
        >>> import mbkin
        >>> m = mbkin.Mechanism(dim=2)
        >>> m.body("bar", {"A": (0, 0), "B": (2, 0)}, origin=(0, 1), mass=3, centre=(1, 0))
        'bar'
        >>> m.nodes["B"].point
        (2.0, 1.0, 0.0)
        """
        add_body(self._store, name, nodes, origin, tilt, mass, centre, inertia, world)
        if centre is not None and not (world or isinstance(centre, str)):
            add_diagnostics(self, centre_in_doubt(self._store, name, centre, origin is not None))
        return name

    def particle(self, name: str, at: str | ArrayLike | None = None, *, mass: float = 0.0) -> str:
        """Add a body with translations only, at a node: by default the node of the same name.

        If `at` is a point (dim,), a node with the particle's name is made there.

        >>> import mbkin
        >>> m = mbkin.Mechanism("spherical pendulum")
        >>> rod = m.rod("ground", m.particle("bob", (0, 0, -1)), at_a=(0, 0, 0))
        >>> mbkin.analyze(m).mobility
        2
        """
        return add_particle(self._store, name, at, mass)

    def frame(self, body: str) -> tuple[Floats, Tilt]:
        """The origin (3,) and the orientation of a body's frame in the reference pose.

        >>> import numpy as np
        >>> import mbkin
        >>> m = mbkin.Mechanism(dim=2)
        >>> origin, tilt = m.frame(m.body("bar", origin=(1, 2), tilt=0.5))
        >>> np.allclose(origin, (1, 2, 0)), np.allclose(tilt.angles, (0, 0, 0.5))
        (True, True)
        """
        origin, rotation = frame_of(self._store, self._store.get("body", body))
        return origin, Tilt.from_matrix(rotation)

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
        """A revolute joint (hinge), with the coordinate `angle`, in radians.

        Parameters
        ----------
        a, b : str
            The bodies. The coordinates are b's motion against a, and are zero in the reference
            pose.
        at : str or array (dim,)
            A node or a point.
        axis : array (3,)
            The direction of the axis. In the plane it is z, and is left out.
        name : str, optional
            By default "a-b", from the names of the two bodies.
        at_b, axis_b, tilt_b : optional
            They give b's side of the joint its own point, axis or orientation. The joint is then
            not closed as drawn, and the model is assembled when it is used.

        Returns
        -------
        str
            The joint's name.
        """
        return add_joint(
            self._store, KINDS["revolute"], a, b, at, [axis], name, at_b, axis_b, tilt_b
        )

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
        """A prismatic joint (slider), with the coordinate `slide`: a length along `axis`."""
        return add_joint(
            self._store, KINDS["prismatic"], a, b, at, [axis], name, at_b, axis_b, tilt_b
        )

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
        """A helical joint (screw), with the coordinate `angle`, in radians.

        It advances along `axis` by the length `pitch` for each radian. A positive pitch is
        right-handed.

        >>> import numpy as np
        >>> import mbkin
        >>> m = mbkin.Mechanism()
        >>> nut = m.body("nut", {"P": (0, 0, 0)})
        >>> thread = m.helical("ground", nut, "P", (0, 0, 1), pitch=0.25)
        >>> np.allclose(mbkin.move(m, {thread: [2.0]}).position(nut, "P"), (0, 0, 0.5))
        True
        """
        pitch = checked_number(pitch, f"helical joint of {a!r} and {b!r}: pitch")
        return add_joint(
            self._store, KINDS["helical"], a, b, at, [axis], name, at_b, axis_b, tilt_b, pitch
        )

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
        """A cylindrical joint: `angle` about `axis`, in radians, and `slide` along it."""
        return add_joint(
            self._store, KINDS["cylindrical"], a, b, at, [axis], name, at_b, axis_b, tilt_b
        )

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
        """A universal joint, which turns about `axis_a`, fixed in a, and `axis_b`, fixed in b.

        The coordinates are `angle_a` and `angle_b`, in radians.
        """
        return add_joint(
            self._store, KINDS["universal"], a, b, at, [axis_a, axis_b], name, at_b, None, tilt_b
        )

    def spherical(
        self,
        a: str,
        b: str,
        at: Place,
        *,
        name: str | None = None,
        at_b: Place | None = None,
        tilt: Turn = None,
    ) -> str:
        """A spherical joint (ball); in the plane, a pin.

        The coordinates, in radians, are the northern `Tilt` angles `psi1`, `psi2` and `phi`; in
        the plane, `angle`. In space, they refer to the world's axes, unless `tilt` gives others.
        In `planar` and `point_on_plane`, `tilt` likewise sets the directions of `u` and `v`.
        """
        return add_joint(
            self._store, framed(self._store, "spherical", tilt), a, b, at, [], name, at_b
        )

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
        tilt: Turn = None,
    ) -> str:
        """A planar joint: a face of b slides on a face of a, whose direction is given by `normal`.

        The coordinates are the lengths `u` and `v` in that plane, and `angle`, in radians.
        """
        return add_joint(
            self._store,
            framed(self._store, "planar", tilt),
            a,
            b,
            at,
            [normal],
            name,
            at_b,
            normal_b,
            tilt_b,
        )

    def point_on_line(
        self,
        a: str,
        b: str,
        at: Place,
        axis: ArrayLike,
        *,
        name: str | None = None,
        at_b: Place | None = None,
        tilt: Turn = None,
    ) -> str:
        """A point of b on a line of a: a pin in a slot, or a roller.

        The coordinates are the length `slide`, and those of `spherical`.
        """
        return add_joint(
            self._store, framed(self._store, "point_on_line", tilt), a, b, at, [axis], name, at_b
        )

    def point_on_plane(
        self,
        a: str,
        b: str,
        at: Place,
        normal: ArrayLike,
        *,
        name: str | None = None,
        at_b: Place | None = None,
        tilt: Turn = None,
    ) -> str:
        """A point of b on a plane of a.

        The coordinates are the lengths `u` and `v` (with dim=2, `slide`), and those of `spherical`.
        """
        return add_joint(
            self._store, framed(self._store, "point_on_plane", tilt), a, b, at, [normal], name, at_b
        )

    def point_on_curve(
        self,
        a: str,
        b: str,
        at: Place,
        curve: Curve,
        *,
        name: str | None = None,
        tilt: Turn = None,
        start: float | None = None,
    ) -> str:
        """A point of b on a `Curve` of a: a pin in a curved slot, or a roller in a track.

        Its coordinates are the arc length `slide`, from where it is drawn, and those of
        `spherical`. If the curve has ends, they are limits of `slide`. Where it crosses
        itself, give the point's own arc length on it as `start`.

        >>> import mbkin
        >>> m = mbkin.Mechanism("bead", dim=2)
        >>> wire = mbkin.Curve.polyline([(0, 0), (0, 2), (3, 2)], radius=1)
        >>> joint = m.point_on_curve("ground", m.particle("bead", (0, 0)), "bead", wire)
        >>> drive = {f"{joint}.slide": [wire.length], f"{joint}.angle": 0}
        >>> mbkin.move(m, drive).position("bead", "bead").round(6)
        array([[3., 2., 0.]])
        """
        name = add_point_on_curve(self._store, a, b, at, curve, name, tilt, start)
        add_diagnostics(self, smoothing_notes(name, curve))
        return name

    def contact(
        self,
        a: str,
        b: str,
        curve_a: Curve,
        curve_b: Curve,
        rolling: bool = False,
        *,
        name: str | None = None,
        start: tuple[float, float] | None = None,
        at: Place | None = None,
    ) -> str:
        """In the plane: two outlines stay tangent, from where they touch or come nearest as drawn.

        The coordinates `slide_a` and `slide_b` are the arc lengths by which the point of contact
        has moved on each, both in the direction of `curve_a`. With `rolling` the outlines do not
        slip, and have one `slide`. `start` gives the two arc lengths at which they touch, and `at`
        the point; `mbkin.save` writes both for a model that has been moved.

        >>> import numpy as np
        >>> import mbkin
        >>> m = mbkin.Mechanism("eccentric", dim=2)
        >>> shaft = m.revolute("ground", m.body("cam"), (0, 0))
        >>> lift = m.prismatic("ground", m.body("tappet"), (0, 3), (0, 1))
        >>> disc, face = mbkin.Curve.circle((1, 0), 2), mbkin.Curve.line((0, 2), (1, 0))
        >>> touch = m.contact("cam", "tappet", disc, face)
        >>> mbkin.move(m, {shaft: np.radians([30, 90])}).joint(lift).round(6)
        array([0.5, 1. ])
        """
        name = add_contact(self._store, a, b, curve_a, curve_b, rolling, name, start, at)
        add_diagnostics(self, smoothing_notes(name, curve_a, curve_b))
        return name

    def gear(
        self,
        a: str,
        b: str,
        at_a: Place,
        at_b: Place,
        teeth: tuple[float, float],
        internal: bool = False,
        pressure_angle: float = _PRESSURE_ANGLE,
        *,
        axis_a: ArrayLike | None = None,
        axis_b: ArrayLike | None = None,
        helix_angle: float = 0.0,
        name: str | None = None,
    ) -> str:
        """A mesh of two gears, which couples their rotations.

        Other joints must support the gears. The tooth force is included in their reactions.

        Parameters
        ----------
        a, b, at_a, at_b
            The bodies, and the centre of each one's wheel, as a node or a point.
        teeth : pair of numbers
            The numbers of teeth of a and of b, or their pitch radii.
        internal : bool
            Whether the larger wheel is a ring.
        pressure_angle, helix_angle : float
            In radians. The pressure angle is the normal one, by default 20 degrees. The helix angle
            is positive if a's teeth are right-handed.
        axis_a, axis_b : array (3,), optional
            In space; by default those of the hinges through the centres. Axes that meet make it a
            bevel gear.

        Returns
        -------
        str
            The mesh's name.

        Examples
        --------
        >>> import mbkin
        >>> m = mbkin.Mechanism("gears", dim=2)
        >>> p = m.revolute("ground", m.body("small"), (0, 0), name="p")
        >>> q = m.revolute("ground", m.body("large"), (3, 0), name="q")
        >>> mesh = m.gear("small", "large", (0, 0), (3, 0), teeth=(20, 40))
        >>> load = m.moment("large", 8)
        >>> mbkin.forces(mbkin.analyze(m, inputs=[p])).force(q).round(3)
        array([-1.456, -4.   ,  0.   ])
        """
        call = GearCall(self._store, GEAR, (a, b), (at_a, at_b), name)
        return call.gear(teeth, internal, (pressure_angle, helix_angle), (axis_a, axis_b))

    def rack(
        self,
        a: str,
        b: str,
        at_a: Place,
        at_b: Place,
        direction: ArrayLike,
        pressure_angle: float = _PRESSURE_ANGLE,
        *,
        helix_angle: float = 0.0,
        name: str | None = None,
    ) -> str:
        """The pinion a, centred `at_a`, meshes with the rack b.

        The rack's pitch line runs through `at_b` in the `direction`, and so gives the pinion's
        radius and axis. The angles are those of `gear`.

        >>> import mbkin
        >>> m = mbkin.Mechanism("steering", dim=2)
        >>> turn = m.revolute("ground", m.body("pinion"), (0, 2))
        >>> travel = m.prismatic("ground", m.body("bar"), (0, 0), (1, 0))
        >>> mesh = m.rack("pinion", "bar", (0, 2), (0, 0), (1, 0))
        >>> mbkin.move(m, {turn: [10]}).joint(travel).round(6)
        array([20.])
        """
        call = GearCall(self._store, RACK, (a, b), (at_a, at_b), name)
        return call.rack(direction, (pressure_angle, helix_angle))

    def belt(
        self,
        a: str,
        b: str,
        at_a: Place,
        at_b: Place,
        radii: tuple[float, float],
        crossed: bool = False,
        *,
        axis: ArrayLike | None = None,
        tension: float = 0.0,
        name: str | None = None,
    ) -> str:
        """A belt or a chain that does not slip, round two pulleys with these centres and `radii`.

        `tension` is that of each strand at rest. With none, the tight strand bears the whole load.
        In space, `axis` is by default that of the hinges through the centres.

        >>> import mbkin
        >>> m = mbkin.Mechanism("drive", dim=2)
        >>> motor = m.revolute("ground", m.body("small"), (0, 0))
        >>> drum = m.revolute("ground", m.body("large"), (9, 0))
        >>> belt = m.belt("small", "large", (0, 0), (9, 0), radii=(1, 4))
        >>> mbkin.move(m, {motor: [10]}).joint(drum).round(6)
        array([2.5])
        """
        return GearCall(self._store, BELT, (a, b), (at_a, at_b), name).belt(
            radii, crossed, axis, tension
        )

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
        """A fixed joint (weld); for a particle, a pin.

        `at` and `axis` matter only with `at_b` or `axis_b`, where it is not closed as drawn.
        """
        return add_weld(self._store, a, b, at, axis, name, at_b, axis_b, tilt_b)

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
        """A constant distance between the point `at_a` of a and the point `at_b` of b.

        Its `length` is by default the distance as drawn. An end on a particle needs no point.

        >>> import mbkin
        >>> m = mbkin.Mechanism("two bars", dim=2)
        >>> top = m.particle("top", (0, 1))
        >>> [m.rod("ground", top, at_a=foot) for foot in [(-1, 0), (1, 0)]]
        ['ground-top', 'ground-top#2']
        >>> mbkin.analyze(m).verdict
        'rigid'
        """
        return add_rod(self._store, a, b, at_a, at_b, length, name)

    def joint(
        self,
        a: str,
        b: str,
        at: Place,
        free: str | Iterable[str],
        tilt: Turn = None,
        *,
        name: str | None = None,
        at_b: Place | None = None,
        tilt_b: Turn = None,
        lean: float = 0.0,
    ) -> str:
        """A general joint, given by the translations and rotations that it allows.

        Parameters
        ----------
        a, b, at, name, at_b, tilt_b
            As for `revolute`.
        free : str
            Some of "ux uy uz rx ry rz"; in the plane, of "ux uy rz". They are also its coordinates.
            The translations are along axes that are fixed in a. Two rotations make a universal
            joint, whose second axis is fixed in b. Three make a ball, with northern tilt angles.
        tilt : optional
            The orientation of these axes. By default they are the world's.
        lean : float
            With two rotations: the angle about the first axis, in radians, by which the second axis
            is turned from its nominal direction. `mbkin.save` writes it for a joint that has moved.

        Returns
        -------
        str
            The joint's name.

        Examples
        --------
        >>> import mbkin
        >>> m = mbkin.Mechanism()
        >>> slot = m.joint("ground", m.body("pin", {"tip": (1, 0, 0)}), (0, 0, 0), "ux rz")
        >>> mbkin.analyze(m).inputs
        ['ground-pin.ux', 'ground-pin.rz']
        """
        return add_general(self._store, a, b, at, free, tilt, name, at_b, tilt_b, lean)

    def member(
        self,
        name: str,
        i: str,
        j: str,
        release_i: str | None = "",
        release_j: str | None = "",
        up: ArrayLike | None = None,
        *,
        mass: float = 0.0,
    ) -> str:
        """A straight member of a frame, welded to two nodes but for its releases.

        Parameters
        ----------
        name : str
            The member is a body, and its ends are the joints "name.i" and "name.j".
        i, j : str
            The nodes. If a body carries one, the member is joined to that body.
        release_i, release_j : str
            What that end does not carry: some of "N Vy Vz T My Mz"; in the plane, of "N V M". None
            makes no joint there, so that you can make your own.
        up : array (3,), optional
            Local x runs from i to j, z is the part of `up` across it, and y is z cross x. By
            default it is the world's z or, for a vertical member, x.
        mass : float
            It is spread evenly along the member.

        Returns
        -------
        str
            The name.

        Examples
        --------
        >>> import mbkin
        >>> m = mbkin.Mechanism("propped cantilever", dim=2)
        >>> m.member("beam", m.node("A", (0, 0)), m.node("B", (4, 0)))
        'beam'
        >>> m.support("A", "fixed"), m.support("B", "uy")
        ('A', 'B')
        >>> mbkin.analyze(m).redundant
        1
        """
        return add_member(self._store, name, i, j, release_i, release_j, up, mass)

    def support(self, node: str, fixed: str | Iterable[str], tilt: Turn = None) -> str:
        """A joint from the ground to a node, which is named after the node.

        `fixed` is "fixed", "pinned", or what is held, such as "ux uz ry". `tilt` inclines those
        axes; in the plane it is an angle, in radians. A support that holds nothing makes no joint.

        >>> import mbkin
        >>> m = mbkin.Mechanism("beam", dim=2)
        >>> beam = m.member("beam", m.node("A", (0, 0)), m.node("B", (4, 0)))
        >>> pin, roller = m.support("A", "pinned"), m.support("B", "uy")
        >>> load = m.force(beam, (0, -8), at=(1, 0))
        >>> mbkin.forces(mbkin.analyze(m)).force("A").round(6)
        array([0., 6., 0.])
        """
        return add_support(self._store, node, fixed, tilt)

    def join_shared_nodes(self) -> list[str]:
        """Add joints between the bodies that list the same nodes, and return their names.

        One shared node makes a ball joint, or in the plane a pin. In space, shared nodes on one
        line make a hinge. Any others make a weld. Bodies that are already joined are left alone.

        >>> import mbkin
        >>> m = mbkin.Mechanism()
        >>> crease = [m.node("A", (0, 0, 0)), m.node("B", (0, 1, 0))]
        >>> m.body("ground", crease), m.body("flap", [*crease, m.node("C", (1, 0, 0))])
        ('ground', 'flap')
        >>> [m.joints[name].kind for name in m.join_shared_nodes()]
        ['revolute']
        """
        return join_shared_nodes(self._store)

    def distance(self, name: str, first: tuple[str, Place], second: tuple[str, Place]) -> str:
        """A measure: the length between two points, each a pair (body, node or point).

        It removes no degree of freedom. If you drive it, it acts as a cylinder or a cable:

        >>> import mbkin
        >>> m = mbkin.Mechanism(dim=2)
        >>> pivot = m.revolute("ground", m.body("boom", {"eye": (4, 0)}), at=(0, 0))
        >>> cylinder = m.distance("cylinder", ("ground", (0, -3)), ("boom", "eye"))
        >>> mbkin.move(m, {cylinder: [5, 37**0.5]}).position("boom", "eye")[:, 1].round(6) + 0
        array([0., 2.])
        """
        return add_distance(self._store, name, first, second)

    def angle(
        self,
        name: str,
        first: Direction,
        second: Direction,
        about: Direction | None = None,
        *,
        near: float = 0.0,
    ) -> str:
        """A measure: the angle, in radians, from one direction to another.

        Parameters
        ----------
        name : str
        first, second : (body, direction)
            A direction is a vector (dim,) or the names of two nodes. In place of such a pair, two
            pairs (body, node or point) give the line from one body to another, as a steering axis.
        about : optional
            The angle is signed about this direction, after projecting across it; in the plane,
            about z. Otherwise it lies between 0 and pi.
        near : float
            In the reference pose, a signed angle has the value within half a turn of this.

        Returns
        -------
        str
            The name.

        Examples
        --------
        >>> import mbkin
        >>> m = mbkin.Mechanism(dim=2)
        >>> pivot = m.revolute("ground", m.body("arm", {"tip": (1, 0)}), at=(0, 0))
        >>> slope = m.angle("slope", ("ground", (1, 0)), ("arm", (1, 0)))
        >>> mbkin.move(m, {pivot: [-0.5]}).value(slope).round(6)
        array([-0.5])
        """
        add_diagnostics(self, add_angle(self._store, name, first, second, about, near))
        return name

    def limit(self, coordinate: str, low: float | None, high: float | None) -> str:
        """The range of a coordinate, in radians or lengths. None leaves a side unbounded.

        A joint's coordinate counts from the reference pose; a node's and a measure are absolute.
        A later limit on the same coordinate replaces an earlier one.

        >>> import mbkin
        >>> m = mbkin.load("slider_crank")
        >>> m.limits[m.limit("input", -1, None)].low
        -1.0
        """
        return add_limit(self._store, coordinate, low, high)

    def couple(
        self,
        terms: Mapping[str, float] | str,
        follower: str | None = None,
        ratio: float = 1.0,
        *,
        offset: float = 0.0,
        name: str | None = None,
        law: Any = None,
    ) -> str:
        """A relation between coordinates: gears, a rack, a belt, a differential, a cam.

        `couple({"p": 20, "q": 30})` means 20 p + 30 q = offset, and `couple("p", "q", ratio)` means
        q = ratio * p + offset, with angles in radians.

        Parameters
        ----------
        terms, follower
            Factors by coordinate, or the leader's and the follower's names. Write "joint.label"
            where a joint has several coordinates.
        ratio, offset : float
        name : str, optional
        law : NumPy polynomial or SciPy spline, optional
            With a law f, q = ratio * f(p) + offset. A periodic spline whose ends differ goes on
            from where it ended. `mbkin.save` writes a law as a dict of its `breaks`, `coefficients`
            and `beyond`.

        Returns
        -------
        str
            The coupling's name.

        Examples
        --------
        >>> import mbkin
        >>> m = mbkin.Mechanism("gears", dim=2)
        >>> p = m.revolute("ground", m.body("small"), (0, 0), name="p")
        >>> q = m.revolute("ground", m.body("large"), (3, 0), name="q")
        >>> m.couple({p: 20, q: 40}, name="mesh")
        'mesh'
        >>> round(mbkin.analyze(m, inputs=[p]).modes[0].joint_rate(q), 6)
        -0.5
        """
        return add_coupling(self._store, terms, follower, ratio, offset, name, law)

    def force(
        self, body: str, vector: ArrayLike, at: Place | None = None, *, name: str | None = None
    ) -> str:
        """A force (dim,) on a body at `at`, a node or a point; a particle needs none.

        The point is fixed in the body, and the force keeps its world direction. With no `at`,
        `body` may be a node of a frame.

        >>> import mbkin
        >>> m = mbkin.Mechanism("lever", dim=2)
        >>> pivot = m.revolute("ground", m.body("arm", {"tip": (2, 0)}), at=(0, 0))
        >>> m.force("arm", (0, -10), at="tip")
        'force on arm'
        >>> round(mbkin.forces(mbkin.analyze(m, inputs=[pivot])).effort(pivot), 6)
        20.0
        """
        return add_force(self._store, body, vector, at, name)

    def moment(
        self, body: str, vector: ArrayLike, *, at: Place | None = None, name: str | None = None
    ) -> str:
        """A moment (3,) on a body, which keeps its world direction. In the plane it is a number.

        `body` may be a node of a frame. On a member, `at` says where the moment acts.

        >>> import mbkin
        >>> m = mbkin.load("four_bar")
        >>> m.loads[m.moment("rocker", -5)].vector
        (0.0, 0.0, -5.0)
        """
        return add_moment(self._store, body, vector, at, name)

    def line_load(
        self,
        member: str,
        vector: ArrayLike,
        end_vector: ArrayLike | None = None,
        *,
        start: float = 0.0,
        stop: float | None = None,
        name: str | None = None,
    ) -> str:
        """A force (dim,) for each unit of a member's length, which keeps its world direction.

        It acts from the distance `start` to `stop`, both counted from the end i; by default on the
        whole member. With an `end_vector`, it runs linearly from `vector` to that.

        >>> import mbkin
        >>> m = mbkin.Mechanism("cantilever", dim=2)
        >>> beam = m.member("beam", m.node("A", (0, 0)), m.node("B", (4, 0)))
        >>> wall, load = m.support("A", "fixed"), m.line_load(beam, (0, -3))
        >>> mbkin.forces(mbkin.analyze(m)).moment(wall).round(6)
        array([ 0.,  0., 24.])
        """
        return add_line_load(self._store, member, vector, end_vector, start, stop, name)

    def gravity(self, vector: ArrayLike) -> str:
        """The acceleration (dim,) of free fall, in the model's units. A later call replaces it.

        >>> import mbkin
        >>> m = mbkin.Mechanism("pendulum", dim=2)
        >>> pivot = m.revolute("ground", m.body("arm", {"bob": (2, 0)}, mass=3), at=(0, 0))
        >>> m.gravity((0, -10))
        'gravity'
        >>> round(mbkin.forces(mbkin.analyze(m, inputs=[pivot])).effort(pivot), 6)
        60.0
        """
        return self._store.put(Load(GRAVITY, "gravity", checked_point(vector, self.dim, GRAVITY)))

    def spring(
        self,
        coordinate: str,
        stiffness: float | None = None,
        rest: float | None = None,
        *,
        name: str | None = None,
        law: Any = None,
    ) -> str:
        """A spring that acts on any coordinate with stiffness * (rest - value).

        `rest` is in the coordinate's own values, radians or lengths; by default the spring is
        slack as drawn. On a `distance` it is a coil spring, and on a hinge a torsion spring.

        With a `law` f, such as a gas strut's, its effort is f(value), in the coordinate's positive
        sense. It may be any function, but `mbkin.save` writes only polynomials and splines.

        >>> import mbkin
        >>> m = mbkin.load("slider_crank")
        >>> coil = m.spring("input", 4, rest=0.5)
        >>> round(mbkin.forces(mbkin.analyze(m, inputs=["input"])).effort("input"), 6)
        -2.0
        """
        return add_spring(self._store, coordinate, stiffness, rest, name, law)

    def shape(
        self,
        body: str,
        lines: Iterable[Place] | None = None,
        *,
        polygon: Iterable[Place] | None = None,
        hull: Iterable[Place] | None = None,
        disc: float | None = None,
        box: ArrayLike | None = None,
        cylinder: ArrayLike | None = None,
        capsule: ArrayLike | None = None,
        sphere: ArrayLike | None = None,
        mesh: str | os.PathLike[str] | None = None,
        at: Place | None = None,
        axis: ArrayLike | None = None,
        tilt: Turn = None,
        scale: ArrayLike | None = None,
        spare: bool = False,
        collision: bool = False,
    ) -> str:
        """Draw a body as one of these, in place of its default. A later call adds another.

        Parameters
        ----------
        body : str
        lines, polygon, hull : list, optional
            Nodes or points, in order. The hull is the convex one.
        disc, sphere, box : optional
            A radius; a radius, or three; the lengths of the edges.
        cylinder, capsule : optional
            A radius, and the length between the ends' centres.
        mesh, scale : optional
            An STL, OBJ, DAE or glTF file, which a picture or `clearance` reads, and a factor on it.
        at : str or array (dim,), optional
            A solid's middle, by default that of the body's nodes. A mesh's origin, by default where
            the body's `origin` was placed, or else the world's.
        axis, tilt : optional
            Without them, it is turned as the body is.
        spare : bool
            It is drawn only if one of the body's meshes cannot be read.
        collision : bool
            It is not drawn. `clearance` takes such shapes in place of the body's others.

        Returns
        -------
        str
            The body's name.

        Examples
        --------
        >>> import mbkin
        >>> m = mbkin.Mechanism(dim=2)
        >>> wheel = m.body("wheel", {"hub": (0, 0), "pin": (0.8, 0)})
        >>> m.shape(wheel, disc=1, at="hub"), m.shape(wheel, ["hub", "pin"])
        ('wheel', 'wheel')
        >>> [shape.kind for shape in m.shapes[wheel]]
        ['disc', 'lines']
        """
        offered: dict[str, Any] = {"lines": lines, "polygon": polygon, "hull": hull}
        offered |= {"disc": disc, "box": box}
        offered |= {"cylinder": cylinder, "capsule": capsule, "sphere": sphere, "mesh": mesh}
        return add_shape(self._store, body, offered, at, axis, tilt, scale, spare, collision)

    def warn(self, note: str) -> None:
        """Add a note on something that can change the answer. Results list it as a warning.

        >>> import mbkin
        >>> m = mbkin.load("four_bar")
        >>> m.warn("The belt is left out.")
        >>> m.notes
        ['The belt is left out.']
        """
        if not isinstance(note, str):
            raise ModelError(f"warn takes a sentence, not {note!r}")
        add_diagnostics(self, [warning(STATED, note)])

    def provenance(
        self,
        *,
        digits: int | None = None,
        held: Iterable[str] = (),
        values: Mapping[str, float] | None = None,
        folds: Mapping[str, float] | None = None,
        chosen: Mapping[str, float] | None = None,
        rotors: Mapping[str, float] | None = None,
        up: str = "z",
    ) -> None:
        """Record what is known of the model's source, as the files of `mbkin.save` do.

        A later call replaces an earlier one.

        Parameters
        ----------
        digits : int, optional
            The significant digits of rounded numbers. Gaps that rounding explains count as closed.
        held : list of str
            The coordinates that assembly keeps as drawn, if the loops allow it.
        values : dict, optional
            By coordinate, the source's own value in the reference pose.
        folds : dict, optional
            By crease, the angle from flat to fold towards, or 0 for any. The sheet is flat where
            every coordinate is turned back by its value.
        chosen : dict, optional
            By coordinate, the value that an assembly chose. Reports show it.
        rotors : dict, optional
            By joint coordinate, the inertia of its motor's rotor, reflected to that coordinate.
        up : str
            "y" or "z": the axis that points up in pictures.

        Examples
        --------
        A door whose hinges line up only to the four digits that were typed:

        >>> import mbkin
        >>> m = mbkin.Mechanism("door")
        >>> leaf = m.body("leaf", {"low": (0, 0, 0), "high": (0.6667, 0, 2), "knob": (0, 1, 1)})
        >>> hinges = [m.revolute("ground", leaf, node, (1, 0, 3)) for node in ("low", "high")]
        >>> m.provenance(digits=4)
        >>> mbkin.analyze(m).verdict
        'mobile'
        """
        set_provenance(self._store, digits, held, values, folds, chosen, rotors, up)

    def add(
        self,
        part: Mechanism,
        prefix: str,
        origin: Place | None = None,
        tilt: Turn = None,
        mirror: ArrayLike | None = None,
        ground: str = GROUND,
    ) -> str:
        """Add a copy of another mechanism, with `prefix` put before each of its names.

        Equal values of hinges, sliders, screws and measures give equal poses, or mirror images.
        Couplings, limits and springs are rewritten in the copy's coordinates. Where that is not
        possible, as for a limit on "tip.x" in a part turned by 30 degrees, a coupling is refused,
        and a limit or a spring is dropped with a warning. Forces turn with the part. A model
        without gravity takes the part's. A planar part stays in its plane in a spatial model.

        Parameters
        ----------
        part : Mechanism
        prefix : str
        origin, tilt, mirror : optional
            The part is mirrored in the plane through its own origin whose normal is `mirror`. Then
            it is turned by `tilt`, and its origin is put at `origin`, a node or a point.
        ground : str
            The body that takes the nodes, joints, mass, loads and shapes of the part's ground.

        Returns
        -------
        str
            The prefix.

        Examples
        --------
        >>> import mbkin
        >>> m = mbkin.Mechanism("twins", dim=2)
        >>> m.add(mbkin.load("four_bar"), "right_", origin=(1, 0))
        'right_'
        >>> m.add(mbkin.load("four_bar"), "left_", origin=(-1, 0), mirror=(1, 0))
        'left_'
        >>> shaft = m.couple("left_input", "right_input")
        >>> m.nodes["left_D"].point, mbkin.analyze(m).mobility
        ((-5.0, 0.0, 0.0), 1)
        """
        if not isinstance(part, Mechanism):
            raise ModelError(
                f"add takes a Mechanism, not {type(part).__name__}; mbkin.load reads a file"
            )
        if not isinstance(prefix, str):
            raise ModelError(f"part {part.name!r}: its prefix must be a string, not {prefix!r}")
        with concerning(f"part {part.name!r} as {prefix!r}"):
            placement = placement_of(self._store, part.dim, origin, tilt, mirror)
            require_fit(self._store, self.name, part.dim, ground)
            if part._store.reading.folds:
                # Folding takes the whole model for one sheet, so it cannot wait for an analysis.
                from mbkin.solver.snapping._closing import assemble

                part = assemble(part)
            found = add_copy(
                self._store,
                PartGeometry(part._store, str(prefix), placement, ground, self.dim),  # noqa: SLF001
            )
        where = f"In part {prefix or part.name!r}: "
        own = (
            replace(each, items=tuple(prefix + name for name in each.items))
            for each in diagnostics_of(part)
        )
        add_diagnostics(self, [prefixed(each, where) for each in (*own, *found)])
        return str(prefix)

    def add_nodes(self, names: Iterable[str], points: ArrayLike) -> list[str]:
        """`node` for each of n names and points (n, dim). After an error, none has been added.

        >>> import mbkin
        >>> m = mbkin.Mechanism(dim=2)
        >>> m.add_nodes(["A", "B"], [(0, 0), (1, 0)])
        ['A', 'B']
        """
        return add_nodes(self._store, names, points)

    def add_bodies(
        self, names: Iterable[str], nodes: Iterable[Iterable[str]], *, mass: ArrayLike = 0.0
    ) -> list[str]:
        """`body` for each of n names and lists of nodes, with one `mass` or n.

        >>> import mbkin
        >>> m = mbkin.Mechanism(dim=2)
        >>> a, b, c = m.add_nodes(["A", "B", "C"], [(0, 0), (1, 0), (1, 1)])
        >>> m.add_bodies(["upper", "lower"], [(a, b), (b, c)])
        ['upper', 'lower']
        """
        return add_bodies(self._store, names, nodes, mass)

    def add_particles(
        self, names: Iterable[str], points: ArrayLike | None = None, *, mass: ArrayLike = 0.0
    ) -> list[str]:
        """`particle` for each of n names: at new `points` (n, dim), or at the nodes of those names.

        >>> import mbkin
        >>> m = mbkin.Mechanism(dim=2)
        >>> m.add_particles(["A", "B"], [(0, 0), (1, 0)], mass=2)
        ['A', 'B']
        """
        return add_particles(self._store, names, points, mass)

    def add_joints(
        self,
        kind: str,
        a: str | Iterable[str],
        b: str | Iterable[str],
        at: ArrayLike | None = None,
        axis: ArrayLike | None = None,
        *,
        at_b: ArrayLike | None = None,
        axis_b: ArrayLike | None = None,
        pitch: ArrayLike | None = None,
        names: Iterable[str | None] | None = None,
    ) -> list[str]:
        """n joints of one `kind`, such as "revolute" or "rod", between the bodies `a` and `b`.

        Parameters
        ----------
        kind, a, b, at, axis, at_b, axis_b, pitch, names
            Those of the single call, each with a row for each joint or one value for all. `axis` is
            also a plane's normal and a universal joint's first axis, and `at` a rod's first end.

        Returns
        -------
        list of str
            The joints' names. After an error, none has been added.

        Examples
        --------
        >>> import mbkin
        >>> m = mbkin.Mechanism(dim=2)
        >>> top = m.particle("top", (0, 1))
        >>> m.add_joints("rod", "ground", [top, top], [(-1, 0), (1, 0)])
        ['ground-top', 'ground-top#2']
        """
        given = {"at": at, "axis": axis, "at_b": at_b, "axis_b": axis_b, "pitch": pitch}
        return add_joints(self._store, kind, a, b, given, names, partial(getattr, self))


def store_of(mechanism: Mechanism) -> Store:
    return mechanism._store  # noqa: SLF001


def diagnostics_of(mechanism: Mechanism) -> list[Diagnostic]:
    """The records of its notes."""
    return records_of(mechanism.notes, store_of(mechanism).diagnostics)


def add_diagnostics(mechanism: Mechanism, found: Iterable[Diagnostic]) -> None:
    for each in found:
        store_of(mechanism).diagnostics[each.message] = each
        mechanism.notes.append(each.message)
