"""Bodies that share a node are warned of unless joints hold them together there."""

import numpy as np
import pytest

import mbkin

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")
P, AXIS, ASIDE = np.array([1.0, 2, 3]), np.array([0.6, 0, 0.8]), np.array([0, 0.01, 0])

# Each joins two bodies, and either can or cannot move their points at P apart.
HOLDING = {
    "ball": lambda m, a, b: m.spherical(a, b, P),
    "hinge": lambda m, a, b: m.revolute(a, b, P, (0, 1, 0)),
    "hinge whose axis passes": lambda m, a, b: m.revolute(a, b, P + 2 * AXIS, AXIS),
    "universal": lambda m, a, b: m.universal(a, b, P, (1, 0, 0), (0, 1, 0)),
    "weld": lambda m, a, b: m.fixed(a, b, (7, 7, 7)),
}
PARTING = {
    "ball aside": lambda m, a, b: m.spherical(a, b, P + ASIDE),
    "hinge aside": lambda m, a, b: m.revolute(a, b, P + ASIDE, AXIS),
    "universal on one axis": lambda m, a, b: m.universal(a, b, P + AXIS, AXIS, (0, 1, 0)),
    "slider": lambda m, a, b: m.prismatic(a, b, P, AXIS),
    "cylinder": lambda m, a, b: m.cylindrical(a, b, P, AXIS),
}


@pytest.mark.parametrize("between", [["ground"], ["x"], ["x", "ground", "y", "z"]], ids="-".join)
@pytest.mark.parametrize("kind", HOLDING | PARTING)
def test_a_chain_of_joints_ties_a_node_only_if_each_holds_it(kind, between):
    m = mbkin.Mechanism()
    m.node("P", P)
    m.body("a", ["P", m.node("A", (0, 0, 0))])
    m.body("b", ["P", m.node("B", (4, 0, 0))])
    chain = ["a", *(name if name == "ground" else m.body(name) for name in between)]
    for first, second, join in zip(chain, chain[1:], HOLDING.values(), strict=False):
        join(m, first, second)
    (HOLDING | PARTING)[kind](m, chain[-1], "b")
    shared = [warning for warning in mbkin.analyze(m).warnings if "share node 'P'" in warning]
    assert len(shared) == (kind in PARTING)


def test_of_many_pins_in_the_plane_only_the_missed_one_is_named():
    m = mbkin.Mechanism(dim=2)
    for k in range(40):
        pin = m.node(f"P{k}", (k, 0))
        for side in (1, -1):
            link = m.body(f"link{k}{side:+}", [pin, m.node(f"tip{k}{side:+}", (k, side))])
            m.revolute("ground", link, (k, 0.1 * ((k, side) == (17, 1))))
    (warning,) = mbkin.analyze(m).warnings
    assert "share node 'P17'" in warning
