"""Round-off that replaces the tolerance is reported."""

import pytest

import mbkin


@pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")
@pytest.mark.parametrize(("distance", "is_warned"), [(1e6, False), (1e11, True), (1e13, True)])
def test_coarse_round_off_is_a_warning(distance, is_warned):
    m = mbkin.Mechanism(dim=2)
    m.add(mbkin.load("three_hinged_arch", rise=0.01), "", origin=(distance, distance))
    codes = [each.code for each in mbkin.analyze(m).diagnostics]
    assert ("far_from_origin" in codes) == is_warned
