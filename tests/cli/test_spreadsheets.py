"""A drive table reads the same however it was saved, or is refused with the cell at fault."""

import csv
import io
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from output import machines

import mbkin
from mbkin.cli.drives import _drive_table
from mbkin.cli.drives._drive_table import DriveTable
from mbkin.readers.parsing import _spreadsheet

MINUS, NO_BREAK = "\N{MINUS SIGN}", "\N{NO-BREAK SPACE}"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path, boom = tmp_path_factory.mktemp("tables") / "drive.csv", machines.boom()

    def read(content, model=boom, unit=""):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return DriveTable(str(path), model, unit)

    return read


@given(
    rows=st.lists(st.tuples(*[st.floats(-1e7, 1e7)] * 2), min_size=1, max_size=4),
    width=st.sampled_from([1, 2]),
    style=st.sampled_from([",.", ";,", ";.", "\t.", "\t,", ",,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    minus=st.sampled_from(["-", MINUS]),
    space=st.sampled_from(["", " ", NO_BREAK]),
    declared=st.booleans(),
    padding=st.integers(0, 2),
)
def test_any_saved_form_gives_the_numbers(
    read, rows, width, style, encoding, ending, quoting, minus, space, declared, padding
):
    separator, mark = style
    rows = [(0.5, -0.25), *rows]  # A number that leaves no doubt about the decimal mark.
    cells = [[repr(v).replace(".", mark).replace("-", minus) for v in row] for row in rows]
    lines = [["pivot [°]", "cylinder"], *cells, *[["", ""]] * padding]
    text = io.StringIO()
    text.write(f"sep={separator}{ending}" * declared)
    writer = csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting)
    writer.writerows([space + c + space for c in line[:width]] + [""] * padding for line in lines)
    columns = read(text.getvalue().encode(encoding)).columns
    assert list(columns) == ["pivot", "cylinder"][:width]
    assert_allclose(columns["pivot"], np.radians(rows)[:, 0], rtol=1e-15)
    assert width == 1 or columns["cylinder"].tolist() == [row[1] for row in rows]


@given(st.text('019.,;-e"\n\t []x', max_size=30))
def test_any_text_gives_finite_numbers_or_names_the_file(read, text):
    try:
        outcome = np.isfinite(read(f"cylinder\n{text}").columns["cylinder"]).all()
    except mbkin.InputError as error:
        outcome = "drive.csv" in str(error)
    assert outcome


@pytest.mark.parametrize(
    "content",
    [
        "cylinder\n1234,5\n2\n",
        "cylinder;\n1.234,5;\n2;\n;\n",
        '"cylinder",""\n"1234.5",""\n"2",""\n',
        f"cylinder\n1{NO_BREAK}234,5\n2,0\n",
        'sep=,\ncylinder\n"1,234.5"\n2\n',
        "cylinder\n1'234.5\n+2E0\n",
        "Test of the boom\n\ncylinder [mm]\n1234.5\n2\n",
        "# cylinder\n1.2345e+03\n2.0e+00\n",
        ",cylinder\n0,1234.5\n1,2\n",
        "step,measure:cylinder\n7,1234.5\n8,2\n",
        '"cylinder\n(mm)",t\n1234.5,0\n2,1\n',
        "cylinder;pivot (°)\n1234,5;0\n2;1\n".encode("cp1252"),
        "drive:cylinder," + "joint:x," * 20_000 + "\n1234.5\n2\n",
    ],
    ids=lambda content: ascii(content[:30]),
)
def test_other_forms(read, content):
    assert read(content).columns["cylinder"].tolist() == [1234.5, 2]


@pytest.mark.parametrize(
    "heading",
    ["pivot [deg]", "pivot(DEG)", "pivot/deg", "pivot_deg", "pivot in degrees", "pivot °"],
)
def test_ways_to_write_a_unit(read, heading):
    assert read(f"{heading}\n90\n").columns["pivot"] == pytest.approx([np.pi / 2])


@pytest.mark.parametrize(("heading", "last"), [("t", 3), ("Time [ms]", 0.003), ("t (min)", 180)])
def test_time(read, heading, last):
    assert read(f"{heading},cylinder\n0,5\n3,6\n").rising_time() == pytest.approx([0, last])


def test_a_coordinate_goes_before_any_other_reading_of_its_name(read):
    m = machines.boom()
    for name in ("t", "step", "q[0]", "gap_mm"):
        m.distance(name, ("ground", (0, 1)), ("boom", "tip"))
    table = read("t,step,q[0],gap_mm,t [s]\n1,2,3,4,5\n", m)
    assert table.columns == {"t": [1], "step": [2], "q[0]": [3], "gap_mm": [4]}
    assert (table.time, table.length_unit) == ([5], "")


def test_lengths_are_converted_only_for_a_model_with_a_unit(read):
    plain = read("cylinder [mm],tip.y\n5,2\n")
    assert (plain.columns, plain.length_unit) == ({"cylinder": [5], "tip.y": [2]}, "mm")
    metric = read("cylinder [mm],tip.y [in],tip.x\n5,2,3\n", unit="m")
    assert_allclose(list(metric.columns.values()), [[0.005], [0.0508], [3]])
    assert "converted to metres" in metric.notes[0].message
    fine = read("cylinder [mm],tip.y [in]\n5,2\n", unit="mm")
    assert_allclose(list(fine.columns.values()), [[5], [50.8]])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("cylinder\n1,5\n", "decimal ones"),
        ("cylinder\n\n1\n2\n", "one blank row"),
        ("Boom\ncylinder\n1\n", "above row 2"),
        ("drive:cylinder,joint:pivot [rad]\n5,1\n", "not read"),
    ],
)
def test_what_was_assumed_or_passed_over_is_noted(read, content, words):
    (note,) = read(content).notes
    assert words in note.message


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("t,cylinder\n0,5\n\n1,five\n", "row 4, column B ('cylinder'): 'five' is not a finite"),
        ("sep=;\nt;cylinder\n0;#DIV/0!\nx;1\n", "row 2, column B"),
        ("cylinder\nNaN\n5\n", "row 2, column A ('cylinder'): 'NaN'"),
        ("cylinder\n1e999\n", "not a finite"),
        ("cylinder\n1_0\n", "not a finite"),
        ("pivot [deg]\n30°\n", "its unit in the heading"),
        ("t,cylinder\n0,5\n1\n", "row 3, column B ('cylinder'): the cell is empty"),
        ("t,cylinder\n0,5,5\n", "save it with semicolons"),
        ("t;cylinder\n0,5;1.250\n", "may mark decimals or thousands"),
        ("t;cylinder\n0;1.250\n", "may mark decimals or thousands"),
        ("t\tcylinder\n0\t1,250\n", "may mark decimals or thousands"),
        ("t;cylinder\n0,5;5\n1;5.5\n", "but '0,5' in row 2 has a comma"),
        ('cylinder,step\n5,"a\n6,b\n', "row 2: a cell does not end"),
        ("pivot\n30\n", "write pivot [deg] or pivot [rad]"),
        ("pivot [mm]\n30\n", "an angle, in deg or rad"),
        ("pivot [grad]\n30\n", "not in 'grad'"),
        ("cylinder [deg]\n5\n", "a length"),
        ("t [m],cylinder\n0,5\n", "the time, in s"),
        ("cylinder [mm],tip.y [cm]\n5,1\n", "column B ('tip.y [cm]'): this is in cm"),
        ("cilinder [mm]\n5\n", "did you mean 'cylinder'"),
        ("cylinder,remarks\n5,none\n", "Rename the column, or delete it"),
        ("cylinder,cylinder [m]\n5,5\n", "column B ('cylinder [m]'): cylinder has a column"),
        (",cylinder\n0,5\n7,6\n", "row 3, column A: this column has no heading"),
        ("0,5\n1,6\n", "put a row of headings"),
        ("t,step\n0,1\n", "drives nothing"),
        ("cylinder\n", "has no values"),
        ("\n\n", "is empty"),
        (b"PK\x03\x04\x14", "save its sheet as CSV"),
        (b"\x89PNG\r\n\x00\x00", "not text"),
        ("t,cylinder\n0,5\n1,5\n1,6\n", "row 4, column A ('t'): the time must rise"),
        ("t,cylinder\n0,5\n", "one time gives no rate"),
    ],
)
def test_a_fault_is_named_with_its_place(read, content, words):
    with pytest.raises(mbkin.InputError, match=r"drive\.csv.*" + re.escape(words)):
        read(content).rising_time()


@pytest.mark.parametrize(
    ("module", "limit"),
    [(_drive_table, "MAX_STEPS"), (_spreadsheet, "MAX_CELLS"), (_spreadsheet, "MAX_BYTES")],
)
@pytest.mark.parametrize("rows", [21, 500])
def test_a_table_past_a_limit_is_refused(read, monkeypatch, module, limit, rows):
    monkeypatch.setattr(module, limit, 20)
    assert len(read("cylinder\n5\n6\n")) == 2
    with pytest.raises(mbkin.InputError, match="over the limit"):
        read("cylinder\n" + "5\n" * rows)
