import math
from itertools import combinations

import numpy as np
import pytest
from readers.helpers import close, limits, mobility, noted, refused, warned
from readers.usd.stages import (
    AXES,
    EXCLUDED,
    body,
    bounded,
    generic,
    hinge,
    joint,
    locking,
    placed,
    prim,
    quaternion,
)
from scipy.spatial.transform import Rotation

import mbkin

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")
DEG = math.pi / 180
CM = "metersPerUnit = 0.01"


def about(axes, *degrees):
    return Rotation.from_euler(axes, degrees if degrees[1:] else degrees[0], True).as_matrix()


def rigid(rotation, at):
    return np.block([[rotation, np.reshape(at, (3, 1))], [np.zeros(3), 1]])


def loop(frames, seed):
    """Hinges about the z axes of world frames, with bodies posed anyhow, in single precision."""
    chance = np.random.default_rng(seed)
    world, *poses = (
        rigid(Rotation.random(rng=chance).as_matrix(), chance.normal(size=3)) for _ in frames
    )
    world[:3, 3] *= 10 ** (seed % 3)
    poses = [np.eye(4), *(world @ pose for pose in poses)]
    names = [None, *(f"b{k}" for k in range(1, len(frames)))]
    prims = [body(n, placed(p[:3, 3], p[:3, :3])) for n, p in zip(names, poses, strict=True) if n]
    for k, frame in enumerate(frames):
        a, b = (np.linalg.inv(poses[i % len(frames)]) @ world @ frame for i in (k, k + 1))
        turns = [f"quatf physics:localRot{i} = {quaternion(m)}" for i, m in enumerate((a, b))]
        ends = names[k], names[(k + 1) % len(frames)]
        last = [EXCLUDED] * (k == seed % 5)
        prims.append(hinge(f"j{k}", *ends, *turns, *last, at=a[:3, 3], at_b=b[:3, 3]))
    return prims


def bennett(error=0.0):
    alpha, beta, first = 0.7, 1.2, 1.0
    ratio = math.sin((beta + alpha) / 2) / math.sin((beta - alpha) / 2)
    second = 2 * math.atan(ratio / math.tan(first / 2))
    frames = [np.eye(4)]
    for angle, twist in zip((first, second, -first), (alpha, beta, alpha), strict=True):
        link = rigid(about("x", twist / DEG), (math.sin(twist), 0, 0))
        frames.append(frames[-1] @ rigid(about("z", angle / DEG), (0, 0, 0)) @ link)
    frames[2] = frames[2] @ rigid(about("x", error / DEG), (0, 0, 0))
    return frames


FOUR_BAR = [rigid(np.eye(3), (x, y, 0)) for x, y in ((0, 0), (0, 1), (3, 2), (4, 0))]


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in range(1, 9))]
)
@pytest.mark.parametrize("frames", [FOUR_BAR, bennett()], ids=["four-bar", "Bennett"])
def test_overconstrained_loops_move_in_single_precision(usd, frames, seed):
    m = usd(*loop(frames, seed))
    result = mbkin.analyze(m)
    assert (result.mobility, result.redundant, result.verdict) == (1, 3, "mobile")
    assert not result.warnings
    close(mbkin.move(m, {"j0": [0.3, 0.6]}).value("j0"), [0.3, 0.6])


def test_a_real_error_is_not_taken_for_rounding(usd):
    assert mobility(usd(*loop(bennett(error=2e-4), 0))) == 0


def test_a_joint_value_moves_a_loop_that_is_drawn_away_from_zero(usd):
    turn = about("z", 40)
    prims = [body("crank", placed(turn=turn)), body("coupler"), body("rocker")]
    prims += [hinge("b", "crank", "coupler", at=turn.T @ (0, 1, 0), at_b=(0, 1, 0))]
    prims += [hinge("c", "coupler", "rocker", at=(3, 2, 0)), hinge("d", "rocker", "", at=(4, 0, 0))]
    m = mbkin.assemble(usd(*prims, hinge("a", "", "crank"), a="50deg"))
    close(m.joints["b"].point, about("z", 10) @ (0, 1, 0), 1e-6)


@pytest.mark.parametrize("count", range(7))
def test_every_combination_of_locked_axes(usd, count):
    """The free twists of each body are just those of its joint's free axes."""
    choices, turn, at = list(combinations(range(6), count)), about("xyz", 10, 20, 30), (1, 2, 3)
    turns = [f"quatf physics:localRot{side} = {quaternion(turn)}" for side in "01"]
    prims = [body(f"b{k}", prim("Cube", "c")) for k in range(len(choices))]
    for k, free in enumerate(choices):
        prims.append(
            generic(f"j{k}", "", f"b{k}", locking(*(AXES[i] for i in free)), *turns, at=at)
        )
    result = mbkin.analyze(usd(*prims))
    assert (result.mobility, result.redundant) == (count * len(choices), 0)
    for k, free in enumerate(choices if count else ()):
        jacobian = result.jacobian(f"b{k}", at)
        own = np.vstack([turn.T @ jacobian[3:], turn.T @ jacobian[:3]])
        close(np.delete(own, free, axis=0), 0, 1e-6)
        assert np.linalg.matrix_rank(own, 1e-6) == count


def test_types_axes_and_limits_in_degrees_and_the_stages_unit(usd):
    m = usd(
        *map(body, "abcd"),
        joint("Revolute", "r", "", "a", bounded(-90, 3.4e38), at=(100, 0, 0)),
        joint("Prismatic", "p", "a", "b", 'uniform token physics:axis = "Y"', bounded(-10, 25)),
        joint("Spherical", "s", "b", "c", "float physics:coneAngle0Limit = 30"),
        joint("Fixed", "f", "c", "d"),
        meta=CM,
    )
    assert [m.joints[name].kind for name in "rpsf"] == [
        "revolute",
        "prismatic",
        "spherical",
        "fixed",
    ]
    close([m.joints["r"].point, m.joints["r"].axes[0]], [(1, 0, 0)] * 2)
    close(m.joints["p"].axes[0], (0, 1, 0))
    assert limits(m) == {"r": (-math.pi / 2, math.inf), "p": (-0.1, 0.25)}
    assert warned(m, "cone", "s")
    assert mobility(m) == 5


def test_the_drawn_pose_is_kept_and_limits_count_from_it(usd):
    prims = body("a", placed(turn=about("z", 200))), hinge("j", "", "a", bounded(0, 270))
    m = usd(*prims)
    close(m.bodies["a"].rotation, about("z", 200), 1e-6)
    close([m.limits["j"].low, m.limits["j"].high], [-200 * DEG, 70 * DEG], 1e-6)
    close(usd(*prims, j="30deg").bodies["a"].rotation, about("z", 30))


@pytest.mark.parametrize("order", ["XY", "YX"])
def test_a_generic_joint_keeps_its_drawn_pose_and_ranges(usd, order):
    ranges = locking("transZ", "rotX", "rotY") | {"transZ": (0, 3), "rotX": (-45, 45)}
    turn = about(order, 20, 20)
    m = usd(body("a", placed((0, 0, 2), turn)), generic("j", "", "a", ranges))
    close(m.frame("a")[0], (0, 0, 2))
    close(m.bodies["a"].rotation, turn, 1e-6)
    assert limits(m)["j:transZ"] == (-2, 1)
    swing = m.limits["j:rot.angle_" + "ab"[order.index("X")]]
    close([swing.low, swing.high], [-65 * DEG, 25 * DEG], 1e-6)


def test_equal_and_reversed_limits(usd):
    prims = body("a"), body("b"), hinge("j", "", "a", bounded(30, 30))
    prims += (hinge("k", "a", "b", bounded(1, -1)),)
    m = usd(*prims)
    assert mobility(m) == 2
    assert warned(m, "equal", "j")
    assert warned(m, "swap", "k")
    m = usd(*prims, equal_limits="fixed")
    assert mobility(m) == 1
    close(m.bodies["a"].rotation, about("z", 30))


def test_a_joint_state_poses_the_joint(usd):
    state = "float state:angular:physics:position = 90"
    prims = body("a"), body("b", placed((2, 0, 0)))
    prims += (joint("Fixed", "f", "a", "b", at=(2, 0, 0), at_b=(0, 0, 0)),)
    m = usd(*prims, hinge("j", "", "a", state, apis=["PhysicsJointStateAPI:angular"]))
    close(m.frame("b")[0], (0, 2, 0))
    assert noted(m, "joint state", "j")
    assert not noted(m, "Open")


@pytest.mark.parametrize(
    ("low", "high", "freedoms", "limit"),
    [(2, 2, 5, None), (-1, 0, 3, None), (1, 3, 6, (1, 3)), (-1, 3, 6, (-math.inf, 3))],
)
@pytest.mark.parametrize("kind", ["distance", "generic"])
def test_distances(usd, kind, low, high, freedoms, limit):
    ends = f"float physics:minDistance = {100 * low}", f"float physics:maxDistance = {100 * high}"
    tie = joint("Distance", "d", "", "a", *ends)
    if kind == "generic":
        tie = generic("d", "", "a", {"distance": (100 * low, 100 * high)})
    m = usd(body("a", placed((200, 0, 0)), prim("Cube", "c")), tie, meta=CM)
    assert mobility(m) == freedoms
    assert list(limits(m).values()) == [limit] * bool(limit)
    if freedoms == 5:
        assert not mbkin.analyze(m).assembled


def test_disabled_kinematic_and_static(usd):
    m = usd(
        body("moved", "bool physics:kinematicEnabled = 1"),
        body("a", body("inner", "bool physics:rigidBodyEnabled = 0"), body("free")),
        prim("Cube", "wall", placed((0, 5, 0), scale=(2, 2, 2))),
        hinge("j", "wall", "a", at=(1, 0, 0), at_b=(2, 5, 0)),
        hinge("off", "moved", "a", "bool physics:jointEnabled = 0"),
        hinge("lost", "a", "gone"),
        hinge("idle", "", "wall", bounded(0, 1)),
    )
    close(m.joints["j"].point, (2, 5, 0))
    assert (m.joints["j"].a, m.joints["a-inner"].kind) == ("ground", "fixed")
    assert mobility(m) == 7
    assert warned(m, "Disabled joints", "/off")
    assert warned(m, "missing", "/gone")
    assert warned(m, "one body or on none", "/idle")


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_frames_under_scale_agree_with_the_parser_of_usd(usd, tmp_path):
    from pxr import Usd, UsdPhysics

    chance = np.random.default_rng(1)

    def anyhow(scale):
        return placed(chance.normal(size=3), Rotation.random(rng=chance).as_matrix(), scale)

    child = prim("Xform", "child", anyhow((0.5, 0.5, 0.5)))
    prims = [prim("Xform", "w", anyhow((2, 2, 2)), body("a", anyhow((1, 2, 3)), child))]
    turn = f"quatf physics:localRot0 = {quaternion(about('xyz', 10, 50, 70))}"
    for name, target in {"b": "w/a", "c": "w/a/child"}.items():
        prims += [body(name), hinge(f"to_{name}", target, name, turn, at=(1, 2, 3))]
    m = usd(*prims)
    parsed = UsdPhysics.LoadUsdPhysicsFromRange(Usd.Stage.Open(str(tmp_path / "s.usda")), ["/"])
    origin, rotation = m.frame("a")[0], np.array(m.bodies["a"].rotation)
    for path, found in zip(*parsed[UsdPhysics.ObjectType.RevoluteJoint], strict=True):
        own, q = m.joints[path.name], found.localPose0Orientation
        close(own.point, origin + rotation @ found.localPose0Position, 1e-5)
        close(
            own.axes[0],
            rotation @ Rotation.from_quat([*q.imaginary, q.real]).apply((0, 0, 1)),
            1e-5,
        )


def test_floating_and_a_base_that_stays_where_it_stands(usd):
    root = ["PhysicsArticulationRootAPI"]
    arm = body("base", placed((5, 0, 0)), apis=root), body("a"), hinge("j", "base", "a")
    bolt = joint("Fixed", "bolt", "", "base")
    close(usd(*arm, bolt).frame("base")[0], (5, 0, 0))
    assert [mobility(usd(*arm, bolt, floating=f)) for f in (None, False, True)] == [1, 1, 7]
    assert [mobility(usd(*arm, floating=f)) for f in (None, False, True)] == [7, 1, 7]
    assert mobility(usd(*arm, hinge("k", "", "base"), floating=True)) == 8


def test_joints_between_the_same_bodies(usd):
    def pair(*lines, apis=()):
        base = body("a", *lines, apis=["PhysicsArticulationRootAPI"])
        joints = hinge("j", "a", "b", apis=apis), joint("Prismatic", "k", "a", "b", apis=apis)
        return usd(base, body("b"), *joints, floating=False)

    assert mobility(pair()) == 0
    assert warned(pair(), "hold at once", "j + k")
    for m in pair("bool newton:jointsAddMobility = 1"), pair(apis=["MjcJointAPI"]):
        close(mbkin.move(m, {"j": [math.pi / 2], "k": [2]}).displacement("b")[0, :3, 3], (0, 2, 0))


PHYSX = """rel physxMimicJoint:rotX:referenceJoint = </lead>
    float physxMimicJoint:rotX:gearing = -0.5
    float physxMimicJoint:rotX:offset = -10"""
NEWTON = """rel newton:mimicJoint = </lead>
    float newton:mimicCoef1 = 0.5
    float newton:mimicCoef0 = 10"""


@pytest.mark.parametrize(
    ("kind", "lines", "apis", "start", "change"),
    [
        ("Revolute", PHYSX, ["PhysxMimicJointAPI:rotX"], 30 * DEG, 10 * DEG),
        ("Prismatic", PHYSX, ["PhysxMimicJointAPI:rotX"], 0.3, 0.1),
        ("Revolute", NEWTON, ["NewtonMimicAPI"], 30 * DEG, 10 * DEG),
        (
            "Revolute",
            f"{NEWTON}\n{PHYSX}",
            ["NewtonMimicAPI", "PhysxMimicJointAPI:rotX"],
            30 * DEG,
            10 * DEG,
        ),
        (
            "Revolute",
            "rel mjc:target = </lead>\ndouble mjc:coef1 = 0\ndouble mjc:coef2 = 1",
            ["MjcEqualityJointAPI"],
            (40 * DEG) ** 2,
            (60**2 - 40**2) * DEG**2,
        ),
    ],
)
def test_mimics(usd, kind, lines, apis, start, change):
    prims = body("a", placed(turn=about("z", 40))), body("b"), hinge("lead", "", "a")
    m = usd(*prims, joint(kind, "j", "", "b", lines, apis=apis), meta=CM)
    assert (len(m.couplings), mobility(m)) == (1, 1)
    turn = Rotation.from_matrix(m.bodies["b"].rotation or np.eye(3)).as_rotvec()
    close(turn + m.frame("b")[0], (start, 0, 0), 1e-6)
    close(mbkin.move(m, {"lead": [20 * DEG]}).value("j"), [change], 1e-6)


def test_mimics_that_cannot_be_read_are_warned_of(usd):
    prims = body("a"), body("b"), joint("Spherical", "lead", "", "a")
    assert warned(usd(*prims, hinge("j", "", "b", NEWTON, apis=["NewtonMimicAPI"])), "Couplings")
    assert warned(usd(*prims, hinge("j", "", "b", PHYSX)), "apiSchemas", "referenceJoint")


@pytest.mark.parametrize("ends", [("", "b"), ("b", "")])
def test_gears_on_parallel_axes_turn_against_each_other(usd, ends):
    lines = "rel physics:hinge0 = </j>\nrel physics:hinge1 = </k>\nfloat physics:gearRatio = 0.5"
    prims = body("a"), body("b"), hinge("j", "", "a"), hinge("k", *ends, at=(3, 0, 0))
    m = usd(*prims, joint("PhysxPhysicsGearJoint", "g", "a", "b", lines))
    close(mbkin.move(m, {"j": [40 * DEG]}).displacement("b")[0, :3, :3], about("z", -20))


@pytest.mark.parametrize("side", [1, -1])
def test_a_rack_moves_with_the_rim_of_its_pinion(usd, side):
    lines = "rel physics:hinge = </j>\nrel physics:prismatic = </k>\nfloat physics:ratio = 3"
    prims = body("a"), body("b"), hinge("j", "", "a")
    prims += (joint("Prismatic", "k", "", "b", at=(0, 19 * side, 0)),)
    m = usd(*prims, joint("PhysxPhysicsRackAndPinionJoint", "g", "a", "b", lines), meta=CM)
    close(mbkin.move(m, {"j": [30 * DEG]}).value("k"), [-0.1 * side])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('token physics:axis = "z"', "did you mean 'Z'"),
        ("quatf physics:localRot0 = (nan, 0, 0, 0)", "localRot0 must be finite"),
        ("float3 physics:localRot0 = (1, 0, 0)", "localRot0 needs 4 numbers"),
        ("rel physics:body0 = [</a>, </j>]", "2 targets"),
    ],
)
def test_faults_name_the_prim(usd, line, message):
    with refused(f"s.usda: </j>: .*{message}"):
        usd(body("a"), joint("Revolute", "j", "", "a", line))
