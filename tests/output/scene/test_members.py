"""The default form of a body: its members if it is a frame, and else a plate."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from output import machines

import mbkin
from mbkin.equations._tables import Tables
from mbkin.output.scene.mechanism._skeleton import Skeleton


def bars(m, body):
    """The pairs of nodes between which the body has a bar, and whether it has a plate."""
    skeleton = Skeleton(Tables(m))
    ends, bodies, is_bar = skeleton.edges
    own = bodies == skeleton.body_names.index(body)
    names = {node.point: name for name, node in m.nodes.items()}
    pairs = {"".join(sorted(names[tuple(end)] for end in pair)) for pair in ends[own & is_bar]}
    return pairs, bool((own & ~is_bar).any())


def held(points, pinned):
    m = mbkin.Mechanism(dim=2)
    m.body("body", points)
    for node in pinned:
        m.revolute("ground", "body", node)
    return m


@given(st.sampled_from([0, 0.4, 2]), st.permutations("ACG"), st.sampled_from([2, 3]))
def test_a_portal_is_its_columns_and_rafters(ridge, order, dim):
    assert bars(machines.portal(ridge, order, dim), "left") == ({"AC", "CG"}, False)


def test_a_frame_stays_one_when_it_has_swayed():
    swayed = mbkin.move(machines.portal(), {"A": [0.2]}).at(0)
    assert bars(swayed, "right") == ({"DG", "BD"}, False)


def test_no_member_joins_the_feet_of_a_portal_in_one_piece():
    m = held({"A": (0, 0), "B": (0, 6.001), "C": (2, 6), "D": (2, 0)}, "AD")
    assert bars(m, "body") == ({"AB", "BC", "CD"}, False)


def test_an_arch_follows_its_nodes():
    m = held({name: (x, 4 - 0.2 * (x - 2) ** 2) for x, name in enumerate("ABCDE")}, "AE")
    assert bars(m, "body") == ({"AB", "BC", "CD", "DE"}, False)


@pytest.mark.parametrize(
    "m",
    [
        held({"A": (0, 0), "P": (1, 2), "B": (3, 0.5)}, "AB"),
        held({"A": (0, 0), "P": (0, 2), "B": (3, 2)}, "APB"),
        held({"A": (0, 0), "B": (0, 2), "C": (3, 2), "D": (3, 0)}, "A"),
        held({f"r{k}": (np.cos(k * np.pi / 6), np.sin(k * np.pi / 6)) for k in range(12)}, ["r0"]),
    ],
    ids=["coupler", "ternary link", "block", "wheel"],
)
def test_other_bodies_are_plates(m):
    assert bars(m, "body") == (set(), True)


def test_a_panel_with_a_hinge_along_its_edge_is_no_frame():
    assert bars(mbkin.load("evolution_door"), "upper_outer") == (set(), True)
