import pickle

import numpy as np
import pytest
from geometry.numerics import SHAPES, close, random_matrices, seeds
from hypothesis import given

from mbkin._errors import GeometryError
from mbkin.geometry import Screw, three_axis_screw

FOUR_KINDS = np.array(
    [[0, 0, 2, 0, -6, 0], [0, 0, 2, 0, -6, -1], [0, 0, 0, 0, 3, 4], [0, 0, 0, 0, 0, 0]], dtype=float
)


def velocities(twist, points):
    return twist[..., None, 3:] + np.cross(twist[..., None, :3], points)


def test_the_four_kinds_one_by_one():
    rotation, screw, translation, rest = (Screw.from_twist(twist) for twist in FOUR_KINDS)
    assert (rotation.kind, rotation.pitch, rotation.magnitude) == ("rotation", 0.0, 2.0)
    assert (screw.kind, screw.pitch) == ("screw", -0.5)
    close([rotation.point, screw.point], [[3, 0, 0]] * 2)
    close(screw.direction, [0, 0, 1])
    assert (translation.kind, translation.pitch) == ("translation", np.inf)
    assert (translation.magnitude, translation.point) == (5.0, None)
    close(translation.direction, [0, 0.6, 0.8])
    assert (rest.kind, rest.pitch, rest.magnitude, rest.point) == ("rest", 0.0, 0.0, None)
    close(rest.direction, 0)
    assert [type(x) for x in (screw.kind, screw.pitch, screw.magnitude)] == [str, float, float]


def test_a_batch_is_its_items():
    batch = Screw.from_twist(FOUR_KINDS)
    assert batch.kind.tolist() == ["rotation", "screw", "translation", "rest"]
    assert np.isnan(batch.point).all(axis=-1).tolist() == [False, False, True, True]
    assert [repr(item) for item in batch] == [repr(Screw.from_twist(t)) for t in FOUR_KINDS]
    assert batch[batch.kind != "screw"].kind.tolist() == ["rotation", "translation", "rest"]
    assert repr(batch) == "Screw(shape=(4,), 1 rotation, 1 screw, 1 translation, 1 rest)"
    assert repr(batch[1]) == (
        "Screw(screw, direction=(0, 0, 1), point=(3, 0, 0), pitch=-0.5, magnitude=2)"
    )
    close(pickle.loads(pickle.dumps(batch)).as_twist(), FOUR_KINDS)
    close(Screw(batch.direction, batch.point, batch.pitch, batch.magnitude).as_twist(), FOUR_KINDS)
    with pytest.raises(TypeError, match="single Screw"):
        len(batch[0])


@pytest.mark.parametrize("shape", [*SHAPES, (3, 7000)])
def test_parameters_come_back_from_their_twists(shape):
    rng = np.random.default_rng(1)
    w, point, near, origin = rng.normal(size=(4, *shape, 3))
    pitch = rng.normal(size=shape)
    twist = np.concatenate([w, np.cross(w, origin - point) + pitch[..., None] * w], axis=-1)
    twist.flags.writeable = False
    screw = Screw.from_twist(twist, near=near, origin=origin, size=np.ones(shape))
    unit = w / np.linalg.norm(w, axis=-1, keepdims=True)
    assert screw.shape == shape
    close(screw.direction, unit)
    close(screw.pitch, pitch)
    close(screw.point, point + unit * np.vecdot(near - point, unit)[..., None])
    close(screw.as_twist(origin=origin), twist)


@pytest.mark.parametrize("length", [1e-9, 1.0, 1e9])
@pytest.mark.parametrize("rate", [1e-200, 1.0, 1e200])
def test_kinds_are_free_of_units(length, rate):
    blurred = FOUR_KINDS + 1e-13
    scale = np.repeat([rate, rate * length], 3)
    screws = Screw.from_twist(blurred * scale, size=length, noise=1e-11 * rate * length)
    assert screws.kind.tolist() == ["rotation", "screw", "translation", "rest"]
    assert screws.pitch[0] == 0
    close(screws.point[:2] / length, [[3, 0, 0]] * 2)


def test_noise_may_differ_by_sample():
    screws = Screw.from_twist([0, 0, 1e-3, 1, 0, 1e-5], noise=[0, 1e-4, 1e-2, 2])
    assert screws.kind.tolist() == ["screw", "rotation", "translation", "rest"]


def test_the_constructor_normalises():
    screw = Screw((0, 0, 5), (1, 0, 0), pitch=0.5, magnitude=-2)
    close(screw.as_twist(), [0, 0, -2, 0, 2, -1])
    close(Screw((3, 4), pitch=np.inf, magnitude=5).as_twist(), [0, 0, 0, 3, 4, 0])
    assert Screw((1, 0, 0), magnitude=0).kind == "rest"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Screw.from_twist([1, 2, 3]), r"twist must have shape \(\.\.\., 6\), not \(3,\)"),
        (lambda: Screw.from_twist([[0] * 6, [np.nan] * 6]), "NaN or infinity at sample 1"),
        (lambda: Screw.from_twist("abcdef"), "must be real numbers"),
        (lambda: Screw.from_twist([1j] * 6), "must be real numbers"),
        (lambda: Screw.from_twist([[1] * 6, [1]]), "must be real numbers"),
        (lambda: Screw.from_twist(FOUR_KINDS, size=0), "size is not positive"),
        (lambda: Screw.from_twist(FOUR_KINDS, noise=-1), "noise is negative"),
        (lambda: Screw.from_twist(FOUR_KINDS, noise=[0, 0]), r"twist \(4,\), noise \(2,\)"),
        (lambda: Screw((0, 0, 0)), "direction is zero"),
        (lambda: Screw((0, 0, 1), (np.nan, 0, 0)), "point holds NaN"),
        (lambda: Screw([(0, 0, 1)] * 2, 3.0), "point must have shape"),
        (lambda: Screw((0, 0, 1), pitch=np.nan), "pitch holds NaN"),
        (lambda: Screw.from_points(np.eye(3)[:2], np.eye(3)[:2]), "3 or more points"),
        (lambda: Screw.from_points(np.eye(3), np.eye(3)[:2]), "must both have shape"),
        (lambda: Screw.from_points(np.ones((3, 3)), np.eye(3)), "coincide"),
        (lambda: Screw.from_points(np.eye(3), np.eye(3)), "not those of a rigid body"),
        (lambda: Screw.from_points(np.eye(2), np.eye(2)), "not those of a rigid body"),
        (lambda: three_axis_screw(FOUR_KINDS[0], FOUR_KINDS[1]), "first must be a Screw"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(GeometryError, match=message):
        call()


@pytest.mark.parametrize(
    "points",
    [
        [(0, 0, 0), (1, 0, 0), (0, 1, 0)],
        [(1, 0, 0), (0, 1, 0), (1, 1, 0)],
        [(0, 0, 1), (1, 0, 1), (2, 0, 1), (2, 0, 1), (0, 3, 1)],
        [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)],
    ],
)
@given(rng=seeds)
def test_points_give_the_screw_in_any_units_and_place(points, rng):
    turn, unit = random_matrices(rng), 10.0 ** rng.integers(-9, 9)
    shift = rng.normal(size=3) * 10.0 ** rng.integers(0, 6)
    moves = velocities(FOUR_KINDS, np.array(points)) @ turn.T
    screws = Screw.from_points((points @ turn.T + shift) * unit, moves * unit)
    assert screws.kind.tolist() == ["rotation", "screw", "translation", "rest"]
    twists = screws.as_twist(origin=shift * unit)
    close(np.hstack([twists[:, :3] @ turn, twists[:, 3:] @ turn / unit]), FOUR_KINDS, 1e-8)


@given(seeds)
def test_a_slender_triangle_keeps_its_digits_and_a_line_is_refused(rng):
    turn, twist = random_matrices(rng), rng.normal(size=6)
    points = np.array([(0, 0, 0), (1, 0, 0), (0.3, 1e-6, 0)]) @ turn
    close(Screw.from_points(points, velocities(twist, points)).as_twist(), twist, 1e-8)
    line = np.outer([0, 1, 0.3, 2], turn[0]) + 1e3
    with pytest.raises(GeometryError, match="collinear"):
        Screw.from_points(line, velocities(twist, line))


def test_two_points_give_the_pole_in_the_plane():
    screw = Screw.from_points([(0, 1), (1, 0)], [(1, 0), (0, -1)])
    assert screw.kind == "rotation"
    close([screw.point, screw.direction], [(0, 0, 0), (0, 0, -1)])


def test_rounded_displacements_need_a_tolerance():
    points = np.random.default_rng(2).normal(size=(6, 3))
    moves = velocities(FOUR_KINDS[0], points).round(4)
    with pytest.raises(GeometryError, match="raise tolerance="):
        Screw.from_points(points, moves)
    screw = Screw.from_points(points, moves, tolerance=1e-4)
    assert screw.kind == "rotation"
    close(screw.as_twist(), FOUR_KINDS[0], 1e-3)


@pytest.mark.parametrize("angle", [0, 1e-16, 1e-12, 1e-8, 1e-4, 1, np.pi / 2, np.pi - 1e-9, np.pi])
def test_three_axes_agree_with_twist_subtraction(angle):
    rng = np.random.default_rng(3)
    turns = random_matrices(rng, 200)
    directions = turns[:, 2], turns[:, 2] * np.cos(angle) + turns[:, 0] * np.sin(angle)
    first, second = (
        Screw(direction, rng.normal(size=(200, 3)), rng.normal(size=200), rng.uniform(0.1, 2, 200))
        for direction in directions
    )
    relative = three_axis_screw(first, second)
    close(relative.as_twist(), second.as_twist() - first.as_twist())
    close(np.vecdot(relative.point - first.point, relative.direction), 0, 1e-10)


def test_three_axes_for_every_pair_of_kinds():
    other = np.array([[1, 0, 0, 0, 2, 0], [0, 0, 2, 1, 0, 0], [0, 0, 0, 1, 0, 0]])
    twists = np.vstack([FOUR_KINDS, other])
    screws = Screw.from_twist(twists, near=np.random.default_rng(4).normal(size=(7, 3)))
    relative = three_axis_screw(screws[:, None], screws[None, :])
    difference = twists[None, :] - twists[:, None]
    close(relative.as_twist(), difference)
    assert (relative.kind == Screw.from_twist(difference).kind).all()


@pytest.mark.parametrize("unit", [1e-12, 1.0, 1e12])
def test_gears_roll_at_their_pitch_point(unit):
    small, large = Screw((0, 0, 1), (0, 0, 0), magnitude=3), Screw((0, 0, -1), (4 * unit, 0, 0))
    contact = three_axis_screw(small, large)
    assert (contact.kind, contact.magnitude) == ("rotation", 4)
    close(contact.point / unit, (1, 0, 0))
    assert three_axis_screw(large, large).kind == "rest"
    assert three_axis_screw(large, Screw((0, 0, -1))).kind == "translation"
