"""A mistake is refused by the call that makes it, and leaves the model as it was."""

import warnings

import networkx as nx
import numpy as np
import pytest

import mbkin
from mbkin import Mechanism, ModelError, ModelWarning

NAN, INF, X, Z = float("nan"), float("inf"), (1, 0, 0), (0, 0, 1)


def start(dim=3):
    m = Mechanism("start", dim)
    m.node("pivot", (0, 0, 0))
    m.node("tip", (1, 0, 0))
    m.body("crank", ["pivot", "tip"])
    m.body("wheel")
    m.particle("bead", (0, 2, 0))
    m.revolute("ground", "crank", "pivot", Z, name="input")
    m.spherical("crank", "wheel", "tip", name="ball")
    m.point_on_line("ground", "wheel", "tip", X, name="slot")
    m.fixed("ground", "wheel", name="weld")
    return m


SPATIAL = [
    (lambda m: m.revolute("ground", "crnak", "tip", Z), "did you mean 'crank'"),
    (lambda m: m.revolute("Ground", "crank", "tip", Z), "did you mean 'ground'"),
    (lambda m: m.revolute("ground", "crank", "pivto", Z), "did you mean 'pivot'"),
    (lambda m: m.body("rod", ["pivot", "tipp"]), "did you mean 'tip'"),
    (lambda m: m.body("rod", ["qqq"]), "'pivot', 'tip'"),
    (lambda m: m.node("new", X, body="whel"), "did you mean 'wheel'"),
    (lambda m: m.particle("lonely"), "no node 'lonely'"),
    (lambda m: m.couple("inptu", "slot.slide"), "did you mean 'input'"),
    (lambda m: m.couple("input", "slot.slid"), "did you mean 'slide'"),
    (lambda m: m.frame("crnak"), "did you mean 'crank'"),
    (lambda m: m.node("tip", X), "node 'tip' is already"),
    (lambda m: m.body("crank"), "body 'crank' is already"),
    (lambda m: m.particle("crank", X), "body 'crank' is already"),
    (lambda m: m.particle("tip", X), "node 'tip' is already"),
    (lambda m: m.particle("ground", "tip"), "already"),
    (lambda m: m.body("new", {"fresh": X, "tip": Z}), "node 'tip' is already"),
    (lambda m: m.body("new", ["tip", "tip"]), "twice"),
    (lambda m: m.spherical("ground", "wheel", "tip", name="input"), "'input' is already"),
    (lambda m: m.couple("input", "slot.slide", name="ball"), "'ball' is already"),
    (lambda m: m.revolute("ground", "wheel", "tip", (0, 0, 0)), "axis is zero"),
    (lambda m: m.planar("ground", "wheel", "tip", (0, 0, 0)), "normal is zero"),
    (lambda m: m.universal("ground", "wheel", "tip", X, (0, 0, 0)), "axis_b is zero"),
    (lambda m: m.universal("ground", "wheel", "tip", X, (-2, 0, 0)), "parallel"),
    (lambda m: m.revolute("ground", "wheel", "tip"), "axis is missing"),
    (lambda m: m.node("new", (0, NAN, 0)), "finite"),
    (lambda m: m.node("new", (0, INF, 0)), "finite"),
    (lambda m: m.node("new", (0, 1j, 0)), "3 numbers"),
    (lambda m: m.node("new", np.array([0, 1j, 0])), "3 numbers"),
    (lambda m: m.prismatic("ground", "wheel", "tip", (NAN, 0, 1)), "axis must be finite"),
    (lambda m: m.helical("ground", "wheel", "tip", Z, NAN), "pitch must be a finite"),
    (lambda m: m.rod("ground", "wheel", "pivot", "tip", length=NAN), "length must be a finite"),
    (lambda m: m.couple("input", "slot.slide", INF), "ratio must be a finite"),
    (lambda m: m.body("new", tilt=(0, NAN, 0)), "tilt"),
    (lambda m: m.node("new", (1, 2)), "dim=2"),
    (lambda m: m.node("new", (1, 2, 3, 4)), "3 numbers"),
    (lambda m: m.node("new", 1.0), "3 numbers"),
    (lambda m: m.node("new", "123"), "3 numbers"),
    (lambda m: m.node("new", np.eye(3)), "3 numbers"),
    (lambda m: m.node("", X), "name"),
    (lambda m: m.node(7, X), "name"),
    (lambda m: m.body("new", "tip"), "list"),
    (lambda m: m.body("new", [(0, 0, 0), (1, 0, 0)]), "node"),
    (lambda m: m.revolute("crank", "crank", "tip", Z), "to itself"),
    (lambda m: m.rod("ground", "ground", "pivot", "tip"), "to itself"),
    (lambda m: m.fixed("wheel", "wheel"), "to itself"),
    (lambda m: m.rod("ground", "crank", "tip", "tip"), "distinct"),
    (lambda m: m.rod("ground", "crank", "pivot", "tip", length=-1), "positive"),
    (lambda m: m.rod("ground", "crank"), "missing"),
    (lambda m: m.revolute("ground", "bead", "bead", Z), "no orientation"),
    (lambda m: m.point_on_line("bead", "crank", "bead", Z), "no orientation"),
    (lambda m: m.spherical("ground", "bead", "tip"), "must sit there"),
    (lambda m: m.node("new", X, body="bead"), "one point"),
    (lambda m: m.couple("input", "ball"), "ball"),
    (lambda m: m.couple("input", "weld"), "no coordinate"),
    (lambda m: m.couple("input", "slot"), "slot.slide"),
    (lambda m: m.couple("input", "input"), "relates nothing"),
    (lambda m: m.couple("input"), "two joints"),
    (lambda m: m.body("new", mass=-1), "negative"),
    (lambda m: m.body("new", inertia=(1, 1, -1)), "inertia"),
    (lambda m: m.body("new", inertia=[[1, 1, 0], [0, 1, 0], [0, 0, 1]]), "symmetric"),
    (lambda m: m.body("new", tilt=np.diag([1, 1, -1])), "rotation matrix"),
    (lambda m: m.body("new", tilt=(30, 0, 0)), "radians"),
    (lambda m: m.revolute("ground", "wheel", "tip", Z, axis_b=X, tilt_b=X), "not both"),
]
PLANAR = [
    (lambda m: m.node("new", (1, 2, 3)), "2 numbers"),
    (lambda m: m.revolute("ground", "wheel", "tip", (1, 0)), "about z"),
    (lambda m: m.prismatic("ground", "wheel", "tip", Z), "2 numbers"),
    (lambda m: m.helical("ground", "wheel", "tip", (1, 0), 1), "dim=3"),
    (lambda m: m.cylindrical("ground", "wheel", "tip", (1, 0)), "dim=3"),
    (lambda m: m.universal("ground", "wheel", "tip", (1, 0), (0, 1)), "dim=3"),
    (lambda m: m.planar("ground", "wheel", "tip", (1, 0)), "dim=3"),
    (lambda m: m.body("new", tilt=(0.1, 0, 0)), "leaves the plane"),
]


@pytest.mark.parametrize(
    ("dim", "mistake", "words"),
    [(3, *case) for case in SPATIAL] + [(2, *case) for case in PLANAR],
)
def test_mistake_is_named_and_changes_nothing(dim, mistake, words):
    m = start(dim)
    with pytest.raises(ModelError, match=words):
        mistake(m)
    assert nx.utils.graphs_equal(m.graph, start(dim).graph)


@pytest.mark.parametrize("dim", [1, 4, "3", None])
def test_dimension_is_two_or_three(dim):
    with pytest.raises(ModelError, match="2 or 3"):
        Mechanism("m", dim)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('m.body("b", ["AA"])', "did you mean 'A'"),
        ('m.node("A", (1, 1, 1))', "already"),
        ('m.revolute("ground", m.body("b"), "A", (0, 0, 0))', "zero"),
        ('m.node("B", (0, float("nan"), 0))', "finite"),
        ('m.node("B", (0, 1))', "3 numbers"),
        ('m.fixed("ground", "ground")', "itself"),
        ("1 / 0", "ZeroDivisionError"),
    ],
)
def test_mistake_in_a_file_comes_with_its_line(tmp_path, line, words):
    path = tmp_path / "faulty.py"
    lines = ["m = mbkin.Mechanism()", 'm.node("A", (0, 0, 0))', line, "return m"]
    path.write_text("import mbkin\ndef build():\n" + "".join(f"    {text}\n" for text in lines))
    with pytest.raises(ModelError, match=words) as caught:
        mbkin.load(path)
    assert caught.match(r"faulty\.py(:|, line )5\b")


def test_a_body_that_nothing_holds_draws_a_warning():
    m = mbkin.load("four_bar")
    m.body("spare", {"S": (9, 9)})
    with pytest.warns(ModelWarning, match="spare"):
        result = mbkin.analyze(m)
    assert (result.mobility, result.floating) == (4, 3)
    assert result.floating_parts == [("spare",)]


def test_bodies_that_share_a_node_without_a_joint_draw_a_warning():
    m = Mechanism(dim=2)
    m.node("knee", (1, 1))
    for name, foot in (("left", (0, 0)), ("right", (2, 0))):
        m.revolute("ground", m.body(name, [m.node(name, foot), "knee"]), name)
    with pytest.warns(ModelWarning, match="knee"):
        assert mbkin.analyze(m).mobility == 2


@pytest.mark.parametrize("name", mbkin.catalogue())
def test_a_sound_model_draws_no_warning(name):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert mbkin.analyze(mbkin.load(name)).warnings == []
