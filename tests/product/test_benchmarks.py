"""The benchmarks' mechanisms have the answers that they claim, and their checks can fail."""

import numpy as np
import pytest

import mbkin
from benchmarks import ours, plans


def once(work):
    return work()


@pytest.mark.parametrize(
    "plan",
    [
        plans.miura(4),
        plans.miura(4, flat=True),
        plans.scissor(12),
        plans.open_chain(8),
        plans.lattice(3, 3, 4),
    ],
    ids=lambda plan: plan.name,
)
def test_a_plan_passes_its_check_and_a_wrong_mode_does_not(plan):
    ours.analysis(once, plan)
    result = mbkin.analyze(plans.build(plan))
    twists = result.modes[0].twists()
    assert plans.misfit(plan, result.body_names, twists) < 1e-10
    twists[1, 3:] += np.abs(twists).max()
    assert plans.misfit(plan, result.body_names, twists) > 0.1


def test_a_wrong_count_fails_the_job():
    plan = plans.scissor(4)
    plan.redundant += 1
    with pytest.raises(AssertionError, match="mobility and redundancy"):
        ours.analysis(once, plan)
