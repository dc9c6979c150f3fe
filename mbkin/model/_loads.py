"""The calls that load a mechanism."""

from __future__ import annotations

from numpy.typing import ArrayLike

from mbkin._errors import ModelError
from mbkin.model._checks import checked_moment, checked_number, checked_point
from mbkin.model._coordinates import Coordinates
from mbkin.model._items import Body, Load, Spring
from mbkin.model._joining import Place

GRAVITY = "gravity"


class Loads(Coordinates):
    """The part of `Mechanism` that holds forces, moments, gravity and springs."""

    def force(
        self, body: str, vector: ArrayLike, at: Place | None = None, *, name: str | None = None
    ) -> str:
        """A force (dim,) on a body at `at`, a node or a point; a particle needs none.

        The point rides on the body, and the force keeps its world direction.

        >>> import mbkin
        >>> m = mbkin.Mechanism("lever", dim=2)
        >>> pivot = m.revolute("ground", m.body("arm", {"tip": (2, 0)}), at=(0, 0))
        >>> m.force("arm", (0, -10), at="tip")
        'force on arm'
        >>> round(mbkin.forces(mbkin.analyze(m, inputs=[pivot])).effort(pivot), 6)
        20.0
        """
        what, loaded = self._loaded("force", body, name)
        pull = checked_point(vector, self.dim, what)
        point, node = self._end(loaded, at, f"{what}: at")
        name = self._load_name(name, f"force on {body}")
        self._put(Load(name, "force", pull, body, point, node))
        return name

    def moment(self, body: str, vector: ArrayLike, *, name: str | None = None) -> str:
        """A moment (3,) on a body, which keeps its world direction. In the plane it is a number.

        >>> import mbkin
        >>> m = mbkin.load("four_bar")
        >>> m.loads[m.moment("rocker", -5)].vector
        (0.0, 0.0, -5.0)
        """
        what, loaded = self._loaded("moment", body, name)
        if loaded.particle:
            raise ModelError(f"{what}: a particle cannot turn; give it a force, or use a body")
        turn = checked_moment(vector, self.dim, what)
        name = self._load_name(name, f"moment on {body}")
        self._put(Load(name, "moment", turn, body))
        return name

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
        self._put(Load(GRAVITY, "gravity", checked_point(vector, self.dim, GRAVITY)))
        return GRAVITY

    def spring(
        self,
        coordinate: str,
        stiffness: float,
        rest: float | None = None,
        *,
        name: str | None = None,
    ) -> str:
        """A spring that acts on any coordinate with stiffness * (rest - value).

        `rest` is in the coordinate's own values, radians or lengths; by default the spring is
        slack as drawn. On a `distance` it is a coil spring, and on a hinge a torsion spring.

        >>> import mbkin
        >>> m = mbkin.load("slider_crank")
        >>> coil = m.spring("input", 4, rest=0.5)
        >>> round(mbkin.forces(mbkin.analyze(m, inputs=["input"])).effort("input"), 6)
        -2.0
        """
        what = f"spring on {coordinate!r}"
        coordinate = self._full_name(coordinate, what)
        stiffness = checked_number(stiffness, f"{what}: stiffness")
        rest = None if rest is None else checked_number(rest, f"{what}: rest")
        name = self._joint_name(name, f"spring on {coordinate}")
        self._put(Spring(name, coordinate, stiffness, rest))
        return name

    def _loaded(self, kind: str, body: str, name: str | None) -> tuple[str, Body]:
        what = f"{kind} on {body!r}" if name is None else f"{kind} {name!r}"
        return what, self._get("body", body, what)

    def _load_name(self, name: str | None, default: str) -> str:
        if name == GRAVITY:
            raise ModelError(f"the name {GRAVITY!r} is kept for gravity(); choose another")
        if name is None:
            return self._unused_name(default, ("load",))
        self._require_new("load", name)
        return name
