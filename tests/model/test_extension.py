"""A new kind of joint, and a new family of rows, each need only their own definition."""

import pickle
from dataclasses import dataclass, replace

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose

import mbkin
from mbkin.equations import _closure
from mbkin.equations._rows import LinearRows, Relations
from mbkin.model._mechanism import store_of
from mbkin.model.calls._joints import add_joint
from mbkin.model.joints._freedom import NOTHING, Freedom, X
from mbkin.model.joints._kind import Kind
from mbkin.model.joints._kinds import with_kind


@dataclass(frozen=True)
class Parabola(Kind):
    """Body b translates along y = slope x + bend x^2."""

    name = "parabola"
    bend: float = 0.0
    slope: float = 0.0

    def freedoms(self, axes, pitch, dim):
        return [Freedom("slide", NOTHING, X, guide=self)]

    def displacement(self, q):
        moved = np.zeros((*q.shape, 4, 4)) + np.eye(4)
        moved[..., 0, 3], moved[..., 1, 3] = q, self.slope * q + self.bend * q**2
        return moved

    def screws(self, q, count):
        found = np.zeros((max(count, 2), *q.shape, 6))
        found[0, ..., 3], found[0, ..., 4] = 1, self.slope + 2 * self.bend * q
        found[1, ..., 4] = 2 * self.bend
        return found[:count]

    def rezeroed(self, joint, values):
        return with_kind(joint, replace(self, slope=self.slope + 2 * self.bend * values[0]))


def slider_crank(size, dim, *, guided, closing=False):
    """The slider runs on a parabola: by the new joint, or by two sliders and a law."""
    m, bend = mbkin.Mechanism("track", dim), 0.2 / size
    z = (0, 0, 1) if dim == 3 else None
    for name, point in {"A": (0, 0, 0), "B": (0.6, 0.8, 0), "C": (3.5, 0.1, 0)}.items():
        m.node(name, size * np.array(point[:dim]))
    # The names decide whether the track lies in the tree or closes the loop.
    slider = m.body("z" if closing else "a", ["C"], mass=2)
    m.revolute("ground", m.body("crank", ["A", "B"]), "A", z, name="input")
    m.revolute("crank", m.body("rod", ["B", "C"]), "B", z)
    m.revolute("rod", slider, "C", z)
    if guided:
        add_joint(store_of(m), Parabola(bend), "ground", slider, "C", [], "track")
    else:
        m.prismatic("ground", m.body("carriage"), "C", np.eye(dim)[0], name="track")
        m.prismatic("carriage", slider, "C", np.eye(dim)[1], name="lift")
        m.couple("track", "lift", law=Polynomial([0, 0, bend]))
    m.force(slider, np.array([1.0, -2, 0])[:dim], "C")
    return m, slider


@pytest.mark.parametrize("closing", [False, True])
@pytest.mark.parametrize(("size", "dim"), [(1, 2), (1000, 2), (0.01, 3)])
@pytest.mark.slow
def test_a_joint_whose_screw_depends_on_its_coordinate(size, dim, closing):
    (m, body), (twin, _) = (slider_crank(size, dim, guided=g, closing=closing) for g in (1, 0))
    result = mbkin.analyze(pickle.loads(pickle.dumps(m)))
    assert (result.mobility, result.redundant, result.verdict) == (1, 3 * (dim - 2), "mobile")

    drive = {"input": np.linspace(0, 2 * np.pi, 9)}
    found, expected = (mbkin.move(each, drive, rates={"input": 2}) for each in (m, twin))
    for read in ("position", "velocity", "acceleration", "jerk"):
        own, other = (getattr(each, read)(body, "C") / size for each in (found, expected))
        assert_allclose(own, other, atol=1e-7)
    torques = [mbkin.forces(each).effort("input") for each in (found, expected)]
    assert_allclose(*torques, rtol=1e-7, atol=1e-9 * size)
    assert_allclose(mbkin.solve(m, drive).value("track"), expected.value("track"), atol=1e-8 * size)

    onward = mbkin.move(found.at(2), {"input": [np.pi / 4]}).position(body, "C")[0]
    assert_allclose(onward / size, expected.position(body, "C")[3] / size, atol=1e-8)


@pytest.mark.parametrize("dim", [2, 3])
def test_such_a_joint_is_reported_drawn_and_searched(dim, tmp_path):
    m, _ = slider_crank(1, dim, guided=True)
    motion = mbkin.move(m, {"input": [0, 1]})
    assert "track" in mbkin.report(motion).json
    assert mbkin.export(motion, tmp_path).path.is_file()
    with pytest.warns(mbkin.ModelWarning, match="curved"):
        found = mbkin.assemblies(m, {"input": 0})
    # (x + 2.9)^2 + (0.2 x^2 - 0.7)^2 is the rod's length squared.
    roots = (Polynomial([2.9, 1]) ** 2 + Polynomial([-0.7, 0, 0.2]) ** 2 - 8.9).roots()
    assert_allclose(np.sort(found.value("track")), roots[roots.imag == 0].real, atol=1e-8)


class Belt(LinearRows, Relations):
    """The hinge "large" turns half as fast as "small"."""

    def __init__(self, system):
        columns = np.array([system.columns_named(name)[0] for name in ("small", "large")])
        super().__init__(np.zeros(2, np.intp), columns, np.array([0.5, -1.0]), np.zeros(1))
        self.names, self.scale = ["belt"], np.ones(1)


def test_a_further_family_of_rows(monkeypatch):
    m = mbkin.Mechanism(dim=2)
    for name, x in {"small": 0, "large": 3}.items():
        wheel = m.body(f"{name} wheel", {f"{name} rim": (x, 1)})
        m.revolute("ground", wheel, (x, 0), name=name)
    m.moment("large wheel", 4)
    monkeypatch.setattr(_closure, "FURTHER_FAMILIES", [Belt])
    result = mbkin.analyze(m, inputs=["small"])
    assert (result.mobility, result.redundant, result.gruebler) == (1, 0, 1)
    assert_allclose(mbkin.move(m, {"small": [1, 9]}).joint("large"), [0.5, 4.5])
    assert mbkin.forces(result).effort("small") == pytest.approx(-2)
    assert mbkin.constraint_matrix(m).matrix.shape == (5, 6)
