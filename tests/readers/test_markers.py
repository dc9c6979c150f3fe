import os
import sys
from pathlib import Path

import numpy as np
import pytest
from support.markers import NAMES, leg, trc_text

import mbkin
from mbkin.readers.markers._read import read_markers

FILES = Path(os.environ.get("MBKIN_FILES") or Path(__file__).resolve().parents[3] / "shared/files")
TIME = np.arange(20) / 60
SHANK = leg(TIME)["shank"]
SHANK[3, 1] = SHANK[5, 3] = np.nan
TRC = trc_text(TIME, {"shank": SHANK}, 60)


def table(heading="{name}.{axis}", gap=""):
    headings = [heading.format(name=name, axis=axis) for name in NAMES["shank"] for axis in "xyz"]
    rows = np.column_stack([TIME, SHANK.reshape(20, -1)]).tolist()
    lines = [",".join(["time [s]", *headings]), *(",".join(map(str, row)) for row in rows)]
    return "\n".join(lines).replace("nan", gap)


def vicon():
    lines = ["Devices", "1000", "", "Trajectories", "60", ",," + ",,,".join(NAMES["shank"])]
    lines += ["Frame,Sub Frame" + ",X,Y,Z" * 4, "," + ",mm" * 12]
    rows = enumerate(table().splitlines()[1:], 1)
    return "\n".join([*lines, *(f"{k},0,{row.partition(',')[2]}" for k, row in rows), "", "Joints"])


def check(path):
    found = read_markers(path)
    assert found.names == NAMES["shank"]
    assert found.time == pytest.approx(TIME, abs=1e-9)
    assert np.allclose(np.stack(list(found.places.values()), 1), SHANK, atol=1e-4, equal_nan=True)
    return found


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("a.trc", TRC, "utf-8"),
        ("a.TRC", TRC.replace("\n", "\t\r\n"), "utf-16"),
        ("a.trc", TRC.replace("\t\t\t\n", "\n"), "utf-8-sig"),
        ("a.trc", TRC.replace(".", ","), "utf-8"),
        ("a.csv", TRC.replace("\t", ","), "utf-8"),
        ("a.csv", table(), "utf-8"),
        ("a.csv", vicon(), "utf-8-sig"),
        ("a.csv", vicon().replace("\n\n", "\n" + "," * 13 + "\n"), "utf-8"),
        ("a.csv", table("{name}_{axis} (mm)", "NaN"), "utf-8"),
        ("a.csv", table("{axis}_{name}", "0"), "utf-8"),
        ("a.csv", table("{name}{axis}").replace(",", ";").replace(".", ","), "cp1252"),
    ],
    ids=range(11),
)
def test_text_files(tmp_path, name, text, encoding):
    (tmp_path / name).write_bytes(text.encode(encoding))
    check(tmp_path / name)


def test_empty_cells_in_the_header_are_passed_over(tmp_path):
    (tmp_path / "a.trc").write_text(TRC.replace("60\t60\t", "60\t\t60\t\t"))
    assert check(tmp_path / "a.trc").unit == "mm"


def test_a_dropped_frame_keeps_its_time(tmp_path):
    kept = np.delete(np.arange(20), 7)
    (tmp_path / "a.trc").write_text(trc_text(TIME[kept], {"shank": SHANK[kept]}, 60))
    assert read_markers(tmp_path / "a.trc").time == pytest.approx(TIME[kept])


@pytest.mark.parametrize("count", range(6, 14))
def test_a_frame_that_is_dropped_near_the_end(tmp_path, count):
    """At 100 Hz, it shifts the last time by just one printed digit."""
    time = np.delete(np.arange(count), -2) / 100
    (tmp_path / "a.trc").write_text(trc_text(time, {"shank": leg(time)["shank"]}, 100))
    assert read_markers(tmp_path / "a.trc").time == pytest.approx(time)


def test_c3d(tmp_path, monkeypatch):
    content, file = pytest.importorskip("ezc3d").c3d(), tmp_path / "a.c3d"
    point = content["parameters"]["POINT"]
    point["RATE"]["value"], point["UNITS"]["value"] = [60], ["mm"]
    point["LABELS"]["value"] = NAMES["shank"]
    content["data"]["points"] = np.insert(SHANK.T, 3, 1, axis=0)
    content.write(str(file))
    assert check(file).unit == "mm"
    monkeypatch.setitem(sys.modules, "ezc3d", None)
    with pytest.raises(mbkin.ModelError, match="pip install ezc3d"):
        read_markers(file)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.trc", "", "no TRC file"),
        ("a.trc", TRC.replace("S3", "s3"), "a.trc: there is no marker 'S3'.*'s3'"),
        ("a.trc", TRC.replace("S4", "S1"), "name of its own"),
        ("a.trc", TRC.replace("\t\t\tS4", ""), "line 7: it has 14 values"),
        ("a.trc", TRC.replace("0.017", "soon"), "line 8: 'soon' for the time"),
        ("a.csv", "a,b\n1,2\n", "A.x, A.y, A.z"),
        ("a.csv", table().replace("time [s]", "frame"), "no times"),
        ("a.c3d", "text", "C3D"),
        ("a.xyz", "text", r"\.trc"),
    ],
    ids=range(9),
)
def test_bad_files(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(mbkin.MbkinError, match=message):
        mbkin.track(tmp_path / name, bodies={"shank": ["S1", "S2", "S3"]})


@pytest.mark.parametrize("path", sorted(FILES.glob("more/trc/*/*.trc")), ids=lambda path: path.stem)
def test_public_files_have_what_they_announce(path):
    frames, markers, unit = path.read_text().splitlines()[2].split()[2:5]
    found = read_markers(path)
    assert (len(found.time), len(found.places), found.unit) == (int(frames), int(markers), unit)
