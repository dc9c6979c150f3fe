"""The damped least-squares step of a snap: one change of the dimensions, and one of each sample.

Samples share only the dimensions, and the modes of one sample share only those and its pose. So
the modes are eliminated first, then the poses, and a small system for the dimensions is left.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import block_array, csr_array
from scipy.sparse.linalg import LinearOperator, cg

from mbkin._types import Bools, Floats, Ints
from mbkin.equations._equations import Equations
from mbkin.geometry._rigid import norm
from mbkin.solver._thresholds import ROUND_OFF
from mbkin.solver.iteration._levenberg_marquardt import LEAST_SHIFT, shifted_solver

# Dense blocks are quicker up to this many unknowns of a pose and dimensions together.
_MOST_DENSE = 150
_MOST_REFINEMENTS = 30
_KEPT_BYTES = 2**24
# With a shift of this share of its largest entry, J'J gives a solution to about five digits.
_CLEAR_SHIFT = 1e-11
# A heading's largest entries stop a slide as well as all do, and keep J'J sparse.
_HEADING_ENTRIES = 4


class Rows(NamedTuple):
    """The rows of each sample or mode: Jacobian entries by pose and by dimension, and residuals."""

    by_pose: Floats
    by_dimension: Floats
    residual: Floats


class Step(NamedTuple):
    dimensions: Floats
    poses: Floats
    modes: Floats


@dataclass(frozen=True, eq=False)
class Linearized:
    """The `gaps` of the samples, and the `rates` of gap along their modes, to first order.

    Mode i belongs to sample `owners[i]`. Its entries that are `free` may change, and act through
    the `jacobians` of the samples. `pattern` has the row and column of each entry by dimension.
    """

    equations: Equations
    pattern: tuple[Ints, Ints]
    dimensions: int
    gaps: Rows
    headings: Floats
    rates: Rows
    owners: Ints
    jacobians: Floats
    free: Bools

    def step(self, dimension_damping: float, pose_damping: float) -> Step:
        is_small = self.equations.shape[1] + self.dimensions <= _MOST_DENSE
        solve = self._dense_step if is_small else self._sparse_step
        return solve(dimension_damping, pose_damping)

    def _dense(self, rows: Rows, chosen: Ints) -> Floats:
        """Columns: a pose's unknowns, the dimensions, the residual."""
        equations, (height, width) = self.equations, self.equations.shape
        matrix = np.zeros((*chosen.shape, height, width + self.dimensions + 1))
        matrix[..., equations.row, equations.column] = rows.by_pose[chosen]
        matrix[..., self.pattern[0], width + self.pattern[1]] = rows.by_dimension[chosen]
        matrix[..., -1] = rows.residual[chosen]
        return matrix

    def _dense_step(self, dimension_damping: float, pose_damping: float) -> Step:
        """By QR factors, which keep singular values that the normal equations would lose."""
        # Once glibc has freed a block this large, it keeps the smaller ones for the next step.
        # Otherwise page faults take a fifth of the time. This block is never touched.
        np.empty(_KEPT_BYTES, np.uint8)
        width = self.equations.shape[1]
        counts = np.bincount(self.owners, minlength=len(self.headings))
        groups, rest = [], []
        for count in np.unique(counts):
            samples = np.flatnonzero(counts == count)
            modes = self.owners.searchsorted(samples)[:, None] + np.arange(count)
            rows = [self._dense(self.gaps, samples)]
            rows.append(np.zeros_like(rows[0], shape=(len(samples), 1, rows[0].shape[-1])))
            rows[1][:, 0, :width] = self.headings[samples]
            for_modes = None
            if count:
                own = self.equations.dense(self.jacobians[samples]) * self.free[samples, None]
                for_modes = _Eliminated(own[:, None], self._dense(self.rates, modes), pose_damping)
                rows.append(for_modes.rest.reshape(len(samples), -1, rows[0].shape[-1]))
            whole = np.concatenate(rows, 1)
            for_poses = _Eliminated(whole[..., :width], whole[..., width:], pose_damping)
            rest.append(for_poses.rest.reshape(-1, self.dimensions + 1))
            groups.append((samples, modes, for_poses, for_modes))
        known = np.append(_damped_least_squares(rest, dimension_damping), 1.0)
        step = Step(known[:-1], np.empty((len(counts), width)), np.empty((counts.sum(), width)))
        for samples, modes, for_poses, for_modes in groups:
            step.poses[samples] = poses = for_poses.unknowns(known)
            if for_modes:
                both = np.c_[poses, np.tile(known, (len(poses), 1))]
                step.modes[modes] = for_modes.unknowns(both[:, None])
        return step

    def _sparse_step(self, dimension_damping: float, pose_damping: float) -> Step:
        """By the normal equations, in which the sparse factor finds that order by itself.

        Where several families of mechanisms meet, the last digits lie in singular values too small
        for them. Conjugate gradients, preconditioned by their factor, bring those back.
        """
        matrix, samples = self._sparse(), len(self.headings)
        residual = np.r_[self.gaps.residual.ravel(), np.zeros(samples), self.rates.residual.ravel()]
        square, sides, transposed = matrix.T @ matrix, -(matrix.T @ residual), csr_array(matrix.T)
        is_dimension = np.arange(len(sides)) < self.dimensions
        shifts = np.where(is_dimension, dimension_damping, pose_damping) ** 2
        floor = 10 * LEAST_SHIFT * np.maximum(square.diagonal(), 1.0)
        solve = shifted_solver(square, np.maximum(shifts, floor))
        if (shifts >= floor)[is_dimension].all():
            step = solve(sides)
        else:
            normal = LinearOperator(
                square.shape, lambda x: transposed @ (matrix @ x) + shifts * x, dtype=float
            )
            guide = LinearOperator(square.shape, solve, dtype=float)
            step = cg(normal, sides, rtol=ROUND_OFF, maxiter=_MOST_REFINEMENTS, M=guide)[0]
        others = step[self.dimensions :].reshape(-1, self.equations.shape[1])
        return Step(step[: self.dimensions], others[:samples], others[samples:])

    def _sparse(self) -> Any:
        """Columns: the dimensions, each sample's unknowns, then each mode's."""
        equations, owners, (height, width) = self.equations, self.owners, self.equations.shape
        samples, modes = np.arange(len(self.headings)), np.arange(len(owners))

        def by_dimension(rows: Rows) -> Any:
            places = np.zeros(len(rows.residual), np.intp)
            return _blocks(rows.by_dimension, *self.pattern, places, (height, self.dimensions), 1)

        def by_unknown(entries: Floats, places: Ints, count: int) -> Any:
            return _blocks(entries, equations.row, equations.column, places, (height, width), count)

        kept = np.argsort(-np.abs(self.headings))[:, :_HEADING_ENTRIES]
        values = np.take_along_axis(self.headings, kept, 1)
        values /= np.maximum(norm(values), ROUND_OFF)[:, None]
        across = _blocks(values, 0 * kept, kept, samples, (1, width), len(samples))
        by_mode = (self.jacobians * self.free[:, equations.column])[owners]
        rows = [
            [by_dimension(self.gaps), by_unknown(self.gaps.by_pose, samples, len(samples)), None],
            [None, across, None],
            [
                by_dimension(self.rates),
                by_unknown(self.rates.by_pose, owners, len(samples)),
                by_unknown(by_mode, modes, len(modes)),
            ],
        ]
        return block_array(rows, format="csr")


def _blocks(
    entries: Floats, row: Ints, column: Ints, places: Ints, shape: tuple[int, int], count: int
) -> Any:
    """Blocks of one `shape`, one below another, each in the columns of its place among `count`."""
    rows = row + shape[0] * np.arange(len(entries))[:, None]
    columns = column + shape[1] * places[:, None]
    whole = shape[0] * len(entries), shape[1] * count
    return csr_array((entries.ravel(), (rows.ravel(), columns.ravel())), shape=whole)


class _Eliminated:
    """The least of |own x + others y|^2 + |damping x|^2 over x is |rest y|^2. It takes stacks."""

    def __init__(self, own: Floats, others: Floats, damping: float) -> None:
        *stack, height, width = own.shape
        damped = np.broadcast_to(damping * np.eye(width), (*stack, width, width))
        basis, self._triangle = np.linalg.qr(np.concatenate([own, damped], -2))
        self._met = basis[..., :height, :].mT @ others
        self.rest: Floats = basis @ self._met
        self.rest[..., :height, :] -= others

    def unknowns(self, known: Floats) -> Floats:
        """The best x for a `known` y."""
        return -np.linalg.solve(self._triangle, self._met @ known[..., None])[..., 0]


def _damped_least_squares(blocks: list[Floats], damping: float) -> Floats:
    """The x with the least |A (x, 1)|^2 + |damping x|^2, for the `blocks` of rows of a tall A.

    If the damping is too small for the normal equations, they are formed again in a basis that
    evens out the singular values (shifted Cholesky QR). That is quicker than one QR factor.
    """
    basis: Floats = np.eye(blocks[0].shape[1])
    own, square = basis[:-1, :-1], _gram(blocks)
    shift = _CLEAR_SHIFT * square.diagonal()[:-1].max(initial=0.0)
    if damping**2 < shift:
        lower: Any = np.linalg.cholesky(square[:-1, :-1] + shift * own)
        own[:] = np.linalg.inv(lower).T
        square = _gram([block @ basis for block in blocks])
    damped = square[:-1, :-1] + damping**2 * own.T @ own
    return np.asarray(-own @ np.linalg.solve(damped, square[:-1, -1]))


def _gram(blocks: list[Floats]) -> Floats:
    return np.asarray(sum(block.T @ block for block in blocks))
