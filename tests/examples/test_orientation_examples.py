"""The examples on orientations and frames, against closed forms and reference values."""

import functools
import json
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from geometry.numerics import close, polar
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from mbkin.geometry import pair_frame

ROOT = Path(__file__).parents[2]


@functools.cache
def example(name):
    return SimpleNamespace(**runpy.run_path(str(ROOT / "examples" / f"{name}.py")))


def reference(key):
    path = ROOT.parent / "shared" / "reference_values.json"
    if not path.exists():
        pytest.skip("the reference values are absent")
    return json.loads(path.read_text(encoding="utf-8"))[key]


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("v_belt", "off by up to 1.8%"),
        ("rotor_casing", "a tilt of 6.2533 deg"),
        ("rotor_on_springs", "changes by up to 0.062%"),
        ("eccentric_orbit", "rates from 0.3125 to 5.0000"),
        ("tumbling_body", "largest error in the tilt atlas"),
    ],
)
@pytest.mark.slow
def test_each_prints_and_draws(name, printed, tmp_path, capsys):
    pytest.importorskip("matplotlib")
    example(name).main(tmp_path / "figure.png")
    assert printed in capsys.readouterr().out
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")


def test_the_pin_lies_on_the_turned_cone():
    pulley = example("v_belt").Pulley(chi=0.7, psi=0.1, reach=1.2, apex=0.2, half_angle=1.2)
    slope, turn = np.tan(1.2), polar(0.7, 0.1, 0)

    def gap(radius, angle):
        x, y, z = (radius * np.cos(angle), radius * np.sin(angle), 1 - radius / slope) @ turn
        return np.hypot(x, y) - (0.2 + z) * slope

    angles = np.linspace(0, 6, 13)
    close(pulley.radius(angles), [brentq(gap, 0, 5, (angle,), xtol=1e-14) for angle in angles])


def test_the_pin_series_is_of_second_order():
    angles = np.linspace(0, 6, 13)
    pulleys = [example("v_belt").Pulley(psi=psi) for psi in (0.002, 0.001)]
    errors = [np.abs(each.series(angles) - each.radius(angles)).max() for each in pulleys]
    assert errors[0] / errors[1] == pytest.approx(8, rel=0.02)


def test_a_cone_tilted_too_far_loses_the_pin():
    with pytest.raises(ValueError, match="does not touch"):
        example("v_belt").Pulley(psi=0.6).radius(np.linspace(0, 6, 13))


def test_the_pin_path_reference():
    values, pulley = reference("v_belt"), example("v_belt").Pulley()
    angles = np.radians(values["phi0_deg"])
    close(pulley.radius(angles), values["r0"], 1e-11)
    close(pulley.series(angles), values["corrected_series"]["r0"], 1e-11)


def test_the_rotor_touches_at_the_closed_form():
    rotor = example("rotor_casing").Rotor
    # Tilting straight towards the near wall is the centred case in a narrower casing.
    for offset, chi in ((0, 0.5), (0.2, np.pi / 2)):
        psi, _ = rotor(1, 4, 1.5, offset).contact(chi)
        close(psi, np.arcsin((1.5 - offset) / np.hypot(1, 4)) - np.arctan(1 / 4))
    assert rotor(1, 1, 1.5, 0).contact(0.5) is None
    with pytest.raises(ValueError, match="does not fit"):
        rotor(1, 1, 1.5, 0.6).contact(0)


def test_the_rotor_contact_reference():
    for case in reference("rotor_casing")["cases"]:
        given = case["inputs"]
        rotor = example("rotor_casing").Rotor(*(given[key] for key in "ahbe"))
        chi = np.radians(given["chi_deg"])
        psi, angle = rotor.contact(chi)
        close(psi, case["psi"], 1e-9)
        close(rotor.rim(chi, psi, angle), case["contact_xyz_casing"], 1e-9)


@pytest.fixture(scope="module")
def rotor_run():
    return example("rotor_on_springs").simulate()


def test_the_rotor_keeps_its_energy_and_axial_rate(rotor_run):
    _, state = rotor_run
    close(state.energy(), 5 * 0.5**2 / 8 * 50**2 / 2, 1e-7)
    close(np.vecdot(state.omega, state.rod), 50, 1e-7)
    assert 1e-4 < np.abs(state.spin_rate_change()).max() < 1e-3


def test_the_rotor_against_a_model_without_angles(rotor_run):
    def slope(_, values):
        centre, velocity, momentum, rod = values.reshape(4, 3)
        force, normal = -2000 * (centre - 0.75 * rod), np.array([0, -rod[2], rod[1]])
        sine = np.linalg.norm(normal)
        moment = -0.75 * np.cross(rod, force) - 500 * normal / np.sinc(np.arcsin(sine) / np.pi)
        swing = np.cross(momentum, rod) / 0.078125
        return np.hstack([velocity, force / 5 - (0, 0, 9.81), moment, swing])

    start = np.outer([0.75, 0, 0.15625 * 50, 1], (1, 0, 0)).ravel()
    end = solve_ivp(slope, (0, 0.5), start, method="DOP853", rtol=1e-9, atol=1e-10).y[:, -1]
    times, state = rotor_run
    close(np.hstack([state.centre, state.rod])[times == 0.5][0], np.r_[end[:3], end[9:]], 1e-7)


def test_the_rotor_on_springs_reference(rotor_run):
    values, (times, state) = reference("rotor_on_springs"), rotor_run
    for expected in values["states"]:
        step = np.abs(times - expected["t"]).argmin()
        close(state.centre[step], expected["mass_centre"], 1e-7)
        close(state.turn.gamma[step], expected["gamma"], 1e-7)
        close(state.turn.phi[step], expected["phi"], 1e-7)


def test_the_orbit_frame_follows_kepler():
    orbit, anomaly = example("eccentric_orbit"), np.linspace(-3, 3, 25)
    _, frame, third = orbit.observe(anomaly)
    distance = 1 - 0.6 * np.cos(anomaly)
    outward, momentum = 0.6 * np.sin(anomaly) / distance, 0.8
    pole = polar(0.4, 0.5, 0)[:, 2]
    close(frame.omega, np.outer(momentum / distance**2, pole))
    close(frame.alpha, np.outer(-2 * momentum * outward / distance**3, pole))
    radial = distance, outward, momentum**2 / distance**3 - 1 / distance**2
    close(third, np.multiply.outer(radial, (0.5, np.sqrt(0.75), 0)))


def test_the_pair_frame_reference():
    values = reference("trihedron")
    frame = pair_frame(*(values["inputs"][key] for key in ("r", "r_dot", "r_ddot", "r_dddot")))
    close(frame.matrix.T, [values[key] for key in "fnb"])
    close([frame.omega, frame.alpha], [values["omega"], values["omega_dot"]])


def test_the_atlas_follows_the_tumble_that_euler_angles_lose():
    tumble, times = example("tumbling_body"), np.linspace(0, 2 * np.pi, 201)
    height = tumble.exact(times).as_matrix()[:, 2, 2]
    close([height.min(), height.max()], [-1, 1], 1e-6)
    assert tumble.error(times, tumble.in_the_atlas(times)).max() < 1e-7
    assert tumble.error(times, tumble.in_euler_angles(times)).max() > 1e-2
