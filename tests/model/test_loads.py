"""Loads are part of the model: checked as they are written, and kept in every pose."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mbkin

HEAD = """import mbkin
def build():
    m = mbkin.Mechanism(dim=2)
    m.revolute("ground", m.body("arm", {"tip": (2, 0)}), (0, 0), name="pivot")
    m.particle("bob", (3, 0))
"""


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("m.force('arm', (1, 2, 3), 'tip')", "needs 2 numbers"),
        ("m.force('arm', 5, 'tip')", "needs 2 numbers"),
        ("m.force('arm', (float('nan'), 0), 'tip')", "finite"),
        ("m.force('arn', (1, 0), 'tip')", "did you mean 'arm'"),
        ("m.force('arm', (1, 0), 'top')", "did you mean 'tip'"),
        ("m.force('arm', (1, 0))", "at is missing"),
        ("m.force('bob', (1, 0), 'tip')", "lies at node"),
        ("m.force('bob', (1, 0), name='gravity')", "kept for gravity"),
        ("m.moment('bob', 1)", "particle cannot turn"),
        ("m.moment('arm', (1, 0))", "about z"),
        ("m.moment('arm', float('nan'))", "finite"),
        ("m.gravity(9.81)", "needs 2 numbers"),
        ("m.spring('pivt', 1, 0)", "did you mean 'pivot'"),
        ("m.spring('pivot', float('inf'), 0)", "stiffness"),
        ("m.spring('pivot', 1, 'slack')", "rest"),
    ],
)
def test_a_bad_load_is_refused_with_its_line(tmp_path, line, words):
    (tmp_path / "model.py").write_text(f"{HEAD}    {line}\n    return m\n")
    with pytest.raises(mbkin.ModelError, match=f"model.py, line 6: .*{words}"):
        mbkin.load(tmp_path / "model.py")


def test_loads_ride_into_a_new_reference_pose():
    m = mbkin.Mechanism(dim=2)
    m.revolute("ground", m.body("arm", {"tip": (2, 0)}, mass=1), (0, 0), name="pivot")
    m.distance("stay", ("ground", (0, 2)), ("arm", "tip"))
    m.angle("slope", ("ground", (-1, 1)), ("arm", (1, 0)))
    m.force("arm", (0, -3), at=(1, 0))
    m.moment("arm", 0.5)
    m.gravity((0, -10))
    m.spring("pivot", 7, rest=0.25)
    m.spring("stay", 5)
    m.spring("slope", 2)
    angle = -1.0
    stay = np.sqrt(8 - 8 * np.sin(angle))
    stretch = 5 * (stay - 8**0.5) * -4 * np.cos(angle) / stay
    expected = 23 * np.cos(angle) - 0.5 + 7 * (angle - 0.25) + stretch + 2 * angle
    motion = mbkin.move(m, {"pivot": [angle]})
    assert_allclose(mbkin.forces(motion).effort("pivot"), [expected])
    assert mbkin.forces(mbkin.analyze(motion.at(0))).effort("pivot") == pytest.approx(expected)


def test_a_result_keeps_the_loads_that_the_model_had():
    m = mbkin.load("four_bar")
    m.moment("crank", 2)
    result = mbkin.analyze(m)
    m.moment("crank", 3)
    assert mbkin.forces(result).effort("input") == pytest.approx(-2)
    assert list(result.mechanism.loads) == ["moment on crank"]
    assert mbkin.forces(mbkin.analyze(m)).effort("input") == pytest.approx(-5)
