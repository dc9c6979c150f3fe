"""A four-bar through 18 timed points: `fit`, a script on the closed form, and pylinkage."""

import warnings

import numpy as np

POINTS = np.array(
    [
        *[(0.5, 1.1), (0.4, 1.1), (0.3, 1.1), (0.2, 1), (0.1, 0.9), (0.05, 0.75), (0.02, 0.6)],
        *[(0, 0.5), (0, 0.4), (0.03, 0.3), (0.1, 0.25), (0.15, 0.2), (0.2, 0.3), (0.3, 0.4)],
        *[(0.4, 0.5), (0.5, 0.7), (0.6, 0.9), (0.6, 1)],
    ]
) @ [1, 1j]
TURNS = np.radians(20 * np.arange(18))
# The least sum of squares is 0.009029.
GOOD = 0.00904


def misses(places):
    """The five nodes in the reference pose are the unknowns."""
    a, b, c, d, p = places[::2] + 1j * places[1::2]
    pin = a + (b - a) * np.exp(1j * TURNS)
    span = abs(d - pin)
    along = (abs(c - b) ** 2 - abs(c - d) ** 2 + span**2) / (2 * span)
    across = np.sign(((c - b) / (d - b)).imag) * np.sqrt(np.maximum(abs(c - b) ** 2 - along**2, 0))
    missed = pin + (p - b) / (c - b) * (d - pin) / span * (along + 1j * across) - POINTS
    return np.r_[missed.real, missed.imag]


def fitted(timed):
    import mbkin

    m = mbkin.load("four_bar")
    m.node("P", (0, 1), body="coupler")
    targets = {"P.x": POINTS.real, "P.y": POINTS.imag}
    with warnings.catch_warnings(action="ignore", category=mbkin.ModelWarning):
        found = timed(lambda: mbkin.fit(m, targets, drive={"input": TURNS}, vary=list("ABCDP")))
    assert (misses(np.array([*found.dimensions.values()])) ** 2).sum() < GOOD


def least_squares_script(timed):
    from scipy.optimize import least_squares

    starts = np.random.default_rng(0).uniform(-1, 2, (60, 10))
    assert timed(lambda: min(2 * least_squares(misses, start).cost for start in starts)) < GOOD


def pylinkage_swarm(timed):
    """Its particle swarm with default options. It ends above `GOOD`, so that is not asked of it."""
    from pylinkage import Crank, FixedDyad, Ground, Linkage, RRRDyad, UnbuildableError
    from pylinkage.optimization import particle_swarm_optimization

    def built(places):
        a, b, c, d, p = places[::2] + 1j * places[1::2]
        first, second = Ground(a.real, a.imag), Ground(d.real, d.imag)
        crank = Crank(first, abs(b - a), TURNS[1], np.angle(b - a) - TURNS[1])
        pin = RRRDyad(crank.output, second, abs(c - b), abs(c - d), c.real, c.imag)
        point = FixedDyad(crank.output, pin, abs(p - b), np.angle((p - b) / (c - b)))
        return Linkage([first, second, crank, pin, point])

    def squares(_, places, __):
        # Its own dimensions leave out the fixed pivots, so each trial builds its linkage.
        try:
            poses = list(built(np.asarray(places)).step(len(TURNS)))
        except UnbuildableError:
            return np.inf
        return float((np.abs(np.array([pose[-1] for pose in poses]) @ [1, 1j] - POINTS) ** 2).sum())

    drawn = built(np.array([0, 0, 0, 1, 3, 2.5, 4, 0, 1, 3]))
    options = {"dimensions": 10, "bounds": ([-1] * 10, [2] * 10), "verbose": False}
    best = timed(lambda: particle_swarm_optimization(squares, drawn, order_relation=min, **options))
    assert np.isfinite(best[0].score)
