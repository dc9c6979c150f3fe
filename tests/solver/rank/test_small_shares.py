"""A motion or a load that is merely small is not zero, whatever the tolerance."""

import pytest

import mbkin


@pytest.mark.parametrize(("ratio", "tolerance"), [(200, 1e-3), (2000, 1e-4), (1e8, 1e-9)])
def test_the_slow_gear_still_turns(ratio, tolerance):
    m = mbkin.Mechanism(dim=2)
    for k, gear in enumerate(("fast", "slow")):
        m.revolute("ground", m.body(gear, [m.node(gear, (k, 0))]), gear, name=gear)
    m.couple({"fast": 1, "slow": ratio})
    result = mbkin.analyze(m, tolerance=tolerance)
    assert result.freedoms("slow") == (0, 1)
    assert result.modes[0].screw("slow").magnitude == pytest.approx(1 / ratio)


def test_the_third_link_of_a_long_chain_is_free_in_the_plane():
    m, parent = mbkin.Mechanism(dim=2), "ground"
    for k in range(300):
        m.revolute(parent, m.body(f"link{k}"), (k, k % 2))
        parent = f"link{k}"
    result = mbkin.analyze(m, tolerance=1e-4)
    assert [result.freedoms(f"link{k}") for k in range(3)] == [(0, 1), (1, 1), (2, 1)]


def test_every_lever_of_a_held_row_is_stressed():
    """Each lever halves the force, so the last carries a billionth of the first one's."""
    m = mbkin.Mechanism(dim=2)
    held_by = "ground"
    for k in range(30):
        lever = m.body(f"lever{k}")
        m.revolute("ground", lever, (3 * k + 1, k))
        m.rod(held_by, lever, (3 * k, k - 1), (3 * k, k))
        held_by = lever
    m.rod(held_by, "ground", (90, 29), (90, 30))
    result = mbkin.analyze(m)
    assert (result.redundant, result.redundant_joints) == (1, sorted(m.joints))


@pytest.mark.parametrize("error", [0.0, 1e-10])
def test_one_shake_lets_no_error_pass_for_a_load_or_a_turn(error, monkeypatch):
    """Three parallel cranks stress each other, but not the dyad that their coupler drives."""
    monkeypatch.setattr("mbkin.solver.rank._shaking.LARGE_BLOCK", 1)
    m = mbkin.Mechanism(dim=2)
    coupler = m.body("coupler")
    for k in range(3):
        crank = m.body(f"crank{k}")
        m.revolute("ground", crank, (k, 0))
        m.revolute(crank, coupler, (k + 0.5 + 10 * error * (k > 0) * k, 1))
    stressed = sorted(m.joints)
    m.revolute(coupler, m.body("link"), (3, 1))
    m.revolute("link", m.body("rocker"), (4, 2))
    m.revolute("rocker", "ground", (5, 0))
    result = mbkin.analyze(m)
    assert (result.freedoms(coupler), result.redundant_joints) == ((1, 0), stressed)


def test_each_of_several_parts_has_the_misfit_of_its_own_rise():
    """To first order, the error that flattens an arch is in proportion to its rise."""
    m, rises = mbkin.Mechanism(dim=2), [1e-6, 3e-6, 2e-5]
    for k, rise in enumerate(rises):
        m.add(mbkin.load("three_hinged_arch", rise=rise), f"arch{2 - k} ")
    alone = mbkin.analyze(mbkin.load("three_hinged_arch", rise=1e-6)).near_modes[0].misfit
    misfits = [near.misfit for near in mbkin.analyze(m).near_modes]
    assert misfits == pytest.approx([alone * rise / 1e-6 for rise in rises], rel=1e-3)
