"""The examples on locks and coordinate singularities, against Lagrange's equations by hand."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import mbkin


def example(name):
    return SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / f"examples/{name}.py")))


PRINTED = {
    "particle_on_plate": [
        "plate's inertia 0.25: lock at r = 0.0000",
        "plate's inertia 0: coordinate singularity at r = 0.0000",
    ],
    "bead_on_ring": [
        "lock of the bead at p = 0.00 deg",
        "lock of the bead at p = 180.00 deg",
        f"the bead rests on the turning ring at p = {np.degrees(np.arccos(-9.81 / 18)):.2f} deg",
    ],
    "cardan_suspension": [
        "gimbals' inertia 0.1: lock at 0.00 deg",
        "gimbals' inertia 0.1: lock at 180.00 deg",
        "gimbals' inertia 0: coordinate singularity at 0.00 deg",
        "gimbals' inertia 0: coordinate singularity at 180.00 deg",
    ],
}


@pytest.mark.parametrize("name", PRINTED)
@pytest.mark.slow
def test_each_prints_and_draws(name, tmp_path, capsys):
    pytest.importorskip("matplotlib")
    example(name).main(tmp_path / "figure.png")
    assert capsys.readouterr().out.splitlines() == PRINTED[name]
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("inertia", [0.0, 0.7])
def test_particle_on_a_plate(inertia):
    plate, radii = example("particle_on_plate"), np.array([0.8, 0, -0.5])
    matrices, forces = plate.measure(plate.cross_the_axis(plate.build(2, inertia), radii))
    assert_allclose(matrices, [np.diag([2, 2 * r**2 + inertia, 2]) for r in radii], atol=1e-10)
    assert_allclose(forces, np.outer(radii, (0, 1, 0)), atol=1e-10)


@pytest.mark.parametrize("p", [0, 1.0, np.pi])
def test_bead_mass_matrix_and_normal_push(p):
    result = mbkin.analyze(example("bead_on_ring").slide(np.array([p])).at(0), inputs=["turn", "p"])
    expected = np.diag([0.05 * np.sin(p) ** 2 + 0.1, 0.05])
    assert_allclose(result.mass_matrix(), expected, atol=1e-10)
    push = result.generalized_forces("bead", force=(0, 1, 0))
    assert_allclose(push, (0.5 * np.sin(p), 0), atol=1e-10)


def test_bead_orbits_with_and_without_stops():
    def exact(p):
        return (36 * np.cos(p) + 9.81 / 0.5) * np.sin(p)

    def at_stop(_, state):
        return np.pi - state[0]

    def slope(_, state):
        return state[1], exact(state[0])

    bead, angles = example("bead_on_ring"), np.linspace(-7, 7, 50)
    acceleration = bead.equation_of_motion()
    assert_allclose(acceleration(angles), exact(angles), atol=1e-5)
    at_stop.terminal, at_stop.direction, options = True, -1, {"rtol": 1e-10, "atol": 1e-10}
    free = solve_ivp(slope, (0, 0.5), (2, 5), **options)
    first = solve_ivp(slope, (0, 0.5), (2, 5), events=at_stop, **options)
    bounced = solve_ivp(slope, (first.t[-1], 0.5), first.y[:, -1] * (1, -1), **options)
    assert bounced.y[0, -1] < np.pi < free.y[0, -1]
    for stops, expected in ((False, free), (True, bounced)):
        found = bead.orbit(acceleration, 2, 5, stops=stops, duration=0.5)
        assert_allclose(found[:, -1], expected.y[:, -1], atol=1e-5)


@pytest.mark.parametrize("inertia", [0.0, 0.3])
def test_cardan_suspension(inertia):
    cardan, angles = example("cardan_suspension"), np.array([0.9, 0, -2, -np.pi])
    matrices, forces = cardan.measure(cardan.swing(inertia, angles))
    expected = [[[2 * inertia + 1, 0, c], [0, inertia + 1, 0], [c, 0, 1]] for c in np.cos(angles)]
    assert_allclose(matrices, expected, atol=1e-10)
    assert_allclose(forces, np.outer(np.sin(angles), (1, 0, 0)), atol=1e-10)
