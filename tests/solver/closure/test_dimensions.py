"""The slopes by the dimensions, against differences of the changed mechanism's own gaps."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.random_mechanisms import random_mechanism

import mbkin
from mbkin.equations._closure import Closure
from mbkin.equations._equations import Equations
from mbkin.equations._pose import State
from mbkin.equations._system import System
from mbkin.solver.closure._dimension_slopes import DimensionSlopes
from mbkin.solver.closure._dimensions import Dimensions
from mbkin.solver.rank._rank import decide_rank


def screw_jack():
    m = mbkin.Mechanism("jack")
    m.body("screw", {"head": (0.2, 0, 0)})
    m.body("nut", {"pad": (1, 0, 1)})
    m.revolute("ground", "screw", (0, 0, 0), (0, 0, 1))
    m.helical("screw", "nut", (0, 0, 1), (0, 0, 1), 0.1)
    m.prismatic("ground", "nut", (1, 0, 1), (0, 0, 1))
    return m


MODELS = {name: mbkin.load(name) for name in ("bennett", "jansen", "planetary_gear", "stewart")}
MODELS |= {"jack": screw_jack(), "miura": mbkin.load("miura", n=3)}


@pytest.mark.parametrize("name", MODELS)
def test_slopes_are_those_of_the_gaps(name):
    motion = mbkin.move(MODELS[name], steps=7)
    rank = decide_rank(Closure(System(MODELS[name])), 1e-9)
    dimensions, states = Dimensions(rank), motion._steps.states[1:3]
    direction = np.random.default_rng(0).standard_normal(dimensions.count)

    def gaps(step):
        closure = dimensions.closure(step * direction)
        return Equations(closure).residual(closure.pose(states)).ravel()

    closure = dimensions.closure(0 * direction)
    equations = Equations(closure)
    slopes = DimensionSlopes(dimensions, equations)
    entries = slopes.entries(equations, 0 * direction, closure.pose(states))
    terms = entries * direction[slopes.used[slopes.column]]
    found = [np.bincount(slopes.row, each, equations.shape[0]) for each in terms]
    expected = (gaps(1e-6) - gaps(-1e-6)) / 2e-6
    assert np.abs(expected).max() > 0.01
    assert_allclose(np.ravel(found), expected, atol=1e-6)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("seed", range(6))
def test_the_changed_mechanism_has_the_changed_equations(seed, dim):
    rank = decide_rank(Closure(System(random_mechanism(seed, dim, "general"))), 1e-9)
    random, dimensions = np.random.default_rng(seed), Dimensions(rank)
    change = 1e-4 * random.standard_normal(dimensions.count)
    quick, rebuilt = dimensions.closure(change), Closure(System(dimensions.mechanism(change)))
    rest = rank.closure.rest.state
    turned = random.standard_normal(rank.system.columns) * rank.system.is_angle
    state = State(turned * ~rank.system.is_free, rest.rotations, rest.progress)
    turns = [closure.pose(state).bodies[:, :3, :3] for closure in (quick, rebuilt)]
    assert_allclose(*turns, atol=1e-9)
