import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.agreement import counts
from support.linkages import Z, as_complex, meet

import mbkin
from mbkin import AssemblyError, Mechanism


def sketch(lengths=(1, 3.5, 3), c=(3, 2), scale=1.0):
    """A four-bar of rods, from its link lengths and a rough drawing."""
    m = Mechanism(dim=2)
    m.particle("B", scale * np.array((0.1, 1.2)))
    m.particle("C", scale * np.array(c))
    crank, coupler, rocker = scale * np.array(lengths)
    m.rod("ground", "B", (0, 0), length=crank, name="crank")
    m.rod("B", "C", length=coupler, name="coupler")
    m.rod("ground", "C", (4 * scale, 0), length=rocker, name="rocker")
    return m


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize("side", [1, -1])
def test_lengths_are_met_on_the_side_that_was_drawn(side, scale):
    closed = mbkin.assemble(sketch(c=(3, 2 * side), scale=scale))
    b, c = (as_complex(closed.nodes[node].point) / scale for node in "BC")
    assert abs(b) == pytest.approx(1, abs=1e-10)
    assert c == pytest.approx(meet(b, 3.5, 4, 3) if side > 0 else meet(4, 3, b, 3.5), abs=1e-9)
    # Nearest: no pose of this assembly moves the two particles less.
    bs = np.exp(1j * np.linspace(0, 2 * np.pi, 2000))
    cs = meet(bs, 3.5, 4, 3) if side > 0 else meet(4, 3, bs, 3.5)
    moved = np.hypot(abs(np.r_[b, bs] - (0.1 + 1.2j)), abs(np.r_[c, cs] - (3 + 2j * side)))
    assert moved[0] < 1.01 * moved[1:].min()


def test_the_open_model_is_left_as_it_was():
    m = sketch()
    closed = mbkin.assemble(m)
    assert nx.utils.graphs_equal(m.graph, sketch().graph)
    assert m.notes == []
    assert closed.notes


def test_closed_model_comes_back_as_a_copy():
    m = mbkin.load("bennett")
    copy = mbkin.assemble(m)
    assert nx.utils.graphs_equal(m.graph, copy.graph)
    copy.node("new", (0, 0, 0))
    assert "new" not in m.nodes


def test_analysis_and_motion_assemble_and_say_so():
    result = mbkin.analyze(sketch())
    assert result.assembled
    assert any("assembl" in note.lower() for note in result.notes)
    assert counts(result) == (1, 0)
    assert not mbkin.analyze(result.mechanism).assembled
    motion = mbkin.move(sketch(), {"B.x": [0, 0.6]})
    assert any("assembl" in note.lower() for note in motion.notes)
    assert_allclose(motion.position("B", "B"), [(0, 1, 0), (0.6, 0.8, 0)], atol=1e-9)


@pytest.mark.parametrize("call", [mbkin.assemble, mbkin.analyze, mbkin.move])
def test_links_that_cannot_close_are_refused_with_the_joint_and_the_gap(call):
    with pytest.raises(AssemblyError) as caught:
        call(sketch((1, 1, 1.5)))
    assert caught.value.joint in ("crank", "coupler", "rocker")
    assert caught.value.joint in str(caught.value)
    assert 0.5 / 3 - 1e-3 < caught.value.gap < 0.5 + 1e-3


def test_collinear_sketch_is_no_trap():
    m = Mechanism(dim=2)
    m.particle("P", (1, 0))
    m.rod("ground", "P", (0, 0), length=2)
    m.rod("ground", "P", (2, 0), length=2)
    assert_allclose(np.abs(mbkin.assemble(m).nodes["P"].point), (1, np.sqrt(3), 0), atol=1e-9)


def test_rods_that_only_just_reach():
    m = Mechanism(dim=2)
    m.particle("P", (1, 0.5))
    m.rod("ground", "P", (0, 0), length=1)
    m.rod("ground", "P", (2, 0), length=1)
    result = mbkin.analyze(m)
    assert_allclose(result.mechanism.nodes["P"].point, (1, 0, 0), atol=1e-4)
    assert result.mobility + len(result.near_modes) == 1


def test_coupling_with_an_offset_turns_the_wheel():
    m = Mechanism(dim=2)
    for name, x in (("p", 0), ("q", 3)):
        m.revolute("ground", m.body(name, {name: (x + 1, 0)}), (x, 0), name=name)
    m.couple("p", "q", -2, offset=0.5)
    closed = mbkin.assemble(m, hold=["p"])
    assert_allclose(closed.nodes["p"].point, (1, 0, 0), atol=1e-10)
    assert_allclose(closed.nodes["q"].point, (3 + np.cos(0.5), np.sin(0.5), 0), atol=1e-10)
    assert_allclose(mbkin.move(closed, {"p": [0, 1]}).joint("q"), [0, -2], atol=1e-10)


def test_unknown_held_joint_is_refused():
    with pytest.raises(mbkin.MbkinError, match="no joint 'inptu'"):
        mbkin.assemble(sketch(), hold=["inptu"])


def test_frame_and_inertia_go_with_the_body():
    m = Mechanism()
    m.body("b", {"P": (0, 0, 0)}, origin=(5, 0, 0), mass=2, centre=(1, 0, 0), inertia=(1, 2, 2.5))
    turn = Rotation.from_rotvec((0, 0, -np.pi / 2))
    m.fixed("ground", "b", (0, 0, 1), Z, at_b="P", tilt_b=turn)
    closed = mbkin.assemble(m)
    origin, tilt = closed.frame("b")
    assert_allclose(origin, (0, 0, 1), atol=1e-10)
    assert_allclose(tilt.as_matrix(), turn.inv().as_matrix(), atol=1e-10)
    assert_allclose(closed.bodies["b"].centre, (0, 1, 1), atol=1e-10)
    assert_allclose(closed.bodies["b"].inertia, np.diag([2, 1, 2.5]), atol=1e-10)


def scattered(m, rng, spread):
    """The same parts, each moved out of place and given nodes of its own."""
    turns = {name: Rotation.from_rotvec(spread * rng.normal(size=3)) for name in m.bodies}
    shifts = {name: spread * rng.normal(size=3) for name in m.bodies}
    turns["ground"], shifts["ground"] = Rotation.identity(), np.zeros(3)

    def moved(body, point):
        return turns[body].apply(np.array(point)) + shifts[body]

    new = Mechanism(m.name)
    for name in m.bodies:
        new.body(name, origin=shifts[name], tilt=turns[name])
    for j in m.joints.values():
        options = {"name": j.name, "at_b": moved(j.b, j.point)}
        if j.kind != "spherical":
            options["tilt_b"] = turns[j.b] * turns[j.a].inv()
        extra = [turns[j.a].apply(np.array(axis)) for axis in j.axes]
        extra += [j.pitch] * (j.kind == "helical")
        getattr(new, j.kind)(j.a, j.b, moved(j.a, j.point), *extra, **options)
    return new


@pytest.mark.parametrize(
    "name", ["bennett", "sarrus", "kaleidocycle", "screw_jack", "delta", "stewart", "miura"]
)
def test_scattered_parts_come_together_again(name):
    m = mbkin.load(name)
    closed = mbkin.assemble(scattered(m, np.random.default_rng(0), 0.05))
    assert counts(mbkin.analyze(closed)) == counts(mbkin.analyze(m))
    frames = {body: closed.frame(body) for body in m.bodies}
    for j in m.joints.values():
        if j.kind in ("revolute", "spherical"):
            for point in (j.point, *(np.add(j.point, axis) for axis in j.axes)):
                ends = [
                    frames[body][0] + frames[body][1].as_matrix() @ point for body in (j.a, j.b)
                ]
                assert_allclose(*ends, atol=1e-9)
