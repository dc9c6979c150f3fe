import pytest

import mbkin


@pytest.fixture
def write(tmp_path):
    def write_file(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write_file


@pytest.fixture
def read(write):
    return lambda name, text, /, **options: mbkin.load(write(name, text), **options)


@pytest.fixture
def mjcf(read):
    def load(world, rest="", **options):
        return read("m.xml", f"<mujoco>{rest}<worldbody>{world}</worldbody></mujoco>", **options)

    return load
