"""A mechanism's nodes and bodies, and its items by name."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mbkin._display import Displayable
from mbkin._errors import MbkinError, ModelError, unknown_name
from mbkin._types import Floats
from mbkin.geometry._tilt import Tilt
from mbkin.model._checks import (
    as_matrix,
    as_vector,
    checked_inertia,
    checked_name,
    checked_number,
    checked_point,
    checked_rotation,
)
from mbkin.model._frames import body_frames, mass_centres
from mbkin.model._items import (
    GROUND,
    Body,
    Coupling,
    Joint,
    Limit,
    Load,
    Measure,
    Node,
    Reading,
    Record,
    Shape,
    Spring,
    Vector,
    Vertex,
)
from mbkin.model._kinds import labels
from mbkin.model._store import Items, Store

if TYPE_CHECKING:
    import networkx as nx

# Reports list joints, couplings and springs together, and a measure is a coordinate as a joint is.
SHARING_NAMES = "joint", "coupling", "measure", "spring"


class Structure(Displayable):
    """The part of `Mechanism` that stores things.

    The graph's vertices are pairs (kind, name), with kind "body", "node", "joint", "measure",
    "coupling", "limit", "load" or "spring", and each holds its record under "item". Edges tie a
    body to its nodes; a joint, a measure or a load to its bodies and nodes; and a coupling, a limit
    or a spring to the owners of its coordinates.
    """

    def __init__(self, name: str = "mechanism", dim: int = 3) -> None:
        if dim not in (2, 3):
            raise ModelError(f"dim must be 2 or 3, not {dim!r}")
        self.name = checked_name(name, "mechanism")
        self.dim = int(dim)
        self.notes: list[str] = []
        self._reading = Reading()
        self._shapes: dict[str, list[Shape]] = {}
        # The nodes that added parts gave the ground before the model itself gave it any.
        self._part_feet: tuple[str, ...] = ()
        self._store = Store(self.dim)
        self._put(Body(GROUND))

    @property
    def graph(self) -> nx.Graph[Vertex]:
        """The model as a networkx graph, which is made on first use and then kept up to date."""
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
    def measures(self) -> Mapping[str, Measure]:
        """The distances and angles by name, read-only."""
        return Items(self._store, "measure")

    @property
    def limits(self) -> Mapping[str, Limit]:
        """The limits by coordinate, read-only."""
        return Items(self._store, "limit")

    @property
    def loads(self) -> Mapping[str, Load]:
        """The forces, the moments and gravity by name, read-only."""
        return Items(self._store, "load")

    @property
    def springs(self) -> Mapping[str, Spring]:
        """The springs by name, read-only."""
        return Items(self._store, "spring")

    def node(self, name: str, point: ArrayLike, *, body: str | None = None) -> str:
        """Add a named point (dim,). With `body`, it is in that body's frame and rides on it.

        >>> import mbkin
        >>> m = mbkin.Mechanism()
        >>> arm = m.body("arm", origin=(1, 0, 0))
        >>> m.nodes[m.node("tip", (2, 0, 0), body=arm)].point
        (3.0, 0.0, 0.0)
        """
        self._require_new("node", name)
        where = checked_point(point, self.dim, f"node {name!r}")
        if body is None:
            self._put(Node(name, where))
            return name
        carrier: Body = self._get("body", body)
        if carrier.particle:
            raise ModelError(f"particle {body!r} is one point; use a body to carry node {name!r}")
        origin, rotation = self._frame(carrier)
        self._put(Node(name, as_vector(origin + rotation @ where)))
        self._put(replace(carrier, nodes=(*carrier.nodes, name), origin=as_vector(origin)))
        return name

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

        `origin` (a node or a point) and `tilt` place the body's frame. `tilt` is a `Tilt`, a matrix
        (3, 3), three northern tilt angles or, in the plane, one angle, in radians. A mapping of
        names to points (dim,) makes new nodes, given in that frame. `centre` (of mass: a node or a
        point) and `inertia` (about the centre: a tensor (3, 3), three moments or one, in mass times
        length squared) are in that frame too. Without `centre`, the mass lies at the mean of the
        body's nodes or, if it has none, at the origin of its frame. With `world`, the new nodes,
        `centre` and `inertia` are in world coordinates instead.

        >>> import mbkin
        >>> m = mbkin.Mechanism(dim=2)
        >>> m.body("bar", {"A": (0, 0), "B": (2, 0)}, origin=(0, 1), mass=3, centre=(1, 0))
        'bar'
        >>> m.nodes["B"].point
        (2.0, 1.0, 0.0)
        """
        what = f"body {name!r}"
        if name != GROUND or not self._is_ground_unset():
            self._require_new("body", name)
        if isinstance(nodes, str) or not isinstance(nodes, Iterable):
            raise ModelError(f"{what}: give its nodes as a list of names, such as [{nodes!r}]")
        rotation = None if tilt is None else checked_rotation(tilt, self.dim, f"{what}: tilt")
        place = None if origin is None else self._place(origin, f"{what}: origin")[0]
        created = []
        if isinstance(nodes, Mapping):
            start = (0.0, 0.0, 0.0) if world or place is None else place
            place = place if world else start
            for node, point in nodes.items():
                self._require_new("node", node)
                local = np.array(checked_point(point, self.dim, f"node {node!r}"))
                turned = local if world or rotation is None else rotation @ local
                created.append(Node(node, as_vector(start + turned)))
            names = tuple(nodes)
        else:
            names = tuple(self._get("node", node, what).name for node in nodes)
            if len(set(names)) < len(names):
                twice = next(node for node in names if names.count(node) > 1)
                raise ModelError(f"{what} lists node {twice!r} twice; list it once")
        if name == GROUND:
            names = tuple(dict.fromkeys((*self._part_feet, *names)))
        body = Body(
            name,
            names,
            origin=place,
            rotation=None if rotation is None else as_matrix(rotation),
            mass=self._mass(mass, what),
        )
        if centre is not None or inertia is not None:
            body = self._with_inertia(body, centre, inertia, created, world)
        for each in created:
            self._put(each)
        self._put(body)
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
        self._require_new("body", name)
        what = f"particle {name!r}"
        mass = self._mass(mass, what)
        if at is None or isinstance(at, str):
            node = self._get("node", name if at is None else at, what).name
        else:
            node = self.node(name, at)
        self._put(Body(name, (node,), particle=True, mass=mass))
        return name

    def frame(self, body: str) -> tuple[Floats, Tilt]:
        """The origin (3,) and the orientation of a body's frame in the reference pose.

        >>> import numpy as np
        >>> import mbkin
        >>> m = mbkin.Mechanism(dim=2)
        >>> origin, tilt = m.frame(m.body("bar", origin=(1, 2), tilt=0.5))
        >>> np.allclose(origin, (1, 2, 0)), np.allclose(tilt.angles, (0, 0, 0.5))
        (True, True)
        """
        origin, rotation = self._frame(self._get("body", body))
        return origin, Tilt.from_matrix(rotation)

    def _frame(self, body: Body) -> tuple[Floats, Floats]:
        origins, rotations = body_frames([body], self.nodes, self._joints_of(body))
        return origins[0], rotations[0]

    def _centre(self, body: Body) -> Vector:
        return as_vector(mass_centres([body], self.nodes, self._joints_of(body))[0])

    def _joints_of(self, body: Body) -> Iterator[Joint]:
        if self._store.has("body", body.name):
            ties = self.graph.adj["body", body.name]
            yield from (self.joints[name] for kind, name in ties if kind == "joint")

    def _is_ground_unset(self) -> bool:
        return self.bodies[GROUND] == Body(GROUND, self._part_feet)

    def _with_inertia(
        self,
        body: Body,
        centre: str | ArrayLike | None,
        inertia: ArrayLike | None,
        created: list[Node],
        world: bool,
    ) -> Body:
        what = f"body {body.name!r}"
        origin, rotation = (np.zeros(3), np.eye(3)) if world else self._frame(body)
        if inertia is not None:
            tensor = checked_inertia(inertia, f"{what}: inertia")
            body = replace(body, inertia=as_matrix(rotation @ tensor @ rotation.T))
        if isinstance(centre, str):
            own = [node for node in created if node.name == centre]
            return replace(body, centre=(own or [self._get("node", centre, what)])[0].point)
        if centre is not None:
            local = checked_point(centre, self.dim, f"{what}: centre")
            body = replace(body, centre=as_vector(origin + rotation @ local))
        return body

    @staticmethod
    def _mass(mass: float, what: str) -> float:
        number = checked_number(mass, f"{what}: mass")
        if number < 0:
            raise ModelError(f"{what}: mass must not be negative, and {mass!r} is")
        return number

    def _place(self, at: str | ArrayLike, what: str) -> tuple[Vector, str | None]:
        """A point and, if it was given by name, its node."""
        if isinstance(at, str):
            return self._get("node", at, what).point, at
        return checked_point(at, self.dim, what), None

    def _get(
        self, kind: str, name: object, user: str = "", error: type[MbkinError] = ModelError
    ) -> Any:
        """The record of a named item, or an error that offers the near name."""
        if (record := self._store.find(kind, name)) is not None:
            return record
        message = unknown_name(kind, name, Items(self._store, kind))
        raise error(f"{user}: {message}" if user else message)

    def _coordinate(
        self, name: object, user: str = "", error: type[MbkinError] = ModelError
    ) -> tuple[Joint, list[int]]:
        """The joint and the indices of the coordinates that "joint" or "joint.label" means."""
        if isinstance(name, str) and name not in self.joints:
            owner, _, label = name.rpartition(".")
            if owner in self.joints:
                joint = self.joints[owner]
                known = labels(joint.kind, self.dim)
                if label not in known:
                    raise error(f"joint {owner!r}: {unknown_name('coordinate', label, known)}")
                return joint, [known.index(label)]
        joint = self._get("joint", name, user, error)
        count = len(labels(joint.kind, self.dim))
        if not count:
            raise error(f"{joint.kind} joint {name!r} has no coordinate; name a joint that has")
        return joint, list(range(count))

    def _require_new(self, kind: str, name: str) -> None:
        checked_name(name, kind)
        for taken in SHARING_NAMES if kind in SHARING_NAMES else (kind,):
            if self._store.has(taken, name):
                raise ModelError(f"{taken} {name!r} is already defined; choose another name")

    def _put_shape(self, shape: Shape) -> None:
        self._store.edits += 1
        self._shapes.setdefault(shape.body, []).append(shape)

    def _put(self, item: Record) -> None:
        self._store.put(item)
