"""The symbols of the plane, the pole plan, and what the defaults leave out."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from output import loaded, machines
from support.examples import example

import mbkin
from mbkin.output.presenters._presenter import presenter_of
from mbkin.output.scene._camera import Camera
from mbkin.output.scene._choices import Choices


def scene(thing, **options):
    return presenter_of(thing).scene(Choices(**options))


def cells(drawing, name, kind):
    """The corners (cells, corners, 2) of one item."""
    mesh = drawing.mesh
    rows = mesh.of(kind)
    return mesh.points[rows[mesh.item[rows[:, 0]] == list(drawing.names).index(name)]][..., :2]


def covers(triangles, point):
    arms = triangles - point
    turns = arms[..., 0] * np.roll(arms[..., 1], -1, 1) - arms[..., 1] * np.roll(
        arms[..., 0], -1, 1
    )
    return bool(((turns >= 0).all(axis=1) | (turns <= 0).all(axis=1)).any())


def texts(found, step=0):
    return [label.text for label in found.shown_labels(found.step(step))]


def test_a_hinge_parts_a_beam_and_a_support_stands_under_it():
    joints = scene(example("gerber_beam").build()).step(0).drawings["joints"]
    assert covers(cells(joints, "over_B-suspended", "blanks"), (12, 0))
    assert covers(cells(joints, "D", "blanks"), (32, 0))
    assert cells(joints, "B", "blanks")[..., 1].max() < 0


def test_each_kind_of_joint_looks_different():
    def outline(kind, *more):
        m = mbkin.Mechanism(dim=2)
        getattr(m, kind)("ground", m.body("post", {"A": (0, 0), "B": (0, 4)}), "A", *more)
        drawings = scene(m).step(0).drawings.values()
        return frozenset(tuple(p) for d in list(drawings)[:2] for p in d.mesh.points.round(3))

    kinds = [("revolute",), ("fixed",), ("point_on_line", (1, 0)), ("prismatic", (1, 0))]
    assert len({outline(*kind) for kind in kinds}) == 4


@pytest.mark.parametrize("tip", [(0, 3), (0, -3)])
def test_a_support_keeps_clear_of_its_member(tip):
    m = mbkin.Mechanism(dim=2)
    m.revolute("ground", m.body("bar", {"A": (0, 0), "B": tip}), "A")
    heights = cells(scene(m).step(0).drawings["bodies"], "ground", "blanks")[..., 1]
    assert (heights * tip[1] <= 0).all()


def test_a_roller_follows_its_pin_and_stays_upright():
    motion = mbkin.move(machines.portal(), {"A": [0, 0.3]})
    found = scene(motion)
    first, last = (cells(found.step(k).drawings["joints"], "B", "blanks") for k in (0, 1))
    travel = np.diff(motion.position("right", "B")[:, :2], axis=0)[0]
    assert abs(travel[0]) > 0.1
    assert_allclose(last - first, np.broadcast_to(travel, first.shape), atol=1e-9)


def test_a_cylinder_keeps_the_length_of_its_barrel():
    found = scene(mbkin.move(machines.boom(), {"cylinder": [4.2, 5.9]}))
    barrels = [cells(found.step(k).drawings["measures"], "cylinder", "solids") for k in (0, 1)]
    short, long = (np.linalg.norm(barrel - (0, -3), axis=2).max() for barrel in barrels)
    assert 2 < short == pytest.approx(long)
    assert short < 4


@given(st.integers(8, 60), st.integers(8, 60), st.sampled_from([1, -1]))
def test_pitch_circles_share_the_centre_distance_as_the_teeth_do(teeth, others, sense):
    m = mbkin.Mechanism(dim=2)
    m.revolute("ground", m.body("pinion"), (0, 0), name="p")
    m.revolute("ground", m.body("gear"), (3, 4), (0, 0, sense), name="q")
    m.couple({"p": teeth, "q": sense * others})
    radii = {tuple(wheel.centre[:2]): wheel.radius for wheel in scene(m).skeleton.wheels}
    total = teeth + others
    assert radii == pytest.approx({(0, 0): 5 * teeth / total, (3, 4): 5 * others / total})


def test_a_planetary_gear_has_its_four_circles():
    wheels = scene(mbkin.load("planetary_gear", sun=1, planet=0.5)).skeleton.wheels
    assert sorted(wheel.radius for wheel in wheels) == pytest.approx([0.5, 0.5, 1, 2])


def test_a_pinion_touches_its_rack_where_their_speeds_agree():
    m = mbkin.Mechanism(dim=2)
    m.revolute("ground", m.body("pinion"), (0, 0), name="turn")
    m.prismatic("ground", m.body("rack", {"R": (3, -0.5)}), "R", (1, 0), name="slide")
    m.couple("turn", "slide", 0.5)
    (wheel,) = scene(m).skeleton.wheels
    assert_allclose(wheel.contact, (0, -0.5, 0))


def test_rays_run_from_the_joints_to_the_pole():
    dashes = cells(scene(machines.portal()).step(0).drawings["screw_axes"], "right", "lines")
    x, y = dashes.reshape(-1, 2).T
    # One goes on from A through the crown, and one stands upright on the roller.
    assert (np.isclose(x, 6) | np.isclose(3 * y, 4 * x)).all()
    assert (y.min(), y.max()) == pytest.approx((0, 8))


def test_a_pole_at_infinity_lies_across_the_motion():
    found = scene(mbkin.load("slider_crank", crank=1, rod=3, angle=0.5))
    dashes = cells(found.step(0).drawings["screw_axes"], "slider", "lines")
    assert np.ptp(dashes[..., 0]) < 1e-5 < np.ptp(dashes[..., 1])
    assert "P(slider) at \N{INFINITY}" in texts(found)


def test_an_axis_that_repeats_another_is_drawn_once():
    drawings = scene(machines.stacked_arm()).step(0).drawings
    assert len(drawings["screw_axes"].mesh.of("lines")) == 1
    assert drawings["screw_axes"].values["repeated"].tolist() == [1, 0, 1, 1]
    door = scene(mbkin.load("evolution_door", angle=0)).step(0).drawings
    assert door["relative_axes"].values["repeated"].any()


@pytest.mark.parametrize("named", [{"bodies": ["wheel"]}, {"pairs": [("wheel", "ground")]}])
def test_an_axis_that_the_user_names_is_in_the_frame(named):
    result = mbkin.analyze(example("double_wishbone").build())
    point = result.modes[0].screw("wheel").point
    assert any(text.endswith("away") for text in texts(scene(result)))
    for options, is_in in (({}, False), (named, True)):
        points = Camera(scene(result, **options)).points
        assert ((points.min(axis=0) < point) & (point < points.max(axis=0))).all() == is_in


def test_the_defaults_thin_out_as_the_model_grows():
    def axes(thing):
        return scene(thing).visible & {"screw_axes", "relative_axes"}

    assert axes(mbkin.load("four_bar")) == {"screw_axes", "relative_axes"}
    assert axes(mbkin.load("jansen")) == axes(example("excavator").build()) == {"screw_axes"}
    assert axes(mbkin.load("miura")) == set()
    assert texts(scene(mbkin.load("miura"))) == []
    assert "panel1_1" in texts(scene(mbkin.load("miura"), show=["labels"]))


def test_the_ordinates_of_shear_jump_by_one():
    found = scene(mbkin.influence(loaded.beam(), "cut", force=(0, 1)))
    assert {"cut", "+0.667", "-0.333"} <= set(texts(found))


def test_a_truss_has_the_ordinates_of_its_lower_chord():
    # The diagonal of the second of four bays carries the shear, times the root of two.
    found = scene(mbkin.influence(mbkin.load("truss", bays=4), "L1-U2"))
    values = sorted(float(text) for text in texts(found) if text[0] in "+-")
    assert values == pytest.approx(np.sqrt(2) * np.array([-1 / 2, -1 / 4, 1 / 4]), abs=1e-3)
