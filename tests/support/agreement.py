"""Compare everything first-order that mbkin says about a mechanism with the dense oracle."""

import warnings

import numpy as np
from numpy.testing import assert_allclose
from support.oracle import Oracle, rank

import mbkin

SLOTS = ["wx", "wy", "wz", "vx", "vy", "vz"]


def analyzed(m, **options):
    """Random mechanisms have floating parts, and so warnings."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mbkin.ModelWarning)
        return mbkin.analyze(m, **options)


def counts(result):
    return result.mobility, result.redundant


def vector(oracle, result, mode):
    return oracle.vector(dict(zip(result.body_names, mode.twists(), strict=True)))


def assert_counts_agree(result, oracle):
    assert counts(result) == counts(oracle)
    assert (result.unknowns, result.rows) == (oracle.unknowns, oracle.rows)
    assert result.gruebler == oracle.unknowns - oracle.rows
    assert result.idle == oracle.idle
    assert result.redundant_joints == oracle.redundant_joints


def assert_modes_agree(result, oracle):
    """The modes are a basis of the null space, in the partitioned form, with idle ones last."""
    modes, inputs = list(result.modes), result.inputs
    assert [mode.idle for mode in modes] == [False] * len(inputs) + [True] * oracle.idle
    vectors = oracle.stack([vector(oracle, result, mode) for mode in modes])
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    assert_allclose(oracle.matrix @ (vectors / lengths).T, 0, atol=1e-9)
    assert rank(vectors / lengths, 1e-10) == oracle.mobility
    step = 1 + len(modes) // 12
    for mode, motion, length in list(zip(modes, vectors, lengths[:, 0], strict=True))[::step]:
        slack = 1e-8 * length * max(1, oracle.size)
        for name in () if mode.idle else inputs:
            assert_allclose(mode.joint_rate(name), name == mode.input, atol=slack)
        for joint in list(oracle.joints.values())[::step]:
            for index in oracle.measures(joint) if joint.kind != "rod" else ():
                rate = np.ravel(mode.joint_rate(joint.name))[index]
                assert_allclose(rate, oracle.joint_rate(motion, joint.name, index), atol=slack)
        if mode.idle:
            for body in oracle.bodies.values():
                for node in body.nodes:
                    assert_allclose(mode.displacement(node, body.name), 0, atol=slack)


def assert_freedoms_agree(result, oracle):
    for body in result.body_names[:: 1 + len(result.body_names) // 12]:
        assert result.freedoms(body) == oracle.freedoms(body), body


def assert_releases_work(result, oracle):
    assert len(result.releases) == oracle.redundant
    assert oracle.released(result.releases) == (oracle.mobility, 0)
    assert all(release.description for release in result.releases)
    assert sum(loop.count for loop in result.stressed_loops) == oracle.redundant
    assert {name for loop in result.stressed_loops for name in loop.joints} >= set(
        oracle.redundant_joints
    )


def assert_matrix_agrees(result, oracle):
    """The public matrix has the oracle's shape, row owners and null space."""
    public = mbkin.constraint_matrix(result.mechanism)
    matrix, rows, columns = public.matrix, public.rows, public.columns
    assert matrix.shape == (oracle.rows, oracle.unknowns)
    assert sorted(owner for owner, _ in rows) == sorted(oracle.owners)
    assert len(set(rows)) == len(rows)
    units = [oracle.vector({body: np.eye(6)[SLOTS.index(slot)]}) for body, slot in columns]
    scaled = matrix.toarray() @ np.linalg.inv(oracle.stack(units).T)
    scaled /= np.linalg.norm(scaled, axis=1, keepdims=True).clip(1e-300)
    assert_allclose(scaled @ oracle.motions, 0, atol=1e-9)
    assert rank(scaled, 1e-9) == oracle.unknowns - oracle.mobility


def assert_agrees(m):
    result, oracle = analyzed(m), Oracle(m)
    assert oracle.is_clear(1e-12, 1e-7)
    assert_counts_agree(result, oracle)
    assert_modes_agree(result, oracle)
    assert_freedoms_agree(result, oracle)
    assert_matrix_agrees(result, oracle)
    if result.explainable:
        assert_releases_work(result, oracle)
    return result
