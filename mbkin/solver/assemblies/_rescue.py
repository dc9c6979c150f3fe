"""What all assemblies say of a model that a local search has failed to close."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mbkin._errors import AssemblyError
from mbkin._words import when
from mbkin.equations._coordinates import Coordinate
from mbkin.equations._pose import Pose
from mbkin.solver.assemblies._assemblies import find_assemblies
from mbkin.solver.closure._assembly import Assembly
from mbkin.solver.rank._rank import NEAR, decide_rank

# Beyond this many coordinates or paths, the answer would keep a user waiting for an error.
_MOST_COLUMNS, _PATHS = 60, 6000


def rescued(assembly: Assembly, held: Sequence[Coordinate], error: AssemblyError) -> Pose:
    """The nearest closed pose that there is; or the error, which may now say that there is none."""
    tables = assembly.tables
    if assembly.system.columns > _MOST_COLUMNS or max(error.gap / tables.size, error.angle) <= NEAR:
        raise error
    rank, goal = decide_rank(assembly.closure, assembly.tolerance), np.array([c.rest for c in held])
    found = find_assemblies(rank, held, goal, assembly.tolerance, _PATHS, lambda _: None)
    poses = [assembly.closure.pose(found.states[index]) for index in range(len(found.singular))]
    if best := assembly.nearest_of(poses + ([found.moving] if found.moving else [])):
        return best
    problem, cure = error.diagnostic.problem, error.diagnostic.remedy
    if found.doubts or found.near_miss is not None or poses or found.moving:
        words = "A search from several hundred starts found no closed pose either"
    else:
        words = f"No closed pose exists{when(held, ' with those coordinates held')}"
        words += ", however the bodies are drawn"
        cure = cure and replace(cure, action="check_loop")
    raise AssemblyError(f"{problem}. {words}", error.joint, error.gap, error.angle, cure)
