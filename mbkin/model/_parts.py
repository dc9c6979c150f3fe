"""The call that adds a copy of one mechanism to another."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from mbkin._errors import Caution, ModelError
from mbkin._words import listed
from mbkin.model._checks import as_matrix, as_vector, checked_direction, checked_rotation
from mbkin.model._items import GROUND, Body, Joint, Limit, Load, Measure, Node, Reading, Record
from mbkin.model._joining import Place, Turn
from mbkin.model._kinds import AXES, labels
from mbkin.model._ledger import KIND_OF
from mbkin.model._loads import GRAVITY
from mbkin.model._part_coordinates import PartCoordinates
from mbkin.model._part_geometry import PartGeometry
from mbkin.model._placement import Placement
from mbkin.model._provenance import Provenance
from mbkin.model._tidying import tidied

# Two gravities within this share of each other differ by the round-off of a turn.
_SAME_GRAVITY = 1e-12


class Parts(Provenance):
    """The part of `Mechanism` that composes a machine from others."""

    # `mbkin.assemble`. The package's top level sets it, since the model knows no solver.
    _assembled: ClassVar[Callable[[Any], Parts]]

    def add(
        self,
        part: Parts,
        prefix: str,
        origin: Place | None = None,
        tilt: Turn = None,
        mirror: ArrayLike | None = None,
        ground: str = GROUND,
    ) -> str:
        """Add a copy of another mechanism, with `prefix` put before each of its names as it is.

        The part is mirrored in the plane through its own origin whose normal is `mirror`. Then it
        is turned by `tilt`, and its origin is put at `origin`, a node or a point. The body `ground`
        takes the nodes, joints, mass, loads and shapes of the part's ground. Returns the prefix.

        Equal values of hinges, sliders, screws and measures give equal poses, or mirror images.
        Couplings, limits and springs are rewritten for the copy's coordinates. If none can say the
        same, as for a limit on "tip.x" in a part turned by 30 degrees, a coupling is refused, and a
        limit or a spring is dropped with a warning. Forces turn with the part. A model without
        gravity takes the part's. A planar part stays in its plane in a spatial model.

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
        if not isinstance(part, Parts):
            raise ModelError(
                f"add takes a Mechanism, not {type(part).__name__}; mbkin.load reads a file"
            )
        if not isinstance(prefix, str):
            raise ModelError(f"part {part.name!r}: its prefix must be a string, not {prefix!r}")
        prefix = str(prefix)
        try:
            placement = self._placement(part, origin, tilt, mirror)
            carrier: Body = self._get("body", ground, "ground")
            self._require_fit(part, carrier)
            # Folding takes the whole model for one sheet, so it cannot wait.
            source = type(self)._assembled(part) if part._reading.folds else part
            self._add_copy(PartGeometry(source, prefix, placement, carrier.name, self.dim))
        except ModelError as error:
            error.args = (f"part {part.name!r} as {prefix!r}: {error}",)
            raise
        return prefix

    def _placement(
        self, part: Parts, origin: Place | None, tilt: Turn, mirror: ArrayLike | None
    ) -> Placement:
        shift = (0.0, 0.0, 0.0) if origin is None else self._place(origin, "origin")[0]
        turn = None if tilt is None else checked_rotation(tilt, self.dim, "tilt")
        if turn is not None and self.dim == 2:
            turn[2] = turn[:, 2] = 0, 0, 1
        if mirror is None:
            return Placement(shift, turn, None)
        is_pair = len(mirror) == 2 if isinstance(mirror, tuple | list) else np.shape(mirror) == (2,)
        dim = min(part.dim, self.dim) if is_pair else self.dim
        return Placement(shift, turn, checked_direction(mirror, dim, "mirror, a plane's normal,"))

    def _require_fit(self, part: Parts, carrier: Body) -> None:
        if part.dim > self.dim:
            raise ModelError("it is spatial, and this model is planar; make the model with dim=3")
        if carrier.particle:
            raise ModelError(f"particle {carrier.name!r} is one point; give a body as ground")
        if self._reading.folds:
            raise ModelError(
                f"{self.name!r} is a sheet that is yet to be folded; add to mbkin.assemble of it"
            )

    def _add_copy(self, geometry: PartGeometry) -> None:
        """Whatever can fail comes before the first change."""
        part, prefix = geometry.part, geometry.prefix
        coordinates = PartCoordinates(geometry)
        records = tidied(chain(geometry.records(), coordinates.records()), 0.0)
        # The part's ground is its first body, and follows its nodes.
        first = len(part.nodes)
        base = records.pop(first)
        assert isinstance(base, Body)
        self._require_free_names(records, geometry)
        carrier = self._carrying(base)
        gravity, remarks = self._gravity_for(geometry)
        if guides := [joint.name for joint in geometry.guides]:
            remarks.append(f"It is kept in its plane by the added joints {listed(guides)}.")
        where = f"In part {prefix or part.name!r}: "
        notes = [
            Caution(where + note) if isinstance(note, Caution) else f"{where}{note}"
            for note in (*part.notes, *coordinates.cautions, *remarks)
        ]
        shapes, reading = geometry.shapes(), _merged(self._reading, coordinates.reading())

        if carrier.name == GROUND and self._is_ground_unset():
            self._part_feet = carrier.nodes
        for record in (*records[:first], carrier, *records[first:], *gravity):
            self._put(record)
        for shape in shapes:
            self._put_shape(shape)
        self.notes += notes
        self._reading = reading

    def _require_free_names(self, records: list[Record], geometry: PartGeometry) -> None:
        for guide in geometry.guides:
            geometry.part._require_new("joint", guide.name.removeprefix(geometry.prefix))
        for record in records:
            if isinstance(record, Load) and record.name == GRAVITY:
                raise ModelError(f"the name {GRAVITY!r} is kept; choose another prefix")
            try:
                if not isinstance(record, Limit):
                    self._require_new(KIND_OF[type(record)], record.name)
            except ModelError as error:
                raise ModelError(str(error).removesuffix("name") + "prefix") from None
            for name in self._two_meanings(record):
                raise ModelError(
                    f"{name!r} would be both a name and a coordinate of "
                    f"{name.rpartition('.')[0]!r}; choose another prefix"
                )

    def _two_meanings(self, record: Record) -> Iterator[str]:
        """The names "joint.label" and "node.x" that a new record would hide, or be hidden by."""
        if isinstance(record, Joint | Measure):
            owner, _, label = record.name.rpartition(".")
            rivals = self.nodes.get(owner), self.joints.get(owner)
            if any(label in self._labels(rival) for rival in rivals):
                yield record.name
        for label in self._labels(record):
            name = f"{record.name}.{label}"
            if name in self.joints or name in self.measures:
                yield name

    def _labels(self, record: Record | None) -> list[str]:
        if isinstance(record, Joint):
            return labels(record.kind, self.dim)
        return list(AXES[: self.dim]) if isinstance(record, Node) else []

    def _carrying(self, base: Body) -> Body:
        """The body that takes a part's ground. Its frame and its own mass stay where they were."""
        old = self.bodies[base.name]
        new = replace(old, nodes=old.nodes + base.nodes)
        is_placed = old.name == GROUND or old.nodes or old.origin or any(self._joints_of(old))
        if is_placed and old.name != GROUND and old.origin is None:
            new = replace(new, origin=as_vector(self._frame(old)[0]))
        if is_placed and old.mass and old.centre is None:
            new = replace(new, centre=self._centre(old))
        return _with_mass_of(new, base) if base.mass or base.inertia else new

    def _gravity_for(self, geometry: PartGeometry) -> tuple[list[Load], list[str]]:
        """The gravity that this model takes from a part, if any, and what is to be said of it."""
        own, theirs = self.loads.get(GRAVITY), geometry.part.loads.get(GRAVITY)
        if theirs is None:
            return [], []
        turned = geometry.placement.vector(theirs.vector)
        words = f"({', '.join(f'{each:.6g}' for each in turned[: self.dim])})"
        agrees = math.dist(turned, (own or theirs).vector) <= _SAME_GRAVITY * math.hypot(*turned)
        if own is not None:
            differs = f"Its gravity, {words} once placed, gives way to the model's own."
            return [], [] if agrees else [Caution(differs)]
        taken = f"{words}, acts on the whole model unless gravity() is called afterwards."
        note = f"Its gravity, {taken}" if agrees else Caution(f"Its gravity, turned to {taken}")
        return [replace(theirs, vector=turned)], [note]


def _with_mass_of(body: Body, other: Body) -> Body:
    """By the theorem of parallel axes."""
    mass = body.mass + other.mass
    centres = np.array([body.centre or other.centre, other.centre])
    inertia = sum(np.array(each.inertia or np.zeros((3, 3))) for each in (body, other))
    arm, share = centres[1] - centres[0], other.mass / mass if mass else 0.0
    inertia += body.mass * share * (arm @ arm * np.eye(3) - np.outer(arm, arm))
    centre = as_vector(centres[0] + share * arm if body.mass else centres[1])
    return replace(body, mass=mass, centre=centre, inertia=as_matrix(np.asarray(inertia)))


def _merged(own: Reading, added: Reading) -> Reading:
    """The coarser digits hold for the whole."""
    digits = [each for each in (own.digits, added.digits) if each is not None]
    return Reading(
        own.held + added.held,
        {**own.values, **added.values} if added.values else own.values,
        own.folds,
        min(digits, default=None),
        {**own.chosen, **added.chosen} if added.chosen else own.chosen,
    )
