import sys
import types

import pytest
from readers.helpers import SAMPLES, refused

import mbkin
from mbkin.readers._load import check_names

MODEL = """import mbkin
def build(length=1.0, width=2.0):
    m = mbkin.Mechanism("é")
    m.node("A", (length, width, 0))
    return m
"""


def test_parameters_reach_build(read):
    assert read("a.py", MODEL, length=3).nodes["A"].point == (3, 2, 0)


def test_a_parameter_may_be_called_model(read):
    text = "import mbkin\ndef build(model): return mbkin.Mechanism(model)"
    assert read("a.py", text, model="mine").name == "mine"


def test_module_level_mechanism(read):
    text = "import mbkin\nmechanism = mbkin.Mechanism('top')\nif __name__ == '__main__': 1 / 0"
    assert read("a.py", text).name == "top"
    with refused("no parameter 'x'.*build"):
        read("a.py", text, x=1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"])
def test_encodings(read, encoding):
    assert read("my modèle.PY", MODEL.replace("\n", "\r\n").encode(encoding)).name == "é"


def test_coding_comment(read):
    assert read("a.py", ("# coding: latin-1\n" + MODEL).encode("latin-1")).name == "é"
    with refused("a.py, line 3: .*UTF-8"):
        read("a.py", MODEL.encode("latin-1"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1\ndef build(:", "a.py, line 2: SyntaxError"),
        ("def f():\n    return 1 / 0\ndef build():\n    f()", "a.py, line 2: ZeroDivisionError"),
        ("import sys\nsys.exit(3)", r"a.py, line 2: .*sys.exit\(3\)"),
        ("import absent_module", "a.py, line 1: ModuleNotFoundError"),
        ("import mbkin\nmbkin.Mechanism().body('b', ['A'])", "a.py, line 2: .*no node 'A'"),
        ("def build():\n    build()", "a.py, line 2: RecursionError"),
        ("def build():\n    pass", "a.py: build.. returned None"),
        ("def build(n):\n    pass", "a.py: parameter 'n' has no default"),
        ("mechanism = 3", "a.py: `mechanism` is an object of type int"),
        ("", "a.py: the file offers no model"),
        ("x = 1\n\0", "a.py.*null"),
    ],
)
def test_faults_give_file_line_and_cause(read, text, message):
    with refused(message):
        read("a.py", text)


def test_interrupt_passes_through(read):
    with pytest.raises(KeyboardInterrupt):
        read("a.py", "raise KeyboardInterrupt")


def test_unknown_parameter(read):
    with refused("did you mean 'length'.*length, width"):
        read("a.py", MODEL, lenght=1)


def test_names_are_checked_without_building(write):
    path = write("a.py", "def build(length=1):\n    1 / 0")
    check_names(path, ["length"])
    check_names(SAMPLES / "linkage.urdf", ["input", "floating"])
    with refused("did you mean 'length'"):
        check_names(path, ["lenght"])
    with refused("did you mean 'input'"):
        check_names(SAMPLES / "linkage.urdf", ["inpt"])


def test_siblings_and_dataclasses_leave_no_trace(write, tmp_path):
    text = (
        "from __future__ import annotations\nimport dataclasses, mbkin, platform\n"
        "from parts.names import NAME\n"
        "@dataclasses.dataclass\nclass Sizes:\n    x: float = 1.0\n"
        "def build():\n    import late\n    platform.system()\n"
        "    return mbkin.Mechanism(NAME + late.END)\n"
    )
    path = write("platform.py", text)
    write("late.py", "END = '!'".encode("utf-16"))
    before = list(sys.path), list(sys.meta_path)
    for name in ("one", "two"):
        write("parts/names.py", f"NAME = {name!r}")
        assert mbkin.load(path).name == name + "!"
    assert not {"late", "parts", "parts.names", "_mbkin_model"} & set(sys.modules)
    assert (sys.path, sys.meta_path) == before
    assert not list(tmp_path.rglob("__pycache__"))


def test_a_sibling_goes_before_a_namesake_imported_earlier(read, write, monkeypatch):
    other = types.ModuleType("sizes")
    other.__file__, other.NAME = "elsewhere/sizes.py", "other"
    monkeypatch.setitem(sys.modules, "sizes", other)
    write("sizes.py", "NAME = 'own'")
    assert (
        read("a.py", "import mbkin, sizes\nmechanism = mbkin.Mechanism(sizes.NAME)").name == "own"
    )
    assert sys.modules["sizes"] is other


def test_fault_in_a_sibling_names_both_files(read, write):
    write("sizes.py", "\n\nx = (")
    with refused("a.py, line 1: .*sizes.py, line 3: SyntaxError"):
        read("a.py", "import sizes")


def test_only_py_files_are_run(read, tmp_path):
    for name in ("a.txt", "a.urdf", "a.fold", "a"):
        with refused(name):
            read(name, f"open({str(tmp_path / 'ran')!r}, 'w')")
    assert not (tmp_path / "ran").exists()


def test_catalogue(monkeypatch):
    assert isinstance(mbkin.load("four-bar"), mbkin.Mechanism)
    with refused("did you mean 'four_bar'"):
        mbkin.load("fourbar")
    monkeypatch.setattr(mbkin.Mechanism, "__init__", None)
    listing = mbkin.catalogue()
    assert "four_bar" in listing
    assert all(line and "\n" not in line for line in listing.values())


def test_missing_files(write, tmp_path):
    write("gripper.py", MODEL)
    for name in ("griper.py", "gripper"):
        with refused("did you mean .*gripper.py"):
            mbkin.load(tmp_path / name)
    for wrong in (tmp_path, "a\0b.py", "x" * 5000 + ".py", "", 3):
        with pytest.raises(mbkin.ModelError):
            mbkin.load(wrong)
