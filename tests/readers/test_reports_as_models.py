import json

import pytest
from readers.helpers import refused

import mbkin
from mbkin.cli._main import main


@pytest.mark.parametrize("name", ["out.json", "out.fold", "out.xml", "out"])
def test_a_report_is_told_from_a_model(read, name):
    data = mbkin.report(mbkin.load("four_bar")).data
    with refused(f"JSON report of mbkin .analysis on {data['name']!r}.*give the model file"):
        read(name, json.dumps(data, sort_keys=True))


@pytest.mark.parametrize(
    "command",
    ["models", "models four_bar", "move four_bar --drive input=0:1deg --steps 2"],
)
def test_what_the_commands_print(read, capsys, command):
    assert main([*command.split(), "--json"]) == 0
    with refused("JSON report of mbkin"):
        read("out.json", capsys.readouterr().out)
