"""Public files with independently computed results. They lie outside the repository."""

import json
import os
import re
from pathlib import Path

import numpy as np
import pytest
from readers.helpers import close, mobility, noted
from scipy.spatial.transform import Rotation

import mbkin
from mbkin.readers.meshes._reader import read_mesh
from mbkin.readers.meshes._triangles import MeshError

FILES = Path(os.environ.get("MBKIN_FILES") or Path(__file__).resolve().parents[3] / "shared/files")
if not FILES.is_dir():
    pytest.skip("the public model files are not here", allow_module_level=True)
ENTRIES = json.loads((FILES / "manifest.json").read_text(encoding="utf-8"))["files"]
STRANDBEEST = "urdf/drake_strandbeest_ball/StrandbeestConstraints.urdf"
ASSUMPTIONS = {
    "sdf/stewart/stewart_sdf.sdf": "axis2",
    "sdf/cassie/cassie_v2.sdf": "fixed to the ground",
    "fold/square_base/squareBase.fold": "F edges",
    "fold/flapping_bird/flappingBird.fold": "F edges",
}
UNLIMITED = {
    "mjcf/mjx_constraints/constraints.xml": "ball",
    "mjcf/humanoid/humanoid.xml": "hamstring_right",
}

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")
each_entry = pytest.mark.parametrize("entry", ENTRIES, ids=[entry["path"] for entry in ENTRIES])


@each_entry
def test_positions(entry):
    m = mbkin.load(FILES / entry["path"])
    for name, position in entry["computed"].get("body_positions", {}).items():
        close(m.frame(re.sub("^#", "body", name))[0], position)
    for name, axis in entry["computed"].get("joint_axes", {}).items():
        joint = m.joints[re.sub("^#", "joint", name)]
        close([joint.point, joint.axes[0]], [axis["point"], axis["direction"]])


@each_entry
def test_mobility(entry):
    path, expected = FILES / entry["path"], entry["expected"]
    result = mbkin.analyze(mbkin.load(path))
    assert result.mobility == expected.get("mobility_assembled", expected["mobility"])
    assert result.assembled != expected.get("closed_at_reference", True)
    assert noted(result, "flat", "singular") == expected.get("flat", False)
    assert not [warning for warning in result.warnings if "node" in warning]
    if expected["ambiguous"]:
        assert noted(result, ASSUMPTIONS[entry["path"]])
    if "mobility_with_F_as_hinge" in expected:
        assert (
            mobility(mbkin.load(path, flat_edges="hinge")) == expected["mobility_with_F_as_hinge"]
        )
    if entry["format"] == "sdf":
        floating = entry["computed"]["mobility_if_unanchored_parts_float"]
        assert mobility(mbkin.load(path, floating=True)) == floating


@pytest.mark.parametrize(
    "entry", [e for e in ENTRIES if "joint_values" in e["computed"].get("assembled", {})]
)
def test_recorded_joint_values_close_the_loops(entry):
    m = mbkin.load(FILES / entry["path"], joints=entry["computed"]["assembled"]["joint_values"])
    for joint in m.joints.values():
        close(joint.point_b or joint.point, joint.point)
        close(joint.rotation_b or np.eye(3), np.eye(3))
    assert mobility(m) == entry["expected"]["mobility_assembled"]


def test_every_leg_of_the_strandbeest_is_assembled_within_its_limits():
    m = mbkin.assemble(mbkin.load(FILES / STRANDBEEST))
    hinges = [m.joints[name] for name in m.joints if name.endswith("joint_j_k")]
    assert len(hinges) == 12
    assert len(m.limits) == 60
    assert all(limit.low < 0 < limit.high for limit in m.limits.values())
    for hinge in hinges:
        a, b = (np.array(m.bodies[body].rotation) for body in (hinge.a, hinge.b))
        assert -1.8 < Rotation.from_matrix(b @ a.T).as_rotvec() @ hinge.axes[0] < -1.1


@each_entry
def test_only_ranges_that_no_coordinate_can_take_are_warned_of(entry):
    found = [w for w in mbkin.analyze(mbkin.load(FILES / entry["path"])).warnings if "imits" in w]
    assert len(found) == (entry["path"] in UNLIMITED)
    assert all(UNLIMITED[entry["path"]] in warning for warning in found)


def test_cassie_is_closed_before_its_keyframe_is_analysed():
    result = mbkin.analyze(mbkin.load(FILES / "mjcf/cassie/cassie.xml", keyframe="home"))
    assert (result.mobility, result.assembled, result.idle) == (22, True, 2)


@pytest.mark.parametrize(
    ("path", "options", "joint", "end"),
    [
        ("mjcf/cassie/cassie.xml", {"keyframe": "home"}, "left-knee", -0.3),
        ("mjcf/xarm7_hand/hand.xml", {}, "left_driver_joint", 0.8),
        (STRANDBEEST, {}, "joint_crossbar_crank", 2 * np.pi),
    ],
)
@pytest.mark.slow
def test_driven_and_exported(tmp_path, path, options, joint, end):
    values = np.linspace(0, end, 5)
    motion = mbkin.move(mbkin.load(FILES / path, **options), {joint: values})
    close(motion.joint(joint), values)
    assert not noted(motion, "passes", "limit")
    poses = motion.displacements()
    for each in motion.mechanism.joints.values():
        a, b = (poses[:, motion.body_names.index(body)] for body in (each.a, each.b))
        close(a @ (*each.point, 1), b @ (*each.point, 1), 1e-8)
    mbkin.export(motion, tmp_path / "scene")
    assert (tmp_path / "scene" / "scene.pvd").is_file()


def test_the_ur5e_from_its_xacro():
    path = FILES / "xacro/ur_description/urdf/ur.urdf.xacro"
    m = mbkin.load(path, ur_type="ur5e", name="ur")
    assert mobility(m) == 6
    close(m.frame("tool0")[0], (0.8172, 0.2329, 0.0628))
    with pytest.raises(mbkin.ModelError, match=r"argument 'ur_type' is 'ur5x'.*mean 'ur5e'"):
        mbkin.load(path, name="ur")


def test_the_meshes_of_the_ur5():
    m = mbkin.load(FILES / "urdf/ur5/ur5_robot.urdf")
    boxes, missing = {}, []
    for shape in (shape for own in m.shapes.values() for shape in own if shape.file):
        try:
            points = read_mesh(shape.file, shape.folder)[0]
            boxes[Path(shape.file).name] = points.min(axis=0), points.max(axis=0)
        except MeshError as error:
            missing.append(str(error))
    assert (len(boxes), missing) == (9, ["not found"] * 5)
    for part in ("base", "wrist3"):
        close(boxes[f"{part}.dae"], boxes[f"{part}.stl"], 2e-3)


@pytest.mark.parametrize(
    ("name", "freedoms"),
    [
        ("boxes_fourbar", 7),
        ("cartpole", 3),
        ("ant", 14),
        ("four_link_chain_articulation", 3),
        ("test_joint_d6_universal_passive", 8),
    ],
)
def test_usd(name, freedoms):
    pytest.importorskip("pxr")
    m = mbkin.load(FILES / f"usd/{name}.usda")
    assert mobility(m) == freedoms
    assert not noted(m, "left out")
