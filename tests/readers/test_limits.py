"""The limits of URDF and SDF joints. Those of MJCF are in mjcf/test_ranges.py."""

import math

import numpy as np
import pytest
from readers.helpers import close, limits, mobility, noted, warned

import mbkin

pytestmark = pytest.mark.filterwarnings("error::mbkin.ModelWarning")


def urdf_joint(name, kind, more):
    return f"""<link name="on_{name}"/><joint name="{name}" type="{kind}"><parent link="base"/>
      <child link="on_{name}"/>{more}</joint>"""


def axis(lower=None, upper=None, tag="axis", xyz="0 0 1"):
    ends = {"lower": lower, "upper": upper}
    limit = "".join(f"<{key}>{end}</{key}>" for key, end in ends.items() if end is not None)
    return f"<{tag}><xyz>{xyz}</xyz><limit>{limit}</limit></{tag}>"


def sdf_joint(kind, more, parent="world", child="arm", name="j"):
    ends = f"<parent>{parent}</parent><child>{child}</child>"
    return f'<joint name="{name}" type="{kind}">{ends}{more}</joint>'


@pytest.fixture
def urdf(read):
    return lambda text, **options: read(
        "r.urdf", f'<robot name="r"><link name="base"/>{text}</robot>', **options
    )


@pytest.fixture
def sdf(read):
    arm = '<link name="arm"/><frame name="tip" attached_to="arm"><pose>1 0 0 0 0 0</pose></frame>'
    return lambda text, **options: read(
        "m.sdf", f'<sdf version="1.9"><model name="m">{arm}{text}</model></sdf>', **options
    )


@pytest.mark.parametrize(
    ("kind", "limit", "expected"),
    [
        ("revolute", '<limit lower="-1" upper="2"/>', (-1.25, 1.75)),
        ("prismatic", '<limit lower="-1" upper="2"/>', (-1.25, 1.75)),
        ("revolute", '<limit upper="2"/>', (-0.25, 1.75)),
        ("revolute", '<limit lower="-inf" upper="2"/>', (-np.inf, 1.75)),
        ("prismatic", '<limit lower="-1e308" upper="1e16"/>', None),
        ("continuous", '<limit lower="-1" upper="2"/>', None),
        ("revolute", '<limit effort="1" velocity="1"/>', None),
        ("revolute", "", None),
    ],
)
def test_urdf(urdf, kind, limit, expected):
    m = urdf(urdf_joint("j", kind, limit), j=0.25)
    assert limits(m) == ({"j": expected} if expected else {})
    assert mbkin.analyze(m).warnings == []


def test_a_urdf_limit_without_a_range_locks_only_if_asked(urdf):
    text = urdf_joint("j", "revolute", '<limit effort="1" velocity="1"/>')
    assert noted(urdf(text), "gives no range", "j")
    assert [mobility(urdf(text, equal_limits=each)) for each in ("free", "fixed")] == [1, 0]
    assert mobility(urdf(urdf_joint("j", "revolute", ""), equal_limits="fixed")) == 1


@pytest.mark.parametrize(
    ("kind", "limit", "words"),
    [
        ("revolute", 'lower="1"', "swap them"),
        ("revolute", 'lower="${-pi}" upper="1"', "not two numbers"),
        ("revolute", 'lower="inf" upper="inf"', "not two numbers"),
        ("planar", 'lower="-1" upper="1"', "fit no coordinate"),
    ],
)
def test_urdf_limits_that_are_left_out(urdf, kind, limit, words):
    m = urdf(urdf_joint("j", kind, f"<limit {limit}/>"))
    assert not m.limits
    assert warned(m, words, "'j' (r.urdf, line 1)")


def test_a_joint_whose_type_is_changed_loses_its_limits(write, urdf):
    write("r.yaml", "joint_name: [j]\njoint_type: [UJOINT_XY]")
    m = urdf(urdf_joint("j", "revolute", '<limit lower="-1" upper="1"/>'))
    assert not m.limits
    assert noted(m, "Without the URDF's limits", "j")


def gripper(follower_range):
    mimic = '<mimic joint="lead" multiplier="-2" offset="0.1"/>'
    leader = urdf_joint("lead", "revolute", '<limit lower="0" upper="1"/>')
    return leader + urdf_joint("follow", "revolute", f"<limit {follower_range}/>{mimic}")


def test_a_mimic_joint_keeps_its_own_limits(urdf):
    m = urdf(gripper('lower="-1.1" upper="0.1"'), lead=0.25)
    assert limits(m) == {"lead": (-0.25, 0.75), "follow": (-0.7, 0.5)}
    assert mbkin.solve(m, {"lead": [0.34, 0.36]}).reached.tolist() == [True, False]
    with pytest.warns(mbkin.ModelWarning, match="'follow' passes its lower limit"):
        mbkin.move(m, {"lead": [0.5]})


@pytest.mark.parametrize("lower", [0.1, 0.0999999, 0.5])
def test_a_mimic_range_with_the_wrong_sign_does_not_lock_the_leader(urdf, lower):
    m = urdf(gripper(f'lower="{lower}" upper="2.1"'))
    assert limits(m) == {"lead": (0, 1)}
    assert warned(m, "mimic", "follow")


@pytest.mark.parametrize(
    ("kind", "axes", "expected"),
    [
        ("revolute", axis(-1, 2), {"j": (-1, 2)}),
        ("prismatic", axis(upper=2), {"j": (-np.inf, 2)}),
        ("revolute", axis(-1, "1e16"), {"j": (-1, np.inf)}),
        ("revolute", axis("-1e+16", "1.79769e+308"), {}),
        ("continuous", axis(-1, 2), {}),
        ("screw", axis(-1, 2), {"j": (-1, 2)}),
        ("revolute", axis() + axis(-1, 2, "axis2"), {}),
        ("ball", axis("-1e16", "1e16"), {}),
    ],
)
def test_sdf(sdf, kind, axes, expected):
    m = sdf(sdf_joint(kind, axes))
    assert limits(m) == expected
    assert mbkin.analyze(m).warnings == []


@pytest.mark.parametrize("kind", ["universal", "revolute2"])
def test_both_axes_of_an_sdf_joint(sdf, kind):
    m = sdf(sdf_joint(kind, axis(-1, 2) + axis(-3, 4, "axis2", "0 1 0")), j=[0.5, -0.25])
    assert limits(m) == {"j.angle_a": (-1.5, 1.5), "j.angle_b": (-2.75, 4.25)}


def test_equal_limits_on_one_of_two_axes(sdf):
    text = sdf_joint("universal", axis(-1, 2) + axis(0.5, 0.5, "axis2", "0 1 0"))
    assert warned(sdf(text), "limits are equal", "j.angle_b")
    locked = sdf(text, equal_limits="fixed")
    assert mobility(locked) == 1
    close(locked.nodes["tip"].point, (math.cos(0.5), 0, -math.sin(0.5)))


@pytest.mark.parametrize(
    ("kind", "axes"), [("ball", axis(-1, 1)), ("universal", axis(-1, 1) + axis(tag="axis2"))]
)
def test_sdf_limits_that_fit_no_coordinate(sdf, kind, axes):
    m = sdf(sdf_joint(kind, axes))
    assert not m.limits
    assert warned(m, "fit no coordinate", "'j'")


def test_a_static_model_has_no_limits(sdf):
    assert not sdf("<static>true</static>" + sdf_joint("revolute", axis(-1, 2))).limits


@pytest.mark.parametrize(
    ("parent", "child", "xyz", "sense"),
    [("world", "arm", "0 0 1", 1), ("world", "arm", "0 0 -1", -1), ("arm", "post", "0 0 1", -1)],
)
def test_the_upper_limit_lies_where_the_child_has_turned_about_the_axis(
    sdf, parent, child, xyz, sense
):
    post = '<link name="post"/>' + sdf_joint("fixed", "", "world", "post", "weld")
    m = sdf(post + sdf_joint("revolute", axis(-0.1, 0.7, xyz=xyz), parent, child), j=0.3)
    tip = mbkin.move(m, {"j": [m.limits["j"].high]}).position("arm", "tip")[0]
    close(tip, (math.cos(0.7), sense * math.sin(0.7), 0))


def two_bearings(lower, upper):
    """A shaft in two hinges, so that the second closes a loop and turns as the first does."""
    return sdf_joint("revolute", axis()) + sdf_joint("revolute", axis(lower, upper), name="k")


@pytest.mark.parametrize(
    ("ends", "values", "start"),
    [
        ((-1, 5), {"j": 0.5}, 0.5),
        ((-1, 5), {"j": 4}, 4),
        ((0, math.tau), {"j": -1e-15}, 0),
        ((-9, 9), {"j": 7, "k": 7}, 7),
    ],
)
def test_a_joint_that_closes_a_loop_counts_its_whole_turns(sdf, ends, values, start):
    assert limits(sdf(two_bearings(*ends), **values)) == {"k": tuple(e - start for e in ends)}


def test_limits_count_from_where_a_loop_joint_is_and_not_where_it_was_wished(sdf):
    assert limits(sdf(two_bearings(-1, 1), j=0, k=0.5)) == {"k": (-1, 1)}


def test_limits_follow_an_assembly(sdf):
    # A parallelogram, whose rocker turns as its crank does.
    places = {"coupler": "1 0 0", "rocker": "0 2 0"}
    text = "".join(f'<link name="{n}"><pose>{p} 0 0 0</pose></link>' for n, p in places.items())
    text += sdf_joint("revolute", "", name="input") + sdf_joint(
        "revolute", "", "arm", "coupler", "B"
    )
    text += sdf_joint("revolute", "<pose>1 0 0 0 0 0</pose>", "coupler", "rocker", "C")
    text += sdf_joint("revolute", axis(-0.2, 0.5), "world", "rocker", "D")
    with pytest.raises(mbkin.MotionError, match="'D'") as stop:
        mbkin.move(sdf(text, input=0.1), {"input": [0.2, 0.6]}, limits="stop")
    close(stop.value.limit["input"], 0.4)
