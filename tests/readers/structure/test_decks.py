"""Nastran decks, SAP2000 files and meshes, against hand statics."""

import contextlib
import random

import meshio
import numpy as np
import pytest
from readers.helpers import close, mobility, noted, refused, warned
from readers.mutations import mutated

import mbkin

# A propped cantilever along x with a hinge at grid 2, so that it is determinate under z loads.
BEAM = [
    ["GRID", "1", "", "0.", "0.", "0."],
    ["GRID", "2", "", ".2+1", "0.", "0."],
    ["GRID", "3", "", "60.-1", "0.", "0."],
    ["CBAR", "1", "1", "1", "2", "0.", "1.", "0.", "", "", "5"],
    ["CBAR", "2", "1", "2", "3", "0.", "1.D0", "0."],
    ["PBAR", "1", "1", "1.", "1.", "1.", "1."],
    ["SPC1", "1", "123456", "1"],
    ["SPC", "1", "3", "3"],
    ["PLOAD1", "2", "2", "FZ", "FR", "0.", "-3.", "1.", "-3."],
]
CUBE = "".join(
    f"GRID,{k + 1},,{x}.,{y}.,{z}.\n"
    for k, (z, (x, y)) in enumerate(
        (z, p) for z in (0, 1) for p in ((0, 0), (1, 0), (1, 1), (0, 1))
    )
)
SAP = """File portal.s2k
TABLE:  "ACTIVE DEGREES OF FREEDOM"
   UX=Yes UY=No UZ=Yes RX=No RY=Yes RZ=No
TABLE:  "JOINT COORDINATES"
   Joint=1 XorR=0 Y=0 Z=0
   Joint=2 XorR=0 Y=0 Z=2,5
   Joint=3 XorR=4 Y=0 Z=2,5
   Joint=4 XorR=8 Y=0 Z=2,5
   Joint=5 XorR=8 Y=0 Z=0
   Joint=6 XorR=1 Y=0 Z=2,5
TABLE:  "CONNECTIVITY - FRAME"
   Frame=1 JointI=1 JointJ=2
   Frame=2 JointI=2 _
        JointJ=3
   Frame=3 JointI=3 JointJ=4
   Frame=4 JointI=4 JointJ=5
TABLE:  "FRAME RELEASE ASSIGNMENTS 1 - GENERAL"
   Frame=2 M3J=Yes
TABLE:  "JOINT RESTRAINT ASSIGNMENTS"
   Joint=1 U1=Yes U3=Yes
   Joint=5 U1=Yes U3=Yes
TABLE:  "FRAME LOADS - DISTRIBUTED"
   Frame=2 LoadPat=Q Dir=Gravity RelDistA=0 RelDistB=1 FOverLA=1.5 FOverLB=1.5
   Frame=3 LoadPat=Q Dir=2 RelDistA=0 RelDistB=1 FOverLA=-1.5 FOverLB=-1.5
TABLE:  "JOINT LOADS - FORCE"
   Joint=6 LoadPat=P F3=-8
"""


def deck(cards, form="free"):
    lines = []
    for name, *fields in cards:
        count, width = (4, 16) if form == "large" else (8, 8)
        for k in range(0, len(fields), count):
            head = ("" if k else name) + ("*" if form == "large" else "+" if k else "")
            own = fields[k : k + count]
            fixed = head.ljust(8) + "".join(field.rjust(width) for field in own)
            lines.append(",".join([head, *own]) if form == "free" else fixed)
    return "\n".join(lines) + "\n"


def forces(m):
    return mbkin.forces(mbkin.analyze(m))


@pytest.mark.parametrize("form", ["small", "large", "free"])
def test_field_formats(read, write, form):
    write("bulk.inc", deck(BEAM, form))
    m = read("m.dat", "SOL 101\nCEND\nSPC=1\nLOAD=2\nBEGIN BULK\nINCLUDE 'bulk.inc'\nENDDATA\n")
    close(forces(m).force("3")[2], 6)
    close(forces(m).moment("1")[1], -12)


def test_coordinate_systems(read):
    systems = "CORD2C,1,,1.,0.,0.,1.,0.,1.\n,2.,0.,0.\nCORD2S,2,,0.,0.,0.,0.,0.,1.\n,1.,0.,0.\n"
    grids = "GRID,1,1,2.,90.,3.,1,23456\nGRID,2,2,2.,90.,180.\nRBE2,1,1,123456,2\n"
    m = read("m.bdf", systems + grids)
    close([m.nodes[name].point for name in "12"], [(1, 2, 3), (-2, 0, 0)])
    # Grid 1 slides radially, along y.
    assert mobility(m) == 1
    assert mobility(read("m.bdf", systems + grids + "SPC1,1,2,2\n")) == 0
    assert mobility(read("m.bdf", systems + grids + "SPC1,1,13,2\n")) == 1


@pytest.mark.parametrize("mark", ["", "+", "+A", "+1", "+000007"])
def test_marks_of_continuation_in_free_field(read, mark):
    """The system's x is the world's y."""
    system = f"CORD2R,1,,0.,0.,0.,0.,0.,1.,{mark}\n{mark},0.,1.,0.\n"
    m = read("m.bdf", system + "GRID,1\nGRID,2,1,5.\nCONROD,1,1,2,1,1.\n")
    close(m.nodes["2"].point, (0, 5, 0))


def test_pin_flags_act_at_the_offset(read):
    cards = [
        [*card, "0.", "0.", "0.", "-1."] if card[:2] == ["CBAR", "1"] else card for card in BEAM
    ]
    close(forces(read("m.bdf", deck(cards))).force("3")[2], 12 * 3 / 5)


def test_plane_truss_of_rods(read):
    m = read(
        "m.bdf",
        "GRDSET,,,,,,,2456\nGRID,1\nGRID,2,,8.\nGRID,3,,4.,0.,3.\nCROD,1,1,1,3\nCROD,2,1,2,3\n"
        "PROD,1,1,1.\nSPC1,1,13,1,THRU,2\nFORCE,1,3,,6.,0.,0.,-1.\n",
    )
    assert m.dim == 2
    close(forces(m).force("1"), (4, 3, 0))


def test_solids_take_no_moment(read):
    solid = CUBE + "CHEXA,1,1,1,2,3,4,5,6\n,7,8\nSPC1,1,123,1,2,3\nGRID,9,,2.,2.,2.\n"
    assert mobility(read("m.bdf", solid + "CBAR,2,2,7,9,1.,0.,0.\n")) == 3
    solid += "GRID,10,,2.,0.,3.\nGRID,11,,0.,2.,3.\n"
    for shared, count in ("7,10,11", 3), ("7,8,10", 1), ("6,7,8", 0):
        assert mobility(read("m.bdf", f"{solid}CTETRA,2,1,9,{shared}\n")) == count


def test_rbe3_shares_a_load(read):
    text = CUBE + "GRID,9,,.5,.5,2.\nRBE3,1,,9,123456,1.,123,1,2\n,3,4\nSPC1,1,123456,1,THRU,4\n"
    found = forces(read("m.bdf", text + "FORCE,1,9,,4.,1.,0.,-1.\n"))
    # A quarter of the force, and the couple 4 * 2 over a base of 1, shared by two grids.
    close(found.force("2")[[0, 2]], (-1, 1 + 4))


def test_replication(read):
    m = read("m.bdf", "GRID,1,,0.,1.\n=,*1,=,*(1.5),==\n=2\nCONROD,1,1,2,1,1.\n=,*1,*1,*1,==\n=1\n")
    close([node.point for node in m.nodes.values()], [(1.5 * k, 1, 0) for k in range(4)])


def test_mpc(read):
    text = "GRID,1,,0.,0.,0.,,23456\nGRID,2,,1.,2.,3.,,12346\nMPC,1,1,1,1.,2,5,-2.\n"
    assert mobility(read("m.bdf", text)) == 1
    assert mobility(read("m.bdf", text + "CELAS2,1,9.,2,5\n")) == 0


def test_cards_that_are_unknown_or_bad(read):
    assert warned(read("m.bdf", deck(BEAM) + "CGAP,1\n"), "CGAP", "line 11")
    with refused("line 11, CBAR 3: field 5 is '2.'"):
        read("m.bdf", deck(BEAM) + "CBAR,3,1,1,2.\n")


def test_sap_portal(read):
    m = read("m.s2k", SAP, loads="Q")
    assert m.dim == 2
    close(forces(m).force("1"), (4.8, 6, 0))
    close(forces(read("m.$2k", SAP, loads="P")).force("5"), (-1.6, 1, 0))


@pytest.mark.parametrize(
    ("table", "rows", "counts"),
    [
        ("FRAME LOCAL AXES ASSIGNMENTS 1 - TYPICAL", "Frame=2 Angle=90", (0, 1)),
        ("FRAME RELEASE ASSIGNMENTS 2 - PARTIAL FIXITY", "Frame=2 M3J=5", (0, 1)),
        ("FRAME RELEASE ASSIGNMENTS 1 - GENERAL", "Frame=1 M3J=Yes", (1, 0)),
        ("JOINT SPRING ASSIGNMENTS 1 - UNCOUPLED", "Joint=3 U3=10", (0, 1)),
        ("FRAME AUTO MESH ASSIGNMENTS", "Frame=2 AutoMesh=No", (3, 0)),
    ],
)
def test_sap_assignments(read, table, rows, counts):
    with pytest.warns() if counts[0] == 3 else contextlib.nullcontext():
        result = mbkin.analyze(read("m.s2k", f'{SAP}TABLE: "{table}"\n{rows}\n'))
    assert (result.mobility, result.redundant) == counts


@pytest.mark.parametrize(
    "tables",
    [
        'TABLE: "FRAME PROPERTY MODIFIERS"\nFrame=1 I33Mod=0\n',
        'TABLE: "FRAME SECTION PROPERTIES 01 - GENERAL"\nSectionName=S I2Mod=1 I3Mod=0\n'
        'TABLE: "FRAME SECTION ASSIGNMENTS"\nFrame=1 AnalSect=S\n',
    ],
)
def test_sap_column_without_bending_stiffness(read, tables):
    """The portal has a fourth hinge and sways, and the node at the column's foot turns idly."""
    assert mobility(read("m.s2k", SAP + tables)) == 2


def test_sap_point_load_needs_no_dist_type(read):
    text = SAP + 'TABLE: "FRAME LOADS - POINT"\nFrame=2 LoadPat=R Dir=Gravity AbsDist=2 Force=8\n'
    close(forces(read("m.s2k", text, loads="R")).force("5")[1], 8 * 2 / 8)
    with refused("Force is missing"):
        read("m.s2k", text.replace("Force=", "Value="), loads="R")


def test_a_combination_does_not_change_the_subcase_before_it(read):
    control = "CEND\nSUBCASE 1\nSPC=1\nSUBCOM 2\nSPC=9\nBEGIN BULK\n"
    assert mobility(read("m.bdf", control + deck(BEAM))) == 0


def test_sap_release_acts_at_the_end_offset(read):
    text = SAP + 'TABLE: "FRAME OFFSET ALONG LENGTH ASSIGNMENTS"\nFrame=2 LengthJ=1\n'
    close(forces(read("m.s2k", text, loads="Q")).force("1")[0], (6 * 3 - 1.5 * 9 / 2) / 2.5)


@pytest.mark.parametrize(("kind", "free"), [("EQUAL", 0), ("BODY", 1)])
def test_sap_constraints(read, kind, free):
    """A rigid body that is pinned at one point turns. With equal displacements it cannot."""
    text = SAP.split('TABLE:  "JOINT RESTRAINT')[0].replace("M3J=Yes", "M3J=No") + (
        'TABLE: "JOINT RESTRAINT ASSIGNMENTS"\nJoint=1 U1=Yes U3=Yes\n'
        f'TABLE: "CONSTRAINT DEFINITIONS - {kind}"\nName=C UX=Yes UZ=Yes RY=Yes\n'
        'TABLE: "JOINT CONSTRAINT ASSIGNMENTS"\nJoint=2 Constraint=C\nJoint=4 Constraint=C\n'
    )
    assert mobility(read("m.s2k", text)) == free


@pytest.mark.parametrize("ending", ["vtu", "vtk", "inp", "mesh"])
def test_mesh(tmp_path, ending):
    points = np.array([(0.0, 0, 0), (0, 1, 0), (1, 1, 0), (1, 0, 0)])
    meshio.write_points_cells(
        path := tmp_path / f"m.{ending}", points, [("line", [[0, 1], [1, 2], [2, 3]])]
    )
    assert mobility(m := mbkin.load(path, supports="y=0")) == 1
    assert noted(m, "truss")
    frame = mbkin.load(path, members="frame", supports=[0, 3], fixed="fixed")
    assert mbkin.analyze(frame).redundant == 3


@pytest.mark.parametrize(("name", "text"), [("m.ply", "ply\n"), ("m.mdpa", "Begin Nodes\n1 0 0 0")])
def test_mesh_that_is_cut_short(read, name, text):
    with refused("meshio cannot read"):
        read(name, text)


def test_sap_bedding_and_diaphragm(read):
    """A beam on springs, with a diaphragm to a joint of its own, still slides along itself."""
    text = (
        'TABLE: "JOINT COORDINATES"\nJoint=1 XorR=0 Y=0 Z=0\nJoint=2 XorR=4 Y=0 Z=0\n'
        'Joint=3 XorR=2 Y=2 Z=0\nTABLE: "CONNECTIVITY - FRAME"\nFrame=1 JointI=1 JointJ=2\n'
        'TABLE: "JOINT RESTRAINT ASSIGNMENTS"\nJoint=1 R1=Yes\n'
        'TABLE: "CONSTRAINT DEFINITIONS - DIAPHRAGM"\nName=D Axis=Z\n'
        'TABLE: "JOINT CONSTRAINT ASSIGNMENTS"\nJoint=3 Constraint=D\nJoint=2 Constraint=D\n'
        'TABLE: "FRAME SPRING ASSIGNMENTS"\n'
    )
    text += "".join(
        f'Frame=1 Type=Simple Stiffness=1 Dir1Type="Object Axes" Dir={k}\n' for k in "23"
    )
    assert mobility(read("m.s2k", text)) == 1


def test_bad_mesh_is_quiet(read, capsys):
    with refused("meshio cannot read"):
        read("m.vtk", "no mesh")
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(("name", "text"), [("m.bdf", deck(BEAM, "small")), ("m.s2k", SAP)])
def test_mutations(read, name, text):
    chance = random.Random(23)
    for _ in range(100):
        with contextlib.suppress(mbkin.ModelError):
            read(name, mutated(text, chance))
