"""The examples of forces and tolerances, each against a solution by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from support.examples import example, printed_numbers
from support.linkages import meet

import mbkin


def cross(a, b):
    return (np.conj(a) * b).imag


def test_the_clamps_force_follows_from_two_balances_of_moments(capsys):
    clamp, degrees = example("toggle_clamp"), np.array([30, 20, 10, 5, 2, 1])
    knee, drawn = (30 + 70j - 25j * np.exp(1j * np.radians(each)) for each in (degrees, 1))
    pin = meet(knee, abs(drawn - 30), 0, 30)
    along = (knee - pin) / abs(drawn - 30)
    link = 100 * 150 / np.abs(cross(knee - 30 - 70j, along))
    pad = link * cross(pin, along) / (3 * pin).real
    assert_allclose(clamp.force_curve(clamp.build(), degrees), [pad, -link], rtol=1e-8)
    assert_allclose(printed_numbers(clamp, capsys), np.ravel([degrees, pad, -link], "F"), atol=0.5)


def test_the_engines_pins_carry_what_newton_and_euler_say(capsys):
    engine, degrees, speed = example("engine"), np.arange(0, 360, 15), 200 * np.pi
    big = 0.043j * np.exp(1j * np.radians(degrees))
    lean = np.arcsin(big.real / 0.145)
    turn = -speed * big.imag / (0.145 * np.cos(lean))
    spin_up = turn**2 * np.tan(lean) - speed**2 * big.real / (0.145 * np.cos(lean))
    rod = 0.145j * np.exp(1j * lean)
    centre, piston = (-(speed**2) * big + (1j * spin_up - turn**2) * rod * s for s in (40 / 145, 1))
    # Moments on the rod about its big end give the side force at the piston's pin.
    moment = 0.0019 * spin_up + 0.55 * cross(rod * 40 / 145, centre) + cross(rod, 0.42 * piston)
    on_piston = moment / rod.imag + 0.42 * piston
    on_rod = 0.55 * centre + on_piston
    found = engine.at_speed(engine.build(), 6000, degrees)
    for joint, force in (
        ("piston_pin", on_piston),
        ("crank_pin", on_rod),
        ("wall", -on_piston.real),
    ):
        assert_allclose(found.force(joint) @ (1, 1j, 0), force, atol=1e-5)
    assert_allclose(found.effort("shaft"), cross(big, on_rod), atol=1e-6)
    assert printed_numbers(engine, capsys)[2:4] == [pytest.approx(abs(on_rod[0]), abs=0.5), 0]


def test_the_gerber_beams_lines_are_those_of_the_lever_rule(capsys):
    table = np.reshape(printed_numbers(example("gerber_beam"), capsys), (-1, 4))
    x, left = table[:, 0], np.arange(8) < 2
    on_b = np.interp(x, [0, 12, 20], [0, 1.2, 0])
    on_a = np.interp(x, [0, 12, 20], [1, -0.2, 0])
    assert_allclose(table[:, 1:].T, [on_b, 5 * on_a - (5 - x) * left, on_a - left], atol=1e-3)


def test_the_tie_rod_leads_the_toe_by_what_a_longer_rod_steers(capsys):
    wishbone, lifts = example("double_wishbone"), np.array([-60, 0, 60])
    m = wishbone.build()
    errors = example("suspension_tolerances").toe_errors(lifts)
    toes = []
    for stretch in (0.3, -0.3):
        longer = wishbone.build()
        rod = longer.graph.nodes["joint", "tie_rod"]["item"]
        longer.graph.remove_node(("joint", "tie_rod"))
        longer.rod(rod.a, rod.b, rod.point, rod.point_b, length=360 + stretch)
        toes.append(mbkin.move(longer, {"hub.z": m.nodes["hub"].point[2] + lifts}).value("toe"))
    assert errors.contributors[0].description == "the length of 'tie_rod'"
    assert_allclose(errors.contributors[0].effect, np.abs(toes[0] - toes[1]) / 2, rtol=1e-4)
    assert len(printed_numbers(example("suspension_tolerances"), capsys)) == 10


def test_the_tuned_links_are_the_optimum_of_the_closed_form(capsys):
    wiper = example("tune_links")

    def squares(lengths):
        pin = meet(np.exp(1j * wiper.CRANK_ANGLES), lengths[0], 4, lengths[1])
        return ((np.angle(pin - 4) - wiper.BLADE_ANGLES) ** 2).sum()

    best = minimize(squares, [4, 2.5], method="Nelder-Mead", tol=1e-10).x
    assert_allclose(printed_numbers(wiper, capsys)[:2], best, atol=1e-4)
