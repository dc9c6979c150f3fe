"""MuJoCo's rule: y - y0 = a0 + a1 (x - x0) + ... + a4 (x - x0)^4, with x0 and y0 at qpos0."""

import math

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from readers.helpers import SAMPLES, close, mobility, noted, warned

import mbkin

CURVE = Polynomial([0.1, 0.7, -0.4, 0.2, 0.05])
POLYCOEF = 'polycoef="0.1 0.7 -0.4 0.2 0.05"'
# The slider y stands at the height y - 0.25, and the hinge x is written at 30 degrees.
CAM = """<body name="cam"><joint name="x" ref="30"/><site name="nose" pos="1 0 0"/></body>
<body name="lifter" pos="3 0 0"><joint name="y" type="slide" ref="0.25"/><site name="top"/>
</body>"""
X0 = math.radians(30)
ON_CAM = f'<equality><joint joint1="y" joint2="x" {POLYCOEF}/></equality>'
SLIDERS = "".join(
    f'<body name="{name}" pos="{k} 0 0"><joint name="{name}" type="slide" ref="{k}"/>'
    f'<site name="on_{name}"/></body>'
    for k, name in enumerate("abcd", 1)
)


def heights(motion, names):
    return [motion.position(name, f"on_{name}")[:, 2] for name in names]


@settings(max_examples=10, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(start=st.floats(-1.5, 1.5))
@pytest.mark.filterwarnings("error")
def test_the_law_is_exact_from_any_pose(mjcf, start):
    m = mjcf(CAM, ON_CAM, x=X0 + start)
    close(m.nodes["top"].point[2], CURVE(start), 1e-14)
    assert not mbkin.analyze(m).assembled
    turn = np.linspace(0, 1.2, 4)
    motion = mbkin.move(m, {"x": turn}, rates={"x": 1})
    close(motion.position("lifter", "top")[:, 2], CURVE(start + turn))
    for order in (1, 2, 3):
        close(motion.value("y", order), CURVE.deriv(order)(start + turn))


def test_a_keyframe_is_put_on_the_curve(mjcf):
    m = mjcf(CAM, ON_CAM + f'<keyframe><key qpos="{X0 + 1} 9"/></keyframe>', keyframe=0)
    close(m.nodes["top"].point[2], CURVE(1))


def test_choosing_the_follower_moves_the_leader(mjcf):
    m = mbkin.assemble(mjcf(CAM, ON_CAM, y=0.25 + CURVE(0.1)))
    close(m.nodes["nose"].point, (math.cos(0.1), math.sin(0.1), 0))
    close(mbkin.move(m, {"x": [0.5]}).position("lifter", "top")[0, 2], CURVE(0.6))


def test_a_follower_has_its_limits_counted_from_the_curve(mjcf):
    m = mjcf(
        CAM.replace('ref="0.25"', f'ref="0.25" range="0 {0.25 + CURVE(1)}"'), ON_CAM, x=X0 + 0.4
    )
    with pytest.raises(mbkin.MotionError, match="'y'") as stop:
        mbkin.move(m, {"x": [0.3, 0.9]}, limits="stop")
    close(stop.value.limit["x"], 0.6)


def test_laws_in_a_chain(mjcf):
    rest = f"""<equality><joint joint1="d" joint2="c" {POLYCOEF}/>
      <joint joint1="c" joint2="b" polycoef="0 2"/><joint joint1="b" joint2="a" {POLYCOEF}/>
    </equality>"""
    m = mjcf(SLIDERS, rest, a=1.5)
    close(m.nodes["on_d"].point[2], CURVE(2 * CURVE(0.5)))
    close(heights(mbkin.move(m, {"a": [0.4]}), "d")[0], CURVE(2 * CURVE(0.9)))


def fixed(name, **coefs):
    joints = "".join(f'<joint joint="{joint}" coef="{coef}"/>' for joint, coef in coefs.items())
    return f'<fixed name="{name}">{joints}</fixed>'


def spatial(name, *sites):
    return f'<spatial name="{name}">{"".join(f"<site site={s!r}/>" for s in sites)}</spatial>'


# Each tendon, with its change of length at the heights of its two sliders.
TENDONS = {
    "one joint": (lambda n, p, q: fixed(n, **{p: -2}), lambda k, p, q: -2 * p),
    "two joints": (lambda n, p, q: fixed(n, **{p: 3, q: -1}), lambda k, p, q: 3 * p - q),
    "straight": (
        lambda n, p, q: spatial(n, "low", f"on_{p}"),
        lambda k, p, q: np.hypot(k, 9 + p) - np.hypot(k, 9),
    ),
    "through sites": (
        lambda n, p, q: spatial(n, f"on_{q}", "high", "low", f"on_{p}"),
        lambda k, p, q: (
            np.hypot(k + 1, 5 - q) + np.hypot(k, 9 + p) - np.hypot(k + 1, 5) - np.hypot(k, 9)
        ),
    ),
}


# Only assembly can meet a relation with a distance in it, and says so if it goes far.
@pytest.mark.filterwarnings("ignore:.*Assembly went far")
@pytest.mark.parametrize("second", TENDONS)
@pytest.mark.parametrize("first", TENDONS)
@pytest.mark.parametrize("degree", [1, 4])
def test_tendons_keep_to_their_polynomial(mjcf, first, second, degree):
    curve = CURVE.cutdeg(degree)
    tendons = TENDONS[first][0]("left", "a", "b") + TENDONS[second][0]("right", "c", "d")
    polycoef = " ".join(map(str, curve.coef))
    rest = f"""<tendon>{tendons}</tendon><equality>
      <tendon tendon1="left" tendon2="right" polycoef="{polycoef}"/></equality>"""
    posts = '<site name="low" pos="0 0 -9"/><site name="high" pos="0 0 5"/>'
    m = mjcf(posts + SLIDERS, rest, b=2.1, c=3.2, d=3.9)
    assert mobility(m) == 3
    motion = mbkin.move(m, {"b": [0, -0.2], "c": [0, 0.3], "d": [0, 0.1]})
    a, b, c, d = heights(motion, "abcd")
    close([b, c, d], [[0.1, -0.1], [0.2, 0.5], [-0.1, 0]])
    close(TENDONS[first][1](1, a, b), curve(TENDONS[second][1](3, c, d)))
    assert noted(m, "spool") == (degree > 1 and bool({first, second} - {"one joint", "straight"}))


def test_a_joint_on_both_sides_is_held_at_a_root(mjcf):
    rest = f"""<tendon>{fixed("twice", a=2)}{fixed("once", a=1)}</tendon>
      <equality><tendon tendon1="twice" tendon2="once" polycoef="0.19 0 1"/></equality>"""
    m = mbkin.assemble(mjcf(SLIDERS, rest))
    close(m.nodes["on_a"].point[2], 0.1)
    assert mobility(m) == 3


def test_a_tendon_that_wraps_is_left_out(mjcf):
    wrapped = '<spatial name="w"><site site="on_a"/><geom geom="g"/><site site="on_b"/></spatial>'
    rest = f"""<tendon>{wrapped}{fixed("f", c=1)}</tendon>
      <equality><tendon tendon1="f" tendon2="w"/></equality>"""
    assert warned(mjcf(SLIDERS, rest), "Not supported", "<tendon>")


def test_sample():
    m = mbkin.load(SAMPLES / "tendons.xml", p=math.radians(10) + 0.2)
    close(m.frame("c")[0][2], Polynomial([0, 1, 0.5, 0, 0.1])(0.1) / 2)
    result = mbkin.analyze(m)
    assert (result.mobility, result.assembled, result.warnings) == (2, False, [])
