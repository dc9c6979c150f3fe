import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from output import loaded, machines
from output.boxes import overlaps
from support.commands import run
from support.examples import example
from support.random_mechanisms import random_mechanism

import mbkin

Figure = pytest.importorskip("matplotlib.figure").Figure
Image = pytest.importorskip("PIL.Image")


def labels(ax):
    return [text for text in ax.texts if text.get_visible() and text.get_text()]


def label_boxes(figure):
    figure.canvas.draw()
    return [text.get_window_extent().get_points() for text in labels(figure.axes[0])]


def colour_at(figure, point):
    figure.canvas.draw()
    x, y = figure.axes[0].transData.transform(point).astype(int)
    return np.asarray(figure.canvas.buffer_rgba())[-y - 1, x, :3].astype(int)


@pytest.mark.parametrize(
    ("ending", "start"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")]
)
def test_the_ending_chooses_the_format_and_only_a_figure_is_replaced(tmp_path, ending, start):
    m, file = mbkin.load("three_hinged_arch"), tmp_path / f"arch.{ending}"
    mbkin.draw(m, file)
    first = file.read_bytes()
    assert first.startswith(start)
    assert mbkin.view(m, file).path.read_bytes() == first
    Figure().savefig(file)
    mine = file.read_bytes()
    with pytest.raises(mbkin.OutputError, match="in the way"):
        mbkin.draw(m, file)
    assert file.read_bytes() == mine


@pytest.mark.parametrize("write", [mbkin.draw, mbkin.view])
def test_an_unknown_ending_is_refused(tmp_path, write):
    with pytest.raises(mbkin.OutputError, match=r"\.png, \.svg, \.pdf or \.gif"):
        write(mbkin.load("four_bar"), tmp_path / "slide.jpg")
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize("dim", [2, 3])
def test_names_stay_text_in_svg(tmp_path, awkward, awkward_names, dim):
    figure = mbkin.draw(awkward(dim), tmp_path / "a.svg", hide=["screw_axes", "relative_axes"])
    figure.savefig(tmp_path / "b.svg")
    for file in tmp_path.iterdir():
        texts = [each.text for each in ElementTree.parse(file).iterfind(".//{*}text")]
        assert {awkward_names[0], awkward_names[2]} <= set(texts)
        assert any(text.startswith("</script><img") for text in texts)


def test_a_gif_goes_round_a_closed_path_and_back_along_an_open_one(tmp_path, turn):
    swing = mbkin.move(machines.boom(), {"pivot": [0, 0.2, 0.4]})
    for motion, frames in ((turn("four_bar", 4), 3), (swing, 4)):
        mbkin.draw(motion, tmp_path / "a.gif")
        assert Image.open(tmp_path / "a.gif").n_frames == frames
    with pytest.raises(mbkin.InputError, match=r"no motion for a GIF\. It is rigid"):
        mbkin.draw(mbkin.load("truss"), tmp_path / "a.gif")


def test_it_draws_into_the_users_axes_and_leaves_them_theirs():
    figure = Figure()
    ax, other = figure.subplots(1, 2)
    (line,) = ax.plot([-20, 0], [0, 0])
    ax.set_title("mine")
    other.set(xlim=(0, 1), ylim=(0, 1))
    assert mbkin.draw(machines.portal(), ax=ax) is mbkin.draw(machines.portal(), ax=other) is figure
    assert (list(ax.lines), ax.get_title(), ax.get_title("left")) == ([line], "mine", "")
    assert ax.get_xlim()[0] < -20 < 6 < ax.get_xlim()[1]
    assert other.get_xlim() == (0, 1)
    (pole,) = (text for text in labels(ax) if text.get_text() == "P(right)")
    assert pole.xy == pytest.approx((6, 8))


def test_it_draws_into_3d_axes(tmp_path):
    ax = Figure().add_subplot(projection="3d")
    mbkin.draw(machines.portal(dim=3), tmp_path / "a.svg", ax)
    assert ax.get_zlim()[0] < 0 < 4 < ax.get_zlim()[1]
    assert {"left", "right"} <= {text.get_text() for text in labels(ax)}


def test_steps_and_modes_make_panels_at_one_scale(turn):
    figure = mbkin.draw(turn("four_bar", 5), step=[0, 2, -1])
    assert [ax.get_title("left")[-4:] for ax in figure.axes] == ["= 0°", "180°", "360°"]
    assert len({ax.get_xlim() for ax in figure.axes}) == 1
    five_bar = mbkin.analyze(mbkin.load("five_bar"), inputs=["left", "right"])
    assert "first of 2 modes" in mbkin.draw(five_bar).notes[-1]
    assert len(mbkin.draw(five_bar, modes="all").axes) == 2
    assert mbkin.draw(five_bar.modes[1]).axes[0].get_title("left").endswith("right")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"step": 1}, "from 0 to 0"),
        ({"step": "last"}, "step takes"),
        ({"eye": (1, 0, 0)}, "leave it out in the plane"),
        ({"ax": "left"}, "takes Matplotlib's axes"),
        ({"bodies": ["crnk"]}, "did you mean 'crank'"),
    ],
)
def test_wrong_options_are_refused(options, words):
    with pytest.raises(mbkin.InputError, match=words):
        mbkin.draw(mbkin.load("four_bar"), **options)


def test_labels_do_not_overlap_at_any_size():
    figure = mbkin.draw(example("excavator").build(), show=["labels", "nodes", "relative_axes"])
    roomy = label_boxes(figure)
    figure.set_size_inches(1.4, 1.4)
    cramped = label_boxes(figure)
    assert overlaps(roomy) == overlaps(cramped) == 0
    assert len(roomy) > len(cramped) > 3


@pytest.mark.filterwarnings("ignore::mbkin.ModelWarning", "error::RuntimeWarning")
@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from([2, 3]), st.sampled_from(["general", "lattice"]))
def test_any_mechanism_is_drawn_with_its_labels_apart(seed, dim, geometry):
    figure = mbkin.draw(random_mechanism(seed, dim, geometry), show=["warped"])
    assert overlaps(label_boxes(figure)[3 * (dim == 3) :]) == 0


@pytest.mark.parametrize("eye", [(0, 1, 0), (0, -1, 0)])
def test_the_nearer_of_two_crossing_bars_is_seen(eye):
    """The long one has its middle on the far side, and still passes in front."""
    m = mbkin.Mechanism()
    m.fixed("ground", m.body("amber", {"A": (-1, 1.5, 0), "B": (5, -4.5, 0)}), "B")
    m.fixed("ground", m.body("green", {"C": (0, 0, -1), "D": (0, 0, 1)}), "C")
    red, green, _ = colour_at(mbkin.draw(m, eye=eye, hide=["labels"]), (0, 0))
    assert (red > green) == (eye[1] > 0)


def test_forces_have_their_sizes():
    figure = mbkin.draw(mbkin.forces(mbkin.analyze(loaded.bracket())))
    assert {"12", "20", "-16"} <= {text.get_text() for text in labels(figure.axes[0])}


def test_a_missing_mesh_is_a_warning():
    m = machines.top()
    m.shape("top", mesh="nowhere.stl")
    with pytest.warns(mbkin.ModelWarning, match="'nowhere.stl': not found"):
        assert "nowhere.stl" in mbkin.draw(m).notes[0]


def test_without_matplotlib_there_is_a_clear_error(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(mbkin.OutputError, match="pip install matplotlib"):
        mbkin.draw(mbkin.load("four_bar"))


@pytest.mark.parametrize(
    "line",
    [
        "view bennett --drive input=0:90deg --steps 3 --step 2 --eye 1,1,1",
        "forces slider_crank --inputs input --force slider@C=-5,0",
        "influence truss L1-U2",
        "assemblies four_bar --drive input=0",
        "workspace five_bar --samples 50",
    ],
)
def test_commands_write_figures(tmp_path, line):
    assert run(*line.split(), "-o", tmp_path / "a.svg").status == 0
    assert ElementTree.parse(tmp_path / "a.svg").find(".//{*}text") is not None


@pytest.mark.slow
def test_it_needs_no_display_and_no_pyplot(tmp_path):
    script = "import sys, mbkin; mbkin.draw(mbkin.load('bennett'), 'a.png')"
    script += "; assert 'matplotlib.pyplot' not in sys.modules"
    environment = {"MPLBACKEND": "TkAgg", "PYTHONPATH": ":".join(sys.path), "HOME": str(tmp_path)}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, check=True)
