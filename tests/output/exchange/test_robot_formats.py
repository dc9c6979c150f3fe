"""What MJCF, URDF and SDF have in common; Pinocchio and our readers load the files."""

import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation
from support.commands import run
from support.random_mechanisms import GEOMETRIES, random_mechanism
from support.simulators import Simulation, codes, quietly, saved, short_motion

import mbkin

ENDINGS = "xml", "urdf", "sdf"
each_format = pytest.mark.parametrize("ending", ENDINGS)
# These have a cam's law, a curve or a coupling of three joints.
REFUSED = "cam", "geneva", "disc_cam", "garage_door", "planetary_gear"
CATALOGUE = [
    pytest.param(name, marks=[] if name in ("bennett", "screw_jack") else [pytest.mark.slow])
    for name in mbkin.catalogue()
    if name not in (*REFUSED, "gearbox")  # Its coordinates change; MuJoCo checks it.
]
TETRAHEDRON = """solid t
facet normal 0 0 0\nouter loop\nvertex 0 0 0\nvertex 0 9 0\nvertex 9 0 0\nendloop\nendfacet
facet normal 0 0 0\nouter loop\nvertex 0 0 0\nvertex 9 0 0\nvertex 0 0 9\nendloop\nendfacet
facet normal 0 0 0\nouter loop\nvertex 0 0 0\nvertex 0 0 9\nvertex 0 9 0\nendloop\nendfacet
facet normal 0 0 0\nouter loop\nvertex 9 0 0\nvertex 0 9 0\nvertex 0 0 9\nendloop\nendfacet
endsolid t"""


def new_names(written):
    renamed = [each.fields["names"] for each in written.diagnostics if each.code == "renamed"]
    return renamed[0] if renamed else {}


@each_format
@pytest.mark.parametrize("name", CATALOGUE)
def test_our_readers_give_back_the_motion(name, ending, tmp_path):
    result = mbkin.analyze(mbkin.load(name))
    written = saved(result.mechanism, tmp_path / f"m.{ending}", actuators=result.inputs)
    back, names = mbkin.load(written.path), new_names(written)
    assert quietly(mbkin.analyze, back).mobility == result.mobility
    if result.inputs:
        ours = short_motion(result.mechanism, steps=2)
        theirs = quietly(mbkin.move, back, {names.get(k, k): v for k, v in ours.drive.items()})
        for body in result.mechanism.bodies.values():
            for node in body.nodes if body.name != "ground" else ():
                point = (*result.mechanism.nodes[node].point, 1)
                moves = ours.displacement(body.name) - theirs.displacement(body.name)
                assert np.abs(moves @ point).max() < 1e-8 * result.size


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(
    st.integers(0, 10**6),
    st.sampled_from([2, 3]),
    st.sampled_from(GEOMETRIES),
    st.sampled_from(ENDINGS),
)
def test_random_mechanisms_keep_their_mobility(tmp_path_factory, seed, dim, geometry, ending):
    m = random_mechanism(seed, dim, geometry)
    try:
        written = saved(m, tmp_path_factory.getbasetemp() / f"random.{ending}")
    except mbkin.OutputError as error:
        assume(ending == "xml" or error.diagnostic.items[0] not in m.couplings)
        raise
    back = mbkin.load(
        written.path, **({"floating": True} if "left_floating" in codes(written) else {})
    )
    assert quietly(mbkin.analyze, back).mobility == quietly(mbkin.analyze, m).mobility


@pytest.mark.parametrize("name", CATALOGUE)
def test_pinocchio_gives_our_poses(name, tmp_path):
    pin = pytest.importorskip("pinocchio")
    result = mbkin.analyze(mbkin.load(name))
    m = result.mechanism
    written = saved(m, tmp_path / "m.urdf")
    model = pin.buildModelFromUrdf(str(written.path))
    if not result.inputs:
        return
    data, motion = model.createData(), short_motion(m, steps=2)
    bodies = [body for body in m.bodies if body != "ground" and not m.bodies[body].particle]

    def placements(values):
        pin.framesForwardKinematics(model, data, pin.integrate(model, pin.neutral(model), values))
        frames = (model.getFrameId(body, pin.FrameType.BODY) for body in bodies)
        return np.array([data.oMf[frame].homogeneous for frame in frames])

    values, known = np.zeros(model.nv), np.zeros(model.nv, bool)
    wanted = [motion.displacement(body)[-1] for body in bodies] @ placements(values)
    for coordinate in motion.coordinates:
        if model.existJointName(own := new_names(written).get(coordinate, coordinate)):
            index = model.joints[model.getJointId(own)].idx_v
            values[index], known[index] = motion.value(coordinate)[-1], True

    def errors(others):
        values[~known] = others
        return (placements(values) - wanted).ravel()

    # The hinges that stand for a ball have no coordinates of ours.
    others = values[~known]
    if len(others):
        others = least_squares(errors, others, xtol=1e-14, ftol=1e-14, gtol=1e-14).x
    assert np.abs(errors(others)).max() < 1e-8 * result.size


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("gz"), reason="needs Gazebo's sdformat")
@pytest.mark.parametrize("ending", ["sdf", "urdf"])
@pytest.mark.parametrize("name", ["bennett", "dietmaier", "screw_jack", "stewart"])
def test_sdformat_accepts_the_file(name, ending, tmp_path):
    path = saved(mbkin.load(name), tmp_path / f"m.{ending}").path
    done = subprocess.run(["gz", "sdf", "--check", path], capture_output=True, text=True)
    assert (done.stdout.strip(), done.stderr) == ("Valid.", "")


@each_format
@pytest.mark.parametrize("name", ["cam", "geneva"])
def test_a_cam_is_refused_with_the_error_of_its_fit(name, ending, tmp_path):
    with pytest.raises(mbkin.OutputError, match="% of its stroke") as raised:
        mbkin.save(mbkin.load(name), tmp_path / f"m.{ending}")
    assert raised.value.diagnostic.code == "not_in_format"
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("ending", ["urdf", "sdf"])
def test_a_train_of_gears_mimics_its_actuator(ending, tmp_path):
    m = mbkin.Mechanism("train", dim=2)
    for k in range(3):
        m.revolute("ground", m.body(f"wheel{k}"), (k, 0), name=f"j{k}")
    m.prismatic("ground", m.body("rack"), (0, 1), (1, 0), name="j3")
    for k, ratio in enumerate((-2, -3, 5)):
        m.couple(f"j{k}", f"j{k + 1}", ratio)
    path = saved(m, tmp_path / f"m.{ending}", unit="mm", actuators="j1").path
    assert {each.get("joint") for each in ElementTree.parse(path).iter("mimic")} == {"j1"}
    mode = mbkin.analyze(mbkin.load(path), inputs=["j0"]).modes[0]
    assert np.allclose([mode.rate(f"j{k}") for k in range(4)], (1, -2, 6, 0.03))
    with pytest.raises(mbkin.OutputError, match="mimic"):
        mbkin.save(mbkin.load("planetary_gear"), tmp_path / f"gears.{ending}")


@each_format
def test_mass_limits_and_cylinders_come_back_in_metres(ending, tmp_path):
    m = mbkin.Mechanism("boom")
    tilt = mbkin.Tilt.from_matrix(Rotation.from_euler("xyz", (0.3, np.pi / 2, 0)).as_matrix())
    m.body(
        "boom",
        origin=(9, 8, 7),
        tilt=tilt,
        mass=2,
        centre=(30, 5, 0),
        inertia=np.diag([500, 600, 700]),
    )
    m.revolute("boom", "ground", (0, 0, 0), (0, 0, 1), name="pivot")
    m.distance("ram", ("ground", (0, -30, 0)), ("boom", (40, 0, 0)))
    m.limit("pivot", -0.2, 0.9)
    m.limit("ram", 45, 65)
    back = mbkin.load(saved(m, tmp_path / f"m.{ending}", unit="mm").path)
    ours, theirs = m.bodies["boom"], back.bodies["boom"]
    share = theirs.mass / 2  # URDF gives half of it to a twin.
    assert np.allclose(theirs.centre, 1e-3 * np.array(ours.centre))
    assert np.allclose(1e6 * np.array(theirs.inertia), share * np.array(ours.inertia))
    assert np.allclose(back.frame("boom")[1].as_matrix(), tilt.as_matrix(), rtol=0, atol=1e-13)
    assert np.allclose([back.limits["pivot"].low, back.limits["pivot"].high], (-0.2, 0.9))
    assert np.isclose(back.limits["ram"].high - back.limits["ram"].low, 0.02)
    mode = quietly(mbkin.analyze, back, inputs=["pivot"]).modes[0]
    assert np.allclose([mode.twist("boom")[2], mode.rate("ram")], (-1, -0.024))


@each_format
def test_names_stay_text(ending, tmp_path):
    m, parent = mbkin.Mechanism('<a & "b">', dim=2), "ground"
    names = ["world", '<b x="1">&é', "a::b", "__c__", "d\x07", "e f", "e  f", "base"]
    for k, name in enumerate(names):
        m.revolute(parent, parent := m.body(name, {name: (k, 1)}), (k, 0), name=name)
    written = saved(m, tmp_path / f"m.{ending}")
    back = mbkin.load(written.path)
    assert (back.name, mbkin.analyze(back).mobility) == (m.name, len(names))
    assert {names[1], "e f", "base"} <= set(back.bodies)
    assert "renamed" in codes(written)
    if ending == "xml":
        assert Simulation(written.path).model.body(names[1]).id == 2


def furnished(folder):
    (folder / "t.stl").write_text(TETRAHEDRON)
    (folder / "t.obj").write_text(
        "v 0 0 0\nv 9 0 0\nv 0 9 0\nv 0 0 9\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4"
    )
    m = mbkin.Mechanism("shapes")
    m.revolute("ground", m.body("a", origin=(1, 2, 3), tilt=(0.3, 0.2, 0.1)), (0, 0, 0), (0, 0, 1))
    m.shape("a", box=(10, 20, 30), at=(50, 0, 0), tilt=(0, 0, 0.4))
    for ending in ("stl", "obj"):
        m.shape("a", mesh=str(folder / f"t.{ending}"), at=(0, 40, 0))
    for given_ in ({"sphere": (1, 2, 3)}, {"capsule": (2, 9)}, {"cylinder": (2, 9)}, {"disc": 4}):
        m.shape("a", **given_, at=(0, 0, 20))
    corners = [(0, 0, 0), (9, 0, 0), (2, 2, 0), (0, 9, 0)]
    for kind in ("lines", "polygon", "hull"):
        m.shape("a", **{kind: corners})
    m.shape("ground", hull=[*corners, (0, 0, -5)])
    return m


@each_format
def test_shapes_and_meshes_are_found_from_the_new_file(ending, tmp_path):
    (first := tmp_path / "first").mkdir()
    saved(furnished(first), first / "out" / f"m.{ending}", unit="mm")
    path = first.rename(tmp_path / "moved") / "out" / f"m.{ending}"
    shapes = mbkin.load(path).shapes["a"]
    box, mesh = (next(each for each in shapes if each.kind == kind) for kind in ("box", "mesh"))
    assert np.allclose([box.size, box.points[0]], [(0.01, 0.02, 0.03), (0.05, 0, 0)])
    assert np.allclose(box.rotation, mbkin.Tilt((0, 0, 0.4)).as_matrix())
    assert np.allclose([mesh.size, mesh.points[0]], [(1e-3,) * 3, (0, 0.04, 0)])
    assert (path.parent / mesh.file).is_file()
    if ending == "xml":
        assert Simulation(path).model.nmesh == 5


@each_format
def test_what_has_no_place_is_named(ending, tmp_path):
    m = mbkin.load("four_bar")
    m.limit("C.y", 0, 9)
    m.force("rocker", (1, 0), at="C", name="push")
    m.spring("input", law=np.sin, name="odd")
    with pytest.warns(mbkin.ModelWarning, match="Left out"):
        written = mbkin.save(m, tmp_path / f"m.{ending}")
    lost = {name for each in written.diagnostics if each.code == "left_out" for name in each.items}
    assert lost == {"C.y", "push", "odd"}


def test_convert(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command = [
        "convert",
        "bennett",
        "--release",
        "--unit",
        "cm",
        "--actuators",
        "input",
        "-o",
        "b.sdf",
    ]
    assert run(*command).status == 0
    result = mbkin.analyze(mbkin.load("b.sdf"))
    assert (result.mobility, result.redundant) == (1, 0)
    assert "--overwrite" in run(*command).err
    for words, cure in {
        "-o b.py --unit mm": "own unit",
        "-o b.xml --steps 3": "--at",
        "-o b.xml --actuators inptu": "did you mean",
        "-o b.xml --actuators B.x": "no hinge",
        "-o b.fold": "sheet",
    }.items():
        outcome = run("convert", "bennett", *words.split())
        assert outcome.status
        assert cure in outcome.err
    with pytest.raises(mbkin.InputError, match="no unit 'metre'"):
        mbkin.save(mbkin.load("bennett"), "b.xml", unit="metre")
    assert [path.name for path in tmp_path.iterdir()] == ["b.sdf"]


@each_format
def test_a_curved_track_is_refused(ending, tmp_path):
    m = mbkin.Mechanism("bead", dim=2)
    bead = m.particle("bead", (1, 0))
    m.point_on_curve("ground", bead, bead, mbkin.Curve.circle((0, 0), 1), name="wire")
    with pytest.raises(mbkin.OutputError, match="'wire'"):
        mbkin.save(m, tmp_path / f"m.{ending}")
