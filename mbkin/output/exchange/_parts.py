"""What the robot formats are made of. All is in metres, and in the world of the drawn pose."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from mbkin._errors import OutputError
from mbkin._types import Floats, Ints
from mbkin.output.exchange._xml import tidy

HINGE, SLIDE, BALL, SCREW, FREE = "hinge", "slide", "ball", "screw", "free"
MJCF, URDF, SDF = "MJCF", "URDF", "SDF"


@dataclass(frozen=True, eq=False)
class Solid:
    """Its `kind` and `size` are as a `Shape` has them. A mesh has a `file`, a `surface` or both."""

    kind: str
    centre: Floats
    rotation: Floats
    size: Floats
    file: str | None = None
    surface: tuple[Floats, Ints] | None = None
    seen: bool = True
    collides: bool = False


@dataclass(eq=False)
class Link:
    """Its inertia is `moments` about the columns of `axes`."""

    name: str
    origin: Floats
    rotation: Floats
    centre: Floats
    mass: float = 0.0
    moments: Floats = field(default_factory=lambda: np.zeros(3))
    axes: Floats = field(default_factory=lambda: np.eye(3))
    particle: bool = False
    solids: list[Solid] = field(default_factory=list)
    nodes: dict[str, Floats] = field(default_factory=dict)

    def place(self, point: Floats) -> Floats:
        return tidy((point - self.origin) @ self.rotation)

    def turn(self, directions: Floats) -> Floats:
        """A direction, or the columns of a rotation, in its own axes."""
        return tidy(self.rotation.T @ directions)

    def inertia(self) -> dict[str, float]:
        """In its own axes, by the names that URDF and SDF give the entries."""
        axes = self.turn(self.axes)
        tensor, names = (axes * self.moments) @ axes.T, "xyz"
        return {f"i{names[i]}{names[k]}": tensor[i, k] for i in range(3) for k in range(i, 3)}


@dataclass(frozen=True, eq=False)
class Step:
    """One joint of a file. `key` is the model's name of its coordinate, or a name like it."""

    key: str
    kind: str
    point: Floats
    axis: Floats
    pitch: float = 0.0


@dataclass(frozen=True, eq=False)
class Edge:
    """The `steps` from one link to another. A weld has none."""

    name: str
    parent: Link
    child: Link
    steps: list[Step]
    point: Floats


@dataclass(frozen=True, eq=False)
class Span:
    """Two points on two links: a rod if it is `rigid`, and otherwise a distance."""

    name: str
    links: tuple[Link, Link]
    points: Floats
    rigid: bool

    @property
    def length(self) -> float:
        return float(np.linalg.norm(self.points[1] - self.points[0]))


def refusal(form: str, what: str, items: list[str], cure: str = "") -> OutputError:
    problem = f"{form} cannot hold {what}; {cure or 'take it out of the model'}, or save as .py"
    return OutputError(problem, code="not_in_format", items=items)
