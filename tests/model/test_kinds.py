"""Every joint kind: its finite motion, its derivatives and its matrix rows tell one story."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.closure import carried, closure_error
from support.differences import assert_rates_match_differences
from support.oracle import Oracle

import mbkin
from mbkin import Mechanism, Tilt
from mbkin.model.joints._kinds import KINDS

POINT = np.array([0.3, -0.4, 0.5])
AXIS, OTHER = np.array([2, -1, 2]) / 3, np.array([0, 0.6, 0.8])
PITCH = -0.3
FREEDOMS = {
    3: {"revolute": 1, "prismatic": 1, "helical": 1, "cylindrical": 2, "universal": 2}
    | {"spherical": 3, "planar": 3, "point_on_line": 4, "point_on_plane": 5, "rod": 5, "fixed": 0},
    2: {"revolute": 1, "prismatic": 1, "spherical": 1, "point_on_line": 2, "point_on_plane": 2}
    | {"rod": 2, "fixed": 0},
}
CASES = [(kind, dim) for dim, kinds in FREEDOMS.items() for kind in kinds]


def on_a_turntable(kind, dim):
    """Body b, held by one joint to a body that turns and so makes every term count."""
    m = Mechanism(kind, dim)
    m.revolute("ground", m.body("a"), (1, 0, 0), (0, 0, 1), name="table")
    m.body("b", {"P": (1, 1, 1)[:dim]})
    axis = AXIS if dim == 3 else (0.6, -0.8)
    arguments = {
        "revolute": [axis] if dim == 3 else [],
        "helical": [axis, PITCH],
        "universal": [axis, OTHER],
        "spherical": [],
        "fixed": [],
        "rod": ["P"],
    }.get(kind, [axis])
    getattr(m, kind)("a", "b", POINT[:dim], *arguments, name="j")
    return m


def test_every_kind_is_covered():
    assert set(FREEDOMS[3]) == set(KINDS)


@pytest.mark.parametrize(("kind", "dim"), CASES)
def test_kind_frees_what_the_design_says(kind, dim):
    m = on_a_turntable(kind, dim)
    result, oracle = mbkin.analyze(m), Oracle(m)
    assert (result.mobility, result.redundant) == (1 + FREEDOMS[dim][kind], 0)
    assert (oracle.mobility, oracle.redundant) == (result.mobility, 0)


@pytest.mark.parametrize(("kind", "dim"), CASES)
def test_finite_motion_rates_and_rows_agree(kind, dim):
    m = on_a_turntable(kind, dim)
    names = ["table", *(f"j.{label}" for label in KINDS[kind].labels(dim))]
    if kind == "rod":
        names.append("P.x")
    starts = {name: 1.0 if name == "P.x" else 0.0 for name in names}
    rng = np.random.default_rng(1)
    drive = {name: start + rng.uniform(-0.6, 0.6) for name, start in starts.items()}
    motion = assert_rates_match_differences(m, drive)
    assert closure_error(motion) < 1e-10
    public = mbkin.constraint_matrix(motion.at(0))
    slots = ["wx", "wy", "wz", "vx", "vy", "vz"]
    twists = [motion.twist(body)[0, slots.index(slot)] for body, slot in public.columns]
    assert_allclose(public.matrix @ twists, 0, atol=1e-9)


def about(axis, angle):
    return Rotation.from_rotvec(angle * axis).as_matrix()


@pytest.mark.parametrize(
    ("kind", "values", "rotation", "slide"),
    [
        ("revolute", [4.0], about(AXIS, 4), 0),
        ("prismatic", [4.0], np.eye(3), 4),
        ("helical", [9.0], about(AXIS, 9), 9 * PITCH),
        ("cylindrical", [-4.0, 2.0], about(AXIS, -4), 2),
        ("universal", [2.0, -4.0], about(AXIS, 2) @ about(OTHER, -4), 0),
        ("spherical", [0.5, -1.2, 4.0], Tilt((0.5, -1.2, 4)).as_matrix(), 0),
        ("planar", [0.0, 0.0, 4.0], about(AXIS, 4), 0),
        ("point_on_line", [2.0, 0.5, -1.2, 4.0], Tilt((0.5, -1.2, 4)).as_matrix(), 2),
    ],
)
def test_coordinates_are_the_motion_of_b_against_a(kind, values, rotation, slide):
    drive = {
        f"j.{label}": [value] for label, value in zip(KINDS[kind].labels(3), values, strict=True)
    }
    motion = mbkin.move(on_a_turntable(kind, 3), {"table": [1.0], **drive})
    relative = np.linalg.inv(motion.displacement("a")[0]) @ motion.displacement("b")[0]
    assert_allclose(relative[:3, :3], rotation, atol=1e-9)
    assert_allclose(carried(relative, POINT), POINT + slide * AXIS, atol=1e-9)
    assert_allclose(np.ravel(motion.joint("j")), values, atol=1e-9)
