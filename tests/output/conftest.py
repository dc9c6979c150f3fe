import numpy as np
import pytest

import mbkin

AWKWARD = {
    "crank": "=1+1 \"q\" 'a' & b and c",
    "coupler": "</script><img src=x onerror=\"document.title='run'\"><b>{{script}}",
    "rocker": "../ω/连杆\\ $x^$ | \x00\x1b\ud800",
}


@pytest.fixture
def awkward_names():
    """The names of `awkward`'s moving bodies, as they must read in a file."""
    return [AWKWARD["crank"], AWKWARD["coupler"], "../ω/连杆\\ $x^$ | \\x00\\x1b\\ud800"]


@pytest.fixture
def awkward():
    """Builds a four-bar whose title, bodies, nodes and joints all have awkward names."""

    def build(dim):
        crank, coupler, rocker = AWKWARD.values()
        m = mbkin.Mechanism(coupler + '"""\n' + rocker, dim=dim)
        for node, point in {"A": (0, 0), crank: (0, 1), coupler: (3, 2.5), rocker: (4, 0)}.items():
            m.node(node, (*point, 0)[:dim])
        for body, nodes in {crank: ["A", crank], coupler: [crank, coupler]}.items():
            m.body(body, nodes)
        m.body(rocker, [coupler, rocker])
        loop = ["ground", crank, coupler, rocker, "ground"]
        for k, node in enumerate(["A", crank, coupler, rocker]):
            m.revolute(*loop[k : k + 2], node, (0, 0, 1), name=loop[k + 1])
        return m

    return build


@pytest.fixture
def turn():
    """Drives a catalogue model's input through a whole turn."""

    def run(name, steps):
        return mbkin.move(mbkin.load(name), {"input": np.linspace(0, 2 * np.pi, steps)})

    return run
