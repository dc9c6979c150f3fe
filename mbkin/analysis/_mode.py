"""A first-order motion of the whole mechanism."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mbkin._display import Displayable
from mbkin._errors import InputError
from mbkin._types import Floats
from mbkin.equations._coordinates import Coordinate, coordinates_named
from mbkin.equations._world_screws import body_pairs, world_screws
from mbkin.geometry._rigid import velocity_at
from mbkin.geometry._screws import Screw
from mbkin.geometry._tilt import Tilt
from mbkin.model._items import GROUND
from mbkin.solver.rank._rank import Rank, freeing_tolerance
from mbkin.solver.rank._ranked import Ranked
from mbkin.solver.snapping._advice import Advice


class Mode(Ranked, Displayable):
    """A first-order motion of the whole mechanism, from `Analysis.modes` or `Analysis.combine`.

    Rates are in radians and lengths per unit of time, and vectors are in world components.

    Attributes
    ----------
    name : str
        The mode's name in reports.
    input : str or None
        The coordinate that moves at unit rate; None for an idle mode or a combination.
    idle : bool
        Whether it only spins a part in place.

    Examples
    --------
    With its crank upright, a slider-crank's slider is as fast as the crank pin:

    >>> import numpy as np
    >>> import mbkin
    >>> m = mbkin.load("slider_crank", crank=2, angle=np.pi / 2)
    >>> mode = mbkin.analyze(m, inputs=["input"]).modes[0]
    >>> mode.input, round(mode.joint_rate("output"), 6)
    ('input', -2.0)
    """

    def __init__(
        self, rank: Rank, rates: Floats, name: str, input: str | None = None, idle: bool = False
    ) -> None:
        super().__init__(rank)
        self.name, self.input, self.idle, self._rates = name, input, idle, rates
        self._pose = rank.closure.reference
        self._tolerance, self._error = rank.thresholds.screw, rank.thresholds.at_rest

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}>"

    @cached_property
    def _twists(self) -> Floats:
        return self._system.body_twists(self._system.screws * self._rates[:, None])

    @cached_property
    def _noise(self) -> float:
        return self._error * float(np.abs(self._twists).max())

    def twist(self, body: str) -> Floats:
        """(6,): a body's angular velocity, then the velocity of its point at the world's origin."""
        return self._system.world_twists(self._twists[self._tables.body(body)])

    def twists(self) -> Floats:
        """Every body's `twist`, (bodies, 6), in the order of the analysis's `body_names`."""
        return self._system.world_twists(self._twists)

    def screw(self, body: str, relative_to: str = GROUND) -> Screw:
        """The instantaneous screw axis of a body.

        Parameters
        ----------
        body : str
        relative_to : str
            The body from which it is seen.

        Returns
        -------
        Screw
            Its `point` is the one nearest to `body`.

        Examples
        --------
        >>> import mbkin
        >>> mode = mbkin.analyze(mbkin.load("slider_crank")).modes[0]
        >>> mode.screw("slider").kind, mode.screw("rod", relative_to="slider").kind
        ('translation', 'rotation')
        """
        return self.screws([body], [relative_to])[0]

    def screws(
        self, bodies: Sequence[str] | None = None, relative_to: str | Sequence[str] = GROUND
    ) -> Screw:
        """The instantaneous screw axes of many bodies.

        Parameters
        ----------
        bodies : list of str, optional
            By default, all.
        relative_to : str or list of str
            The body from which they are seen, or one for each.

        Returns
        -------
        Screw
            A batch of the shape (bodies,).

        Examples
        --------
        >>> import mbkin
        >>> mode = mbkin.analyze(mbkin.load("slider_crank")).modes[0]
        >>> mode.screws(["crank", "slider"]).kind.tolist()
        ['rotation', 'translation']
        """
        first, second = body_pairs(self._tables, bodies, relative_to)
        twists = self._twists[first] - self._twists[second]
        near = self._tables.middles(first)
        return world_screws(self._tables, twists, near, self._noise, self._tolerance)

    def pole(self, body: str, relative_to: str = GROUND) -> Floats | None:
        """The instant centre (pole) of a body in a planar model.

        Parameters
        ----------
        body : str
        relative_to : str
            The body from which it is seen.

        Returns
        -------
        array (2,) or None
            None if the body translates or is at rest.

        Examples
        --------
        At dead centre, a slider-crank's rod turns about the slider's pin:

        >>> import numpy as np
        >>> import mbkin
        >>> mode = mbkin.analyze(mbkin.load("slider_crank", crank=1, rod=3, angle=0)).modes[0]
        >>> np.allclose(mode.pole("rod"), (4, 0))
        True
        """
        if self._tables.dim != 2:
            raise InputError("only a dim=2 model has instant centres; in space, use screw()")
        point = self.screw(body, relative_to).point
        return None if point is None else np.array(point[:2])

    def displacement(self, node: str, body: str | None = None) -> Floats:
        """A node's first-order displacement, which is its velocity in this mode.

        Parameters
        ----------
        node : str
        body : str, optional
            The body that carries it. It is needed if several do, and they move apart there.

        Returns
        -------
        array (3,)

        Examples
        --------
        >>> import numpy as np
        >>> import mbkin
        >>> result = mbkin.analyze(mbkin.load("slider_crank", crank=2, angle=0), inputs=["input"])
        >>> np.allclose(result.modes[0].displacement("B"), (0, 2, 0))
        True
        """
        tables = self._tables
        carriers = tables.carriers_of(node) if body is None else [tables.body(body)]
        velocities = velocity_at(self._twists[carriers], tables.node(node))
        if np.ptp(velocities, axis=0).max() > 100 * self._noise:
            names = [tables.bodies[carrier].name for carrier in carriers]
            raise InputError(f"node {node!r} moves differently on {names}; name one as body=")
        displacement: Floats = velocities[0] * tables.size
        return displacement

    def joint_rate(self, name: str) -> float | Floats:
        """The rate of a joint's coordinate, or an array (n,) for a joint that has n of them."""
        columns = self._system.columns_named(name)
        rates = self._rates[columns] * self._system.world_unit[columns]
        return float(rates[0]) if len(columns) == 1 else rates

    def rate(self, name: str) -> float | Floats:
        """The rate of any coordinate.

        Parameters
        ----------
        name : str
            A joint, a coordinate of a joint or of a node, or a measure.

        Returns
        -------
        float or array (n,)
            In radians or lengths per unit of time; an array for a joint with n coordinates.

        Examples
        --------
        >>> import mbkin
        >>> result = mbkin.analyze(mbkin.load("slider_crank", crank=2, angle=0), inputs=["input"])
        >>> round(result.modes[0].rate("B.y"), 6)
        2.0
        """
        coordinate = coordinates_named(self._system, name)[0]
        if coordinate.column is not None:
            return self.joint_rate(name)
        return self._rate_of(coordinate)

    def _rate_of(self, coordinate: Coordinate) -> float:
        """That of a node's coordinate or a measure, which reads whole bodies."""
        rows = coordinate.rows
        work = np.vdot(rows.body_wrenches(self._pose), self._twists[rows.pushed[1]])
        return float(work * coordinate.scale)

    def tilt_rates(self, body: str) -> Floats:
        """The rates (3,) of the tilt angles of the body's frame, in the chart that it has."""
        index = self._tables.body(body)
        frame = Tilt.from_matrix(np.array(self._tables.bodies[index].rotation or np.eye(3)))
        return frame.rates(self._twists[index, :3])


class NearMode(Mode):
    """A motion that only a small geometric error blocks, from `Analysis.near_modes`.

    It has all the members of a `Mode`.

    Attributes
    ----------
    misfit : float
        The least change of the geometry, as a fraction of the size, that would free it.

    Examples
    --------
    An arch of span 4 that rises by 1e-5 is rigid, but only just:

    >>> import mbkin
    >>> m = mbkin.load("three_hinged_arch", span=4, rise=1e-5)
    >>> result = mbkin.analyze(m)
    >>> result.mobility, mbkin.analyze(m, tolerance=result.near_modes[0].tolerance).mobility
    (0, 1)
    """

    def __init__(
        self, rank: Rank, rates: Floats, input: str, misfit: float, advice: Advice | None = None
    ) -> None:
        super().__init__(rank, rates, f"near {input}", input)
        self.misfit = float(misfit)
        self._advice = advice or Advice(rank)
        self._error = max(self._error, 10 * self.misfit)

    @cached_property
    def tolerance(self) -> float:
        """A round tolerance with which `analyze` and `move` take this motion as free."""
        return max(freeing_tolerance(self.misfit), self._advice.for_near_modes)

    def __repr__(self) -> str:
        return f"<NearMode {self.input!r}, misfit {self.misfit:.2g}>"


def twists_of(mode: Mode) -> Floats:
    """(bodies, 6), in the solver's units."""
    return mode._twists  # noqa: SLF001


def noise_of(mode: Mode) -> float:
    """The speed that errors can give to a body at rest."""
    return mode._noise  # noqa: SLF001


def rates_of(mode: Mode) -> Floats:
    """(columns,), in the solver's units."""
    return mode._rates  # noqa: SLF001
