"""Real motion against shakiness, on linkages that defeat the simple tests."""

import numpy as np
import pytest
from support import linkages
from support.agreement import analyzed
from support.linkages import add_flat_arch, add_pendulum, four_bar, four_bar_at
from support.oracle import Oracle
from support.random_mechanisms import random_mechanism
from support.rebuild import disguised, random_turn, rebuilt

import mbkin
from mbkin import Mechanism
from mbkin.solver.branching._second_order import definite_sum


def arches(count):
    m = Mechanism(dim=2)
    for k in range(count):
        add_flat_arch(m, "ground", (0, k, 0), (2, k, 0), f"arch{k}")
    return m


def pendulum_with_arch():
    return add_flat_arch(add_pendulum(Mechanism(dim=2)), "pendulum", (7, -1, 0), (9, -2, 0))


def coupler_with_arch():
    return add_flat_arch(four_bar(angle=1.0), "coupler", (1, 3, 0), (3, 4, 0))


def taut_string(rods, dim=3):
    m = Mechanism(dim=dim)
    for k in range(rods + 1):
        m.particle(f"p{k}", (k, 0, 0))
        if k:
            m.rod(f"p{k - 1}", f"p{k}")
    m.fixed("ground", "p0")
    m.fixed("ground", f"p{rods}")
    return m


def arch_that_closes_only_here():
    """A flat arch that any motion of a slider at its dead centre would have to stretch."""
    m = mbkin.load("slider_crank", angle=np.pi)
    m.node("anchor", (0.5, 0))
    m.body("left", ["anchor", m.node("crown", (1.2, 0))])
    m.body("right", ["crown", "C"])
    m.revolute("ground", "left", "anchor")
    m.revolute("left", "right", "crown")
    m.revolute("right", "slider", "C")
    return m


def twisted_prism(twist):
    """Two triangles and six rods between them: shaky at a twist of 150 degrees."""
    m = Mechanism()
    feet = [np.exp(2j * np.pi * k / 3) for k in range(3)]
    for k, foot in enumerate(feet):
        top = foot * np.exp(1j * twist)
        m.particle(f"t{k}", (top.real, top.imag, 1))
    for k in range(3):
        m.rod(f"t{k}", f"t{(k + 1) % 3}")
        for foot in (feet[k], feet[(k + 1) % 3]):
            m.rod("ground", f"t{k}", (foot.real, foot.imag, 0))
    return m


def rod_to_the_pivot():
    m = Mechanism(dim=2)
    m.revolute("ground", m.body("b", {"P": (-1, 0)}), (0, 1))
    m.rod("ground", "b", (0, 1), (-1, 1))
    return m


def taut_points_with_a_pendulum():
    """Four points that taut rods hold on one line, and one that swings from them."""
    free = [(3, 0), (1, 0), (2, 0), (3, 0), (4, 0)]
    return linkages.framework(free, [(4, 0), (0, 0)], "24 06 01 34 46 25 26 15 16")


# first-order mobility, verdict, finite mobility
CASES = {
    "two flat arches": (lambda: arches(2), 2, "shaky", 0),
    "taut string": (lambda: taut_string(4), 6, "shaky", 0),
    "stretched four-bar": (lambda: four_bar_at(0, 1, 3, 4), 2, "shaky", 0),
    "tensegrity prism": (lambda: twisted_prism(np.radians(150)), 1, "shaky", 0),
    "other prism": (lambda: twisted_prism(np.radians(100)), 0, "rigid", 0),
    "isolated pose": (arch_that_closes_only_here, 2, "shaky", 0),
    "third order, Watt": (lambda: linkages.watt_in_slot(0.5), 1, "shaky", 0),
    "third order, trammel": (lambda: linkages.held_trammel(0.7), 1, "shaky", 0),
    "fourth order, trammel": (lambda: linkages.held_trammel(0.0), 1, "shaky", 0),
    "fourth order, sliders": (lambda: linkages.squaring_chain(2), 1, "shaky", 0),
    "fifth order, Watt": (lambda: linkages.watt_in_slot(0.0), 1, "shaky", 0),
    "free sliders": (lambda: linkages.squaring_chain(3, held=False), 1, "mobile", 1),
    "cusp": (linkages.double_watt, 2, "mobile", 1),
    "flat parallelogram": (lambda: linkages.parallelogram(0.0), 2, "mobile", 1),
    "flat parallel cranks": (lambda: linkages.parallel_cranks(0.0), 1, "mobile", 1),
    "folded rhombus": (lambda: four_bar_at(0, 1, 2, 1), 2, "mobile", 1),
    "arch on a pendulum": (pendulum_with_arch, 2, "mobile", 1),
    "arch on a coupler": (coupler_with_arch, 2, "mobile", 1),
    "arch beside a pendulum": (lambda: add_pendulum(arches(1)), 2, "mobile", 1),
    "flat Miura": (lambda: mbkin.load("miura", n=3, fold=0), 4, "mobile", 2),
    "rod to the pivot": (rod_to_the_pivot, 1, "mobile", 1),
    "flap with a shaky point": (linkages.flap_with_a_shaky_point, 2, "mobile", 1),
    "taut points": (taut_points_with_a_pendulum, 5, "mobile", 1),
    "small range": (lambda: four_bar(4, 1, 2, 1.0001), 1, "mobile", 1),
}


@pytest.mark.parametrize("disguise", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_verdict(case, disguise):
    build, mobility, *expected = CASES[case]
    m = disguised(build(), seed=3) if disguise else build()
    result = mbkin.analyze(m)
    assert result.mobility == Oracle(m).mobility == mobility
    assert [result.verdict, result.finite_mobility] == expected, result.evidence


@pytest.mark.parametrize(
    ("case", "order"),
    [
        ("two flat arches", "second|2"),
        ("third order, Watt", "third|3"),
        ("third order, trammel", "third|3"),
        ("fourth order, trammel", "fourth|4"),
        ("fifth order, Watt", "fifth|5"),
    ],
)
def test_evidence_gives_the_order_at_which_motion_is_blocked(case, order):
    evidence = mbkin.analyze(CASES[case][0]()).evidence
    word, number = order.split("|")
    assert f"{word} order" in evidence or f"order {number}" in evidence


@pytest.mark.parametrize(
    "stages", [3, 4, *(pytest.param(n, marks=pytest.mark.slow) for n in (5, 6))]
)
@pytest.mark.slow
def test_blocking_of_very_high_order_is_never_called_motion(stages):
    result = mbkin.analyze(linkages.squaring_chain(stages))
    assert result.mobility == 1
    assert (result.verdict, result.finite_mobility) in [("shaky", 0), ("undecided", None)]


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_rounding_within_the_tolerance_never_turns_the_verdict(case):
    build, mobility, *expected = CASES[case]
    m = build()
    m = rebuilt(m, turn=random_turn(np.random.default_rng(1), m.dim), decimals=7)
    result = mbkin.analyze(m, tolerance=1e-6)
    assert result.mobility == mobility
    assert [result.verdict, result.finite_mobility] in (expected, ["undecided", None])


def test_shaky_point_stays_shaky_in_a_pose_taken_from_a_motion():
    """Five particles, of which three lie in line and are joined in pairs.

    Two triangles on a common edge have 7 freedoms, of which a plane and a rod take 2. The fifth
    particle rides on the line of two others, and leaves it in first order only.
    """
    m = random_mechanism(64, 3, "lattice")
    pose = mbkin.move(m, {"ground-b0.v": [0.1]}).at(0)
    assert mbkin.analyze(pose).finite_mobility in (5, None)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("seed", range(15))
def test_without_redundancy_every_freedom_is_real(seed, dim):
    """The implicit function theorem."""
    m = random_mechanism(seed, dim, loops=1, couplings=False)
    oracle, result = Oracle(m), analyzed(m)
    if oracle.redundant == 0:
        assert result.finite_mobility == oracle.mobility
    assert (result.verdict == "rigid") == (oracle.mobility == 0)


def test_two_bars_in_line_are_prestress_stable():
    result = mbkin.analyze(linkages.framework([(0, 0, 0)], [(-1, 0, 0), (2, 0, 0)], "01 02"))
    assert (result.mobility, result.verdict) == (2, "shaky")
    assert "is prestress stable" in result.evidence


@pytest.mark.parametrize(
    ("forms", "stable"),
    [
        # No sum of x^2 - y^2 and x y is definite, since both have no trace.
        ([[(1, 0), (0, -1)], [(0, 1), (1, 0)]], False),
        ([[(1, 0), (0, -1)], [(0, 1), (1, 0)], [(1, 0), (0, 1)]], True),
        ([np.diag([1, -1, 0]), [(0, 1, 0), (1, 0, 0), (0, 0, 0)], np.diag([0, 0, 1])], False),
        # Only sums within 1e-3 of the first form are definite.
        ([np.diag([1, 1e-3, 1e-3]), np.diag([0, 1, -1]), [(0, 0, 0), (0, 0, 1), (0, 1, 0)]], True),
    ],
)
def test_prestress_stability_needs_one_definite_sum(forms, stable):
    forms = np.array([np.divide(form, np.linalg.norm(form)) for form in forms])
    assert (definite_sum(forms, 1e-6) is not None) == stable


def test_second_order_rigid_is_told_from_prestress_stable():
    """Two slides x and y, held only by x^2 = y^2 and (x + y)^2 = (x - y)^2."""
    m = mbkin.Mechanism(dim=2)
    x, y, total, difference, first, second = (
        m.prismatic("ground", m.body(f"b{k}"), (0, k), (1, 0)) for k in range(6)
    )
    m.couple({total: 1, x: -1, y: -1})
    m.couple({difference: 1, x: -1, y: 1})
    for leader, follower in ((x, first), (y, first), (total, second), (difference, second)):
        m.couple(leader, follower, law=np.polynomial.Polynomial([0, 0, 1]))
    result = mbkin.analyze(m)
    assert (result.mobility, result.verdict) == (2, "shaky")
    assert "second-order rigid" in result.evidence
    assert "prestress stable" not in result.evidence


def test_a_part_that_gives_way_at_second_order_takes_no_prestress():
    assert "no prestress" in mbkin.analyze(linkages.squaring_chain(2)).evidence


def test_coordinates_that_have_lost_their_digits_are_not_passed_over():
    m = mbkin.Mechanism(dim=2)
    m.add(mbkin.load("three_hinged_arch", rise=0.01), "", origin=(1e13, 1e13))
    with pytest.warns(mbkin.ModelWarning, match="far from the origin"):
        assert mbkin.analyze(m).standing == "within tolerance"
