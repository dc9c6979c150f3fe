"""A three-hinged portal, whose reactions are known from statics, as people save its tables."""

import re
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from readers.helpers import close, noted, refused, warned

import mbkin

PORTAL = {
    "nodes": "name,x,y\n1,0,0\n2,0,2.5\n3,4,2.5\n4,8,2.5\n5,8,0\n",
    "members": "name,i,j,release_i,release_j\n1,1,2\n2,2,3,,M\n3,3,4\n4,4,5\n",
    "supports": "node,fixed\n1,pinned\n5,ux uy\n",
    "loads": "member,qy\n2,-1.5\n3,-1.5\n",
}
# q L^2 / (8 h), and q L / 2.
REACTION = 1.5 * 8**2 / (8 * 2.5), 6, 0


def saved(folder, encoding="utf-8", **changes):
    for name, text in (PORTAL | changes).items():
        (folder / f"{name}.csv").write_bytes(text.encode(encoding))
    return folder


def reaction(m, node="1"):
    return mbkin.forces(mbkin.analyze(m)).force(node)


def workbook(path, **cells):
    book = openpyxl.Workbook()
    for name, text in PORTAL.items():
        sheet = book.create_sheet(name.title())
        for line in text.splitlines():
            sheet.append([float(c) if c[-1:].isdigit() else c for c in line.split(",")])
    for cell, value in cells.items():
        book["Nodes"][cell] = value
    book.save(path)
    return path


@settings(max_examples=20, derandomize=True, deadline=None)
@given(
    separator=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "Portal, Süd\n\n"]),
    order=st.permutations(range(3)),
    case=st.sampled_from([str.upper, str.title]),
)
def test_every_way_to_save(tmp_path_factory, separator, encoding, title, order, case):
    rows = [line.split(",") for line in PORTAL["nodes"].splitlines()]
    rows = [["node", "x (m)", "y [m]"], *([f"{n}.0", x, y] for n, x, y in rows[1:])]
    text = "\r\n".join(separator.join(row[k] for k in order) for row in rows)
    text = title + case(text if separator == "," else text.replace(".", ","))
    m = mbkin.load(saved(tmp_path_factory.mktemp("portal"), encoding, nodes=text) / "members.csv")
    assert m.dim == 2
    close(reaction(m), REACTION)


def test_workbook(tmp_path):
    m = mbkin.load(workbook(tmp_path / "portal.xlsx"))
    assert not m.notes
    close(reaction(m), REACTION)
    with refused("sheet 'Nodes', row 4, column B.*without its value"):
        mbkin.load(workbook(tmp_path / "portal.xlsx", B4="=2*2"))


def test_formula_with_its_value(tmp_path):
    typed = workbook(tmp_path / "typed.xlsx", B4="=2*2")
    with zipfile.ZipFile(typed) as old, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"</f><v( ?/>|></v>)", b"</f><v>4</v>", old.read(name)))
    close(reaction(mbkin.load(tmp_path / "saved.xlsx")), REACTION)


def test_units_are_converted(tmp_path):
    nodes = "name,x,y\n-,mm,m\n1,0,0\n2,0,2.5\n3,4000,2.5\n4,8000,2.5\n5,8000,0\n"
    m = mbkin.load(saved(tmp_path, nodes=nodes, loads="member,qy [kN/m]\n2,-1.5\n3,-1.5\n"))
    close(reaction(m), REACTION)


def test_load_cases_and_places(tmp_path):
    loads = "case,node,member,fy,at,qy,qy_end\nP,3,,-10\nQ,,2,-8,2\nR,,2,,,0,-3\n"
    saved(tmp_path, loads=loads)
    for case, vertical in (None, 5), ("Q", 6), ("R", 6 * (8 - 8 / 3) / 8):
        close(reaction(mbkin.load(tmp_path, loads=case))[1], vertical)


def test_what_is_not_understood_is_a_warning(tmp_path):
    saved(tmp_path, members=PORTAL["members"].replace("release_j", "relase_j"), suports="a,b\n")
    m = mbkin.load(tmp_path)
    assert warned(m, "relase_j", "column E")
    assert warned(m, "suports")


def test_unused_node(tmp_path):
    m = mbkin.load(saved(tmp_path, nodes=PORTAL["nodes"] + "6,9,9\n"))
    assert noted(m, "'6'", "left out")
    assert mbkin.analyze(m).mobility == 0


@pytest.mark.parametrize(
    ("table", "row", "words"),
    [
        ("nodes", "6,1,", "nodes.csv, row 7, column C.*empty"),
        ("nodes", "5,1,1", "row 7.*already"),
        ("members", "5,1,9", "members.csv, row 6: there is no node '9'"),
        ("members", "5,1,3,My", "row 6, column D.*N V M"),
        ("supports", "3,glued", "supports.csv, row 4"),
        ("loads", "1,", "loads.csv, row 4.*no value"),
        ("loads", "7,1", "loads.csv, row 4.*no member"),
    ],
)
def test_bad_rows(tmp_path, table, row, words):
    with refused(words):
        mbkin.load(saved(tmp_path, **{table: PORTAL[table] + row}))


def test_support_columns_that_act_out_of_the_plane(tmp_path):
    assert warned(mbkin.load(saved(tmp_path, supports="node,Rx,Ry\n1,1,1\n5,1,1\n")), "rx", "ux")
    m = mbkin.load(saved(tmp_path, supports="node,ux,uy,uz\n1,1,1,1\n5,1,1,1\n"))
    assert not mbkin.analyze(m).warnings
    close(reaction(m), REACTION)


@pytest.mark.parametrize(("unit", "newtons"), [("mN", 1e-3), ("MN", 1e6), ("KN", 1e3)])
def test_prefixes_of_the_newton(tmp_path, unit, newtons):
    (load,) = mbkin.load(saved(tmp_path, loads=f"node,fx [N],fy [{unit}]\n3,1,1\n")).loads.values()
    assert load.vector == pytest.approx((1, newtons, 0))
