"""The immutable records that the vertices of a mechanism's graph hold."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from mbkin.model._law import Law


GROUND, GRAVITY = "ground", "gravity"
MEMBER, NODE = "member", "node"
# The roles of bodies. Columns hold their places in this list.
ROLES = "", MEMBER, NODE

Vector: TypeAlias = tuple[float, float, float]
Matrix: TypeAlias = tuple[Vector, Vector, Vector]
Vertex: TypeAlias = tuple[str, str]


@dataclass(frozen=True, slots=True)
class Node:
    """A named `point` (x, y, z), in world coordinates; in the plane, z is zero."""

    name: str
    point: Vector


@dataclass(frozen=True, slots=True)
class Body:
    """A rigid body that carries `nodes`, or a `particle`.

    `origin` (3,) and `rotation` (3, 3) place the body's frame; None means the default, which
    `Mechanism.frame` gives. `centre` (3,) of `mass` and `inertia` (3, 3), about that centre, are
    in world coordinates. A `centre` of None means the mean of the nodes.

    In a frame, its `role` is "member", with its ends as its first two nodes and its local axes as
    its `rotation`; or "node", for the point at which members meet.
    """

    name: str
    nodes: tuple[str, ...] = ()
    particle: bool = False
    origin: Vector | None = None
    rotation: Matrix | None = None
    mass: float = 0.0
    centre: Vector | None = None
    inertia: Matrix | None = None
    role: str = ""


@dataclass(frozen=True, slots=True)
class Joint:
    """A joint of body `b` against body `a`, at `point` (3,), with unit `axes`, each (3,).

    `kind` is named as the calls of `Mechanism` are. `pitch` is a helical joint's length per
    radian, and `length` a rod's, if one was given. `node` and `node_b` name the points that were
    given as nodes. `point_b` (3,) and `rotation_b` (3, 3) say where b's side lies and how it is
    turned against a's side. They are None for a closed joint, except that `point_b` is always a
    rod's second end.
    """

    name: str
    kind: str
    a: str
    b: str
    point: Vector
    axes: tuple[Vector, ...] = ()
    pitch: float = 0.0
    length: float | None = None
    node: str | None = None
    node_b: str | None = None
    point_b: Vector | None = None
    rotation_b: Matrix | None = None
    # Its `Kind`, where the name alone does not give that.
    _definition: Any = field(default=None, repr=False)


@dataclass(frozen=True, slots=True)
class Coupling:
    """The sum over `terms` (joint, index of its coordinate, factor) equals `offset`.

    A measure, or a node's coordinate, has its whole name and the index -1. With a `law`, which can
    be called, the first term is its factor times the law of its coordinate.
    """

    name: str
    terms: tuple[tuple[str, int, float], ...]
    offset: float = 0.0
    law: Law | None = None


def is_plain(coupling: Coupling) -> bool:
    """Whether it is linear in the coordinates of joints."""
    return coupling.law is None and all(index >= 0 for _, index, _ in coupling.terms)


@dataclass(frozen=True, slots=True)
class Measure:
    """Its `kind` is "distance" or "angle". Each of its `bodies` carries one of its `vectors` (3,).

    Those are two points, or two unit directions and, for a signed angle, the one that it is about.
    `nodes` names the points that were given as nodes. In the reference pose, a signed angle has
    the value within half a turn of `near`. The directions whose numbers are in `lines` run from a
    point of one body to a point of another, and so each takes two entries.
    """

    name: str
    kind: str
    bodies: tuple[str, ...]
    vectors: tuple[Vector, ...]
    nodes: tuple[str | None, ...]
    near: float = 0.0
    lines: tuple[int, ...] = ()


def directions_of(angle: Measure) -> list[range]:
    """The entries of each direction: one, or the two ends of a line."""
    count = len(angle.bodies) - len(angle.lines)
    starts = [k + sum(line < k for line in angle.lines) for k in range(count + 1)]
    return [range(start, stop) for start, stop in pairwise(starts)]


def is_signed(measure: Measure) -> bool:
    return len(measure.bodies) - len(measure.lines) == 3


def are_points(measure: Measure) -> list[bool]:
    """For each of its vectors, whether that is a point rather than a direction."""
    if measure.kind == "distance":
        return [True, True]
    return [len(own) == 2 for own in directions_of(measure) for _ in own]


@dataclass(frozen=True, slots=True)
class Gear:
    """A mesh of two `bodies`. Its `kind` is "gear", "rack" or "belt".

    Each wheel has its centre among the `points`, and its unit axis among the `axes`. A rack is the
    second body, with a point of its pitch line and that line's direction. `nodes` names the points
    that were given as nodes. `sizes` are the teeth, or a belt's radii. The wheels turn the same way
    if it is `internal`, as is a belt that is not crossed.
    """

    name: str
    kind: str
    bodies: tuple[str, ...]
    points: tuple[Vector, ...]
    nodes: tuple[str | None, ...]
    axes: tuple[Vector, ...]
    sizes: tuple[float, ...] = ()
    internal: bool = False
    pressure_angle: float = 0.0
    helix_angle: float = 0.0
    tension: float = 0.0


@dataclass(frozen=True, slots=True)
class Limit:
    """The coordinate `name` stays between `low` and `high`. None leaves a side unbounded."""

    name: str
    low: float | None
    high: float | None


@dataclass(frozen=True, slots=True)
class Load:
    """Its `kind` is "force", "moment", "line" or "gravity". `vector` (3,) keeps its direction.

    A force acts on `body` at `point` (3,), which `node` names if it was given as one. So does a
    moment on a member. A line load runs linearly from `vector` to `end_vector`, over the `span` of
    distances from its member's first end.
    """

    name: str
    kind: str
    vector: Vector
    body: str | None = None
    point: Vector | None = None
    node: str | None = None
    end_vector: Vector | None = None
    span: tuple[float, float] | None = None


@dataclass(frozen=True, slots=True)
class Spring:
    """It pulls `coordinate` towards `rest` with `stiffness`. None rests in the reference pose.

    With a `law`, its effort is that function of the coordinate, and it has no stiffness.
    """

    name: str
    coordinate: str
    stiffness: float
    rest: float | None
    law: Callable[[Any], Any] | None = None


@dataclass(frozen=True, slots=True)
class Shape:
    """How `body` is drawn. Its `kind` is named as the keywords of `Mechanism.shape` are.

    Lines, a polygon and a hull run through `points`, each (3,), in world coordinates. The other
    kinds lie about their one point, along the columns of `rotation` (3, 3). Their `size` (3,) is
    a box's edges, a sphere's radii, a mesh's scale, or else (radius, radius, length).
    A mesh's `file` is looked for from `folder`. A `collision` shape is for clearance alone.
    """

    body: str
    kind: str
    points: tuple[Vector, ...]
    rotation: Matrix | None = None
    size: Vector | None = None
    file: str | None = None
    folder: str | None = None
    spare: bool = False
    collision: bool = False


Record: TypeAlias = Node | Body | Joint | Measure | Coupling | Gear | Limit | Load | Spring


@dataclass(frozen=True, slots=True)
class Reading:
    """What a reader or an assembly knows of the pose, beyond the graph. Keys are coordinates."""

    # Those whose values the user set. Assembly keeps them if it can.
    held: tuple[str, ...] = ()
    # The file's own values in the reference pose, where they are not zero.
    values: Mapping[str, float] = field(default_factory=dict)
    # For a crease pattern that is to be folded: each crease's angle from flat, or 0 for any.
    folds: Mapping[str, float] = field(default_factory=dict)
    # The significant digits of the file's numbers, if they look rounded.
    digits: int | None = None
    # The values that assembly chose, as the file counts them or else from the drawing.
    chosen: Mapping[str, float] = field(default_factory=dict)
    # The inertia of a motor's rotor, as it is felt at a joint's coordinate.
    rotors: Mapping[str, float] = field(default_factory=dict)
    # The axis that points up in pictures.
    up: str = "z"
