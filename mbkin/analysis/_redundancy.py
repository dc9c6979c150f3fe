"""Self-stress: the joints that carry it, and the loops in which it lies."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
from scipy.linalg import block_diag

from mbkin._linalg import pseudoinverse, svd
from mbkin._types import Bools, Floats, Ints
from mbkin._words import counted
from mbkin.analysis._load_paths import LoadPaths
from mbkin.geometry._directions import direction_words
from mbkin.geometry._rigid import norm, wrench_about
from mbkin.solver.rank._inputs import pick_rows
from mbkin.solver.rank._rank import Rank
from mbkin.solver.rank._shaking import beyond_doubt, stress_changes
from mbkin.sparse._factor import Factor
from mbkin.sparse._groups import bounds, components, split_by

# A full basis of a block's self-stresses is dense: rows times their number squared, in work.
_MOST_WORK = 3e9
_SAMPLES = 3


@dataclass(frozen=True)
class StressedLoop:
    """Redundant constraints in one loop, or in several loops that share them.

    Attributes
    ----------
    joints : tuple of str
        The joints and couplings that carry their self-stresses.
    count : int
        The number of redundant constraints.
    description : str
        The forces and moments that are indeterminate, in words.
    """

    joints: tuple[str, ...]
    count: int
    description: str


def echelon(basis: Floats) -> Floats:
    """Orthonormal columns, mixed so that each is one in a row in which the others are zero."""
    return np.asarray(basis @ np.linalg.inv(basis[pick_rows(basis, np.arange(len(basis)))]))


class Stresses:
    """A self-stress is a multiplier for each row of the equations, such that the rows cancel."""

    def __init__(self, rank: Rank) -> None:
        self.rank, self.system, self.equations = rank, rank.system, rank.equations
        self.factors = [factor for factor in rank.factors if rank.stresses(factor)]
        # What round-off leaves of a load that is zero, and what an error within the tolerance
        # leaves of a whole component.
        self.floor = 10 * rank.thresholds.noise
        self.clear = min(max(300 * rank.thresholds.at_rest, 300 * rank.thresholds.tolerance), 0.05)
        self._random = np.random.default_rng(0)
        self._bases: dict[Factor, Floats] = {}
        # Joints, then couplings: the order of everything that can carry a self-stress.
        self.names = [*self.system.tables.joints.names(), *rank.closure.relations]
        # A loop of closed welds alone has rows but no unknowns, and so belongs to no block.
        self.bare_rows: Ints = np.flatnonzero(
            np.bincount(self.equations.row, minlength=self.equations.shape[0]) == 0
        )

    def is_small(self, factor: Factor) -> bool:
        return factor.shape[0] * self.rank.stresses(factor) ** 2 <= _MOST_WORK

    @property
    def explainable(self) -> bool:
        rows = len(self.bare_rows) + sum(factor.shape[0] for factor in self.factors)
        # The welds of a frame tie all its self-stresses together.
        is_tied = self.system.topology.skips_welds and rows**3 > _MOST_WORK
        return not is_tied and all(map(self.is_small, self.factors))

    def basis(self, factor: Factor) -> Floats:
        """Orthonormal self-stresses of a block, (its rows, their number)."""
        if factor not in self._bases:
            count = self.rank.stresses(factor)
            sample = factor.unreachable(self._random.standard_normal((factor.shape[0], count + 4)))
            self._bases[factor] = svd(sample)[0][:, :count]
        return self._bases[factor]

    def bases(self) -> list[tuple[Ints, Floats]]:
        """The rows and the basis of each set of self-stresses that shares no joint with another."""
        found = [(factor.layout.rows, self.basis(factor)) for factor in self.factors]
        found += [(row[None], np.ones((1, 1))) for row in self.bare_rows]
        # A weld has no unknowns, so several blocks may run through it.
        items = [self.loads(rows, np.ones((len(rows), 1)))[0] for rows, _ in found]
        owner = np.repeat(np.arange(len(found)), [len(some) for some in items])
        vertices = len(found) + len(self.names)
        label = components(owner, len(found) + np.concatenate(items), vertices)[1][: len(found)]
        return [
            (np.concatenate([found[i][0] for i in part]), block_diag(*(found[i][1] for i in part)))
            for part in split_by(label, int(label.max()) + 1)
        ]

    @cached_property
    def _sample(self) -> Floats:
        """A few self-stresses at random: they are zero only where every one is."""
        sample = np.zeros((self.equations.shape[0], _SAMPLES))
        noise = self._random.standard_normal(sample.shape)
        sample[self.bare_rows] = noise[self.bare_rows]
        for factor in self.factors:
            sample[factor.layout.rows] = factor.unreachable(noise[factor.layout.rows])
        return sample

    @cached_property
    def joints(self) -> list[str]:
        if not self.factors and not len(self.bare_rows):
            return []
        loads = self._greatest_loads(self._sample)

        def carrying(shakes: int, margin: float) -> Bools:
            doubt = shakes and self._greatest_loads(stress_changes(self.rank, self._sample, shakes))
            return loads > self.floor + margin * doubt

        return sorted(compress(self.names, beyond_doubt(self.rank, carrying).tolist()))

    def _greatest_loads(self, multipliers: Floats) -> Floats:
        """For each joint and coupling, its greatest load in some self-stresses (rows, k)."""
        items, loads = self.loads(np.arange(len(multipliers)), multipliers)
        greatest = np.zeros(len(self.names))
        greatest[items] = norm(loads.swapaxes(1, 2)).max(axis=1)
        return greatest

    @cached_property
    def _carrying(self) -> set[str]:
        return set(self.joints)

    def _carriers(self, rows: Ints, multipliers: Floats) -> list[str]:
        items, loads = self.loads(rows, multipliers)
        loaded = items[np.abs(loads).max(axis=(1, 2), initial=0.0) > self.floor]
        return sorted({self.names[item] for item in loaded.tolist()} & self._carrying)

    @cached_property
    def _load_paths(self) -> LoadPaths:
        return LoadPaths(self.rank.closure, self.equations.shape[0])

    def loads(self, rows: Ints, multipliers: Floats) -> tuple[Ints, Floats]:
        """The joints and couplings that some rows touch, and their loads (items, 6, k).

        A joint's load is what its own constraints carry: a coupling bears the rest.
        """
        items, loads = self._load_paths.loads(rows, multipliers)
        if self.system.topology.skips_welds:
            items, loads = self._with_welds(items, loads)
        for index in np.flatnonzero(np.isin(items, self._coupled)).tolist():
            screws = self.system.local_screws(items[index : index + 1])[0]
            screws[:, 3:] /= self.system.edge_length[items[index]]
            loads[index] -= pseudoinverse(screws) @ (screws @ loads[index])
        return items, loads

    def _with_welds(self, items: Ints, loads: Floats) -> tuple[Ints, Floats]:
        """With those of the welds that the loops lack."""
        system = self.system
        edges = items[items < system.joint_count]
        own = loads[: len(edges)].transpose(2, 0, 1)
        sent = np.zeros((len(own), len(system.width), 6))
        own = own / np.where(np.arange(6) < 3, 1.0, system.edge_length[edges, None])
        sent[:, edges] = wrench_about(own, -system.point[edges])
        through = system.topology.through_welds(sent)
        welds = np.flatnonzero(through.any(axis=(0, 2)))
        order = np.argsort(np.r_[items, welds])
        both = np.concatenate([loads, through[:, welds].transpose(1, 2, 0)])
        return np.r_[items, welds][order], both[order]

    @cached_property
    def _coupled(self) -> Ints:
        return np.unique(self.system.edge[self.rank.closure.couplings.column])

    def loops(self) -> list[StressedLoop]:
        """Single loops that are stressed by themselves, then what loops only share."""
        local = self._local_stresses()
        found = [self._single(loop, stresses) for loop, stresses in local.items()]
        loops, height = self.rank.closure.loops.count, self.rank.closure.loops.height
        for factor in self.factors:
            rows, groups = factor.layout.rows, self.equations.row_group[factor.layout.rows]
            own = [loop for loop in np.unique(groups[groups < loops]).tolist() if loop in local]
            count = self.rank.stresses(factor) - sum(local[loop].shape[1] for loop in own)
            if count <= 0:
                continue
            small = self.is_small(factor)
            rest = self.basis(factor).copy() if small else self._sample[rows]
            order = np.argsort(rows)
            for loop in own:
                at = order[np.searchsorted(rows, loop * height, sorter=order) :][:height]
                rest[at] -= local[loop] @ (local[loop].T @ rest[at])
            parts = self._circuits(rest, groups, count) if small else [(rest, count)]
            for multipliers, number in parts:
                used: Bools = np.abs(multipliers).max(axis=1) > 1e-3 * self.floor
                joints = self._carriers(rows[used], multipliers[used])
                jointed = any(name in self.system.tables.joint_index for name in joints)
                carriers = counted(len(joints), "joint" if jointed else "coupling")
                words = f"{counted(number, 'self-stress')} shared by {carriers}"
                found.append(StressedLoop(tuple(joints), number, words))
        lone = self.bare_rows[self.equations.row_group[self.bare_rows] >= loops]
        for row in lone.tolist():
            joints = self._carriers(np.array([row]), np.ones((1, 1)))
            found.append(StressedLoop(tuple(joints), 1, "one force between bodies that are welded"))
        return sorted(found, key=lambda loop: loop.joints)

    def _circuits(self, spanning: Floats, groups: Ints, count: int) -> list[tuple[Floats, int]]:
        """Split a space of self-stresses into parts that have no group of rows in common."""
        basis = svd(spanning)[0][:, :count]
        sparse = echelon(basis)
        row, stress = np.nonzero(np.abs(sparse) > self.clear)
        group = np.unique(groups, return_inverse=True)[1]
        label = components(stress, count + group[row], count + len(groups))[1][:count]
        return [(sparse[:, part], len(part)) for part in split_by(label, int(label.max()) + 1)]

    def _local_stresses(self) -> dict[int, Floats]:
        """For each loop that has any, its own self-stresses (height, their number)."""
        loops = self.rank.closure.loops
        entries = self.rank.entries[: len(loops.column) * loops.height].reshape(-1, loops.height)
        widths = np.bincount(loops.group, minlength=loops.count)
        starts, found = bounds(widths), {}
        stressed = norm(
            self._sample[: loops.count * loops.height].reshape(-1, _SAMPLES * loops.height)
        )
        for width in np.unique(widths).tolist():
            same = np.flatnonzero((widths == width) & (stressed > self.floor))
            padded = np.zeros((len(same), max(width, loops.height), loops.height))
            padded[:, :width] = entries[starts[same, None] + np.arange(width)]
            _, values, right = svd(padded)
            for loop, zero, vectors in zip(
                same.tolist(), values <= 3 * self.rank.thresholds.slack, right, strict=True
            ):
                if zero.any():
                    found[loop] = vectors[zero].T
        return found

    def _single(self, loop: int, stresses: Floats) -> StressedLoop:
        system, height = self.system, len(stresses)
        joints = self._carriers(loop * height + np.arange(height), stresses)
        wrenches = np.eye(6)[:, system.components] @ stresses
        directions, sizes, _ = svd(wrenches[3:])
        forces = int((sizes > self.clear).sum())
        moments = stresses.shape[1] - forces
        parts = [counted(n, word) for n, word in ((forces, "force"), (moments, "moment")) if n]
        words = " and ".join(parts)
        if forces == 1:
            normal = directions[:, 0]
            # Moments about axes within the plane are the ones that bend out of it.
            planar = moments == 2 and np.abs(normal @ wrenches[:3]).max() <= self.clear
            along = ", the force along " if moments else ", along "
            words += " out of the plane, whose normal is " if planar else along
            words += direction_words(normal)
        return StressedLoop(tuple(joints), stresses.shape[1], words)
