import numpy as np
import pytest
from geometry.numerics import (
    SHAPES,
    about,
    angular_velocity,
    close,
    derivative,
    polar,
    random_matrices,
    seeds,
    times,
    turned,
)
from hypothesis import given
from scipy.spatial.transform import Rotation

from mbkin._errors import GeometryError
from mbkin.geometry import Tilt

RANGES = {"north": (0, 1.3), "polar": (0.2, 2.9), "south": (1.85, np.pi)}


def inside(chart, rng, count=50):
    """Polar angles of orientations well inside a chart, its poles included."""
    chi, phi = rng.uniform(-3, 3, (2, count))
    return chi, np.linspace(*RANGES[chart], count), phi


@given(seeds)
def test_round_trips_hold_at_the_poles_and_the_equator(rng):
    offsets = np.concatenate([[0], 10.0 ** -np.arange(18), -(10.0 ** -np.arange(18))])
    psi = np.append(np.add.outer([0, np.pi / 2, np.pi], offsets), rng.uniform(0, np.pi, 100))
    chi, phi = rng.uniform(-4, 4, (2, len(psi)))
    # The detour leaves absolute rounding errors in the small entries, as a solver does.
    detour = random_matrices(rng)
    matrix = detour.T @ (detour @ polar(chi, psi, phi))
    tilt = Tilt.from_matrix(matrix)
    close(tilt.as_matrix(), matrix, 1e-14)
    close(Tilt(tilt.angles, tilt.chart).as_matrix(), matrix, 1e-14)
    omega = rng.normal(size=(len(psi), 3))
    close(tilt.angular_velocity(tilt.rates(omega)), omega)
    assert np.abs(tilt.rates(omega / np.linalg.norm(omega, axis=-1)[:, None])).max() < 3
    off_pole = matrix[np.abs(np.sin(psi)) > 2e-8]
    close(Tilt.from_matrix(off_pole, "polar").as_matrix(), off_pole, 1e-14)


def test_the_24_turns_of_a_cube():
    group = Rotation.create_group("O")
    exact = group.as_matrix().round()
    close(Tilt.from_matrix(exact.astype(int).tolist()).as_matrix(), exact)
    close((Tilt.from_rotation(group).as_rotation() * group.inv()).magnitude(), 0)


@pytest.mark.parametrize("chart", RANGES)
def test_angles_are_those_of_the_definition(chart):
    chi, psi, phi = inside(chart, np.random.default_rng(1))
    slopes = np.tan(psi)[:, None] * np.column_stack([np.cos(chi), np.sin(chi)])
    expected = {
        "north": np.column_stack([np.arctan(slopes), phi]),
        "polar": np.column_stack([chi, psi, phi]),
        "south": np.column_stack([np.arctan(slopes), phi - 2 * chi]),
    }[chart]
    close(Tilt(expected, chart).as_matrix(), polar(chi, psi, phi))
    found = Tilt.from_matrix(polar(chi, psi, phi), chart)
    close(np.exp(1j * found.angles), np.exp(1j * expected))
    close(found.tangents, slopes, 1e-9)
    close(Tilt(np.column_stack([chi, psi, phi]), "polar").to_chart(chart).angles, expected)
    if chart != "polar":
        close(Tilt.from_tangents(slopes, expected[:, 2], chart).angles, expected)


@pytest.mark.parametrize("chart", RANGES)
def test_rates_against_finite_differences(chart):
    rng = np.random.default_rng(2)
    matrix = polar(*inside(chart, rng))
    tilt, rates = Tilt.from_matrix(matrix, chart), rng.normal(size=(50, 3))
    omega = angular_velocity(lambda t: Tilt(tilt.angles + t * rates, chart).as_matrix())
    for frame, given_omega in (("world", omega), ("body", times(matrix.mT, omega))):
        close(tilt.angular_velocity(rates, frame=frame), given_omega, 1e-9)
        close(tilt.rates(given_omega, frame=frame), rates, 1e-9)


def test_tangent_rates_against_finite_differences():
    rng = np.random.default_rng(3)
    matrix = np.vstack([polar(*inside(chart, rng)) for chart in ("north", "south")])
    tilt, omega = Tilt.from_matrix(matrix), rng.normal(size=(100, 3))
    expected = derivative(lambda t: Tilt.from_matrix(turned(t * omega) @ matrix).tangents)
    close(tilt.tangent_rates(omega), expected, 1e-8)
    close(tilt.tangent_rates(times(matrix.mT, omega), frame="body"), expected, 1e-8)


def test_the_southern_chart_is_continuous_at_its_pole():
    directions = np.linspace(0, 2 * np.pi, 9)
    nudges = 1e-9 * np.column_stack([np.cos(directions), np.sin(directions), 0 * directions])
    tilt = Tilt.from_matrix(turned(nudges) @ about("x", np.pi) @ about("z", 0.7))
    close(tilt.angles - (0, 0, 0.7), nudges)


@pytest.mark.parametrize(("chart", "psi"), [("north", 0.9), ("south", 2.2)])
def test_transitions_keep_whole_turns(chart, psi):
    start = Tilt((2.5, psi, 100.0), "polar")
    close(start.to_chart(chart).to_chart("polar").angles, start.angles)
    assert (start.to_chart("polar").angles == start.angles).all()


@pytest.mark.parametrize("shape", SHAPES)
def test_any_leading_shape(shape):
    matrix = random_matrices(np.random.default_rng(4), *shape)
    matrix.flags.writeable = False
    tilt = Tilt.from_matrix(matrix)
    assert tilt.shape == np.shape(tilt.chart) == shape
    close(tilt.to_chart().as_matrix(), matrix)
    close(Tilt(tilt.angles, tilt.chart).as_matrix(), matrix)
    omega = np.ones((4, *shape, 3))
    close(tilt.angular_velocity(tilt.rates(omega)), omega)
    assert tilt.rates((1, 2, 3)).shape == (*shape, 3)
    if shape:
        close(Tilt.from_sequence(matrix).as_matrix(), matrix)


def test_indexing():
    matrix = random_matrices(np.random.default_rng(5), 4, 5)
    tilt = Tilt.from_matrix(matrix)
    assert len(tilt) == len(list(tilt)) == 4
    for index in (1, -1, (1, 2), slice(1, 3), (slice(None), 0), [0, 2], tilt.chart == "polar"):
        close(tilt[index].as_matrix(), matrix[index])
    close(tilt[..., 1].as_matrix(), matrix[:, 1])
    assert type(tilt[1, 2].chart) is str
    with pytest.raises(IndexError):
        tilt[1, 2, 0]


def test_a_tilt_owns_its_angles():
    angles = np.array([0.1, 0.2, 0.3])
    tilt = Tilt(angles)
    angles[0] = 1
    assert repr(tilt) == "Tilt((0.1, 0.2, 0.3), chart='north')"
    with pytest.raises(ValueError, match="read-only"):
        tilt.angles[0] = 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Tilt((0, 0)), "angles must have shape"),
        (lambda: Tilt((30, 0, 0)), "angles are in radians"),
        (lambda: Tilt((0, 0, 0), "nort"), "did you mean 'north'"),
        (lambda: Tilt((0, 0, 0)).rates((1, 0, 0), frame="Body"), "did you mean 'body'"),
        (lambda: Tilt(np.zeros((2, 3))).rates(np.zeros((3, 3))), "do not broadcast"),
        (lambda: Tilt((1, 0, 0), "polar").rates((1, 0, 0)), "no rates on a pole"),
        (lambda: Tilt((0, np.pi / 2, 0), "polar").tangents, "infinite on the equator"),
        (lambda: Tilt.from_tangents((0, 0), chart="polar"), "no polar chart"),
        (lambda: Tilt.from_matrix(np.eye(3), "polar"), "'polar' is singular"),
        (lambda: Tilt.from_matrix(np.eye(3), "south"), "'south' is singular"),
        (lambda: Tilt.from_matrix(np.eye(3), ["north"] * 2), "chart has shape"),
        (lambda: Tilt.from_matrix(about("x", [0, np.pi / 2, 3]), "north"), "at samples 1, 2;"),
        (lambda: Tilt.from_matrix(about("x", [3] * 20), "north"), r"7, \.\.\. \(20 of 20\)"),
        (lambda: Tilt.from_matrix(np.diag([1, 1, -1])), "not a rotation"),
        (lambda: Tilt.from_matrix(np.diag([2, 0.5, 1])), "not a rotation"),
        (lambda: Tilt.from_matrix(np.eye(4)), r"shape \(\.\.\., 3, 3\)"),
        (lambda: Tilt.from_sequence(np.eye(3)), "from_matrix takes a single one"),
        (lambda: Tilt.from_rotation(np.eye(3)), "must be a SciPy Rotation"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(GeometryError, match=message):
        call()
