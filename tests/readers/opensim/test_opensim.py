import contextlib
import json
import os
import random
import warnings
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from readers.helpers import close, limits, mobility, noted, refused, warned
from readers.mutations import mutated
from readers.opensim.osim import (
    axes,
    coordinate,
    coupler,
    frame,
    group,
    joint,
    linear,
    model,
    opensim_poses,
    placed,
    pose_of,
    tag,
)

import mbkin

FILES = Path(os.environ.get("MBKIN_FILES") or Path(__file__).resolve().parents[4] / "shared/files")
LISTED = FILES / "more/expected.json"
PUBLIC = json.loads(LISTED.read_text("utf-8"))["files"] if LISTED.is_file() else {}
X, Y, Z = np.eye(3)
ON_PARENT, ON_CHILD = ((0.1, 0.2, -0.3), (0.4, -0.5, 0.6)), ((0.3, 0, 0.2), (-0.2, 0.7, 0.1))
KNOTS = np.array([-2, -1.2, -0.1, 0.3, 1, 1.5])
CUBIC = np.polynomial.Polynomial([0.1, -0.2, 0.05, 0.07])
RADII = np.array([0.1, 0.3, 0.2])
MOTIONS = {
    "WeldJoint": (0, lambda: placed()),
    "PinJoint": (1, lambda a: placed(angles=a * Z)),
    "SliderJoint": (1, lambda a: placed(a * X)),
    "UniversalJoint": (2, lambda a, b: placed(angles=(a, b, 0))),
    "PlanarJoint": (3, lambda a, x, y: placed((x, y, 0), a * Z)),
    "BallJoint": (3, lambda *q: placed(angles=q)),
    "GimbalJoint": (3, lambda *q: placed(angles=q)),
    "FreeJoint": (6, lambda *q: placed(q[3:], q[:3])),
    "EllipsoidJoint": (3, lambda *q: placed(RADII * placed(angles=q)[:3, 2], q)),
}


def pin(name, parent, child, at=(0, 0, 0), value=0, **more):
    return joint(
        "PinJoint", f"{name}_joint", parent, child, [coordinate(name, value, **more)], [at]
    )


ARM = [pin("p", "ground", "upper"), pin("q", "upper", "lower", X)]


def knee(function, turn=None):
    motions = axes(rotation1=("q", turn or linear(1, 0), Z), translation1=("q", function, X))
    return model(
        "shank", [joint("CustomJoint", "knee", "ground", "shank", "q", SpatialTransform=motions)]
    )


@pytest.fixture
def osim(read):
    return lambda text, **options: read("m.osim", text, **options)


@pytest.mark.parametrize("kind", MOTIONS)
@seed(28)
@settings(max_examples=4, deadline=None, database=None)
@given(st.lists(st.floats(-1.4, 1.4), min_size=6, max_size=6))
def test_each_joint_moves_as_defined(tmp_path_factory, kind, numbers):
    count, motion = MOTIONS[kind]
    values = dict(zip("abcdef"[:count], numbers, strict=False))
    more = {"radii_x_y_z": RADII} if kind == "EllipsoidJoint" else {}
    path = tmp_path_factory.mktemp("osim") / "m.osim"
    path.write_text(
        model("b", [joint(kind, "j", "ground", "b", values, ON_PARENT, ON_CHILD, **more)])
    )
    m = mbkin.load(path, **values)
    expected = placed(*ON_PARENT) @ motion(*values.values()) @ np.linalg.inv(placed(*ON_CHILD))
    close(pose_of(m, "b"), expected[:3])
    found = mbkin.analyze(m)
    assert (found.mobility, found.redundant, found.warnings) == (count, 0, [])


@pytest.mark.parametrize("reverse", [False, True])
def test_the_old_layout_has_joints_in_bodies(osim, reverse):
    hinge = tag(
        "PinJoint",
        "hip",
        group("CoordinateSet", coordinate("q", 0.3)),
        parent_body="ground",
        location_in_parent=ON_PARENT[0],
        orientation_in_parent=ON_PARENT[1],
        location=ON_CHILD[0],
        orientation=ON_CHILD[1],
        reverse=reverse,
    )
    moments = {"inertia_xx": 2, "inertia_yy": 3, "inertia_zz": 4}
    bodies = tag("Body", "ground", Joint=""), tag("Body", "leg", mass=2, Joint=hinge, **moments)
    defaults = tag("defaults", None, tag("Coordinate", "default", clamped="true", range=(-1, 1)))
    inner = tag("Model", "old", defaults, group("BodySet", *bodies))
    m = osim(f'<OpenSimDocument Version="20302">{inner}</OpenSimDocument>')
    turn = placed(angles=(-0.3 if reverse else 0.3) * Z)
    close(pose_of(m, "leg"), (placed(*ON_PARENT) @ turn @ np.linalg.inv(placed(*ON_CHILD)))[:3])
    close(np.linalg.eigvalsh(m.bodies["leg"].inertia), (2, 3, 4))
    assert limits(m) == {"q": (-1.3, 0.7)}
    assert not mbkin.analyze(m).warnings


@pytest.mark.parametrize("name", ["SimmSpline", "NaturalCubicSpline", "natCubicSpline"])
def test_a_simm_spline_reproduces_a_cubic_and_goes_on_straight(osim, name):
    text = knee(tag("MultiplierFunction", function=tag(name, x=KNOTS, y=CUBIC(KNOTS)), scale=2))
    for q in (-3, -1.7, 0.6, 2.5):
        end = np.clip(q, KNOTS[0], KNOTS[-1])
        slide = 2 * (CUBIC(end) + CUBIC.deriv()(end) * (q - end))
        close(pose_of(osim(text, q=q), "shank"), placed(slide * X, q * Z)[:3])


@pytest.mark.parametrize("slope", [1, -1, 0.5])
def test_a_motion_follows_the_spline(osim, slope):
    m = osim(knee(tag("SimmSpline", x=KNOTS, y=CUBIC(KNOTS)), linear(slope, 0.2)), knee=0.4)
    steps = np.linspace(0, -2, 5)
    poses = mbkin.move(m, {"q": steps})
    last = poses.at(4)
    close(pose_of(last, "shank"), placed(CUBIC(-1.6) * X, (0.2 - 1.6 * slope) * Z)[:3])
    assert mobility(m) == 1


def test_a_coupler_sets_its_follower_whatever_its_default(osim):
    joints = [pin("p", "ground", "a", value=0.2), pin("q", "ground", "b", value=0.3)]
    tie = coupler("p q", "r", linear(2, -1, 0.5), scale_factor=3)
    m = osim(model("a b c", [*joints, pin("r", "ground", "c", value=9)], [tie]))
    close(pose_of(m, "c"), placed(angles=3 * (0.4 - 0.3 + 0.5) * Z)[:3])
    assert mobility(m) == 2


@pytest.mark.parametrize("off", [{"isEnforced": "false"}, {"isDisabled": "true"}])
def test_a_constraint_can_be_off(osim, off):
    m = osim(model("upper lower", ARM, [coupler("p", "q", linear(1, 0), **off)]))
    assert mobility(m) == 2
    assert noted(m, "does not enforce", "tie_q")


@pytest.mark.parametrize(
    ("kind", "properties", "counts"),
    [
        ("PointConstraint", {"location_body_1": (1, 1, 0)}, (0, 1)),
        (
            "ConstantDistanceConstraint",
            {"location_body_1": (3, 2, 0), "constant_distance": 5**0.5},
            (1, 0),
        ),
        (
            "PointOnLineConstraint",
            {"point_on_line": (3, 2, 0), "line_direction_vec": (2, 1, 0)},
            (1, 1),
        ),
    ],
)
def test_constraints_close_loops(osim, kind, properties, counts):
    ends = {"socket_body_1": "/ground", "socket_body_2": "/bodyset/lower", "location_body_2": Y}
    if "Line" in kind:
        ends = dict(
            zip(
                ("socket_line_body", "socket_follower_body", "point_on_follower"),
                ends.values(),
                strict=True,
            )
        )
    m = osim(model("upper lower", ARM, [tag(kind, "c", **ends, **properties)]))
    found = mbkin.analyze(m)
    assert (found.mobility, found.redundant) == counts
    assert "assembled" not in [each.code for each in found.diagnostics]


def test_locks_and_ranges(osim):
    joints = [
        pin("p", "ground", "upper", value=0.5, locked="true", range=(0, 1)),
        pin("q", "upper", "lower", X, 0.25, clamped="true", range=(0, 1)),
    ]
    text = model("upper lower", joints)
    assert limits(osim(text)) == {"q": (-0.25, 0.75)}
    assert [mobility(osim(text, unlock=each)) for each in (False, True, "p", ["p"])] == [1, 2, 2, 2]
    with refused("locked coordinate 'q'"):
        osim(text, unlock="q")


def test_markers_ride_on_frames_of_frames(osim):
    frames = frame("inner", "../outer", *ON_CHILD) + frame("outer", "/bodyset/lower", *ON_PARENT)
    marker = tag("Marker", "tip", socket_parent_frame="/inner", location=Y)
    m = osim(
        model("upper lower", ARM, rest=tag("components", None, frames) + group("MarkerSet", marker))
    )
    close(
        m.nodes["tip"].point,
        (placed(X) @ placed(*ON_PARENT) @ placed(*ON_CHILD) @ (0, 1, 0, 1))[:3],
    )


def test_what_is_not_read_is_told(osim):
    joints = [
        pin("p", "ground", "upper", gearing=3),
        joint("ConstantCurvatureJoint", "spine", "upper", "lower", ""),
    ]
    rest = group("ForceSet", tag("Thelen2003Muscle", "biceps")) + tag(
        "components", None, tag("Gadget", "g")
    )
    constraints = [tag("RollingOnSurfaceConstraint", "roll")]
    m = osim(model("upper lower", joints, constraints, rest))
    assert all(warned(m, word) for word in ("<gearing>", "'spine'", "'roll'", "<Gadget>"))
    assert noted(m, "Muscles", "biceps")
    assert not warned(m, "biceps")
    assert warned(osim(knee(tag("ExpressionBasedFunction", expression="q^2"))), "stays at zero")


def test_sets_may_stand_in_local_files(osim, write):
    markers = group("MarkerSet", tag("Marker", "tip", body="lower", location=Y))
    write("sets/markers.xml", tag("OpenSimDocument", None, markers))
    write("self.xml", '<MarkerSet file="self.xml"/>')

    def load(file):
        return osim(model("upper lower", ARM, rest=f'<MarkerSet file="{file}"/>'))

    close(load("sets/markers.xml").nodes["tip"].point, (1, 1, 0))
    for file, words in (
        ("gone.xml", "no file"),
        ("self.xml", "limit"),
        ("x-y://a/b", "not on this"),
    ):
        with refused(words):
            load(file)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("<robot/>", "OpenSimDocument"),
        ("<OpenSimDocument><ScaleTool/></OpenSimDocument>", "no <Model>, but <ScaleTool>"),
        (model("upper lover", ARM), "line .*'lower'.*'lover'"),
        (model("upper", ARM[:1], rest=tag("components", None, frame("f", "/f"))), "lead back"),
        (model("upper lower", ARM, [coupler("p", "qq", linear(1, 0))]), "coordinate 'qq'"),
        (knee(tag("SimmSpline", x=(0, 2, 1), y=(0, 1, 2))), "that rise"),
    ],
    ids=range(6),
)
def test_faults_are_named(osim, text, words):
    with refused(words):
        osim(text)


def every_function():
    y = np.sin(KNOTS) / 3
    spline = tag("SimmSpline", x=KNOTS, y=y)
    first = axes(
        rotation1=("p", spline, (1, 2, 0)),
        rotation2=("q", linear(-1, 0.3), Y),
        rotation3=("p q", linear(0.5, 2, 0.1), Z),
        translation1=("p", tag("PiecewiseLinearFunction", x=KNOTS, y=y), X),
        translation2=("q", tag("PolynomialFunction", coefficients=(0.1, 0.2, 0.3, 0.4)), (1, 1, 0)),
        translation3=("", tag("Constant", value=0.2), Z),
    )
    second = axes(
        rotation1=("r", tag("Sine", amplitude=0.3, omega=-2, phase=0.4, offset=0.1), X),
        rotation2=("r", tag("SimmSpline", x=KNOTS[:3], y=y[:3]), Y),
        **{
            f"translation{k}": (
                "r",
                tag(
                    "GCVSpline",
                    half_order=k,
                    error_variance=0,
                    x=KNOTS,
                    y=y,
                    weights=[1] * 6,
                    coefficients=y,
                ),
                np.eye(3)[k - 1],
            )
            for k in (1, 2, 3)
        },
    )
    scapula = {
        "thoracic_ellipsoid_radii_x_y_z": RADII,
        "scapula_winging_axis_origin": (0.02, -0.03),
        "scapula_winging_axis_direction": 0.4,
    }
    joints = [
        joint("CustomJoint", "j", "ground", "a", "pq", ON_PARENT, ON_CHILD, SpatialTransform=first),
        joint("CustomJoint", "k", "a", "b", "r", SpatialTransform=second),
        joint("ScapulothoracicJoint", "l", "b", "c", "stuv", ON_PARENT, ON_CHILD, **scapula),
    ]
    return model("a b c", joints)


@pytest.mark.slow
@pytest.mark.skipif(not find_spec("opensim"), reason="needs the opensim wheel")
def test_functions_agree_with_opensim(write):
    path = write("m.osim", every_function())
    rows = np.random.default_rng(28).uniform(-3, 3, (12, 7)).tolist()
    values = [dict(zip("pqrstuv", row, strict=True)) for row in rows]
    for own, poses in zip(values, opensim_poses(path, values), strict=True):
        m = mbkin.load(path, **own)
        for body, expected in poses.items():
            close(pose_of(m, body), expected)


@pytest.mark.parametrize("count", [40, pytest.param(300, marks=pytest.mark.slow)])
def test_damaged_files_load_or_are_refused(write, count):
    chance = random.Random(count)
    line = tag(
        "PointOnLineConstraint", "c", line_body="upper", follower_body="lower", line_direction_vec=X
    )
    texts = every_function(), model("upper lower", ARM, [coupler("p", "q", linear(2, 0)), line])
    for _ in range(count):
        path = write("m.osim", mutated(chance.choice(texts), chance))
        with warnings.catch_warnings(action="error"), contextlib.suppress(mbkin.ModelError):
            mbkin.load(path)


@pytest.mark.parametrize("name", [name for name in PUBLIC if name.endswith(".osim")])
def test_public_files(name):
    path, entry = LISTED.parent / name, PUBLIC[name]
    for expected in entry["poses"]:
        m = mbkin.load(path, joints=expected["coordinates"])
        for body, matrix in expected["bodies"].items():
            # OpenSim rounds to six digits when it converts an old file.
            close(pose_of(m, body), matrix, 1e-5)
    with warnings.catch_warnings(action="ignore"):
        found = mbkin.analyze(m)
    assert (found.mobility, found.redundant) == (entry["mobility"], entry["redundant"])
    assert mobility(mbkin.load(path, unlock=True)) == entry["mobility_unlocked"]
    assert set(m.limits) == {key for key, own in entry["ranges"].items() if own["clamped"]}
