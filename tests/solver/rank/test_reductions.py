"""A train that is held at its slow end is rigid, however great its reduction."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.rebuild import disguised, random_turn, rebuilt

import mbkin

pytestmark = pytest.mark.filterwarnings("error")


def wheel(m, name, at):
    m.revolute("ground", m.body(name), at, name=name)


def gears(ratios, m=None, prefix="s", y=0):
    """Wheel k turns ratios[k] times as fast as the next, and the other way."""
    m = m or mbkin.Mechanism(dim=2)
    for k in range(len(ratios) + 1):
        wheel(m, f"{prefix}{k}", (k, y))
    for k, ratio in enumerate(ratios):
        m.couple({f"{prefix}{k}": 1, f"{prefix}{k + 1}": ratio}, name=f"{prefix}_mesh{k}")
    return m


def levers(ratios, bars=False):
    """A rod or a bar runs from each lever's short arm to the next one's long arm."""
    m = mbkin.Mechanism(dim=2)
    for k in range(len(ratios) + 1):
        wheel(m, f"s{k}", (k, 0))
    for k, ratio in enumerate(ratios):
        # Both arms are square to the link, so the rates are as the arms.
        across = np.array([1 - 1 / ratio, 0]) / 2
        normal = np.array([-across[0], np.sqrt(1 - across[0] ** 2)])
        ends = np.array([k, 0]) + normal / ratio / 2, np.array([k + 1, 0]) + normal / 2
        if bars:
            m.body(f"bar{k}")
            m.revolute(f"s{k}", f"bar{k}", ends[0])
            m.revolute(f"bar{k}", f"s{k + 1}", ends[1])
        else:
            m.rod(f"s{k}", f"s{k + 1}", *ends)
    return m


def four_bars(ratios):
    return levers(ratios, bars=True)


def held(m, last, by="weld"):
    if by == "weld":
        m.fixed("ground", f"s{last}", name="weld")
    elif by == "rod":
        m.rod("ground", f"s{last}", (last + 1, -0.5), (last, -0.5), name="stay")
    else:
        m.couple({f"s{last}": 1})
    return m


def in_space(m):
    return rebuilt(m, turn=random_turn(np.random.default_rng(1), 3), dim=3)


def assert_rigid(m, redundant, tolerance=1e-9):
    result = mbkin.analyze(m, tolerance=tolerance)
    assert (result.verdict, result.redundant) == ("rigid", redundant)
    assert not result.near_modes
    assert sum(loop.count for loop in result.stressed_loops) == redundant
    assert len(result.releases) == redundant
    with pytest.raises(mbkin.MotionError):
        mbkin.move(m, {"s0": [0.5]}, tolerance=tolerance)
    return result


@pytest.mark.parametrize("tolerance", [1e-9, 1e-6, 1e-3])
@pytest.mark.parametrize("by", ["weld", "rod", "coupling"])
@pytest.mark.parametrize(
    "ratios", [[60] * 2, [60] * 5, [60] * 8, [60] * 20, [60] * 200, [1e12], [1e30]], ids=len
)
def test_a_held_gear_train_is_rigid(ratios, by, tolerance):
    result = assert_rigid(held(gears(ratios), len(ratios), by), 2 * (by == "weld"), tolerance)
    # The weld repeats the two forces of the last hinge, and nothing else is redundant.
    assert result.redundant_joints == [f"s{len(ratios)}", "weld"] * (by == "weld")


@pytest.mark.parametrize("tolerance", [1e-9, 1e-3])
@pytest.mark.parametrize("spatial", [False, True])
@pytest.mark.parametrize("stages", [6, 20, 200])
@pytest.mark.parametrize("chain", [levers, four_bars])
def test_a_held_linkage_is_rigid(chain, stages, spatial, tolerance):
    m = held(chain([8] * stages), stages, "rod")
    # In space each planar loop of hinges has three self-stresses.
    redundant = 3 * stages * (spatial and chain is four_bars)
    assert_rigid(in_space(m) if spatial else m, redundant, tolerance)


def test_rounded_four_bars_in_space_are_rigid():
    m = rebuilt(in_space(held(four_bars([8] * 20), 20, "rod")), decimals=6)
    assert_rigid(m, 60, 1e-6)


def test_racks_and_screws():
    m, stages = mbkin.Mechanism(), 8
    for k in range(stages):
        m.helical("ground", m.body(f"s{k}"), (k, 0, 0), (1, 2, 2), 0.01, name=f"s{k}")
        m.prismatic("ground", m.body(f"rack{k}"), (k, 1, 0), (2, 1, 0), name=f"rack{k}")
        m.couple({f"s{k}": 1e-3, f"rack{k}": -1})
        if k:
            m.couple({f"rack{k - 1}": 1, f"s{k}": -0.5})
    m.fixed("ground", f"rack{stages - 1}")
    assert_rigid(m, 5)


@pytest.mark.parametrize("stages", [8, 20, 200])
@pytest.mark.parametrize("chain", [gears, levers, four_bars])
def test_a_train_that_is_not_held_turns(chain, stages):
    result = mbkin.analyze(in_space(chain([60] * stages)))
    assert (result.mobility, result.verdict) == (1, "mobile")
    rates = [abs(result.modes[0].screw(f"s{k}").magnitude) for k in range(4)]
    assert np.divide(rates[:-1], rates[1:]) == pytest.approx(60)


@pytest.mark.parametrize(("ratios", "last"), [([60] * 20, 2), ([], 1e12), ([], 1e9)])
def test_a_differential_keeps_its_own_freedom(ratios, last):
    m = held(gears(ratios), len(ratios))
    wheel(m, "left", (0, 1))
    wheel(m, "right", (0, 2))
    m.couple({"left": 1, "right": 1, "s0": -last})
    result = mbkin.analyze(m)
    assert (result.mobility, result.verdict, result.redundant) == (1, "mobile", 2)
    assert result.freedoms("s0") == (0, 0)
    motion = mbkin.move(m, {"left": [1.0]})
    assert (motion.joint("right")[0], motion.joint("s0")[0]) == pytest.approx((-1, 0))


def test_self_stresses_stay_where_they_are():
    m = held(held(gears([60] * 20), 20), 20, "rod")
    wheel(m, "twin", (5, 1))
    m.couple({"s4": 1, "twin": 30}, name="into_twin")
    m.couple({"twin": 1, "s6": 120}, name="out_of_twin")
    result = assert_rigid(m, 4)
    both_ways = ["into_twin", "out_of_twin", "s_mesh4", "s_mesh5"]
    assert result.redundant_joints == sorted([*both_ways, "s20", "stay", "weld"])


def test_a_true_near_mode_behind_gears_stays():
    m = gears([60] * 2)
    m.rod("ground", "s2", (4, 1e-5), (3, 1e-5))
    result = mbkin.analyze(m)
    assert (result.verdict, len(result.near_modes)) == ("rigid", 1)


@pytest.mark.parametrize("ratios", [[60] * 8, [60] * 200, [1e13]], ids=len)
def test_trains_that_meet_at_their_slow_ends_give_a_warning(ratios):
    m, last = gears(ratios, gears(ratios), "t", 1), len(ratios)
    m.couple({f"s{last}": 1, f"t{last}": 2})
    words = rf"'[st]0' is reduced .* to '[st]{last}'"
    with pytest.warns(mbkin.ModelWarning, match=words):
        mbkin.move(m, {"s0": [0.1]})
    with pytest.warns(mbkin.ModelWarning, match=words):
        assert len(mbkin.analyze(m).warnings) == 1


@given(
    st.sampled_from([gears, levers, four_bars]),
    st.lists(st.floats(1.5, 20), min_size=1, max_size=40),
    st.sampled_from(["weld", "rod", "coupling", None]),
    st.integers(0, 1000),
)
def test_a_train_is_rigid_exactly_if_it_is_held(chain, ratios, by, seed):
    m = held(chain(ratios), len(ratios), by) if by else chain(ratios)
    result = mbkin.analyze(disguised(m, seed))
    assert (result.mobility, result.redundant) == (by is None, 2 * (by == "weld"))
    assert not result.near_modes


@pytest.mark.parametrize("stages", range(9, 14))
def test_two_sound_stages_do_not_add_up_to_a_near_mode(stages):
    # The names decide the order in which the stages are met, and "s10" sorts before "s2".
    for steep in range(stages - 1):
        ratios = [2] * steep + [20, 20] + [2] * (stages - 2 - steep)
        assert not mbkin.analyze(held(levers(ratios), stages, "rod")).near_modes
