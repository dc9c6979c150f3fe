import ast
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from output.paraview.exported import Exported, corners, value

import mbkin
from mbkin import InputError, Mechanism
from mbkin.model.joints._kinds import KINDS
from mbkin.output.scene import _choices


@pytest.fixture
def export(tmp_path):
    return lambda thing, **options: Exported(mbkin.export(thing, tmp_path / "out", **options))


def chain(links):
    m = Mechanism("chain", dim=2)
    m.node("n0", (0, 0))
    for k in range(links):
        m.body(f"b{k}", [f"n{k}", m.node(f"n{k + 1}", (k + 1, (k + 1) % 2))])
        m.revolute(f"b{k - 1}" if k else "ground", f"b{k}", f"n{k}")
    return m


def screw(pitch, scale=1.0, origin=0.0):
    """A bar beside a vertical thread."""
    m = Mechanism("screw")
    points = {"P": (0, 0, 0), "Q": (1, 0, 0)}
    m.body("bar", [m.node(name, origin + scale * np.array(p)) for name, p in points.items()])
    m.helical("ground", "bar", "P", (0, 0, 1), pitch * scale, name="input")
    return m


def test_the_poles_of_a_four_bar_lie_where_the_links_lines_cross(export):
    scene = export(mbkin.load("four_bar"))
    poles = scene.blocks("screw_axes") | scene.blocks("relative_axes")
    expected = {"crank": (0, 0), "coupler": (0, 10), "rocker": (4, 0)}
    expected |= {"crank / coupler": (0, 1), "rocker / coupler": (3, 2.5), "rocker / crank": (-2, 0)}
    assert set(poles) == set(expected)
    for name, pole in expected.items():
        assert_allclose(corners(poles[name], "vertex")[0, 0, :2], pole, atol=1e-9)
        red, _, blue, _ = value(poles[name], "colour")
        assert (red > blue) == ("/" in name)
        numbers = [value(poles[name], key) for key in ("body", "relative_to")]
        assert [scene.names("body")[k] for k in numbers] == [*name.split(" / "), "ground"][:2]
    # B moves at unit speed, nine away from the coupler's pole.
    assert value(poles["coupler"], "magnitude") == pytest.approx(1 / 9)


def test_triangles_reach_from_the_middles_of_their_bodies_to_the_axis(export):
    m = mbkin.load("bennett")
    axis = export(m).blocks("relative_axes")["rocker / crank"]
    start, end = corners(axis, "line")[0]
    # The tip is lifted by two thousandths of the size, to stay clear of a plate.
    for triangle, ends in zip(corners(axis, "triangle"), ("CD", "AB"), strict=True):
        assert_allclose(triangle[0], np.mean([m.nodes[n].point for n in ends], axis=0), atol=0.005)
        assert_allclose(np.cross(triangle[1:] - start, end - start), 0, atol=1e-12)


def test_a_triangle_grows_with_the_pitch_and_shows_at_zero(export):
    areas = []
    for pitch in (0.0, 0.05, -0.2, 3.0):
        axis = export(screw(pitch)).blocks("screw_axes")["bar"]
        assert value(axis, "pitch") == pytest.approx(pitch)
        ((a, b, c),) = corners(axis, "triangle")
        areas.append(np.linalg.norm(np.cross(b - a, c - a)) / 2)
    assert 0.01 < areas[0] < areas[1] < areas[2] < areas[3] < 0.5


def test_a_triangle_shows_when_the_axis_runs_through_its_body(export):
    axis = export(mbkin.load("gimbal"), modes=["inner"]).blocks("screw_axes")["platform"]
    ((a, b, c),) = corners(axis, "triangle")
    assert np.linalg.norm(np.cross(b - a, c - a)) > 1e-3


@pytest.mark.parametrize(("scale", "origin"), [(1e-9, 0), (1e9, 0), (1, 1e6)])
def test_the_picture_does_not_depend_on_units_or_placement(export, scale, origin):
    def points(m):
        scene = export(m)
        layers = ("bodies", "joints", "screw_axes", "displacements", "nodes")
        return np.concatenate([b.points for layer in layers for b in scene.blocks(layer).values()])

    assert_allclose(
        (points(screw(0.1, scale, origin)) - origin) / scale, points(screw(0.1)), 0, 1e-7
    )


def test_a_translation_is_an_arrow_and_rest_is_nothing(export):
    arrow = export(mbkin.load("sarrus")).blocks("screw_axes")["platform"]
    start, end = corners(arrow, "line")[0]
    assert_allclose([start[:2], end[:2]], 0, atol=1e-12)
    assert abs(end[2] - start[2]) > 0.1
    assert value(arrow, "translation") == 1
    assert np.isnan(value(arrow, "pitch"))
    assert list(export(chain(3)).blocks("screw_axes", 2)) == ["b2"]


def test_a_far_axis_keeps_its_numbers_but_not_its_line(export):
    # Crank and slider's normal are nearly parallel, and cross at y = x tan(angle).
    angle = np.pi / 2 - 1e-4
    scene = export(mbkin.load("slider_crank", angle=angle))
    axis = scene.blocks("screw_axes")["rod"]
    stroke = np.cos(angle) + np.sqrt(9 - np.sin(angle) ** 2)
    assert_allclose(value(axis, "point"), (stroke, stroke * np.tan(angle), 0))
    assert (value(axis, "far"), "vertex" in axis.cells_dict) == (1, False)
    assert np.abs(axis.points).max() < 4


def test_every_mode_is_a_step_with_the_displacements_of_its_points(export):
    scene = export(chain(3))
    assert len(scene.trees) == 3
    for step, pivot in enumerate([(0, 0, 0), (1, 1, 0), (2, 0, 0)]):
        last = scene.blocks("bodies", step)["b2"]
        turning = np.cross((0, 0, 1), last.points - pivot)
        assert_allclose(last.point_data["displacement"], turning, atol=1e-12)


def test_modes_are_chosen_by_count_number_input_or_combination(export):
    result = mbkin.analyze(mbkin.load("five_bar"), inputs=["left", "right"])
    assert export(result, modes=1).names("step") == ["mode 0: left"]
    scene = export(result, modes=["right", 0, result.combine({"left": 2, "right": 3})])
    assert scene.names("step") == ["mode 1: right", "mode 0: left", "combination"]
    assert value(scene.blocks("screw_axes", 2)["right_crank"], "magnitude") == pytest.approx(3)


def test_a_large_model_has_merged_blocks_and_a_stated_cap(tmp_path, monkeypatch):
    monkeypatch.setattr(_choices, "MODE_BUDGET", 4 * 121)
    result = mbkin.analyze(chain(120))
    written = mbkin.export(result, tmp_path)
    scene = Exported(written)
    assert any("first 4 of 120 modes" in note for note in written.notes)
    assert "first 4 of 120 modes" in written.path.read_text()
    assert len(scene.trees) == 4
    assert len(list(tmp_path.rglob("*.vtu"))) < 4 * 7
    (bodies,) = scene.blocks("bodies").values()
    assert set(np.concatenate(bodies.cell_data["body"])) == set(range(121))
    assert len(Exported(mbkin.export(result, tmp_path, modes=6)).trees) == 6
    monkeypatch.setattr(_choices, "MODE_BUDGET", 1)
    assert len(Exported(mbkin.export(chain(5), tmp_path, modes="all")).trees) == 5


@pytest.mark.parametrize(
    ("links", "pairs", "count"),
    [(5, None, 10), (12, None, 11), (12, "all", 66), (5, "jointed", 4), (5, [("b0", "b4")], 1)],
)
def test_relative_axes_are_all_jointed_or_named(export, links, pairs, count):
    assert len(export(chain(links), pairs=pairs, modes=1).layers()["relative_axes"]) == count


def test_a_rigid_model_is_one_step_without_axes(export):
    scene = export(mbkin.load("truss"))
    assert scene.names("step") == ["rigid: no mode"]
    assert "screw_axes" not in scene.layers()
    assert_allclose(corners(scene.blocks("joints")["L0-U1"], "line"), [[(0, 0, 0), (1, 1, 0)]])


def test_only_the_overbraced_bay_is_marked_redundant(export):
    scene = export(mbkin.load("truss", moved=True))
    (marked,) = scene.blocks("redundant_joints").values()
    names = {scene.names("joint")[k] for k in np.concatenate(marked.cell_data["joint"])}
    assert names == {"L0-L1", "U0-U1", "L0-U0", "L1-U1", "L0-U1", "U0-L1"}


def test_a_near_mode_is_drawn_and_called_so(export):
    m = Mechanism("door")
    m.body("door", [m.node("P", (0, 0, 0)), m.node("Q", (1e-6, 0, 2)), m.node("R", (1, 0, 1))])
    for node in "PQ":
        m.revolute("ground", "door", node, (0, 0, 1))
    scene = export(m)
    (caption,) = scene.names("step")
    assert caption.startswith("near mode")
    assert_allclose(abs(value(scene.blocks("screw_axes")["door"], "direction")), (0, 0, 1), 0, 1e-5)


def test_frames_are_those_of_the_model(export):
    m = screw(0.0)
    m.body("tilted", origin=(1, 2, 3), tilt=mbkin.Tilt((0.3, -0.2, 1.0)))
    m.body("bare")
    m.fixed("bar", "tilted")
    m.spherical("bar", "bare", (0, 1, 0))
    scene = export(m, modes=1)
    (frames,) = scene.blocks("frames").values()
    for name, axes in zip(
        scene.names("body"), corners(frames, "line").reshape(-1, 3, 2, 3), strict=True
    ):
        origin, tilt = m.frame(name)
        along = axes[:, 1] - axes[:, 0]
        assert_allclose(axes[:, 0], [origin] * 3)
        assert_allclose(along.T / np.linalg.norm(along[0]), tilt.as_matrix(), atol=1e-12)


@pytest.mark.parametrize("kind", KINDS)
def test_every_joint_kind_has_a_symbol_at_its_place(export, kind):
    at, axis = (1, 2, 3), (0, 0.6, 0.8)
    extra = {"helical": [axis, 0.1], "universal": [axis, (1, 0, 0)], "rod": [(1, 2, 4)]}
    arguments = extra.get(kind, [axis] * len(KINDS[kind].carriers))
    m = Mechanism()
    m.body("part", [m.node("P", (1, 2, 4)), m.node("Q", (2, 2, 4))])
    getattr(m, kind)("ground", "part", at, *arguments, name="joint")
    symbol = export(m, modes=1).blocks("joints")["joint"]
    assert np.linalg.norm(symbol.points - at, axis=1).min() < 0.3
    if kind in ("revolute", "prismatic", "helical", "cylindrical", "point_on_line"):
        assert_allclose(np.cross(corners(symbol, "line") - at, axis), 0, atol=1e-12)


@pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")
@pytest.mark.parametrize("dim", [2, 3])
def test_models_with_next_to_nothing_export(export, tmp_path, dim):
    m = Mechanism(dim=dim)
    for add, modes in ((lambda: None, 1), (lambda: m.body("bare"), 3 * (dim - 1))):
        add()
        assert len(export(m).trees) == modes
        assert "nan" not in (tmp_path / "out" / "view.py").read_text()


def test_the_grounds_frame_is_left_out_when_it_is_far_away(export):
    (frames,) = export(screw(0.1, origin=1e6)).blocks("frames").values()
    assert np.ptp(frames.points, axis=0).max() < 1


def test_an_analysis_is_drawn_as_it_was_made(export):
    m = chain(2)
    result = mbkin.analyze(m)
    m.revolute("b1", m.body("later"), (5, 5))
    assert export(result).names("body") == ["ground", "b0", "b1"]


def test_the_evolution_door_opens_as_its_closed_form_says(export):
    pivot = np.linspace(0, np.pi / 2, 7)
    scene = export(mbkin.move(mbkin.load("evolution_door"), {"input": pivot}))
    lean = np.pi / 4 - pivot
    fold = np.arccos(np.clip(np.sqrt(2) / np.cos(lean) - 1, -1, 1))
    tip = np.column_stack([np.tan(lean), np.sin(fold) / np.sqrt(2), 0 * lean])
    traced = scene.blocks("traces", 6)["tip"].points
    assert_allclose(np.abs(traced), np.abs(tip), atol=1e-7)
    assert_allclose(scene.curve("node:tip.x"), tip[:, 0], atol=1e-7)
    assert_allclose(np.abs(scene.curve("joint:upper_fold [rad]")), fold, atol=1e-7)
    for step in range(1, 6):
        inner = scene.blocks("bodies", step)["upper_inner"].points
        assert np.linalg.norm(inner - traced[step], axis=1).min() < 1e-9
        own = scene.blocks("screw_axes", step)["upper_outer"]
        assert_allclose(corners(own, "line")[0][:, [0, 2]], [(0, 1), (0, 1)], atol=1e-9)
        # The ball joint lies on the axis of its two bodies, and on the fold's mirror plane.
        between = scene.blocks("relative_axes", step)["upper_inner / lower_inner"]
        start, end = corners(between, "line")[0]
        assert_allclose(np.cross(traced[step] - start, end - start), 0, atol=1e-7)
        assert_allclose([start[2], end[2]], 0, atol=1e-7)


def test_a_motion_has_curves_velocities_tilt_angles_and_frames(export, turn):
    scene = export(turn("slider_crank", 5))
    angle = np.linspace(0, 2 * np.pi, 5)
    crank = angle + np.pi / 3
    assert_allclose(scene.curve("drive:input [rad]"), angle)
    assert_allclose(scene.curve("tilt:crank.angle [rad]"), angle, atol=1e-9)
    assert_allclose(scene.curve("node:C.x"), np.cos(crank) + np.sqrt(9 - np.sin(crank) ** 2))
    speed = -np.sin(crank) * (1 + np.cos(crank) / np.sqrt(9 - np.sin(crank) ** 2))
    assert_allclose(scene.curve("rate:output"), speed)
    assert scene.names("step")[1] == "step 1, input = 90°"
    bodies = scene.blocks("bodies", 1)
    assert_allclose(bodies["slider"].point_data["velocity"][:, 0], speed[1])
    assert_allclose(value(bodies["crank"], "tilt_angles"), (0, 0, np.pi / 2), atol=1e-9)
    (frames,) = scene.blocks("frames", 1).values()
    start, end = corners(frames, "line")[2 * scene.names("body").index("crank")]
    assert_allclose((end - start) / np.linalg.norm(end - start), (0, 1, 0), atol=1e-9)


def test_the_centrodes_of_a_sliding_ladder_are_cardans_circles(export):
    m = Mechanism("ladder", dim=2)
    m.body("ladder", [m.node("foot", (0.6, 0)), m.node("top", (0, 0.8))])
    m.point_on_line("ground", "ladder", "foot", (1, 0))
    m.point_on_line("ground", "ladder", "top", (0, 1))
    motion = mbkin.move(m, {"foot.x": np.linspace(0.6, 0.8, 5)})
    axodes = export(motion).blocks("axodes", 4)
    fixed, moving = (axodes[f"ladder: {kind} centrode"].points for kind in ("fixed", "moving"))
    assert len(fixed) == len(moving) == 5
    assert_allclose(np.linalg.norm(fixed, axis=1), 1)
    assert_allclose(np.linalg.norm(moving - (0.4, 0.3, 0), axis=1), 0.5)


def test_the_axodes_touch_along_the_axis_of_the_moment(export, turn):
    scene = export(turn("bennett", 4), axodes=[("rocker", "crank")], traces=[("crank", "B"), "A"])
    start, end = corners(scene.blocks("relative_axes", 2)["rocker / crank"], "line")[0]
    axodes = scene.blocks("axodes", 2)
    assert len(axodes) == 2
    for axode in axodes.values():
        assert_allclose(np.cross(corners(axode, "line")[2] - start, end - start), 0, atol=1e-8)
    assert list(scene.blocks("traces")) == ["B", "A"]


def test_a_ball_has_its_chart_beside_its_angles(export, turn):
    (first, _) = export(turn("rssr", 2)).table("curves.csv")
    assert first["joint:crank-coupler.chart"] == first["tilt:coupler.chart"] == "north"


@pytest.mark.parametrize("steps", [1, 2])
def test_a_motion_cut_short_exports_what_it_has(export, steps):
    with pytest.raises(mbkin.MotionError) as caught:
        mbkin.move(mbkin.load("peaucellier"), {"input": [*[0.0, 0.1][:steps], 3.0]})
    assert len(export(caught.value.motion).trees) == steps


def test_a_shorter_export_leaves_no_stale_steps(tmp_path, turn):
    fractions = []
    mbkin.export(turn("four_bar", 4), tmp_path / "twice", progress=fractions.append)
    assert fractions == [0.25, 0.5, 0.75, 1]
    for folder in ("once", "twice"):
        mbkin.export(mbkin.load("four_bar"), tmp_path / folder)
    once, twice = (
        {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}
        for folder in (tmp_path / "once", tmp_path / "twice")
    )
    assert once == twice


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pairs": [("crank", "roker")]}, "did you mean 'rocker'"),
        ({"pairs": ("crank", "rocker")}, "is no pair"),
        ({"pairs": [("crank", "crank")]}, "one body twice"),
        ({"pairs": "some"}, '"all", "jointed"'),
        ({"modes": [1]}, "no mode 1"),
        ({"modes": -1}, "takes a list"),
        ({"modes": ["imput"]}, "did you mean 'input'"),
        ({"show": ["frame"]}, "did you mean 'frames'"),
        ({"traces": ["B"]}, "need a motion"),
    ],
)
def test_wrong_options_are_refused_before_anything_is_written(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        mbkin.export(mbkin.load("four_bar"), tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())


def test_wrong_things_are_refused(export, turn):
    with pytest.raises(InputError, match="not str"):
        export("four_bar")
    with pytest.raises(InputError, match="'rocker' does not carry node 'B'"):
        export(turn("four_bar", 2), traces=[("rocker", "B")])
    with pytest.raises(InputError, match="another mechanism"):
        export(chain(2), modes=[mbkin.analyze(chain(3)).modes[0]])


def test_names_stay_text_in_an_ascii_locale(tmp_path, awkward, awkward_names):
    script = """
import pickle, sys, mbkin
m = pickle.load(sys.stdin.buffer)
motion = mbkin.move(m, {sorted(m.joints)[2]: [0, 0.1]})
mbkin.export(motion, sys.argv[1])
mbkin.view(motion, sys.argv[1] + "/page.html")
"""
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-c", script, str(tmp_path)]
    subprocess.run(command, input=pickle.dumps(awkward(2)), env=os.environ | locale, check=True)
    scene = Exported(tmp_path / "view.py")
    assert set(scene.blocks("bodies")) == {"ground", *awkward_names}
    assert set(scene.names("body")) == {"ground", "'" + awkward_names[0], *awkward_names[1:]}
    assert {f"joint:{name} [rad]" for name in awkward_names} <= set(scene.table("curves.csv")[0])
    statements = ast.parse((tmp_path / "view.py").read_text("ascii")).body
    settings = ast.literal_eval(next(s.value for s in statements if isinstance(s, ast.Assign)))
    assert awkward_names[0] in dict(settings["legend"])
    assert awkward_names[1] not in (tmp_path / "page.html").read_text("utf-8")
