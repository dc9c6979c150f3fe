"""Angles whose direction runs from one body to another, against the points' own positions."""

import numpy as np
import pytest

import mbkin

STEPS = np.linspace(0, 0.8, 5)


def arms():
    """Two arms on skew hinges, geared together."""
    m = mbkin.Mechanism("arms")
    m.revolute("ground", m.body("low", {"L": (1, 0.2, 0)}), (0, 0, 0), (0, 1, 0.3), name="q")
    m.revolute("ground", m.body("high", {"H": (0.7, 0, 2)}), (0, 0, 2), (0.4, 1, 0), name="r")
    m.couple("q", "r", -0.6)
    axis = ("low", "L"), ("high", "H")
    m.angle("caster", ("ground", (0, 0, 1)), axis, about=("ground", (0, 1, 0)))
    m.angle("lean", axis, ("low", (1, 0, 0)))
    m.angle("twist", ("low", (1, 0, 0)), ("high", (0, 1, 0)), about=axis)
    return m


def expected(motion, low="low", high="high", ends=("L", "H")):
    axis = motion.position(high, ends[1]) - motion.position(low, ends[0])
    axis /= np.linalg.norm(axis, axis=1, keepdims=True)
    x, y = motion.displacement(low)[:, :3, 0], motion.displacement(high)[:, :3, 1]
    along = (x * axis).sum(1)
    return {
        "caster": np.arctan2(axis[:, 0], axis[:, 2]),
        "lean": np.arccos(along),
        "twist": np.arctan2(
            (np.cross(x, y) * axis).sum(1), (x * y).sum(1) - along * (y * axis).sum(1)
        ),
    }


@pytest.mark.parametrize("name", ["caster", "lean", "twist"])
def test_values_rates_drives_and_efforts(name):
    m, h = arms(), 1e-3
    around = [expected(mbkin.move(m, {"q": STEPS + k * h}))[name] for k in (-1, 0, 1)]
    motion = mbkin.move(m, {"q": STEPS})
    rate = (around[2] - around[0]) / (2 * h)
    assert motion.value(name) == pytest.approx(around[1])
    assert motion.value(name, 1) == pytest.approx(rate, abs=1e-5)
    assert motion.value(name, 2) == pytest.approx(np.diff(around, 2, 0)[0] / h**2, abs=1e-4)
    assert mbkin.move(m, {name: around[1][:2]}).joint("q") == pytest.approx(STEPS[:2], abs=1e-8)
    m.spring(name, law=lambda _: 3.0)
    with pytest.warns(UserWarning, match="tooth"):
        assert mbkin.forces(mbkin.move(m, {"q": STEPS})).effort("q") == pytest.approx(
            -3 * rate, abs=1e-4
        )


@pytest.mark.parametrize("name", ["caster", "lean", "twist"])
def test_it_survives_a_new_pose_a_file_and_a_mirror(name, tmp_path):
    motion = mbkin.move(arms(), {"q": [0.3, 0.5]})
    mbkin.save(motion.at(0), tmp_path / "arms.py")
    again = mbkin.move(mbkin.load(tmp_path / "arms.py"), {"q": [0, 0.2]})
    assert again.value(name) == pytest.approx(motion.value(name))
    mirrored = mbkin.Mechanism()
    mirrored.add(arms(), prefix="m ", mirror=(1, 2, 0))
    assert mbkin.move(mirrored, {"m q": [0.3, 0.5]}).value(f"m {name}") == pytest.approx(
        motion.value(name)
    )


def test_in_the_plane_it_counts_whole_turns_and_mirrors():
    m = mbkin.load("slider_crank", crank=1, rod=3, angle=0)
    m.angle("arm", ("ground", (1, 0)), (("ground", (0.2, 0)), ("crank", "B")))
    turns = np.linspace(0, 7, 15)
    wanted = np.unwrap(np.arctan2(np.sin(turns), np.cos(turns) - 0.2))
    assert mbkin.move(m, {"input": turns}).value("arm") == pytest.approx(wanted)
    mirrored = mbkin.Mechanism(dim=2)
    mirrored.add(m, prefix="m ", mirror=(1, 0))
    assert mbkin.move(mirrored, {"m B.y": [np.sin(0.5)]}).value("m arm") == pytest.approx(wanted[1])


def test_a_line_of_no_length_is_refused():
    with pytest.raises(mbkin.ModelError, match="coincide"):
        arms().angle("none", (("low", "L"), ("ground", (1, 0.2, 0))), ("ground", (0, 0, 1)))
