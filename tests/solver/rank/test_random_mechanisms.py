"""Seeded random mechanisms against the dense oracle."""

import numpy as np
import pytest
from support.agreement import analyzed, assert_agrees, assert_freedoms_agree, counts
from support.oracle import Oracle
from support.random_mechanisms import GEOMETRIES, random_mechanism
from support.rebuild import disguised, random_turn, rebuilt

from mbkin.model.joints._kinds import KINDS

pytestmark = pytest.mark.parametrize("dim", [2, 3])


def test_the_sample_has_a_bit_of_everything(dim):
    sample = [random_mechanism(seed, dim, each) for seed in range(20) for each in GEOMETRIES]
    kinds = {joint.kind for m in sample for joint in m.joints.values()}
    spatial = {"helical", "cylindrical", "universal", "planar"}
    assert kinds == set(KINDS) - (spatial if dim == 2 else set())
    assert any(m.couplings for m in sample)
    assert any(body.particle for m in sample for body in m.bodies.values())
    assert any(analyzed(m).floating for m in sample)


@pytest.mark.parametrize("geometry", GEOMETRIES)
@pytest.mark.parametrize(
    "seed", [*range(20), 61, 73, 143]
)  # the last three have stressed couplings
def test_small(seed, dim, geometry):
    assert_agrees(random_mechanism(seed, dim, geometry))


@pytest.mark.parametrize(
    ("seed", "geometry", "bodies"),
    [
        (0, "general", 40),
        (1, "lattice", 60),
        pytest.param(2, "parallel", 200, marks=pytest.mark.slow),
    ],
)
def test_large(seed, dim, geometry, bodies):
    assert_agrees(random_mechanism(seed, dim, geometry, bodies * (4 - dim), loops=bodies // 2))


@pytest.mark.parametrize("geometry", GEOMETRIES)
@pytest.mark.parametrize("seed", range(20, 28))
def test_units_placement_and_order_change_nothing(seed, dim, geometry):
    def story(m):
        result = analyzed(m)
        freedoms = {body: result.freedoms(body) for body in m.bodies}
        found = result.idle, result.floating, len(result.near_modes), result.redundant_joints
        return counts(result), found, freedoms

    m = random_mechanism(seed, dim, geometry)
    assert story(disguised(m, seed)) == story(m)
    shuffled = rebuilt(m, scale=1e3, rng=np.random.default_rng(seed))
    assert analyzed(shuffled).inputs == analyzed(m).inputs


@pytest.mark.parametrize("geometry", GEOMETRIES[1:])
@pytest.mark.parametrize("seed", range(20, 32))
def test_rounding_turns_modes_into_near_modes_and_a_tolerance_turns_them_back(seed, dim, geometry):
    m = random_mechanism(seed, dim, geometry)
    exact = Oracle(m)
    m = rebuilt(m, turn=random_turn(np.random.default_rng(seed), dim), decimals=6)
    result = analyzed(m)
    assert result.mobility + len(result.near_modes) >= exact.mobility
    loose = analyzed(m, tolerance=2e-5)
    assert counts(loose) == counts(exact)
    assert (loose.idle, loose.redundant_joints) == (exact.idle, exact.redundant_joints)
    assert_freedoms_agree(loose, exact)
    for near in result.near_modes:
        assert analyzed(m, tolerance=near.tolerance).mobility > result.mobility
