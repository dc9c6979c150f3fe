"""`Forces` as they are shown: round-off is zero, and what is indeterminate stays NaN."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from mbkin._diagnostics import NOTE, of_severity
from mbkin._linalg import svd
from mbkin._types import Bools, Floats, Ints
from mbkin._words import when
from mbkin.analysis.statics._forces import Forces, equilibrium_of
from mbkin.geometry._rigid import apply, norm
from mbkin.output.scene.readings._numbers import FORCE, MOMENT, ROUND_OFF, without_noise
from mbkin.solver.rank._ranked import tables_of


class Settled(NamedTuple):
    """The `part` (poses, n, 3) of forces or moments that no self-stress changes.

    It lies across the unit rows of `unknown` (poses, n, 3, 3), whose other rows are zero.
    """

    part: Floats
    unknown: Floats


class ForceReadings:
    """Every array has the poses as its first axis, even for a single pose."""

    def __init__(self, forces: Forces) -> None:
        self.found = found = equilibrium_of(forces)
        self.notes = of_severity(NOTE, forces.diagnostics)
        self.holding, self.members, self.held = found.holding, found.holding.members, found.held
        self.tables, self.loading = self.members.tables, found.loading
        # Whether the effort of each drive, spring and mesh is a moment.
        self.is_moment = {channel.name: channel.is_angle for channel in self.holding.channels}
        self.is_moment |= {name: each.is_angle for name, (each, _) in self.loading.springs.items()}
        self.is_moment |= dict.fromkeys(self.members.gears, False)
        self.moment_noise, self.force_noise = (ROUND_OFF * each for each in self._scales())

    @cached_property
    def wrenches(self) -> Floats:
        """(poses, members, 6)."""
        noise = np.repeat([self.moment_noise, self.force_noise], 3, axis=0).T
        return without_noise(self.found.carried.settled_wrenches, noise[:, None])

    @cached_property
    def tensions(self) -> Floats:
        """(poses, members)."""
        return without_noise(self.found.carried.settled_tensions, self.force_noise[:, None])

    @cached_property
    def efforts(self) -> dict[str, Floats]:
        noise = {True: self.moment_noise, False: self.force_noise}
        either = np.minimum(*noise.values())
        return {
            name: without_noise(
                v, noise[self.is_moment[name]] if name in self.is_moment else either
            )
            for name, v in self.found.efforts.items()
        }

    def settled(self, which: Ints, kind: slice) -> Settled:
        """Where a self-stress is oblique, each world component is unknown, yet a part is known."""
        carried, values = self.found.carried, self.wrenches[:, which, kind]
        is_force = kind == FORCE
        cases = carried.wrenches[:, :, which, kind] / (self.tables.size if is_force else 1)
        lost = np.isnan(cases[0]).any(axis=-1)
        partly = np.isnan(values).any(axis=-1) & ~lost
        part, rows = np.nan_to_num(values), np.zeros((*values.shape, 3))
        rows[lost] = np.diag([1, 1, 1] if self.tables.dim == 3 else [is_force] * 2 + [not is_force])
        if partly.any():
            _, sizes, right = svd(np.moveaxis(cases[1:], 0, 2)[partly], full=True)
            bound = (carried.force_bound(which) if is_force else carried.bound[:, which])[partly]
            rows[partly] = right = right * (sizes > bound[:, None])[..., None]
            whole = cases[0][partly]
            part[partly] = whole - apply(right.swapaxes(1, 2), apply(right, whole))
        noise = self.force_noise if is_force else self.moment_noise
        return Settled(without_noise(part, noise[:, None, None]), rows)

    def _scales(self) -> tuple[Floats, Floats]:
        """(poses,) each: the greatest moment and force. Loads count, since they may cancel."""
        size, loading = self.tables.size, self.loading
        # One whole solution, since the round-off of its unknown components is in the others too.
        carried = np.abs(np.nan_to_num(self.found.carried.wrenches[0])) / np.repeat([1, size], 3)
        forces = carried[..., FORCE].max(axis=-1)
        applied = {"force": np.zeros(len(carried)), "moment": np.zeros(len(carried))}
        for kind, greatest in applied.items():
            vectors = [load.vector for load in self.tables.loads.values() if load.kind == kind]
            greatest += np.abs(vectors).max(initial=0.0)
        for name, is_moment in self.is_moment.items():
            greatest = applied["moment" if is_moment else "force"]
            np.fmax(greatest, np.abs(self.found.efforts[name]), out=greatest)
        if inertia := loading.inertia:
            pull = np.full(len(carried), 0.0 if loading.gravity is None else norm(loading.gravity))
            if loading.twists is not None:
                speed, change = np.abs(loading.twists).max(axis=(2, 3))
                pull += size * (speed**2 + change)
            applied["force"] = np.maximum(applied["force"], inertia.masses.max() * pull)
        moment = np.maximum(carried[..., MOMENT].max(axis=(1, 2), initial=0.0), applied["moment"])
        force = np.maximum(forces.max(axis=1, initial=0.0), applied["force"])
        lever = size * (np.median(self.members.reach) if len(self.members) else 1.0)
        return np.maximum(moment, force * lever), np.maximum(force, moment / size)


def outcome_words(forces: Forces) -> str:
    """Whether the load is held, in a clause."""
    found = equilibrium_of(forces)
    loading, count = found.loading, found.holding.count
    unheld = ~found.held & ~loading.undefined

    def where(steps: Bools) -> str:
        return (
            ""
            if found.holding.motion is None
            else f" at {steps.sum():,} of {count:,} step{when(count > 1, 's')}"
        )

    if unheld.any():
        return f"the load is not held{where(unheld)}"
    if loading.undefined.any():
        return f"the forces are undefined{where(loading.undefined)}"
    if found.props:
        return "the load is not held by the joints alone"
    loads = [load for load in tables_of(forces).loads.values() if load.kind != "gravity"]
    words = (
        "the load is held" if loads or loading.springs or loading.inertia else "there is no load"
    )
    return words + when(forces.indeterminate, ", but self-stress leaves some forces indeterminate")
