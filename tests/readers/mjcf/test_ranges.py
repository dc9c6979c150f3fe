import math

import numpy as np
import pytest
from readers.helpers import close, limits, mobility, noted, refused, warned

import mbkin

pytestmark = pytest.mark.filterwarnings("error::mbkin.ModelWarning")
DEGREE = math.pi / 180
RADIANS = '<compiler angle="radian"/>'
POST = '<site name="post" pos="0 0 -4"/><site name="foot" pos="0 0 -5"/>'
SLIDER = 'type="slide" axis="1 0 0"'


def arm(attributes):
    return f'<body name="arm"><joint name="j" {attributes}/><site name="tip"/></body>'


@pytest.mark.parametrize(
    ("attributes", "rest", "expected"),
    [
        ('range="-30 60"', "", (-30 * DEGREE, 60 * DEGREE)),
        ('range="-30 60" ref="20"', "", (-50 * DEGREE, 40 * DEGREE)),
        ('range="-1 2" ref="0.5"', RADIANS, (-1.5, 1.5)),
        ('range="-1 2" ref="0.5" type="slide"', "", (-1.5, 1.5)),
        ('range="-1 inf"', RADIANS, (-1, np.inf)),
        ('range="0 90" limited="true"', '<compiler autolimits="false"/>', (0, 90 * DEGREE)),
        (
            'class="c"',
            '<default><default class="c"><joint range="0 9"/></default></default>',
            (0, 9 * DEGREE),
        ),
        ('range="0 9"', '<default><joint limited="false"/></default>', None),
        ('range="0 9" limited="false"', "", None),
        ('range="0 9"', '<option><flag limit="disable"/></option>', None),
        ('range="0 9"', '<option><flag constraint="disable"/></option>', None),
        ('range="0 0"', "", None),
        ('range="0 180" type="ball"', "", None),
        ("", "", None),
    ],
)
def test_a_joint_is_limited_as_in_mujoco(mjcf, attributes, rest, expected):
    m = mjcf(arm(attributes), rest)
    assert limits(m) == ({"j": expected} if expected else {})
    assert mbkin.analyze(m).warnings == []


@pytest.mark.parametrize(
    ("attributes", "rest", "words"),
    [
        ('range="0 45" type="ball"', "", "whole turn"),
        ('range="2 1"', "", "swap them"),
        ('range="1 1"', "", "two different ends"),
        ('limited="true"', "", "two different ends"),
        ('range="1"', "", "not two numbers"),
        ('range="nan 1"', "", "not two numbers"),
        ('range="0 1"', '<compiler autolimits="false"/>', 'limited="true"'),
    ],
)
def test_a_range_that_is_left_out_is_a_warning(mjcf, attributes, rest, words):
    m = mjcf(arm(attributes), rest)
    assert not m.limits
    assert warned(m, words, "'j' (m.xml, line 1)")


def test_a_wrong_word_is_refused(mjcf):
    with refused(r"m.xml, line 1: <joint name='j'>: there is no limited 'True'; did you mean"):
        mjcf(arm('limited="True"'))


def test_limits_count_from_the_chosen_pose(mjcf):
    world, key = arm('range="-1 2" ref="0.5"'), '<keyframe><key qpos="1.5"/></keyframe>'
    assert limits(mjcf(world, RADIANS + key, keyframe=0)) == {"j": (-2.5, 0.5)}
    assert limits(mjcf(world, RADIANS + key, keyframe=0, j=-0.25)) == {"j": (-0.75, 2.25)}


def test_a_pose_outside_the_limits_is_a_warning_only_if_it_was_chosen(mjcf):
    world = arm('range="10 70"')
    assert noted(mjcf(world), "Outside their limits", "j")
    assert not warned(mjcf(world), "limits")
    assert warned(mjcf(world, j="71deg"), "outside the limits of: j")
    assert not noted(mjcf(world, j="70deg"), "utside")


def test_attached_replicas_keep_the_unit_of_their_own_file(write, mjcf):
    part = arm('range="-1 2"')
    write("part.xml", f"<mujoco>{RADIANS}<worldbody>{part}</worldbody></mujoco>")
    world = (
        '<replicate count="2" offset="1 0 0"><attach model="p" body="arm" prefix="p/"/></replicate>'
    )
    m = mjcf(world, '<asset><model name="p" file="part.xml"/></asset>')
    assert limits(m) == {"p/j0": (-1, 2), "p/j1": (-1, 2)}


def test_a_tendon_on_one_joint_narrows_its_range(mjcf):
    # The length is -2 qpos, whatever `ref` is.
    tendon = '<tendon><fixed range="{}"><joint joint="j" coef="-2"/></fixed></tendon>'
    world = arm('range="-1 2" ref="0.5"')
    assert limits(mjcf(world, RADIANS + tendon.format("-3 8"), j=1)) == {"j": (-2, 0.5)}
    contrary = mjcf(world, RADIANS + tendon.format("7 8"))
    assert limits(contrary) == {"j": (-1.5, 1.5)}
    assert warned(contrary, "no room", "<fixed>")


@pytest.mark.parametrize(
    ("tendon", "name"),
    [
        ('<spatial name="t" range="0 5"><site site="post"/><site site="tip"/>', "t"),
        ('<spatial name="j" range="0 5"><site site="post"/><site site="tip"/>', "j#2"),
        ('<spatial range="0 5"><site site="post"/><site site="tip"/>', "post-tip"),
        (
            '<spatial name="t" range="0 6"><site site="foot"/>'
            '<site site="post"/><site site="tip"/>',
            "t:1",
        ),
    ],
)
def test_a_straight_tendon_is_a_distance_that_goes_taut(mjcf, tendon, name):
    rest = f'<tendon>{tendon}</spatial></tendon><option><flag equality="disable"/></option>'
    m = mjcf(POST + arm(SLIDER), rest, j=1)
    assert (list(m.measures), list(m.limits), mobility(m)) == ([name], [name], 1)
    with pytest.raises(mbkin.MotionError, match=name) as stop:
        mbkin.move(m, {"j": [1, 4]}, limits="stop")
    close(stop.value.limit["j"], 2)


@pytest.mark.parametrize("site", ["tip", "welded"])
def test_a_tendon_of_no_length_is_harmless(mjcf, site):
    world = f'<site name="hook"/><body><site name="welded"/></body>{arm(SLIDER)}'
    tendon = f'<tendon><spatial name="t" range="0 2"><site site="hook"/><site site="{site}"/>'
    motion = mbkin.move(mjcf(world, tendon + "</spatial></tendon>"), {"j": [0, 1.5]})
    close(motion.value("t"), [0, 1.5 * (site == "tip")])


@pytest.mark.parametrize(
    ("tag", "parts"),
    [
        ("fixed", '<joint joint="j" coef="1"/><joint joint="k" coef="1"/>'),
        ("spatial", '<site site="post"/><geom geom="g"/><site site="tip"/>'),
        ("spatial", '<site site="post"/><site site="tip"/><site site="foot"/>'),
    ],
)
def test_other_tendons_are_warned_of(mjcf, tag, parts):
    tendon = f'<{tag} name="t" range="0 9">{parts}</{tag}>'
    m = mjcf(POST + arm(SLIDER) + '<body><joint name="k"/></body>', f"<tendon>{tendon}</tendon>")
    assert not m.limits
    assert warned(m, "no single coordinate: t")
