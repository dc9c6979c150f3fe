"""The step that eliminates modes and poses, against one least-squares solution of all the rows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mbkin
from mbkin.equations._closure import Closure
from mbkin.equations._equations import Equations
from mbkin.equations._system import System
from mbkin.solver.closure._snap_step import Linearized, Rows

OWNERS = np.array([0, 0, 0, 2, 3])
SAMPLES = 5


def problem(dimensions):
    equations = Equations(Closure(System(mbkin.load("miura", n=3))))
    random, (height, width) = np.random.default_rng(0), equations.shape
    pattern = tuple(np.indices((height, dimensions)).reshape(2, -1))

    def rows(count):
        shapes = equations.size, height * dimensions, height
        return Rows(*(random.standard_normal((count, each)) for each in shapes))

    # Few entries, since the sparse step keeps only the largest.
    headings = np.eye(SAMPLES, width)
    jacobians, free = rows(SAMPLES).by_pose, random.random((SAMPLES, width)) < 0.8
    gaps, rates = rows(SAMPLES), rows(len(OWNERS))
    return Linearized(
        equations, pattern, dimensions, gaps, headings, rates, OWNERS, jacobians, free
    )


def whole_solution(given, dimension_damping, pose_damping):
    equations, count = given.equations, given.dimensions
    height, width = equations.shape
    total = count + width * (SAMPLES + len(OWNERS))

    def place(index):
        return slice(count + width * index, count + width * (index + 1))

    blocks, sides = [], []
    for rows, owners in (given.gaps, range(SAMPLES)), (given.rates, OWNERS):
        for index, owner in enumerate(owners):
            block = np.zeros((height, total))
            block[:, :count] = rows.by_dimension[index].reshape(height, count)
            block[:, place(owner)] = equations.dense(rows.by_pose[index])
            if rows is given.rates:
                own = equations.dense(given.jacobians[owner]) * given.free[owner]
                block[:, place(SAMPLES + index)] = own
            blocks.append(block)
            sides.append(-rows.residual[index])
    for index, heading in enumerate(given.headings):
        blocks.append(np.zeros((1, total)))
        blocks[-1][0, place(index)] = heading
    blocks.append(np.diag(np.where(np.arange(total) < count, dimension_damping, pose_damping)))
    sides.append(np.zeros(SAMPLES + total))
    return np.linalg.lstsq(np.concatenate(blocks), np.concatenate(sides))[0]


@pytest.mark.parametrize("method", ["_dense_step", "_sparse_step"])
@pytest.mark.parametrize("dimensions", [0, 7])
@pytest.mark.parametrize("dampings", [(0.5, 0.02), (1e-9, 1e-3)])
def test_the_step_is_the_damped_least_squares_solution(method, dimensions, dampings):
    given = problem(dimensions)
    step = getattr(given, method)(*dampings)
    found = np.concatenate([part.ravel() for part in step])
    assert_allclose(found, whole_solution(given, *dampings), atol=1e-8)


def test_singular_values_below_the_root_of_round_off_still_set_the_step():
    given, weak = problem(7), 3e-8
    for rows in given.gaps, given.rates:
        slopes = rows.by_dimension.reshape(len(rows.residual), -1, 7)
        slopes[..., 0] = slopes[..., 1] + weak * slopes[..., 0]
        rows.residual[:] = slopes[..., 1] - slopes[..., 0]
    assert_allclose(given.step(1e-10, 1e-3).dimensions, [1, -1, 0, 0, 0, 0, 0], atol=1e-4)
