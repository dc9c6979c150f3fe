import csv
import re
from pathlib import Path

import numpy as np
import pytest
from support.commands import model_file, run

LOADED = """
from output import loaded

def build(model, **parameters):
    return getattr(loaded, model)(**parameters)
"""
URDF = """<robot name="r"><link name="base"/><link name="tool"/>
<link name="arm"><inertial><origin xyz="0.2 0 0"/><mass value="3"/>
<inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/></inertial></link>
<joint name="lift" type="continuous"><parent link="base"/><child link="arm"/>
<axis xyz="0 -1 0"/></joint>
<joint name="flange" type="fixed"><parent link="arm"/><child link="tool"/>
<origin xyz="0.5 0 0"/></joint></robot>"""
ROUND_OFF = re.compile(r"\de-(09|1\d)|\bnan\b")


@pytest.fixture
def loaded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = model_file(tmp_path, LOADED)
    return lambda model, **p: [path, *(f"-p{k}={v}" for k, v in {"model": model, **p}.items())]


def rows(file):
    with open(file, encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def cells(text, start):
    """Of the last row that starts so."""
    found = [re.split(r"  +", line.strip()) for line in text.splitlines()]
    return [row for row in found if row[0] == start][-1]


def test_options_load_a_urdf_file_in_the_pose_of_at(tmp_path):
    path = model_file(tmp_path, URDF, "arm.urdf")
    loads = "--gravity 0,0,-10 --force tool=0,0,-8 --force arm@1,0,0=0,0,-1 --moment arm=0,2,0"
    data = run("forces", path, *loads.split(), "--at", "lift=60deg", "--json").data
    assert data["efforts"]["lift"]["value"] == pytest.approx((30 * 0.2 + 8 * 0.5 + 1) / 2 + 2)
    assert data["reactions"]["lift"]["force"] == pytest.approx([0, 0, 39])
    assert (data["held"], data["steps"]) == (True, None)


@pytest.mark.parametrize("dim", [2, 3])
def test_a_motion_gives_extremes_and_a_table_that_reads_back(loaded, dim):
    model, drive = loaded("lever", dim=dim, mass=1.5), ["--drive", "pivot=0:360deg", "--steps", 9]
    text = run("forces", *model, *drive, "--rate", "pivot=2rad", "-o", "f.csv").out
    assert cells(text.partition("The greatest")[0], "pivot")[3:] == [
        *("-20", "4 (180 deg)", "20", "0 (0 deg)")
    ]
    # Hanging straight down, the pin carries the load and m r w^2 = 12.
    assert cells(text.partition("greatest moment")[0], "pivot")[3:5] == ["22", "6 (270 deg)"]
    assert not ROUND_OFF.search(text)
    efforts = 20 * np.cos(np.linspace(0, 2 * np.pi, 9))
    assert [float(row["effort:pivot"]) for row in rows("f.csv")] == pytest.approx(efforts)
    again = run("forces", *model, "--drive-file", "f.csv", "--json").data
    assert again["efforts"]["pivot"]["value"] == pytest.approx(efforts)
    assert not again["inertia"]


def test_what_is_open_is_never_a_number(loaded):
    model = loaded("bracket", braced=True)
    text = run("forces", *model, "-o", "f.csv").out
    assert [cells(text, rod)[-1] for rod in ("tie", "strut", "brace")] == [
        "20",
        "indeterminate",
        "indeterminate",
    ]
    assert "indeterminate in 'brace', 'strut'" in text
    assert "remove rod" in text
    assert {row["name"]: row["tension"] for row in rows("f.csv")}["strut"] == "nan"
    assert run("forces", *model, "--json").data["rods"]["strut"]["tension"] is None
    oblique = run("forces", *loaded("ramp")).out
    assert cells(oblique, "foot")[3:] == ["indeterminate", "at least 6"]
    assert "the force in 'foot' is (-3.6, 4.8)" in oblique


def test_a_dead_point_and_a_stop_are_said_first():
    options = "slider_crank -p angle=0 -p crank=1 -p rod=3 --moment crank=2 --drive C.x=4,3,1"
    status, text, _ = run("forces", *options.split())
    assert status == 1
    assert text.splitlines()[0] == "slider-crank: the load is not held at 1 of 2 steps"
    assert "cut short" in text.splitlines()[1]
    data = run("forces", *options.split(), "--json").data
    assert (data["held"], data["efforts"]["C.x"]["value"][0]) == ([False, True], None)


def test_a_long_truss_lists_its_greatest_rods_and_writes_all(tmp_path):
    options = ["truss", "-p", "bays=40", "--force", "U20=0,-2"]
    text = run("forces", *options, "-o", tmp_path / "f.csv").out
    # The moment at the middle is P L / 4, and the height is one.
    assert (cells(text, "L19-L20")[-1], cells(text, "U20-U21")[-1]) == ("20", "-20")
    assert "24 of 161 rods" in text
    assert len(rows(tmp_path / "f.csv")) == 163
    assert set(run("forces", *options, "--body", "U0", "--json").data["rods"]) == {"L0-U0", "U0-U1"}


def test_derivatives_come_largest_first_and_tolerances_add_up(loaded):
    # By virtual work, they are the rods' forces under a unit load: 12 gives 20 and -16.
    model = [*loaded("bracket"), "tip.y"]
    lengths = run("sensitivity", *model, "--json").data["lengths"]
    assert [(each["joint"], each["derivative"]) for each in lengths] == [
        ("tie", pytest.approx(-5 / 3)),
        ("strut", pytest.approx(4 / 3)),
    ]
    given = ["--length", "0.03", "--length", "strut=0.09", "--point", "tie@ground=0.006"]
    text = run("sensitivity", *model, *given, "-o", "s.csv").out
    assert text.startswith("bracket: tip.y can be off by up to 0.18\n")
    effects = [0.18, np.linalg.norm([0.12, 0.05, 0.01]), 0.12, 0.05, 0.01]
    assert [float(row["effect"]) for row in rows("s.csv")] == pytest.approx(effects)


def test_errors_that_bind_are_named(loaded):
    model = [*loaded("bracket", braced=True), "tip.y"]
    assert cells(run("sensitivity", *model).out.partition("By a shift")[0], "brace")[-1] == "binds"
    text = run("sensitivity", *model, "--length", "0.03", "-o", "s.csv").out
    assert text.startswith("bracket: 2 errors would bind; the others change tip.y by up to 0.05\n")
    assert "- the length of 'brace'" in text
    assert [row["effect"] for row in rows("s.csv") if row["binds"] == "True"] == ["nan", "nan"]


def test_a_sensitivity_along_a_motion_has_angles_in_degrees(loaded):
    Path("rod.py").write_text(
        "from output.machines import boom\nmechanism = boom()\n", encoding="utf-8"
    )
    options = ["rod.py", "pivot", "--drive", "cylinder=5,6", "--length", "0.01"]
    # From L^2 = 25 + 24 sin(a).
    effect = np.degrees(0.01 * 6 / (12 * np.sqrt(1 - (11 / 24) ** 2)))
    assert cells(run("sensitivity", *options).out, "worst case")[1:] == [
        f"{effect:.5g} deg",
        "1 (6)",
    ]
    run("sensitivity", *options[:-2], "-o", "s.csv")
    assert float(rows("s.csv")[0]["length:cylinder"]) == pytest.approx(5 / 12)


def test_an_influence_line_has_two_ordinates_where_it_jumps(loaded):
    text = run("influence", *loaded("beam"), "cut", "--force", "y", "-o", "i.csv").out
    assert cells(text, "P")[2:] == ["right", "0", "-0.5"]
    found = [(row["node"], float(row["ordinate_y"])) for row in rows("i.csv")]
    assert found == [
        ("A", 0),
        ("S", pytest.approx(1 / 3)),
        ("S", pytest.approx(-2 / 3)),
        ("P", pytest.approx(-0.5)),
        ("B", 0),
    ]
    data = run("influence", *loaded("beam"), "cut", "--moment", "-1", "--json").data
    assert data["ordinates"][1]["ordinate"] == pytest.approx([0, -2 * 4 / 6, 0])
    assert (
        "line is for 'pivot' held"
        in run("influence", *loaded("lever"), "pivot", "--force", "y").out
    )


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("forces four_bar --force B=1,0", "write BODY@B"),
        ("forces four_bar --force crank@Z=1,0", "there is no node 'Z'"),
        ("forces four_bar --gravity -9.81,0,0", "in the plane it takes 2 numbers"),
        ("forces four_bar --moment crank=nan", "give finite numbers"),
        ("forces truss --moment U1=1", "a particle cannot turn"),
        ("forces four_bar --inputs input --steps 3", "leave out one of them"),
        ("sensitivity four_bar B.x --axis 1", "write 1deg or 1rad"),
        ("sensitivity four_bar B.x --length 1", "this model has no rod"),
        ("sensitivity four_bar B.x --point input@rocker=1", "joins 'ground' and 'crank'"),
        ("sensitivity four_bar B.x -o s.html", "has no picture"),
        ("influence three_hinged_arch crown", "choose a component"),
        ("influence three_hinged_arch crown --force z", "choose x or y"),
    ],
)
def test_wrong_usage_names_the_cure(line, words):
    status, out, err = run(*line.split())
    assert (status, out) == (2, "")
    assert words in err


def test_only_an_earlier_table_is_replaced_and_names_stay_text(loaded):
    model = loaded("lever", name="=1+1")
    Path("mine.csv").write_text("step,angle\n0,1\n", encoding="utf-8")
    assert run("forces", *model, "-o", "mine.csv").status == 1
    assert Path("mine.csv").read_text(encoding="utf-8") == "step,angle\n0,1\n"
    assert run("forces", *model, "--steps", 3, "-o", "f.csv").status == 0
    assert "would be lost" in run("forces", *model, "--drive-file", "f.csv", "-o", "f.csv").err
    assert run("forces", *model, "-o", "f.csv").status == 0
    assert rows("f.csv")[0]["name"] == "'=1+1"
