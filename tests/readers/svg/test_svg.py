import contextlib
import json
import os
import random
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from readers.helpers import close, mobility, noted, refused, warned
from readers.mutations import mutated

import mbkin

pytest.importorskip("svgelements")
FILES = Path(os.environ.get("MBKIN_FILES") or Path(__file__).resolve().parents[4] / "shared/files")
LISTED = FILES / "more/expected.json"
PUBLIC = json.loads(LISTED.read_text("utf-8"))["files"] if LISTED.is_file() else {}
BORDER = '<rect width="400" height="200" stroke="#000"/>\n'
MIDDLE = 'x1="200" y1="0" x2="200" y2="200"'
VALLEY = f'<line {MIDDLE} stroke="blue"/>'


def drawing(inner):
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 400 200">\n{inner}</svg>'


def line(start, end, colour):
    return '<line x1="{}" y1="{}" x2="{}" y2="{}" stroke="{}"/>\n'.format(*start, *end, colour)


def hinges(m):
    return [joint for joint in m.joints.values() if joint.kind == "revolute"]


def corners(m):
    return np.array([node.point for name, node in m.nodes.items() if name.startswith("v")])


@pytest.fixture
def svg(read):
    return lambda inner, **options: read("p.svg", drawing(inner), **options)


@pytest.mark.parametrize(
    ("crease", "degrees"),
    [
        (VALLEY, 180),
        (f'<line {MIDDLE} stroke="#F00" opacity="0.5"/>', -90),
        (
            f'<line {MIDDLE} stroke="red" opacity=".5" '
            'style="stroke: rgb(0, 0, 255); stroke-opacity:50%"/>',
            45,
        ),
        (f'<g stroke="#ff0000" stroke-opacity=".25"><g><line {MIDDLE}/></g></g>', -45),
        (
            "<style>/**/ #i{stroke:blue} .a,.b{stroke:red;opacity:.5}</style>"
            f'<line id="i" class="x b" {MIDDLE}/>',
            90,
        ),
        ('<path d="m200,0v50l0 50C200 120 200 150 200 200" stroke="blue"/>', 180),
        ('<polyline points="200,0 200,90 200,200" color="red" stroke="currentColor"/>', -180),
        (
            '<g transform="translate(200)">'
            '<path transform="scale(2) rotate(90)" d="M0 0H100" stroke="red"/></g>',
            -180,
        ),
        ('<defs><path id="c" d="M0 0V200"/></defs><use href="#c" x="50%" stroke="blue"/>', 180),
        (
            '<svg x="100" width="200" height="200" viewBox="0 0 2 2">'
            '<path d="M1 0V2" stroke="blue"/></svg>',
            180,
        ),
    ],
)
def test_a_valley_lifts_its_panel_by_its_opacity(svg, crease, degrees):
    m = svg(BORDER + crease, fold=0.4)
    angle = np.radians(0.4 * degrees)
    # The corner at the bottom right of the picture.
    close(m.nodes["v5"].point, (200 + 200 * np.cos(angle), -200, 200 * np.sin(angle)))
    found = mbkin.analyze(m)
    assert (found.mobility, found.redundant, found.warnings) == (1, 0, [])


@seed(28)
@settings(max_examples=15, deadline=None, database=None)
@given(st.integers(1, 5), st.integers(1, 5), st.integers(-3, 3), st.randoms(use_true_random=True))
def test_a_grid_of_sloppy_strokes_gives_the_exact_grid(
    tmp_path_factory, columns, rows, power, chance
):
    step, turn = 10.0**power, np.exp(1j * chance.uniform(0, 7))
    ends = [(x, x + 1j * (rows + 1), x in (0, columns + 1)) for x in range(columns + 2)]
    ends += [(1j * y, 1j * y + columns + 1, y in (0, rows + 1)) for y in range(rows + 2)]
    strokes = []
    for start, end, is_border in ends * 2:
        slack = min(0.01, 0.5 / step) * (end - start) / abs(end - start)
        a, b = ((each + chance.uniform(-1, 1) * slack) * step * turn for each in (start, end))
        strokes.append(line((a.real, a.imag), (b.real, b.imag), "black" if is_border else "red"))
    chance.shuffle(strokes)
    path = tmp_path_factory.mktemp("svg") / "p.svg"
    path.write_text(drawing("".join(strokes)))
    m = mbkin.load(path)
    assert len(m.bodies) - 1 == (columns + 1) * (rows + 1)
    assert len(hinges(m)) == columns * (rows + 1) + rows * (columns + 1)
    on_grid = corners(m) @ (1, -1j, 0) / (step * turn)
    close(on_grid, np.round(on_grid))


@pytest.mark.parametrize(
    ("colour", "options", "freedoms"),
    [("#f0f", {}, 1), ("yellow", {}, 0), ("yellow", {"flat_edges": "hinge"}, 1)],
)
def test_other_creases_stay_flat(svg, colour, options, freedoms):
    m = svg(BORDER + f'<line {MIDDLE} stroke="{colour}"/>', fold=0.5, **options)
    assert mobility(m) == freedoms
    close(corners(m)[:, 2], 0)


def test_a_flap_within_a_panel_hangs_on_that_panel(svg):
    def flap(x, y, size):
        cut = f'<path d="M{x} {y}v{size}h{size}v-{size}" stroke="#0f0"/>'
        return cut + line((x, y), (x + size, y), "blue")

    hole = '<circle cx="100" cy="100" r="40" stroke="black"/>'
    m = svg(BORDER + VALLEY + hole + flap(220, 20, 90) + flap(240, 40, 30) + flap(340, 40, 30))
    assert noted(m, "holes: 1")
    pairs = {tuple(sorted(int(name[4:]) for name in (j.a, j.b))) for j in hinges(m)}
    assert pairs == {(0, 1), (1, 2), (2, 3), (1, 4)}


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        (line((0, 0), (200, 200), "#fe0000"), "#fe0000"),
        (line((0, 0), (200, 200), "blakc"), "blakc"),
        (line((0, 0), (150, 150), "red"), "(150, 150)"),
        (line((200, 0), (200, 200), "red"), "lie on one another"),
        ('<path d="M0 0Q100 20 200 200" stroke="red"/>', "curved"),
        (f'<g style="display:none">{VALLEY}</g>', "hidden"),
        ('<image href="a.png"/>', "<image>"),
        ('<use href="other.svg#a"/>', "nothing in this file"),
        ("<style>g > line {stroke: red}</style>", "g > line"),
    ],
)
def test_what_is_left_out_is_warned_of(svg, extra, words):
    assert warned(svg(BORDER + VALLEY + extra), words)


def test_merge_closes_a_wider_gap(svg):
    short = BORDER + line((200, 5), (200, 200), "red")
    with refused("no crease.*200, 5"):
        svg(short)
    assert mobility(svg(short, merge=6)) == 1


def test_creases_that_are_drawn_close_together_stay_apart(svg):
    m = svg(BORDER + VALLEY + line((202, 0), (202, 200), "red"))
    assert mobility(m) == 2


def test_illustrators_entities_are_read(read):
    head = '<!DOCTYPE svg [<!ENTITY st0 "stroke:#0000FF;">]>'
    assert mobility(read("p.svg", head + drawing(f'{BORDER}<line {MIDDLE} style="&st0;"/>'))) == 1


@pytest.mark.parametrize(
    ("inner", "words"),
    [
        ("", "no face"),
        (BORDER.replace("#000", "#231f20") + VALLEY, "#231f20"),
        (BORDER + '<path d="M0 0 X 3" stroke="red"/>', "line 3.*path data"),
        (BORDER + '<g transform="spin(3)"/>', "transform"),
        ('<g id="a"><use href="#a"/></g>', "back to itself"),
    ],
)
def test_faults_are_named(svg, inner, words):
    with refused(words):
        svg(inner)


@pytest.mark.slow
def test_drawings_past_the_limits_are_refused(svg):
    copies = "".join(f'<g id="g{k + 1}">' + f'<use href="#g{k}"/>' * 10 + "</g>" for k in range(9))
    dense = "".join(f"M{k} 0V3000M0 {k}H3000" for k in range(3000))
    for inner in (
        f'<g id="g0">{"<title/>" * 500}</g>{copies}',
        f'<path d="{dense}" stroke="red"/>',
    ):
        with refused("limit"):
            svg(inner)


@pytest.mark.parametrize("count", [50, pytest.param(300, marks=pytest.mark.slow)])
def test_damaged_files_load_or_are_refused(write, count):
    chance = random.Random(count)
    text = drawing(
        f"{BORDER}<style>.a {{stroke: #00f; opacity: 0.5}}</style>\n"
        '<g transform="translate(200 0) scale(2)">\n'
        '<path id="p" class="a" d="M 0 0 v 100 L 100 0 z"/>\n</g>\n'
        '<use href="#p" x="20" y="30"/>\n<polygon points="0 0 200 200 0 200" stroke="red"/>\n'
        '<path d="M 300 150 a 20 20 0 1 1 30 0 q 5 20 -30 0" stroke="lime"/>\n'
    )
    for _ in range(count):
        path = write("p.svg", mutated(text, chance))
        with warnings.catch_warnings(action="error"), contextlib.suppress(mbkin.ModelError):
            mbkin.load(path)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] * (entry["bodies"] > 8))
        for name, entry in PUBLIC.items()
        if name.endswith(".svg")
    ],
)
def test_public_files(name):
    m, entry = mbkin.load(LISTED.parent / name), PUBLIC[name]
    assert (len(m.bodies) - 1, len(hinges(m))) == (entry["bodies"], entry["joints"])
    close(np.ptp(corners(m), axis=0)[:2], entry["size"], 0.5)
    assert entry["mobility_flat_first_order"] in (None, mobility(m))


def test_a_transform_origin_is_warned_of(svg):
    crease = f'<line {MIDDLE} stroke="blue" transform="translate(9)" transform-origin="center"/>'
    assert warned(svg(BORDER + crease), "transform-origin")
