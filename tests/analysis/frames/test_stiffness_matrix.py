"""Random frames against the null space and the forces of PyNite's stiffness matrix."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support.frames import random_frame, stable_frame

import mbkin

pytest.importorskip("Pynite")
pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")
SEEDS, DIMS = st.integers(0, 10**6), st.sampled_from([2, 3])


def rank(matrix):
    return np.linalg.matrix_rank(matrix, 1e-6) if matrix.size else 0


def shifts(null):
    return null[..., :3].reshape(len(null), 3 * null.shape[1])


@settings(max_examples=40)
@given(SEEDS, DIMS)
def test_the_modes_span_the_null_space(seed, dim):
    frame = random_frame(seed, dim)
    null = frame.null_space()
    assume(null is not None)
    result = mbkin.analyze(frame.mechanism())
    mechanisms = rank(shifts(null))
    assert (result.mobility, result.idle) == (len(null), len(null) - mechanisms)
    ours = np.reshape(
        [[m.displacement(n) for n in frame.nodes] for m in result.modes], null[..., :3].shape
    )
    assert [mode.idle for mode in result.modes] == [k >= mechanisms for k in range(len(null))]
    assert np.abs(ours[mechanisms:]).max(initial=0) < 1e-7
    assert rank(shifts(ours)) == rank(np.r_[shifts(ours), shifts(null)]) == mechanisms
    twists = np.reshape(
        [mode.twists() for mode in result.modes], (len(null), 6 * len(result.body_names))
    )
    assert rank(twists) == len(null)


@settings(max_examples=25)
@given(SEEDS, DIMS)
def test_each_cure_leaves_no_mechanism(seed, dim):
    frame = random_frame(seed, dim)
    null = frame.null_space()
    assume(null is not None and rank(shifts(null)))
    data = mbkin.report(frame.mechanism(), verdict=False).data["structure"]
    spinning = np.abs(np.tensordot(np.linalg.svd(shifts(null))[0].T[rank(shifts(null)) :], null, 1))
    assert sorted(data["spinning_nodes"]) == [
        n for k, n in enumerate(frame.nodes) if (spinning[:, k] > 1e-6).any()
    ]
    assert sum(len(each["hold"]) for each in data["add_supports"]) == rank(shifts(null))
    for cure in filter(None, (data["add_supports"], data["lock"])):
        cured = random_frame(seed, dim)
        for each in cure:
            if each.get("member") is None:
                cured.supports[each["node"]] = [
                    *cured.supports.get(each["node"], ()),
                    *each["hold"],
                ]
            else:
                row = list(cured.members[each["member"]])
                end, locked = (
                    2 + row.index(each["node"]),
                    [{"V": "Vy", "M": "Mz"}.get(k, k) for k in each["hold"]],
                )
                row[end] = " ".join(k for k in row[end].split() if k not in locked)
                cured.members[each["member"]] = tuple(row)
        left = cured.null_space()
        assert left is None or not rank(shifts(left))


@settings(max_examples=25)
@given(SEEDS, DIMS, st.sampled_from([1, 1.3, 1.8]))
def test_the_forces_are_those_that_no_stiffness_changes(seed, dim, density):
    frame = stable_frame(seed, dim, density)
    assume(frame.null_space() is not None)
    m, model = frame.mechanism(), frame.pynite()
    model.analyze_linear(check_stability=False, sparse=False)
    ends = [member.f().reshape(2, 6) * [[-1], [1]] for member in model.members.values()]
    flags = ("FX", "FY", "FZ", "MX", "MY", "MZ")
    held = [name for name, labels in frame.supports.items() if labels]
    reactions = [[getattr(model.nodes[n], f"Rxn{k}")["Combo 1"] for k in flags] for n in held]
    solved = np.concatenate([*ends, reactions])
    found = mbkin.forces(mbkin.analyze(m))
    ours = [found.section(name, [0, each.L()]) for name, each in model.members.items()]
    # In the plane, PyNite turns some members over.
    ups = [each.T()[2, 2] if dim == 2 else 1 for each in model.members.values()]
    ours = [each * (1, up, up, 1, up, up) for each, up in zip(ours, ups, strict=True)]
    ours = np.concatenate([*ours, [np.r_[found.force(n), found.moment(n)] for n in held]])
    scale, known = np.abs(solved).max(), ~np.isnan(ours)
    assert ours[known] == pytest.approx(solved[known], abs=1e-6 * scale)
    assert (~known == (np.abs(frame.self_stresses()) > 1e-9).any(axis=0)).all()
    stressed = {n for n in m.joints if np.isnan(np.r_[found.force(n), found.moment(n)]).any()}
    assert stressed == set(mbkin.analyze(m).redundant_joints)
