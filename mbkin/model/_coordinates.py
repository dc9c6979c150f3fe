"""The calls that define, limit and couple coordinates."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mbkin._errors import ModelError
from mbkin.model._checks import checked_direction, checked_number
from mbkin.model._items import GROUND, Body, Coupling, Limit, Measure, Vector
from mbkin.model._joining import Joining, Place
from mbkin.model._kinds import AXES, labels, node_axis, sample_freedoms
from mbkin.model._law import checked_law

# A direction within this sine of the axis of an angle has nothing left across it.
_ALONG = 1e-9


class Coordinates(Joining):
    """The part of `Mechanism` that works with named scalars of the pose."""

    def distance(self, name: str, first: tuple[str, Place], second: tuple[str, Place]) -> str:
        """A measure: the length between two points, each a pair (body, node or point).

        It removes no freedom. Drive it, and it is a cylinder or a cable:

        >>> import mbkin
        >>> m = mbkin.Mechanism(dim=2)
        >>> pivot = m.revolute("ground", m.body("boom", {"eye": (4, 0)}), at=(0, 0))
        >>> cylinder = m.distance("cylinder", ("ground", (0, -3)), ("boom", "eye"))
        >>> mbkin.move(m, {cylinder: [5, 37**0.5]}).position("boom", "eye")[:, 1].round(6) + 0
        array([0., 2.])
        """
        self._require_new("measure", name)
        what = f"distance {name!r}"
        ends = [self._on_body(end, what, "node or point") for end in (first, second)]
        points, nodes = zip(*(self._end(body, at, what) for body, at in ends), strict=True)
        self._put(Measure(name, "distance", tuple(body.name for body, _ in ends), points, nodes))
        return name

    def angle(
        self,
        name: str,
        first: tuple[str, ArrayLike],
        second: tuple[str, ArrayLike],
        about: tuple[str, ArrayLike] | None = None,
    ) -> str:
        """A measure: the angle, in radians, from one direction to another.

        Each is a pair (body, direction), where a direction is a vector (dim,) or the names of two
        nodes. The angle is signed about the direction `about`, after projecting across it; in the
        plane, about z. Otherwise it lies between 0 and pi.

        >>> import mbkin
        >>> m = mbkin.Mechanism(dim=2)
        >>> pivot = m.revolute("ground", m.body("arm", {"tip": (1, 0)}), at=(0, 0))
        >>> slope = m.angle("slope", ("ground", (1, 0)), ("arm", (1, 0)))
        >>> mbkin.move(m, {pivot: [-0.5]}).value(slope).round(6)
        array([-0.5])
        """
        self._require_new("measure", name)
        what = f"angle {name!r}"
        if self.dim == 2 and about is not None:
            raise ModelError(f"{what}: in the plane every angle is about z; leave out about")
        given = [first, second] if about is None else [first, second, about]
        pairs = [self._on_body(pair, what, "direction") for pair in given]
        bodies = [body.name for body, _ in pairs]
        vectors = [self._direction(body, direction, what) for body, direction in pairs]
        if self.dim == 2:
            bodies, vectors = [*bodies, GROUND], [*vectors, (0.0, 0.0, 1.0)]
        sines = np.linalg.norm(np.cross(vectors[:2], vectors[-1]), axis=1)
        if len(vectors) == 3 and sines.min() < _ALONG:
            raise ModelError(f"{what}: a direction lies along about; give one that crosses it")
        self._put(Measure(name, "angle", tuple(bodies), tuple(vectors), (None,) * len(bodies)))
        return name

    def _on_body(self, pair: Any, what: str, thing: str) -> tuple[Body, Any]:
        if not isinstance(pair, tuple | list) or len(pair) != 2 or not isinstance(pair[0], str):
            raise ModelError(f"{what} takes pairs (body, {thing}), not {pair!r}")
        return self._get("body", pair[0], what), pair[1]

    def _direction(self, body: Body, given: Any, what: str) -> Vector:
        if body.particle:
            raise ModelError(f"{what}: particle {body.name!r} has no direction; use a body")
        if isinstance(given, tuple | list) and len(given) == 2 and isinstance(given[0], str):
            start, end = (self._get("node", node, what).point for node in given)
            given = np.subtract(end, start)
        return checked_direction(given, self.dim, f"{what}: the direction on {body.name!r}")

    def limit(self, coordinate: str, low: float | None, high: float | None) -> str:
        """The range of a coordinate, in radians or lengths. None leaves a side open.

        A joint's coordinate counts from the reference pose; a node's and a measure are absolute.
        A later limit on the same coordinate replaces an earlier one.

        >>> import mbkin
        >>> m = mbkin.load("slider_crank")
        >>> m.limits[m.limit("input", -1, None)].low
        -1.0
        """
        what = f"limit of {coordinate!r}"
        owner = self._full_name(coordinate, what)
        least, most = (None if end is None else checked_number(end, what) for end in (low, high))
        if least is not None and most is not None and least > most:
            raise ModelError(f"{what}: low, {low!r}, lies above high, {high!r}; swap them")
        self._put(Limit(owner, least, most))
        return owner

    def _full_name(self, coordinate: str, what: str) -> str:
        """The one name under which results list a coordinate."""
        return self._term_name(*self._term(coordinate, what))

    def _term_name(self, owner: str, index: int) -> str:
        if index >= 0 and len(known := labels(self.joints[owner].kind, self.dim)) > 1:
            return f"{owner}.{known[index]}"
        return owner

    def _term(self, coordinate: str, what: str) -> tuple[str, int]:
        """One coordinate: its joint and its index there, or else its whole name and -1."""
        if isinstance(coordinate, str) and coordinate not in self.joints:
            on_node = node_axis(coordinate, self.nodes, self.joints, self.dim) >= 0
            if on_node or coordinate in self.measures:
                return coordinate, -1
            if coordinate in self.nodes:
                choices = [f"{coordinate}.{axis}" for axis in AXES[: self.dim]]
                raise ModelError(f"{what}: {coordinate!r} is a node: use one of {choices}")
        joint, indices = self._coordinate(coordinate, what)
        if len(indices) > 1:
            choices = [f"{joint.name}.{label}" for label in labels(joint.kind, self.dim)]
            raise ModelError(f"{what}: {coordinate!r} has several coordinates: use {choices}")
        return joint.name, indices[0]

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

        `couple({"p": 20, "q": 30})` means 20 p + 30 q = offset, and `couple("p", "q", ratio)`
        means q = ratio * p + offset, with angles in radians. With a `law` f, a NumPy polynomial or
        a SciPy spline, q = ratio * f(p) + offset. A periodic spline whose ends differ goes on
        from where it ended. `mbkin.save` writes a law as a dict of its `breaks`, `coefficients`
        and `beyond`. Write "joint.label" where a joint has several coordinates.

        >>> import mbkin
        >>> m = mbkin.Mechanism("gears", dim=2)
        >>> p = m.revolute("ground", m.body("small"), (0, 0), name="p")
        >>> q = m.revolute("ground", m.body("large"), (3, 0), name="q")
        >>> m.couple({p: 20, q: 40}, name="mesh")
        'mesh'
        >>> round(mbkin.analyze(m, inputs=[p]).modes[0].joint_rate(q), 6)
        -0.5
        """
        what = "coupling" if name is None else f"coupling {name!r}"
        pairs: Iterable[tuple[str, float]]
        if isinstance(terms, str) and follower is not None:
            if callable(ratio):
                raise ModelError(f"{what}: a ratio is a number; give a function as law=")
            pairs = [(terms, -checked_number(ratio, f"{what}: ratio")), (follower, 1.0)]
        elif isinstance(terms, Mapping) and follower is None and law is None:
            pairs = terms.items()
        else:
            raise ModelError(
                f"{what}: give {{joint: factor, ...}}, or two joints and a ratio or a law"
            )
        factors: dict[tuple[str, int], float] = {}
        for coordinate, factor in pairs:
            key = self._coupled(coordinate, what)
            number = checked_number(factor, f"{what}: the factor of {coordinate!r}")
            factors[key] = factors.get(key, 0.0) + number
        kept = tuple((*key, factor) for key, factor in sorted(factors.items()) if factor)
        if law is not None:
            law = checked_law(law, f"{what}: law")
            kept = tuple((*key, factor) for key, factor in factors.items())
            if len(kept) < 2:
                raise ModelError(f"{what}: {follower!r} cannot follow itself; name another leader")
        if not kept:
            raise ModelError(f"{what} relates nothing; give a joint a factor other than zero")
        name = self._joint_name(name, "~".join(joint for joint, _ in factors))
        self._put(Coupling(name, kept, checked_number(offset, f"{what}: offset"), law))
        return name

    def _coupled(self, coordinate: str, what: str) -> tuple[str, int]:
        if (
            isinstance(coordinate, str)
            and self._store.owner(coordinate)[0] == "joint"
            and self.dim == 3
        ):
            is_node = coordinate in self.nodes and coordinate not in self.joints
            joint, indices = (None, []) if is_node else self._coordinate(coordinate, what)
            if joint and all(sample_freedoms(joint.kind, 3)[i].ball for i in indices):
                raise ModelError(f"{what}: {coordinate!r} is a ball; couple hinges or sliders")
        return self._term(coordinate, what)
