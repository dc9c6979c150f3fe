"""Assemblies that do not close: the joint, the direction, the amount, and a cure that works."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from readers.asmt.asmt_files import Asmt, at, found, four_bar

import mbkin

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")


def test_a_hinge_out_of_its_plane(read):
    """The last joint is named, as any of the four can take the shift."""
    text = four_bar({"B": at(z=2)}).text()
    with pytest.raises(mbkin.AssemblyError, match=r"along its axis.*\(0, 0, -2\)") as caught:
        mbkin.analyze(read("a.asmt", text))
    assert (caught.value.joint, caught.value.angle) == ("D", 0)
    assert caught.value.gap == pytest.approx(2)
    cured = read("a.asmt", text, misfit="cure")
    (cure,) = found(cured, "joint_cured")
    assert cure.items == tuple("DCBA")
    assert cure.fields["shift"] == pytest.approx((0, 0, 2))
    for m in (
        cured,
        read("b.asmt", four_bar({"B": at(z=2), "D": at(z=-2)}).text()),
        read("c.asmt", four_bar({"B": at(z=2)}, "Cylindrical").text()),
    ):
        assert mbkin.analyze(m).mobility == 1
        assert not found(m, "joint_off")


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.sampled_from("ABCD"), st.floats(0.002, 0.1), st.floats(0, 6))
def test_a_tilted_hinge_is_told_from_the_others(tmp_path_factory, joint, angle, bearing):
    turn = angle * np.array([np.cos(bearing), np.sin(bearing), 0])
    path = tmp_path_factory.mktemp("asmt") / "a.asmt"
    path.write_text(four_bar({joint: at(turn=turn)}).text())
    m = mbkin.load(path, misfit="cure")
    (cure,) = found(m, "joint_cured")
    assert cure.items == (joint,)
    assert cure.fields["turn"] == pytest.approx(turn, abs=1e-3 * angle)
    assert mbkin.analyze(m).mobility == 1


@pytest.mark.slow
def test_two_faults_in_loops_that_share_a_link(read):
    file = four_bar({"D": at(z=2)})
    for part in ("rod", "lever"):
        file.parts[part], file.markers[part] = at(), {}
    file.joint("Revolute", "E", "crank", "rod", at(-10, 20))
    file.joint("Revolute", "F", "rod", "lever", at(-70, 50))
    file.joint("Revolute", "G", "lever", "", at(-80), at(-80, 0, -0.5))
    m = read("a.asmt", file.text(), misfit="cure")
    gaps = sorted(each.fields["gap"] for each in found(m, "joint_cured"))
    assert gaps == pytest.approx([0.5, 2], rel=1e-3)
    assert mbkin.analyze(m).mobility == 1


def test_a_pose_that_is_only_out_of_date_needs_no_cure(read):
    m = read("a.asmt", four_bar({"C": at(1, 1)}).text())
    (opened,) = found(m, "file_warning")
    assert opened.items == ("C (by 1.414)",)
    assert not found(m, "joint_off")
    assert mbkin.analyze(m).mobility == 1


@pytest.mark.slow
def test_a_link_that_is_too_long(read):
    """The other three reach no further than the sum of their lengths."""
    m = read("a.asmt", four_bar({"D": at(100)}).text())
    with pytest.raises(mbkin.AssemblyError) as caught:
        mbkin.analyze(m)
    assert caught.value.gap == pytest.approx(200 - 30 - np.hypot(90, 30) - np.hypot(10, 60), 1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("size", [1e-4, 0.2])
def test_one_fault_does_not_hide_another(read, size):
    """Three four-bars in a row, with a tilted hinge in the first and a shifted one in the last."""
    file = Asmt(**{name: at() for name in ("c0", "c1", "c2", "c3", "r0", "r1", "r2")})
    faults = {"a0": at(turn=(0.6 * size, 0.8 * size, 0)), "b2": at(z=30 * size)}
    hinges = [(f"g{k}", "", f"c{k}", at(60 * k)) for k in range(4)]
    for k, height in enumerate((40, 55, 35)):
        hinges.append((f"a{k}", f"c{k}", f"r{k}", at(60 * k - 7, height)))
        hinges.append((f"b{k}", f"r{k}", f"c{k + 1}", at(60 * k + 65, height + 25)))
    for name, a, b, point in hinges:
        file.joint("Revolute", name, a, b, point, point @ faults.get(name, at()))
    m = read("a.asmt", file.text(), misfit="cure")
    cures = {each.items[0]: each.fields for each in found(m, "joint_cured")}
    assert cures.keys() == {"a0", "b2"}
    assert (cures["a0"]["angle"], cures["b2"]["gap"]) == pytest.approx((size, 30 * size), rel=1e-3)
    assert mbkin.analyze(m).mobility == 1
