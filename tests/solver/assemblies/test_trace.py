"""The trace test passes for all roots, and for no fewer."""

import numpy as np
import pytest
from support import assemblies

import mbkin
from mbkin.equations._closure import Closure
from mbkin.equations._system import System
from mbkin.solver.assemblies._counts import known_count
from mbkin.solver.assemblies._given import given_of
from mbkin.solver.assemblies._linkage import Linkage
from mbkin.solver.assemblies._monodromy import Budget, Monodromy
from mbkin.solver.assemblies._part import Anchors, Part
from mbkin.solver.rank._idle import Idle


def whole_part(m, generic=False):
    closure = Closure(System(m))
    system, nothing = closure.system, np.zeros(0, np.intp)
    linkage = Linkage(
        closure.kinematics, Idle(system, 1e-9), nothing, given_of(system, [], nothing)
    )
    poses = np.tile(np.eye(4, dtype=complex), (1, linkage.count, 1, 1))
    return Part(linkage, linkage.unknown, {0}, poses, 0, generic)


def loop(kinds):
    m, rng = mbkin.Mechanism(), np.random.default_rng(0)
    bodies = ["ground", *(m.body(f"link{k}") for k in range(5)), "ground"]
    for k, kind in enumerate(kinds):
        (m.revolute if kind == "R" else m.prismatic)(*bodies[k : k + 2], *rng.normal(size=(2, 3)))
    return m


def tripod():
    m, rng = mbkin.Mechanism(), np.random.default_rng(0)
    m.body("top")
    for k in range(3):
        m.revolute("ground", m.body(f"crank{k}"), *rng.normal(size=(2, 3)))
        m.spherical(f"crank{k}", "top", rng.normal(size=3))
    return m


@pytest.mark.slow
@pytest.mark.parametrize("kinds", ["RRPRRR", "RPRPRR", "PPRRRR", "PRPRPR", "RRRPPP", "tripod"])
def test_the_known_counts_are_those_at_which_it_passes(kinds):
    part = whole_part(tripod() if kinds == "tripod" else loop(kinds))
    found = Monodromy(part, bound=0)
    assert found.run(Budget(40_000, lambda _: None), 0)
    assert found.fullest.count == known_count(part)


@pytest.mark.parametrize("m", [loop("RPRRPR"), tripod()], ids=["loop", "tripod"])
def test_the_equations_change_with_a_generic_geometry_at_the_rate_that_is_given(m):
    part = whole_part(m, generic=True)
    points = part.chain.at_random(part.random, np.full(1, 0.5))
    anchors, change = part.general_anchors(), part.general_anchors() - part.anchors
    back, here, ahead = (
        part.evaluate(points, Anchors(anchors + step * change, change))[0]
        for step in (-1e-6, 0, 1e-6)
    )
    assert np.abs(here[..., 1]).min() > 1e-3
    np.testing.assert_allclose((ahead - back)[..., 0] / 2e-6, here[..., 1], rtol=1e-6)


@pytest.mark.parametrize("make", [assemblies.k33, assemblies.general_platform])
def test_with_no_known_count_it_ends_at_that_count_and_misses_any_one_root(make):
    found = Monodromy(whole_part(make(np.random.default_rng(0))[0]), bound=0)
    assert found.run(Budget(20_000, lambda _: None), 0)
    assert found.fullest.count == assemblies.KNOWN[make]
    whole = [(site, site.points, site.labels) for site in found._sites[::2] if site.count]
    for missing in range(assemblies.KNOWN[make]):
        for site, points, labels in whole:
            site.points, site.labels = (
                np.delete(each, missing % len(each), 0) for each in (points, labels)
            )
        assert not found._passes()
