"""Displacements are made by SciPy's matrix exponential, from screws that are known."""

import pickle

import numpy as np
import pytest
from geometry.numerics import SHAPES, close, random_matrices, seeds
from hypothesis import given
from scipy.linalg import expm
from scipy.spatial.transform import Rotation

import mbkin
from mbkin import GeometryError, Screw

pytestmark = pytest.mark.filterwarnings("error")
TRIANGLE = np.array([(0.0, 0, 0), (2, 0, 0), (0, 1, 0)])
OCTAHEDRON = np.vstack([np.eye(3), -np.eye(3)])


def exponential(twist):
    twist = np.asarray(twist, float)
    matrix = np.zeros((*twist.shape[:-1], 4, 4))
    matrix[..., :3, :3] = np.cross(np.eye(3), twist[..., None, :3])
    matrix[..., :3, 3] = twist[..., 3:]
    return expm(matrix) if matrix.size else matrix


def displacement(direction, point, pitch, angle):
    w = np.asarray(direction) * np.asarray(angle)[..., None]
    return exponential(
        np.concatenate([w, np.cross(point, w) + np.asarray(pitch)[..., None] * w], -1)
    )


def translation(shift):
    return exponential([0, 0, 0, *shift])


def moved(matrix, markers):
    return markers @ matrix[..., :3, :3].mT + matrix[..., None, :3, 3]


def random_axis(rng, *shape):
    """A direction, the point of its line that is nearest to the origin, and a pitch."""
    frame = random_matrices(rng, *shape)
    return (
        frame[..., 0],
        frame[..., 1] * rng.uniform(0.5, 3, (*shape, 1)),
        rng.uniform(0.2, 1, shape),
    )


def by_markers(matrix):
    return Screw.from_markers(OCTAHEDRON, moved(matrix, OCTAHEDRON))


both_ways = pytest.mark.parametrize("make", [Screw.from_displacement, by_markers])


@both_ways
@pytest.mark.parametrize("shape", SHAPES)
@given(rng=seeds)
def test_a_screw_comes_back_from_its_displacement(make, shape, rng):
    direction, point, pitch = random_axis(rng, *shape)
    angle, pitch = rng.uniform(0.05, 3.1, shape), pitch * rng.choice([-1, 1])
    screw = make(displacement(direction, point, pitch, angle))
    assert screw.shape == np.shape(screw.residual) == shape
    close([screw.direction, screw.point], [direction, point])
    close([screw.magnitude, screw.pitch, screw.residual], [angle, pitch, 0 * angle])


@both_ways
def test_the_four_kinds(make):
    turns = displacement((0, 0, 1), (3, 0, 0), [0, -0.5], [2, 2])
    batch = make(np.array([*turns, translation((0, 3, 4)), turns[1] @ np.linalg.inv(turns[1])]))
    assert batch.kind.tolist() == ["rotation", "screw", "translation", "rest"]
    close(batch.magnitude, [2, 2, 5, 0])
    close(batch.direction[2:], [(0, 0.6, 0.8), (0, 0, 0)])
    assert (batch[2].point, batch[2].pitch, make(np.eye(4)).kind) == (None, np.inf, "rest")


@pytest.mark.parametrize("angle", [1e-3, 1e-6, 1e-9, 1e-12])
@given(rng=seeds)
def test_a_tiny_turn_keeps_its_digits(angle, rng):
    direction, point, pitch = random_axis(rng)
    matrix = displacement(direction, point, pitch, angle)
    screw = Screw.from_displacement(matrix)
    close([screw.magnitude / angle, screw.pitch], [1, pitch])
    close([screw.direction, screw.point], [direction, point])
    # Markers hold the motion only to the round-off of their coordinates.
    close(by_markers(matrix).as_twist(), screw.as_twist(), 1e-14)


@both_ways
@pytest.mark.parametrize("short", [1e-3, 1e-6, 1e-9, 1e-12])
@given(rng=seeds)
def test_near_a_half_turn(make, short, rng):
    direction, point, pitch = random_axis(rng)
    screw = make(displacement(direction, point, pitch, np.pi - short))
    close([screw.magnitude, screw.pitch], [np.pi - short, pitch], 1e-13)
    close([screw.direction, screw.point], [direction, point], 1e-13)


@both_ways
@pytest.mark.parametrize("along", [(0, 0, 1), (0, 3, -4), (1, -1, 0), (1, -5, 2), (1, 1, 1)])
@pytest.mark.parametrize("sense", [1, -1])
def test_at_a_half_turn_the_first_component_is_positive(make, along, sense):
    direction = along / np.linalg.norm(along)
    screw = make(displacement(sense * direction, (1, 2, 3), 0.5, np.pi))
    assert screw.magnitude == np.pi
    close(screw.direction, direction)
    close(screw.pitch, 0.5 * sense)


@pytest.mark.parametrize("unit", [1e-18, 1e-6, 1.0, 1e12])
def test_units_and_the_nearest_point(unit):
    matrix = displacement((0, 0, 1), (3, 0, 0), 0.5, 1.0)
    matrix[:3, 3] *= unit
    markers = (OCTAHEDRON + np.array([9, 9, 7])) * unit
    direct = Screw.from_displacement(matrix, size=unit, near=(9 * unit, 0, 7 * unit))
    for screw in (direct, Screw.from_markers(markers, moved(matrix, markers))):
        close([*screw.point / unit, screw.pitch / unit, screw.magnitude], [3, 0, 7, 0.5, 1])


def test_a_long_shift_does_not_hide_a_turn():
    assert (
        Screw.from_displacement(displacement((0, 0, 1), (1e12, 0, 0), 0, 0.01)).kind == "rotation"
    )


def test_the_motion_of_a_mechanism():
    m = mbkin.Mechanism(dim=2)
    m.revolute("ground", m.body("crank"), (0, 0), name="input")
    m.revolute("crank", m.body("coupler"), (0, 1))
    m.revolute("coupler", m.body("rocker"), (2, 1))
    m.revolute("ground", "rocker", (2, 0))
    motion = mbkin.move(m, {"input": [0, 0.5, 1]})
    rocker, coupler = (
        Screw.from_displacement(motion.displacement(b)) for b in ("rocker", "coupler")
    )
    assert rocker.kind.tolist() == ["rest", "rotation", "rotation"]
    assert coupler.kind.tolist() == ["rest", "translation", "translation"]
    close(rocker.point[1:], [(2, 0, 0)] * 2)
    close(coupler.magnitude, 2 * np.sin([0, 0.25, 0.5]))


@pytest.mark.parametrize(("decimals", "options"), [(6, {}), (3, {}), (2, {"tolerance": 1e-2})])
@given(rng=seeds)
def test_a_printed_matrix_gives_its_nearest_rotation(decimals, options, rng):
    matrix = displacement(*random_axis(rng, 20), rng.uniform(0, np.pi, 20)).round(decimals)
    back = exponential(Screw.from_displacement(matrix, **options).as_twist())
    left, _, right = np.linalg.svd(matrix[:, :3, :3])
    close(back[:, :3, :3], left @ right)
    close(back[:, :3, 3], matrix[:, :3, 3], 1e-8)


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("mirror", [1, -1])
@given(rng=seeds)
def test_noisy_markers_are_fitted_by_least_squares(flat, mirror, rng):
    before = rng.normal(size=(7, 3)) * (1, 1, not flat)
    after = moved(displacement(*random_axis(rng), rng.uniform(0, np.pi)), before * (mirror, 1, 1))
    after += 0.01 * rng.normal(size=(7, 3))
    screw = Screw.from_markers(before, after)
    best, _ = Rotation.align_vectors(after - after.mean(0), before - before.mean(0))
    fitted = best.apply(before - before.mean(0)) + after.mean(0)
    close(moved(exponential(screw.as_twist()), before), fitted, 1e-8)
    close(screw.residual, np.sqrt(((fitted - after) ** 2).sum() / 7))


def test_the_residual_stays_with_its_item():
    # Markers that only spread out are missed by as much as they moved.
    batch = Screw.from_markers(OCTAHEDRON, OCTAHEDRON * np.array([1, 1.25, 3])[:, None, None])
    assert batch.kind.tolist() == ["rest"] * 3
    close(pickle.loads(pickle.dumps(batch))[1:].residual, [0.25, 2])
    assert type(batch[1].residual) is float
    assert Screw((0, 0, 1)).residual == 0
    assert Screw(np.eye(3))[1:].residual.tolist() == [0, 0]


@given(seeds)
def test_slender_or_distant_markers_keep_their_digits(rng):
    matrix = displacement(*random_axis(rng), rng.uniform(0.1, 3))
    for markers in (TRIANGLE * (1, 1e-5, 1) @ random_matrices(rng), TRIANGLE + 1e4):
        screw = Screw.from_markers(markers, moved(matrix, markers))
        close(exponential(screw.as_twist())[:3, :3], matrix[:3, :3], 1e-9)


@pytest.mark.parametrize("angle", [-2, 1e-6, 1, np.pi, -np.pi])
def test_two_markers_give_the_pole_in_the_plane(angle):
    before = np.array([2 + 1j, 3 - 1j])
    after = (before - 5j) * np.exp(1j * angle) + 5j
    screw = Screw.from_markers(*(np.c_[z.real, z.imag] for z in (before, after)))
    assert screw.kind == "rotation"
    close(screw.point, (0, 5, 0), 1e-14 / abs(angle))
    close(screw.magnitude * screw.direction, (0, 0, np.pi if abs(angle) == np.pi else angle))


def test_a_line_of_markers_is_refused_though_it_was_rounded():
    line = np.outer([0, 1, 2.3, 3.1], (0.36123, 0.48456, 0.79789))
    after = moved(displacement((0, 0, 1), (1, 0, 0), 0.2, 1.0), line)
    with pytest.raises(GeometryError, match=r"collinear to within.*add a marker"):
        Screw.from_markers(line.round(3), after.round(3))


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        (np.eye(3), {}, r"put a rotation R and a translation t into"),
        (np.eye(4)[:3], {}, r"must have shape \(\.\.\., 4, 4\), not \(3, 4\)"),
        ([np.eye(4), np.eye(4) * np.nan], {}, "NaN or infinity at sample 1"),
        (translation((1e-4, 0, 0)).T, {}, "transpose"),
        ([np.eye(4), np.diag([1.01, 1, 1, 1])], {}, "not rigid at sample 1; .* by 0.01 "),
        (np.eye(4) + 0.01 * np.outer((1, 0, 0, 0), (0, 1, 0, 0)), {}, "not rigid"),
        (np.diag([1e300, 0, 0, 1]), {}, "not rigid"),
        (np.diag([1, 1, -1, 1]), {}, "mirrors"),
        (np.eye(4), {"tolerance": 1}, "tolerance is above"),
        (np.eye(4), {"tolerance": [0, 0]}, "one number"),
        (np.eye(4), {"size": 0}, "size is not positive"),
        ([np.eye(4)] * 2, {"near": np.eye(3)}, "do not broadcast"),
    ],
)
def test_bad_matrices(matrix, options, message):
    with pytest.raises(GeometryError, match=message):
        Screw.from_displacement(matrix, **options)


@pytest.mark.parametrize(
    ("before", "after", "message"),
    [
        (TRIANGLE[:2], TRIANGLE[:2], "3 or more markers"),
        ([(1, 2)], [(1, 2)], "2 or more markers"),
        (TRIANGLE, OCTAHEDRON, "before and after must both have shape"),
        (1, 2, "must both have shape"),
        (TRIANGLE, TRIANGLE * np.nan, "too few are seen"),
        (TRIANGLE, [TRIANGLE, TRIANGLE + np.inf], "after holds NaN or infinity"),
        (np.ones((3, 3)), TRIANGLE, "markers of before coincide"),
        (TRIANGLE, TRIANGLE[:, [0, 0, 0]], "markers of after are collinear.*add a marker"),
        (OCTAHEDRON, -OCTAHEDRON, "no one rotation"),
        (OCTAHEDRON[:, :2], OCTAHEDRON[:, :2] * (1, -1), "no one rotation"),
    ],
)
def test_bad_markers(before, after, message):
    with pytest.raises(GeometryError, match=message):
        Screw.from_markers(before, after)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("angle", [1e-4, 0.1, 3])
def test_from_points_knows_a_finite_motion(dim, angle):
    steps = moved(displacement((0, 0, 1), (1, 2, 0), 0.3, angle), TRIANGLE) - TRIANGLE
    with pytest.raises(GeometryError, match=r"do fit a finite.*from_markers.*from_displacement"):
        Screw.from_points(TRIANGLE[:, :dim], steps[:, :dim])


def test_from_points_warns_if_its_tolerance_lets_a_finite_motion_pass():
    steps = moved(displacement((0, 0, 1), (1, 2, 0), 0.0, 0.01), TRIANGLE) - TRIANGLE
    with pytest.warns(mbkin.ModelWarning, match="from_markers") as seen:
        screw = Screw.from_points(TRIANGLE, steps, tolerance=0.01)
    assert seen[0].filename == __file__
    # The chords are sin(angle) across the arms, and 1 - cos(angle) along them.
    close(screw.magnitude, np.sin(0.01))
    close(screw.residual, (1 - np.cos(0.01)) * np.sqrt(TRIANGLE.var(axis=0).sum()))


@given(seeds)
def test_from_points_does_not_take_noise_or_strain_for_a_finite_motion(rng):
    points, twist = rng.normal(size=(5, 3)), rng.normal(size=6)
    velocities = twist[3:] + np.cross(twist[:3], points) + 1e-4 * rng.normal(size=(5, 3))
    found = Screw.from_points(points, velocities, tolerance=1e-2)
    if found.pitch == 0:  # A pitch within the tolerance counts as none.
        twist[3:] -= twist[:3] * (twist[:3] @ twist[3:]) / (twist[:3] @ twist[:3])
    close(found.as_twist(), twist, 1e-2)
    with pytest.raises(GeometryError, match="raise tolerance="):
        Screw.from_points(points, velocities + points)
