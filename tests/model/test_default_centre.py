"""A mass with no centre lies at the mean of its body's nodes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mbkin

ENDS = {"O": (10, 0), "tip": (12, 0)}


def node_by_node(m):
    m.body("bar", mass=3)
    for name, point in ENDS.items():
        m.node(name, point, body="bar")


WAYS = {
    "dict": lambda m: m.body("bar", ENDS, mass=3),
    "list": lambda m: m.body("bar", [m.node(*end) for end in ENDS.items()], mass=3),
    "list, origin": lambda m: m.body(
        "bar", [m.node(*end) for end in ENDS.items()], origin=(-4, 7), mass=3
    ),
    "dict, frame": lambda m: m.body(
        "bar", {"O": (5, 0), "tip": (5, -2)}, origin=(10, -5), tilt=np.pi / 2, mass=3
    ),
    "node by node": node_by_node,
}


@pytest.mark.parametrize("way", WAYS)
def test_a_bar_has_its_mass_in_its_middle(way):
    m = mbkin.Mechanism(dim=2)
    WAYS[way](m)
    m.revolute("ground", "bar", at=(9, 0), at_b="O", name="pivot")
    closed = mbkin.assemble(m, hold=["pivot"])
    for model, angle in ((closed, 0), (mbkin.move(closed, {"pivot": [1.0]}).at(0), 1.0)):
        result = mbkin.analyze(model)
        assert_allclose(result.mass_matrix(), [[3]])
        assert_allclose(result.generalized_forces("bar", force=(0, -30)), [-30 * np.cos(angle)])


def test_the_frame_stays_where_it_was_put():
    m = mbkin.Mechanism(dim=2)
    assert_allclose(m.frame(m.body("bar", ENDS, mass=3))[0], 0)


@pytest.mark.parametrize("inertial", ["", '<inertial><mass value="2"/></inertial>'])
def test_a_link_of_a_file_has_its_centre_at_its_origin(inertial, tmp_path):
    (tmp_path / "arm.urdf").write_text(f"""<robot name="arm"><link name="base"/>
        <link name="arm">{inertial}
          <visual><origin xyz="2 0 0"/><geometry><box size="1 1 1"/></geometry></visual></link>
        <joint name="j" type="continuous"><parent link="base"/><child link="arm"/>
          <origin xyz="1 0 0"/><axis xyz="0 0 1"/></joint></robot>""")
    result = mbkin.analyze(mbkin.load(tmp_path / "arm.urdf"))
    assert_allclose(result.generalized_forces("arm", force=(0, 1, 0)), [0], atol=1e-12)
