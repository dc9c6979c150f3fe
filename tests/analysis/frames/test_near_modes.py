"""Holding the spins of a frame's nodes must not look like an error in its geometry."""

from itertools import combinations

import mbkin


def test_a_braced_truss_of_members_has_no_near_mode():
    m = mbkin.Mechanism()
    points = [(0, 0, 0), (4, 0, 0), (0, 3, 0), (1, 1, 3), (5, 4, 3.5)]
    nodes = m.add_nodes(list("ABCDE"), points)
    for i, j in combinations(nodes, 2):
        m.member(i + j, i, j, "My Mz", "My Mz")
    for node in "ABC":
        m.support(node, "pinned")
    result = mbkin.analyze(m)
    assert (result.mobility - result.idle, result.near_modes) == (0, [])
