import pytest
from support.commands import model_file

MACHINES = """
from output import machines

def build(name, **parameters):
    return getattr(machines, name)(**parameters)
"""


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """The arguments that load one of `output.machines`. The test runs in its own folder."""
    monkeypatch.chdir(tmp_path)
    path = model_file(tmp_path, MACHINES, "machine.py")
    return lambda name, **given: [path, *(f"-p{k}={v}" for k, v in {"name": name, **given}.items())]
