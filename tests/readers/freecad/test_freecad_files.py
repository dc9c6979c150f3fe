"""Bad and oversized documents, and public ones against FreeCAD's own results."""

import random
import sys
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from readers.asmt.asmt_files import at, found, frame_of, poses
from readers.asmt.test_asmt_files import EXPECTED, LIST
from readers.freecad.fcstd_files import Document, four_bar, xlink, zipped
from readers.mutations import mutated

import mbkin

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")

PUBLIC = [name for name, each in EXPECTED.items() if name.endswith(".FCStd") and each["mobility"]]


def linked(name="Body", file=""):
    document = four_bar().add(
        "Link", "App::Link", Placement=at(), LinkedObject=xlink(name, file=file)
    )
    return document.joint("J", "Fixed", "Base", "Link.Pad.Face1", at())


def nested():
    document = Document().add("G0", "App::DocumentObjectGroup")
    for k in range(40):
        document.add(f"G{k + 1}", "App::DocumentObjectGroup", f"G{k}")
    return document


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lambda: b"", "no zip archive"),
        (lambda: four_bar().bytes()[:300], "no zip archive"),
        (lambda: zipped({"other": ""}), "lacks Document.xml"),
        (lambda: zipped({"Document.xml": "<Document/>"}), "holds no assembly"),
        (lambda: zipped({"Document.xml": "<Document/>"}, zipfile.ZIP_BZIP2), "another method"),
        (lambda: zipped({"Document.xml": bytes(2**26 + 1)}), "limit of 64 MiB"),
        (lambda: Document().bytes(), "has no parts"),
        (lambda: nested().bytes(), "limit of 32"),
        (lambda: linked("Link").bytes(), "run in a circle"),
        (lambda: linked("Link", "a.FCStd").bytes(), "run in a circle"),
        (lambda: linked(file="../gone.FCStd").bytes(), "'../gone.FCStd', which is missing"),
        (lambda: linked(file=".").bytes(), "which is missing"),
        (lambda: linked(file="https://example.invalid/b.FCStd").bytes(), "not on this machine"),
    ],
    ids=range(13),
)
def test_a_bad_document_is_refused(read, content, words):
    with pytest.raises(mbkin.ModelError, match=rf"a\.FCStd.*{words}"):
        read("a.FCStd", content())


def test_too_many_documents(read, write, monkeypatch):
    monkeypatch.setattr("mbkin.readers.freecad._documents.MAX_DOCUMENTS", 1)
    write("b.FCStd", Document().bytes())
    with pytest.raises(mbkin.ModelError, match="more than the limit"):
        read("a.FCStd", linked(file="b.FCStd").bytes())


def test_a_missing_document_that_only_pictures_need(read):
    document = four_bar()
    document.objects["Rod"][1]["LinkedObject"] = xlink("Body", file="gone.FCStd")
    m = read("a.FCStd", document.bytes())
    assert mbkin.analyze(m).mobility == 1
    assert any("gone.FCStd" in note for note in m.notes)


def test_nothing_that_a_document_names_is_imported(read, write, monkeypatch, tmp_path):
    write("planted.py", "class Joint: pass")
    monkeypatch.syspath_prepend(tmp_path)
    proxy = '<Python value="bnVsbA==" encoded="yes" module="planted" class="Joint"/>'
    m = read(
        "a.FCStd", four_bar(Proxy=proxy).add("Macro", "App::FeaturePython", Proxy=proxy).bytes()
    )
    assert "planted" not in sys.modules
    assert [each.items for each in found(m, "file_warning")] == [("Macro (App::FeaturePython)",)]


@pytest.mark.parametrize("count", [20, pytest.param(300, marks=pytest.mark.slow)])
def test_mutations_give_a_model_or_a_message(read, count):
    document = linked("Rod").add("Pad", within=None, Placement=at())
    for seed in range(count):
        chance = random.Random(seed)
        inner = zipped({"Document.xml": mutated(document.xml(), chance)})
        with suppress(mbkin.ModelError):
            read("a.FCStd", inner if seed % 4 else mutated(document.bytes(), chance))


@pytest.mark.parametrize("name", PUBLIC)
def test_public_files(name):
    expected = EXPECTED[name]
    m = mbkin.load(LIST.parent / name, misfit="cure", suppressed=True)
    result, labels = mbkin.analyze(m), expected["bodies"]
    assert (result.mobility, result.redundant) == (expected["mobility"], expected["redundant"])
    if cures := found(m, "joint_cured"):
        assert "crank_and_slider" in name
        assert np.abs(cures[0].fields["shift"]) == pytest.approx((0, 0, 2))
        return
    saved, *driven = expected["poses"]
    for body, pose in saved["bodies"].items():
        assert np.allclose(frame_of(m, labels[body])[:3], pose, atol=1e-6)
    joints = {joint["name"]: joint["label"] for joint in expected["joints"]}
    for each in driven:
        ends, starts = each["coordinates"], each["coordinates_saved"]
        names = {
            key: joints[key] + ".slide" * (m.joints[joints[key]].kind == "cylindrical")
            for key in ends
        }
        motion = mbkin.move(m, {names[key]: [ends[key] - starts[key]] for key in ends})
        posed = mbkin.assemble(
            mbkin.load(LIST.parent / name, joints={names[k]: ends[k] for k in ends})
        )
        for body, pose in each["bodies"].items():
            assert np.allclose(poses(motion, labels[body])[-1, :3], pose, atol=1e-6)
            assert np.allclose(frame_of(posed, labels[body])[:3], pose, atol=1e-6)
