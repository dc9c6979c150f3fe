"""`mbkin workspace`: its options, its reports, what it warns of and what it refuses."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.commands import ROOT, model_file, run

ARM = """
import mbkin

def build():
    m = mbkin.Mechanism("arm", dim=2)
    m.revolute("ground", m.body("upper", {"elbow": (3, 0)}), at=(0, 0), name="shoulder")
    m.revolute("upper", m.body("lower", {"tip": (5, 0)}), at="elbow", name="bend")
    return m
"""
CAMERA = """
import mbkin

def build():
    m = mbkin.Mechanism("camera", dim=2)
    m.particle("camera", (0, 0))
    for k, x in enumerate((-4, 1, 4)):
        m.limit(m.distance(f"cable{k}", ("ground", (x, 3)), ("camera", "camera")), 3, 6)
    return m
"""
# Its hinges are in line to three digits.
DOOR = """
import mbkin

def build(carried=False):
    m = mbkin.Mechanism("door")
    m.body("leaf", {"low": (0, 0, 0), "high": (0.3, 0.4, 1.9), "handle": (1, 0, 1)})
    frame = m.body("frame") if carried else "ground"
    if carried:
        m.revolute("ground", frame, at=(0, 0, 0), axis=(1, 0, 0))
    for node in ("low", "high"):
        m.revolute(frame, "leaf", at=node, axis=(0.153, 0.204, 0.967))
    return m
"""
BALL = """
import mbkin

def build():
    m = mbkin.Mechanism("pendulum")
    m.spherical("ground", m.body("rod", {"bob": (0, 0, -1)}), at=(0, 0, 0), name="hip")
    return m
"""
SOURCES = {"arm": ARM, "camera": CAMERA, "door": DOOR, "ball": BALL}


@pytest.fixture
def sample(tmp_path):
    def command(line):
        model, *options = line.split()
        model = model_file(tmp_path, SOURCES[model]) if model in SOURCES else model
        return run("workspace", model, *options, *["--samples", 60] * ("--samples" not in options))

    return command


def test_the_text_report(sample):
    status, out, _ = sample("arm")
    assert status == 0
    assert out.startswith("arm: the workspace of 'tip'\n  reached 60 of 60 samples (100.0%)")
    assert re.search(r"distance from the origin +1 +5\n", out)
    assert re.search(r"actuators locked\n  none found", out)
    assert re.search(r"bend +actuator, sampled +-180 deg +180 deg", out)
    assert "--full lists all" in out
    assert "--full lists all" not in sample("arm --full").out


def test_the_json_with_limits_in_degrees(sample):
    data = sample("arm --limit bend=-60:90deg --limit shoulder=0:1rad --json --full").data
    assert (data["kind"], data["node"], data["body"]) == ("workspace", "tip", "lower")
    assert data["inputs"] == {"shoulder": [0, 1], "bend": pytest.approx([-np.pi / 3, np.pi / 2])}
    assert data["reach"] == pytest.approx([np.sqrt(13), 5])
    assert (data["samples"], data["reached"], data["share"], data["warnings"]) == (60, 60, 1, [])
    assert len(data["edges"]) > 10
    for pose in data["edges"]:
        angle = pose["inputs"]["shoulder"]
        assert_allclose(pose["point"], (5 * np.cos(angle), 5 * np.sin(angle), 0), atol=1e-4)


def test_holds_and_orientations(sample):
    assert sample("arm --hold bend=90deg --json").data["reach"] == pytest.approx([13**0.5] * 2)
    assert sample("arm --at bend=90deg --hold bend --json").data["reach"] == pytest.approx(
        [13**0.5] * 2
    )
    data = sample("arm --orientation lower=90deg --json").data
    assert_allclose(data["bounds"], [(-3, -1, 0), (3, 5, 0)], atol=1e-6)
    # A circle has two heights at each x, and the samples show one.
    assert "could have several values" in data["warnings"][0]


def test_a_body_stands_for_the_origin_of_its_frame():
    model = ROOT / "examples" / "stewart_platform.py"
    options = "--node platform --orientation platform=0,0,10deg --samples 50 --json"
    data = run("workspace", model, *options.split()).data
    assert_allclose(data["orientation"]["angles"], np.radians([0, 0, 10]), atol=1e-8)
    assert list(data["sampled"]) == ["platform.x", "platform.y", "platform.z"]
    assert list(data["inputs"].values()) == [[750, 1050]] * 6


def test_rounded_geometry_moves_at_the_tolerance_that_the_error_names(sample):
    tolerance = re.search(r"--tolerance (\S+) frees it", sample("door").err)[1]
    data = sample(f"door --tolerance {tolerance} --json").data
    axis = np.array([0.3, 0.4, 1.9]) / np.linalg.norm([0.3, 0.4, 1.9])
    middle = axis * (axis @ (1, 0, 1))
    swing = np.linalg.norm((1, 0, 1) - middle) * np.sqrt(1 - axis**2)
    assert_allclose(data["bounds"], [middle - swing, middle + swing], atol=2e-3)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("door -p carried=true", "frees another motion, which this workspace leaves out"),
        ("camera", "'cable2' may only limit the reach"),
        ("geneva --node slot0", "more turns may reach further"),
        ("slider_crank --node B --inputs output", "rests on assumed ones"),
        ("five_bar", "samples end at a parallel singularity"),
    ],
)
def test_a_partial_answer_has_a_warning(sample, line, words):
    assert any(words in warning for warning in sample(f"{line} --json").data["warnings"])


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("arm --node tpi", "'tpi'"),
        ("arm --node ground", "fixed to the ground"),
        ("four_bar", "with --node, name one of"),
        ("gimbal --node platform", "'platform' does not move"),
        ("three_hinged_arch --node left", "does not move, so it has no workspace"),
        ("arm --inputs shoulder", "bend"),
        ("arm --limit bend=10", "LOW:HIGH"),
        ("arm --limit bend=10:20", "deg"),
        ("arm --limit bend=20:10deg", "--limit"),
        ("arm --limit tip.x=6:7", "none of 60 samples"),
        ("arm --limit bend=0:90deg --hold bend=100deg", "outside its limits"),
        ("arm --hold bend --hold shoulder", "hold less"),
        ("arm --orientation upper", "'upper' does not carry 'tip'"),
        ("arm --orientation lower=1,2,3deg", "one angle"),
        ("arm --seed -1", "seed"),
        ("arm --samples 0", "--samples"),
        ("arm --samples 2000000", "1,000,000"),
        ("arm -o points.csv", "name a folder"),
        ("ball", "tilt angle of a ball"),
        ("miura -p n=3 -p fold=0 --node panel1_1", "singular pose"),
        ("slider_crank -p angle=0 --node B --inputs output", "output"),
    ],
)
def test_a_mistake_is_named(sample, line, words):
    status, out, err = sample(line)
    assert (status, out) == (2, "")
    assert words in err


def test_the_manual_has_every_flag_and_key(sample):
    manual = (ROOT / "docs" / "reference" / "workspace.md").read_text(encoding="utf-8")
    flags = re.findall(r"^  (?:-\w.*?, )?(--[\w-]+)", run("workspace", "--help").out, re.MULTILINE)
    names = {*flags, *sample("arm --json").data} - {"--help"}
    assert {name for name in names if not re.search(f"`{name}[` ]", manual)} == set()
