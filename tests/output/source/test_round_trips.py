"""A saved mechanism loads to the same one, to the last digit."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.polynomial import Chebyshev, Polynomial
from scipy.interpolate import CubicSpline, make_interp_spline
from support.furnished import contents, furnished
from support.random_mechanisms import GEOMETRIES
from support.rebuild import random_turn, rebuilt

import mbkin
from mbkin.model._mechanism import store_of

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")
FILES = Path(__file__).resolve().parents[4] / "shared" / "files"
SAMPLES = Path(__file__).parents[2] / "readers" / "samples"
PUBLIC = json.loads((FILES / "manifest.json").read_bytes())["files"] if FILES.is_dir() else []
mechanisms = st.builds(
    furnished, st.integers(0, 10**6), st.sampled_from([2, 3]), st.sampled_from(GEOMETRIES)
)


@pytest.fixture(scope="module")
def kept(tmp_path_factory):
    file = tmp_path_factory.mktemp("saved") / "model.py"

    def check(m):
        written = mbkin.save(m, file, overwrite=True)
        again = mbkin.load(file)
        assert contents(again) == contents(m)
        assert [note for note in written.notes if not note.startswith("Not found")] == []
        return again

    return check


@pytest.mark.parametrize("name", mbkin.catalogue())
def test_the_catalogue(kept, name):
    kept(mbkin.load(name))


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(set(mbkin.catalogue()) - {"truss", "three_hinged_arch"}))
def test_the_catalogue_in_another_pose(kept, name):
    m = mbkin.assemble(mbkin.load(name))
    inputs = mbkin.analyze(m).inputs
    kept(mbkin.move(m, {inputs[0]: [0.05]}).at(0) if inputs else m)


@pytest.mark.parametrize("name", ["linkage.urdf", "linkage.sdf", "linkage.xml", "tendons.xml"])
def test_what_the_readers_make(kept, name):
    kept(mbkin.load(SAMPLES / name))


@pytest.mark.slow
@pytest.mark.parametrize("path", [entry["path"] for entry in PUBLIC])
def test_public_files(kept, path):
    m = mbkin.load(FILES / path)
    kept(m)
    kept(mbkin.assemble(m))


@settings(max_examples=10)
@given(mechanisms)
def test_random_mechanisms(kept, m):
    kept(m)


def nudged(m):
    result = mbkin.analyze(m)
    drive = {name: [0.01] for name in result.inputs if "." not in name}
    try:
        return mbkin.move(m, drive).at(0)
    except mbkin.MbkinError:
        assume(False)


@pytest.mark.slow
@given(mechanisms)
def test_random_mechanisms_in_another_pose(kept, m):
    kept(nudged(m))


@pytest.mark.slow
@given(mechanisms, st.integers(0, 99), st.booleans(), st.booleans())
def test_composed_mechanisms(kept, part, seed, mirrored, in_space):
    rng, m = np.random.default_rng(seed), furnished(seed, 3 if in_space else part.dim, bodies=1)
    origin, normal = rng.normal(size=(2, m.dim))
    ground = "heavy" if seed % 2 else "ground"
    m.add(part, "part.", origin, random_turn(rng, m.dim), normal if mirrored else None, ground)
    kept(m)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["bennett", "kaleidocycle"])
def test_a_snapped_mechanism_stays_exact(kept, name):
    turn = random_turn(np.random.default_rng(1), 3)
    rough = rebuilt(mbkin.load(name), turn=turn, decimals=4)
    assert mbkin.analyze(kept(mbkin.snap(rough))).verdict == "mobile"


def test_open_joints_of_every_kind(kept):
    m, rng = mbkin.Mechanism(), np.random.default_rng(0)
    m.body("a", {"A": (1, 2, 3)}), m.body("b", {"B": (1, 2, 3.1), "same": (1, 2, 3)})
    for at_b in ("B", "same", rng.normal(size=3), None):
        axis, other = rng.normal(size=(2, 3))
        ends = {"a": "a", "b": "b", "at": "A", "at_b": at_b}
        for join in (m.revolute, m.prismatic, m.cylindrical, m.fixed):
            join(**ends, axis=axis, axis_b=other)
            join(**ends, axis=axis, tilt_b=random_turn(rng, 3).round(7))
        m.helical(**ends, axis=axis, pitch=-0.1, tilt_b=(0.1, 0.2, 0.3))
        m.universal(**ends, axis_a=axis, axis_b=other, tilt_b=(0, 0, 0))
        m.planar(**ends, normal=axis, normal_b=other)
        m.point_on_line(**ends, axis=axis), m.point_on_plane(**ends, normal=axis)
        m.spherical(**ends)
    m.rod("a", "b", "A", "B", length=0.3)
    kept(m)
    flat = mbkin.Mechanism(dim=2)
    flat.prismatic("ground", flat.body("a"), (0, 0), (1, 2), axis_b=(2, 1))
    flat.revolute("a", flat.particle("p", (1, 1)), (1, 2), at_b="p", tilt_b=0.2)
    flat.revolute("ground", "a", (0, 0), (0, 0, -1), at_b=(0, 1))
    kept(flat)


X = np.linspace(0.3, 6.1, 8)
LAWS = {
    "polynomial": Polynomial([0, 0.1, 0.7, -0.3, 1 / 7]),
    "chebyshev": Chebyshev([0.1, 0.2, 0.3], domain=(-2, 5)),
    "spline": make_interp_spline(X, np.sin(X), k=5),
    "periodic": CubicSpline(X, np.r_[np.cos(X[:-1]), np.cos(X[0])], bc_type="periodic"),
}


@pytest.mark.parametrize("law", LAWS)
def test_laws_as_given_and_shifted(kept, law):
    m = mbkin.Mechanism(dim=2)
    m.revolute("ground", m.body("cam", {"mark": (1, 0)}), (0, 0), name="z")
    m.prismatic("ground", m.body("stem", {"tip": (0, 2)}), "tip", (0, 1), name="lift")
    m.couple("z", "lift", 0.7, offset=0.1, law=LAWS[law])
    kept(m)
    kept(mbkin.move(m, {"z": [1.234]}).at(0))


def test_a_rounded_file_is_still_known_to_be_rounded(kept):
    rough = rebuilt(mbkin.load("bennett"), decimals=5)
    assert mbkin.analyze(kept(rough)).mobility == 0
    rough.provenance(digits=5)
    assert mbkin.analyze(kept(rough)).mobility == 1


def test_a_crease_pattern_is_still_folded(kept):
    m = mbkin.load(SAMPLES / "vertex.fold", fold=0.3)
    assert store_of(m).reading.folds
    assert contents(mbkin.assemble(kept(m))) == contents(mbkin.assemble(m))
    kept(mbkin.assemble(m))
