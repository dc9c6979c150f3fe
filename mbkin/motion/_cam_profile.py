"""`cam_profile`: the outline that makes a follower obey a law."""

from __future__ import annotations

import numpy as np

from mbkin._errors import InputError
from mbkin._result import muted
from mbkin._types import Floats
from mbkin.geometry._rigid import (
    apply,
    cross,
    dot,
    invert,
    move_point,
    move_twist,
    norm,
    velocity_at,
)
from mbkin.model._items import GROUND, Coupling
from mbkin.model._law import Law
from mbkin.model._mechanism import Mechanism, store_of
from mbkin.model.calls._lookup import term_name
from mbkin.model.curves._curve import POLYNOMIALS, Curve, pieces_of
from mbkin.model.curves._pieces import CURVATURE, Course, subdivided
from mbkin.motion._motion import Motion
from mbkin.motion._move import move
from mbkin.solver.iteration._batch import Parts
from mbkin.solver.iteration._corrector import correct

# The profile is made of polynomials of this degree, each over this share of the law at most.
_DEGREE, _LONGEST = 11, 1 / 24
# A last coefficient above this share of the size asks for shorter pieces, so many times at most.
_ROUGH, _MOST_HALVINGS = 1e-12, 5
# A step of the law's slope moves the point of contact by more than this share of the size.
_JUMP = 1e-8
# Newton's method takes steps of at most this turn along the follower, and this many.
_TURN, _STEPS = 0.4, 16


def cam_profile(
    mechanism: Mechanism,
    coupling: str,
    outline: Curve,
    *,
    cam: str | None = None,
    follower: str | None = None,
) -> Curve:
    """Find the profile of a planar cam that moves its follower according to a law.

    Parameters
    ----------
    mechanism : Mechanism
        A planar model in which a coupling with a law takes the place of the cam's contact.
    coupling : str
        The name of that coupling. Its first coordinate is driven through the whole range of the
        law, which is that of a spline's knots or a polynomial's domain. If the mechanism then
        returns to its first pose, the profile is closed.
    outline : Curve
        The follower's outline, such as a roller's circle or a flat face's line. The cam touches
        it on the side that faces the cam's own joint.
    cam, follower : str, optional
        The two bodies. By default they are those that the coupling's two joints move.

    Returns
    -------
    Curve
        The profile in the reference pose, ready for `Mechanism.contact`. Its `least_radius` is the
        smallest radius of curvature, and its `table` gives points on it.

    Raises
    ------
    InputError
        If the cam would be undercut, if the law's slope jumps, or if the cam cannot touch the
        outline.

    Examples
    --------
    A flat face that rises and falls as a sine needs an eccentric:

    >>> import numpy as np
    >>> from scipy.interpolate import make_interp_spline
    >>> import mbkin
    >>> m = mbkin.Mechanism("cam", dim=2)
    >>> shaft = m.revolute("ground", m.body("cam"), (0, 0))
    >>> lift = m.prismatic("ground", m.body("tappet"), (0, 3), (0, 1))
    >>> x = np.linspace(0, 2 * np.pi, 73)
    >>> law = m.couple(shaft, lift, law=make_interp_spline(x, np.sin(x), 5, bc_type="periodic"))
    >>> profile = mbkin.cam_profile(m, law, mbkin.Curve.line((0, 2), (1, 0)))
    >>> profile.closed, round(profile.least_radius, 4)
    (True, 2.0)
    """
    if not isinstance(mechanism, Mechanism) or mechanism.dim != 2 or not isinstance(outline, Curve):
        raise InputError("cam_profile takes a planar mechanism, a coupling's name and a Curve")
    record: Coupling = store_of(mechanism).get("coupling", coupling, "cam_profile", InputError)
    if record.law is None:
        raise InputError(f"coupling {coupling!r} has no law; give couple() the wanted one as law=")
    bodies = [
        _moved_by(mechanism, term[0], label) if given is None else given
        for given, term, label in zip(
            (cam, follower), record.terms, ("cam", "follower"), strict=True
        )
    ]
    if bodies[0] == bodies[1]:
        raise InputError(f"{bodies[0]!r} is both the cam and the follower; name two bodies")
    envelope = _Envelope(mechanism, record, bodies[0], bodies[1], outline)
    breaks = _first_breaks(record.law)
    for _ in range(_MOST_HALVINGS):
        table, closed = envelope.polynomials(breaks)
        rough = norm(table[:, -1]) > _ROUGH * _DEGREE**3 * envelope.size
        if not rough.any():
            break
        breaks = np.union1d(breaks, (breaks[:-1] + breaks[1:])[rough] / 2)
    return Curve({POLYNOMIALS: table}, closed)


def _moved_by(mechanism: Mechanism, name: str, label: str) -> str:
    if (joint := mechanism.joints.get(name)) is None:
        raise InputError(f"{name!r} is no joint, so it names no body; give that as {label}=")
    return joint.a if joint.b == GROUND else joint.b


def _first_breaks(law: Law) -> Floats:
    breaks = np.array(law.breaks)
    counts = np.ceil(np.diff(breaks) / (_LONGEST * np.ptp(breaks)) - 1e-9).astype(np.intp)
    return subdivided(breaks, counts)


class _Envelope:
    """The follower touches the cam where its motion against the cam runs along its outline."""

    def __init__(
        self, mechanism: Mechanism, coupling: Coupling, cam: str, follower: str, outline: Curve
    ) -> None:
        self._mechanism, self._outline = mechanism, outline
        self._cam, self._follower = cam, follower
        self._leader = term_name(store_of(mechanism), *coupling.terms[0][:2])
        self._what = f"the cam for {coupling.name!r}"
        store_of(mechanism).get("body", cam, "cam_profile", InputError)
        own = [j.point for j in mechanism.joints.values() if cam in (j.a, j.b)]
        self._inside = np.array(own[0] if own else mechanism.frame(cam)[0])
        self.size = 1.0

    def polynomials(self, breaks: Floats) -> tuple[Floats, bool]:
        """(pieces, powers, 3) through Chebyshev's points, and whether the profile closes."""
        nodes = -np.cos(np.pi * (np.arange(_DEGREE + 1) + 0.5) / (_DEGREE + 1))
        values = breaks[:-1, None] + np.diff(breaks)[:, None] * (1 + nodes) / 2
        with muted():
            motion = move(
                self._mechanism, {self._leader: np.r_[breaks[0], values.ravel(), breaks[-1]]}
            )
        if any(each.code == "drift" for each in motion.diagnostics):
            raise InputError(
                f"{self._what}: {self._leader!r} alone does not determine the motion; hold the rest"
            )
        points, tangents, relative = self._touching(motion)
        self.size = max(motion.size, float(norm(np.ptp(points, axis=0))))
        powers = nodes[:, None] ** np.arange(_DEGREE + 1)
        table: Floats = np.linalg.solve(powers, points[1:-1].reshape(*values.shape, 3)).astype(
            float
        )
        closed = bool(
            np.abs(relative[-1] - relative[0])[:3].max() <= _JUMP * min(self.size, 1e3) + _JUMP
        )
        ends = np.array([(-1.0) ** np.arange(_DEGREE + 1), np.ones(_DEGREE + 1)]) @ table
        jumps = norm(np.roll(ends[:, 0], -1, 0) - ends[:, 1])[: None if closed else -1]
        is_smooth = norm(table[:, -1]).max() < _JUMP * self.size
        if is_smooth and (steps := jumps > _JUMP * self.size).any():
            raise InputError(
                f"{self._what} would have a gap, since the law's slope jumps at "
                f"{breaks[1 + steps.argmax()]:.6g}; give a law with a continuous velocity"
            )
        velocities = powers[:, :-1] @ (table[:, 1:] * np.arange(1, _DEGREE + 1)[:, None])
        self._require_no_undercut(
            dot(tangents[1:-1], np.reshape(velocities, (-1, 3))), values.ravel()
        )
        return table, closed

    def _touching(self, motion: Motion) -> tuple[Floats, Floats, Floats]:
        """The points of contact and their tangents on the cam, and the follower's displacements."""
        back, names = invert(motion.displacement(self._follower)), motion.body_names
        twists = motion.path_twists()
        twists = move_twist(
            back, twists[:, names.index(self._follower)] - twists[:, names.index(self._cam)]
        )
        relative = invert(back @ motion.displacement(self._cam))
        course = Course.along(pieces_of(self._outline), 0.0)

        def contact_at(s: Floats) -> tuple[Floats, Floats, Floats, Floats]:
            series = course.series(s, 2)
            point = series[:, 0, :3] + course.first[0, :3]
            return point, series[:, 1, :3], velocity_at(twists, point), series[:, 0, CURVATURE]

        def newton(s: Floats) -> tuple[float, Parts]:
            _, tangent, velocity, bend = contact_at(s)
            slope = twists[:, 2] - bend * dot(tangent, velocity)
            longest = _TURN / np.maximum(np.abs(bend), np.finfo(float).tiny)
            step = cross(tangent, velocity)[:, 2] / np.where(slope == 0, np.inf, slope)
            return np.abs(step).max(), [s - step.clip(-longest, longest)]

        start = self._outline.nearest(move_point(invert(relative), self._inside))
        (s,) = correct([start], newton, _ROUGH * motion.size, _STEPS).parts
        point, tangent, velocity, _ = contact_at(s)
        across = cross(tangent, velocity)[:, 2]
        lost = (
            (np.abs(across) > _JUMP * norm(velocity).max()) | (s < course.low) | (s > course.high)
        )
        if lost.any():
            value = motion.value(self._leader)[lost.argmax()]
            raise InputError(
                f"{self._what} cannot touch the follower's outline where {self._leader!r} is "
                f"{value:.6g}; make the outline longer, or the law gentler"
            )
        return move_point(relative, point), apply(relative[:, :3, :3], tangent), relative

    def _require_no_undercut(self, speeds: Floats, values: Floats) -> None:
        """Where the point of contact runs backwards over the cam, the profile has a loop."""
        if (backwards := speeds * np.sign(np.median(speeds)) <= 0).any():
            first = int(backwards.argmax())
            last = first + int(np.r_[backwards[first:], False].argmin()) - 1
            raise InputError(
                f"{self._what} would be undercut where {self._leader!r} is between "
                f"{values[first]:.4g} and {values[last]:.4g}: its radius of curvature falls to "
                "zero. Use a larger base circle, a smaller roller, or a gentler law",
                code="undercut",
            )
