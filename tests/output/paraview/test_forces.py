import numpy as np
import pytest
from output import loaded, machines
from output.paraview.exported import Exported, corners, value

import mbkin
from mbkin.output.presenters._presenter import presenter_of
from mbkin.output.scene._choices import Choices


def forces_of(model, **options):
    return mbkin.forces(mbkin.analyze(model, **options))


def test_arrows_keep_one_scale_through_the_steps(tmp_path):
    angles = np.radians([90, 180, 270])
    motion = mbkin.move(loaded.lever(3, mass=1.5), {"pivot": angles}, rates={"pivot": 2})
    found = Exported(mbkin.export(mbkin.forces(motion), tmp_path))
    assert found.curve("effort:pivot") == pytest.approx(20 * np.cos(angles))
    spans = []
    for step, outward in enumerate([(0, 1, 0), (-1, 0, 0), (0, -1, 0)]):
        load, inertia = (
            found.blocks(layer, step)[name]
            for layer, name in (("loads", "load"), ("inertia", "inertia of arm"))
        )
        assert value(inertia, "vector") == pytest.approx(12 * np.array(outward))
        assert load.points[0] == pytest.approx(2 * np.array(outward))
        spans += [(load.points[-1] - load.points[0]) / 10]
        assert inertia.points[-1] - inertia.points[0] == pytest.approx(
            12 * np.linalg.norm(spans[0]) * np.array(outward)
        )
    assert spans[2] == pytest.approx(spans[0])
    assert spans[0] / np.linalg.norm(spans[0]) == pytest.approx([0, -1, 0])


def test_a_curved_arrow_turns_the_way_of_its_moment(tmp_path):
    found = Exported(mbkin.export(forces_of(loaded.lever(), inputs=["pivot"]), tmp_path))
    moment = found.blocks("reactions")["pivot (moment)"]
    start, end = corners(moment, "line").swapaxes(0, 1)
    assert value(moment, "vector") == pytest.approx([0, 0, 20])
    assert (np.cross(start, end)[:, 2] > 0).all()


def test_an_open_force_has_dashes_and_an_arrow_for_what_is_known(tmp_path):
    blocks = Exported(mbkin.export(forces_of(loaded.ramp()), tmp_path)).blocks("reactions")
    for name, known in (("foot", 6), ("head", 2)):
        mesh = blocks[name]
        assert np.isnan(value(mesh, "magnitude"))
        assert value(mesh, "at_least") == pytest.approx(known)
        *dashes, shaft = np.diff(corners(mesh, "line"), axis=1)[:, 0]
        assert np.array(dashes) @ loaded.ACROSS_RAMP == pytest.approx(np.zeros(5))
        assert shaft / np.linalg.norm(shaft) == pytest.approx(loaded.ACROSS_RAMP)


def test_rods_are_coloured_by_their_tension(tmp_path):
    def rods(**options):
        written = mbkin.export(forces_of(loaded.bracket(**options)), tmp_path)
        return Exported(written).blocks("tensions")

    plain, braced = rods(), rods(braced=True)
    assert [value(plain[rod], "tension") for rod in ("tie", "strut")] == pytest.approx([20, -16])
    assert [value(plain[rod], "colour")[:3].argmax() for rod in ("tie", "strut")] == [0, 2]
    assert np.isnan(value(braced["strut"], "tension"))
    assert value(braced["strut"], "colour")[:3].tolist() == [0xD8, 0x1B, 0xC4]


@pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")
@pytest.mark.parametrize("drive", [{"tip.y": [0, 2]}, {"slope": [0.8, 1.1]}, None])
def test_the_arrows_on_a_body_are_in_balance(drive):
    m = machines.boom(3)
    m.force("boom", (1, -5, 2), at="tip")
    m.spring("eye.y", 3, rest=1)
    poses = None
    if drive is None:
        m = mbkin.Mechanism()
        m.body(
            "brick", {"a": (0, 0, 0), "b": (1, 2, 3)}, origin=(1, 0, 0), mass=2, inertia=(1, 2, 2)
        )
        m.gravity((0, 0, -10))
        tilts = mbkin.Tilt(np.outer([0, 1, 3], (0.1, 0.2, 0.3)))
        poses = {"brick": (np.outer([0, 1, 4], (1, 1, 0)), tilts)}
    motion = mbkin.move(m, drive, poses=poses, time=None if drive else [0, 1, 2])
    scene = presenter_of(mbkin.forces(motion)).scene(Choices())
    total, drawings = np.zeros(6), scene.step(1).drawings
    for drawing in (drawings[k] for k in ("loads", "inertia", "reactions") if k in drawings):
        for item, first in zip(*np.unique(drawing.mesh.item, return_index=True), strict=True):
            vector, at = drawing.values["vector"][item], drawing.mesh.points[first]
            is_moment = drawing.values["moment"][item]
            total += np.r_[vector, 0, 0, 0] if is_moment else np.r_[np.cross(at, vector), vector]
    assert len(drawings["reactions"].mesh.points)
    assert total == pytest.approx(np.zeros(6), abs=1e-9)


def test_an_influence_line_is_exported_as_a_mode(tmp_path):
    line = mbkin.influence(loaded.beam(), "cut", force=(0, 1))
    found = Exported(mbkin.export(line, tmp_path))
    assert found.names("step") == ["influence line of the force along y in 'cut'"]
    arrows = found.blocks("displacements")["displacements"]
    heights = np.unique(np.concatenate(arrows.cell_data["vector"])[:, 1].round(9))
    assert heights == pytest.approx([-2 / 3, -1 / 2, 1 / 3])
