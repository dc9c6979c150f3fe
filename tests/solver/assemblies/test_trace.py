"""The trace test passes for all roots, and for no fewer."""

import numpy as np
import pytest
from support import assemblies

from mbkin.equations._closure import Closure
from mbkin.equations._system import System
from mbkin.solver.assemblies._given import given_of
from mbkin.solver.assemblies._linkage import Linkage
from mbkin.solver.assemblies._monodromy import Budget, Monodromy
from mbkin.solver.assemblies._part import Part
from mbkin.solver.rank._idle import Idle


@pytest.mark.parametrize("make", [assemblies.k33, assemblies.general_platform])
def test_with_no_known_count_it_ends_at_that_count_and_misses_any_one_root(make):
    closure = Closure(System(make(np.random.default_rng(0))[0]))
    system, nothing = closure.system, np.zeros(0, np.intp)
    linkage = Linkage(
        closure.kinematics, Idle(system, 1e-9), nothing, given_of(system, [], nothing)
    )
    poses = np.tile(np.eye(4, dtype=complex), (1, linkage.count, 1, 1))
    found = Monodromy(Part(linkage, linkage.unknown, {0}, poses, 0), bound=0)
    assert found.run(Budget(20_000, lambda _: None), 0)
    assert found.fullest.count == assemblies.KNOWN[make]
    whole = [(site, site.points, site.labels) for site in found._sites[::2] if site.count]
    for missing in range(assemblies.KNOWN[make]):
        for site, points, labels in whole:
            site.points, site.labels = (
                np.delete(each, missing % len(each), 0) for each in (points, labels)
            )
        assert not found._passes()
