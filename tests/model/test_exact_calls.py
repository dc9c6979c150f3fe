"""The calls with which a model file gives a record's own numbers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.rebuild import random_turn

import mbkin
from mbkin import Mechanism, ModelError


@given(st.integers(0, 10**6), st.floats(-300, 90))
def test_a_direction_and_a_frame_are_normalised_once(seed, exponent):
    rng, m = np.random.default_rng(seed), Mechanism()
    first = m.bodies[m.body("a", tilt=random_turn(rng, 3).round(7))]
    assert m.bodies[m.body("b", tilt=first.rotation)].rotation == first.rotation
    assert np.abs(np.dot(first.rotation, np.transpose(first.rotation)) - np.eye(3)).max() < 4e-15
    axes = m.joints[m.revolute("a", "b", (0, 0, 0), rng.normal(size=3) * 10**exponent)].axes
    assert m.joints[m.revolute("a", "b", (0, 0, 0), *axes)].axes == axes
    assert np.linalg.norm(axes) == pytest.approx(1, abs=2e-15)


def test_quarter_turns_leave_no_noise_in_frames_and_axes():
    m, turn = Mechanism(), mbkin.Tilt((0, np.pi / 2, np.pi), "polar").as_matrix()
    assert m.bodies[m.body("b", tilt=turn)].rotation == ((-1, 0, 0), (0, 0, -1), (0, -1, 0))
    assert m.joints[m.revolute("ground", "b", (0, 0, 0), turn[:, 2])].axes == ((0, -1, 0),)
    assert m.joints[m.revolute("ground", "b", (0, 0, 0), (1e-14, 0, 1))].axes == ((1e-14, 0, 1),)


def test_a_body_can_be_given_in_world_coordinates():
    m, frame = Mechanism(), {"origin": (1, 2, 3), "tilt": (0.1, 0.2, 0.3)}
    m.body("b", {"P": (4, 5, 6)}, **frame, centre=(7, 8, 9), inertia=(1, 2, 3), world=True)
    body = m.bodies["b"]
    assert (m.nodes["P"].point, body.origin, body.centre) == ((4, 5, 6), (1, 2, 3), (7, 8, 9))
    assert np.array_equal(body.inertia, np.diag([1, 2, 3]))


PIECES = {"breaks": [0, 2, 4], "coefficients": [(1, 1), (4, 2)], "beyond": "spline"}


def coupled(law):
    m = mbkin.load("five_bar")
    return m.couplings[m.couple("left", "right", law=law)]


def test_a_law_can_be_given_by_its_pieces():
    assert coupled(PIECES).law([0, 1, 2, 3.5]).tolist() == [0, 1, 2, 5]


@pytest.mark.parametrize(
    "change",
    [
        {"breaks": [0, 4, 2]},
        {"breaks": [0, 2]},
        {"breaks": "x"},
        {"coefficients": [(1, 1), (4,)]},
        {"coefficients": [(1, 1), (4, np.nan)]},
        {"coefficients": [(1, 1), (5, 2)]},
        {"beyond": "polynomial"},
        {"beyond": None},
        {"knots": []},
    ],
)
def test_faulty_pieces_are_refused(change):
    with pytest.raises(ModelError, match=r"as a dict|jumps at 2"):
        coupled(PIECES | change)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"digits": 2.5}, "whole number"),
        ({"digits": 0}, "whole number"),
        ({"held": "input"}, "list of names"),
        ({"held": ["inptu"]}, "did you mean 'input'"),
        ({"folds": {"crease": 1}}, "no joint 'crease'"),
        ({"values": [1]}, "coordinate: number"),
        ({"chosen": {"input": np.inf}}, "finite"),
    ],
)
def test_a_faulty_provenance_is_refused(given, words):
    with pytest.raises(ModelError, match=words):
        mbkin.load("four_bar").provenance(**given)


def test_a_warning_reaches_the_results():
    m = mbkin.load("four_bar")
    m.warn("The belt is left out.")
    with pytest.warns(mbkin.ModelWarning, match="belt"):
        assert mbkin.analyze(m).warnings == ["The belt is left out."]
