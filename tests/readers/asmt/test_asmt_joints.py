"""Each kind of joint keeps Ondsel's equations, and no others."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from readers.asmt.asmt_files import Asmt, anywhere, at, found, four_bar, frame_of

import mbkin

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")

HALF = np.pi / 2
ENTRIES = {
    "x": (0, 3),
    "y": (1, 3),
    "z": (2, 3),
    "a": (2, 0),
    "b": (2, 1),
    "c": (1, 0),
    "d": (2, 2),
}
TUMBLED, FLIPPED = (0.3, -0.7, 0.5), at(turn=(np.pi, 0, 0))
ACROSS = at(turn=(0, 0, 0.4)) @ at(turn=(HALF, 0, 0)) @ at(turn=(0, 0, 0.9))
SPUN = at(turn=(0, 0, 0.8))
# A closed pose, the entries of it that stay, and the joint's numbers. r and s are distances.
KINDS = {
    "Revolute": (SPUN @ FLIPPED, "xyzab", {}),
    "Cylindrical": (at(z=1) @ SPUN, "xyab", {}),
    "Translational": (at(z=1, turn=(0, np.pi, 0)), "xyabc", {}),
    "Spherical": (at(turn=TUMBLED), "xyz", {}),
    "Universal": (ACROSS, "xyzd", {}),
    "Planar": (at(1, 2, 0.5) @ SPUN @ FLIPPED, "zab", {"offset": 0.5}),
    "PointInLine": (at(z=1, turn=TUMBLED), "xy", {}),
    "PointInPlane": (at(1, 2, -0.5, TUMBLED), "z", {"offset": -0.5}),
    "LineInPlane": (at(1, 2, 0.5) @ ACROSS, "zd", {"offset": 0.5}),
    "NoRotation": (at(1, 2, 3), "abc", {}),
    "ParallelAxes": (at(1, 2, 3) @ SPUN @ FLIPPED, "ab", {}),
    "Perpendicular": (at(1, 2, 3) @ ACROSS, "d", {}),
    "Angle": (at(1, 2, 3) @ SPUN @ at(turn=(2, 0, 0)) @ SPUN, "d", {"theIzJz": 2}),
    "SphSph": (at(1, 2, 2, TUMBLED), "s", {"distanceIJ": 3}),
    "CylSph": (at(3, 4, 1, TUMBLED), "r", {"distanceIJ": 5}),
    "RevCyl": (at(3, 4, 1) @ SPUN, "rab", {"distanceIJ": 5}),
    "RevRev": (at(3, 4) @ SPUN @ FLIPPED, "rzab", {"distanceIJ": 5}),
    "ConstantVelocity": (at(turn=(0.3, 0.5, 0)) @ FLIPPED, "xyzv", {}),
}


def values(relative, letters):
    others = {
        "r": np.hypot(relative[..., 0, 3], relative[..., 1, 3]),
        "s": np.linalg.norm(relative[..., :3, 3], axis=-1),
        "v": relative[..., 0, 1] + relative[..., 1, 0],
    }
    return np.stack([others[k] if k in others else relative[..., *ENTRIES[k]] for k in letters], -1)


def wander(mechanism, rng):
    inputs = mbkin.analyze(mechanism).inputs
    return mbkin.move(mechanism, {name: [0, rng.uniform(0.1, 0.3)] for name in inputs})


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("is_garbled", [False, True])
def test_a_kind_keeps_its_equations(read, kind, is_garbled):
    rng = np.random.default_rng([len(kind), is_garbled])
    (closed, letters, numbers), part, marker = KINDS[kind], anywhere(rng), anywhere(rng)
    word, ends = f"{kind}JointE"[4:] if is_garbled else kind, ("p", "")[:: 1 - 2 * is_garbled]
    file = Asmt(p=part).joint(word, "j", *ends, marker, marker @ closed, **numbers)
    m = read("a.asmt", file.text())
    result = mbkin.analyze(m)
    assert (result.mobility, result.redundant) == (6 - len(letters), 0)
    assert not found(m, "file_warning")
    assert np.allclose(frame_of(m, "p"), part, atol=1e-12)
    relative = file.relative(wander(m, rng), "j", *ends)
    assert np.allclose(values(relative, letters), values(closed, letters), atol=1e-8)
    assert not np.allclose(relative[0], relative[-1], atol=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "ConstantVelocity"])
def test_a_kind_closes_a_loop_that_a_value_has_opened(read, kind):
    """The joint lies beside a free chain, whose hinge is set."""
    closed, letters, numbers = KINDS[kind]
    file = Asmt(p=at(), q=at(), r=at(), s=at(), t=at())
    file.joint("Revolute", "set", "", "p", at(4, 1, 0, TUMBLED))
    file.joint("NoRotation", "slides", "p", "q", at(1, 1, 1))
    for name, a, b, turn in zip("uvw", "qrs", "rst", HALF * np.eye(3), strict=True):
        file.joint("Revolute", name, a, b, at(2, 0, 1, turn))
    file.joint(kind, "j", "", "t", at(), closed, **numbers)
    m = mbkin.assemble(read("a.asmt", file.text(), set=0.1, u=0.05, v=-0.1, w=0))
    relative = frame_of(m, "t") @ file.markers["t"]["j"]
    assert np.allclose(values(relative, letters), values(closed, letters), atol=1e-8)


def bearing(relative):
    return np.unwrap(np.arctan2(relative[:, 1, 3], relative[:, 0, 3]))


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.sampled_from(["Gear", "Screw", "RackPinion"]), st.booleans())
def test_a_coupling_keeps_its_equation(tmp_path_factory, seed, kind, is_aligned):
    """Askew, the equation is no sum of the joints' coordinates."""
    rng = np.random.default_rng(seed)
    first, second, (one, other) = anywhere(rng), anywhere(rng), rng.uniform(0.5, 2, 2).tolist()
    seats = [anywhere(rng), anywhere(rng)]
    if is_aligned:
        second = (
            second if kind == "Gear" else first @ at(1, 2, 0.5) @ (FLIPPED if seed % 2 else SPUN)
        )
        seats = [first if kind == "Gear" else seats[0], second @ FLIPPED]
    file = Asmt(p=anywhere(rng), q=anywhere(rng))
    file.joint("Revolute" if kind == "Gear" else "Translational", "a", "p", "", seats[0])
    file.joint("Revolute", "b", "", "q", seats[1])
    numbers = {"Gear": {"radiusI": one, "radiusJ": other}, "Screw": {"pitch": one}}
    file.joint(kind, "j", "p", "q", first, second, **numbers.get(kind, {"pitchRadius": one}))
    path = tmp_path_factory.mktemp("asmt") / "a.asmt"
    path.write_text(file.text())
    m = mbkin.load(path)
    assert (len(m.bodies) == 3) == is_aligned
    assert mbkin.analyze(m).mobility == 1
    motion = mbkin.move(m, {"b": np.linspace(0, 8 if is_aligned else 0.05, 60)})
    relative = file.relative(motion, "j", "p", "q")
    turn = np.unwrap(np.arctan2(relative[:, 1, 0], relative[:, 0, 0]))
    constant = {
        "Gear": bearing(np.linalg.inv(relative)) + one / other * bearing(relative),
        "Screw": 2 * np.pi * relative[:, 2, 3] - one * turn,
        "RackPinion": relative[:, 0, 3] + one * turn,
    }[kind]
    assert np.ptp(constant) < 1e-8


def test_a_planet_rolls_on_a_fixed_sun(read):
    file = Asmt(arm=at(), planet=at()).joint("Revolute", "arm", "", "arm", at())
    file.joint("Revolute", "pin", "arm", "planet", at(3))
    file.joint("Gear", "mesh", "", "planet", at(), at(3), radiusI=2, radiusJ=1)
    motion = mbkin.move(read("a.asmt", file.text()), {"arm": [10]})
    assert motion.value("pin") == pytest.approx(20)


def test_values_and_limits_count_from_where_the_markers_meet(read):
    file = Asmt(p=at()).joint("Cylindrical", "j", "", "p", at(), at(z=2, turn=(0, 0, -2.5)))
    file.limit("RotationLimit", "j", "", "p", "=>", "90.0d*pi/180")
    file.limit("RotationLimit", "j", "", "p", "=<", "1.5*pi")
    file.limit("TranslationLimit", "j", "p", "", "=>", "-5d0")
    m = read("a.asmt", file.text())
    angle, slide = m.limits.values()
    saved = 2 * np.pi - 2.5
    assert (angle.low, angle.high) == pytest.approx((HALF - saved, 3 * HALF - saved))
    assert (slide.low, slide.high) == (None, pytest.approx(3))
    posed = read("a.asmt", file.text(), j=(3, 4))
    assert np.allclose(frame_of(posed, "p") @ file.markers["p"]["j"], at(z=4, turn=(0, 0, 3)))


@pytest.mark.parametrize("formula", ["time", "__import__('os')", "1/0", "9**9**9", "(" * 300])
def test_a_limit_that_is_no_constant_is_warned_of(read, formula):
    m = read("a.asmt", four_bar().limit("RotationLimit", "A", "", "crank", "=>", formula).text())
    assert not m.limits
    assert [each.items for each in found(m, "file_warning")] == [("limit",)]


def test_a_garbled_word_that_the_pose_leaves_open_is_refused(read):
    file = Asmt(p=at()).joint("phJointE", "j", "", "p", at(), at(3, 4), distanceIJ=5)
    with pytest.raises(mbkin.ModelError, match="write SphSphJoint"):
        read("a.asmt", file.text())
