import os

import pytest

from mbkin.readers.parsing import _locations
from mbkin.readers.parsing._locations import candidates, find_file, find_package


@pytest.fixture(autouse=True)
def _no_ros(monkeypatch):
    for name in (*_locations._RESOURCE_PATHS, *_locations._PREFIX_PATHS):
        monkeypatch.delenv(name, raising=False)


def manifest(name):
    return f"<package><!-- <name>old</name> --><name> {name} </name></package>"


@pytest.mark.parametrize(
    ("uri", "place"),
    [
        ("a.stl", "ws/src/clone/arm-main/urdf/a.stl"),
        ("..\\meshes\\a.stl", "ws/src/clone/arm-main/meshes/a.stl"),
        ("file://../meshes/a%20b.stl", "ws/src/clone/arm-main/meshes/a b.stl"),
        ("file://{top}/x/a.stl", "x/a.stl"),
        ("file://localhost{top}/x/a.stl", "x/a.stl"),
        ("file:{top}/x/a.stl", "x/a.stl"),
        ("package:///a.stl", "ws/src/clone/arm-main/urdf/a.stl"),
        ("package://arm/meshes/a.stl", "ws/src/clone/arm-main/meshes/a.stl"),
        ("package://arm//meshes/a.stl", "ws/src/clone/arm-main/meshes/a.stl"),
        ("package://arm-main/meshes/a.stl", "ws/src/clone/arm-main/meshes/a.stl"),
        ("package://hand/a.stl", "ws/src/vendor/grippers/hand-2/a.stl"),
        ("model://hand/a.stl", "ws/src/vendor/grippers/hand-2/a.stl"),
        ("model://table/a.stl", "ws/src/clone/models/table/a.stl"),
    ],
)
def test_beside_above_and_in_the_workspace(write, tmp_path, uri, place):
    write("ws/src/clone/arm-main/package.xml", manifest("arm"))
    write("ws/src/vendor/grippers/hand-2/package.xml", manifest("hand"))
    folder = write("ws/src/clone/arm-main/urdf/arm.urdf", "").parent
    assert find_file(uri.format(top=tmp_path), folder) is None
    wanted = write(place, "")
    assert find_file(uri.format(top=tmp_path), folder).samefile(wanted)


@pytest.mark.parametrize(
    ("variable", "place"),
    [
        *((name, "hand") for name in ("GZ_SIM_RESOURCE_PATH", "IGN_GAZEBO_RESOURCE_PATH")),
        *((name, "hand") for name in ("GAZEBO_MODEL_PATH", "SDF_PATH", "ROS_PACKAGE_PATH")),
        ("ROS_PACKAGE_PATH", "deep/down/renamed"),
        ("AMENT_PREFIX_PATH", "share/hand"),
        ("COLCON_PREFIX_PATH", "hand/share/hand"),
    ],
)
def test_along_the_usual_variables(write, tmp_path, monkeypatch, variable, place):
    wanted = write(f"far/away/{place}/package.xml", manifest("hand"))
    folder = write("here/arm.urdf", "").parent
    assert find_package("hand", folder) is None
    monkeypatch.setenv(variable, os.pathsep.join(["", "/nowhere", str(tmp_path / "far/away")]))
    assert find_package("hand", folder) == wanted.parent
    assert find_file("package://hand/package.xml", folder) == wanted


def test_a_package_goes_before_a_folder_of_its_name_and_ignored_ones_do_not_count(write):
    folder = write("hand/src/arm/arm.xacro", "").parent
    write("hand/src/a/package.xml", manifest("hand"))
    write("hand/src/a/COLCON_IGNORE", "")
    assert find_package("hand", folder) == folder.parents[1]
    wanted = write("hand/src/b/package.xml", manifest("hand"))
    assert find_package("hand", folder) == wanted.parent


@pytest.mark.parametrize(
    "uri",
    [
        *("http://host.invalid/a.stl", "smb://host.invalid/a.stl", "//host.invalid/a.stl"),
        *("\\\\host.invalid\\a.stl", "file:////host.invalid/a", "file:///%2Fhost.invalid/a"),
        *("\\??\\UNC\\host.invalid\\a", "package:////host.invalid/a", "a\0.stl", ""),
    ],
)
def test_nothing_off_this_machine_is_a_candidate(tmp_path, uri):
    assert not list(candidates(uri, tmp_path))


def test_the_search_is_bounded_and_survives_a_circle_of_links(write, tmp_path, monkeypatch):
    folder = write("src/arm/arm.urdf", "").parent
    for index in range(10):
        (tmp_path / f"src/link{index}").symlink_to(tmp_path / "src")
    listed, scandir = [], os.scandir
    monkeypatch.setattr(_locations, "_MOST_ENTRIES", 100)
    monkeypatch.setattr(os, "scandir", lambda path: listed.append(path) or scandir(path))
    assert find_package("hand", folder) is None
    assert 2 < len(listed) < 30
    assert all(path.is_relative_to(tmp_path / "src") for path in listed)
