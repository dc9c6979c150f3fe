"""What only a real process shows: descriptors, signals and the locale."""

import os
import signal
import sys

import pytest
from support.commands import finish, model_file, start

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's devices and signals")

NOISY = """
import atexit, ctypes, os, subprocess, sys
from mbkin import Mechanism

print("one")
sys.__stdout__.write("two\\n")
os.write(1, b"three\\n")
ctypes.CDLL(None).puts(b"four")
subprocess.run(["echo", "five"])
atexit.register(os.write, 1, b"six\\n")
mechanism = Mechanism("noisy")
"""

FOREIGN = """
from mbkin import Mechanism

mechanism = Mechanism("Tür 門\\x1b[2J", dim=2)
mechanism.body("flügel", {"a": (0, 0), "b": (1, 0)})
mechanism.revolute("ground", "flügel", "a", name="θ")
"""


def test_a_models_prints_do_not_spoil_json(tmp_path):
    outcome = finish(start("analyze", model_file(tmp_path, NOISY), "--json"))
    assert (outcome.status, outcome.data["name"]) == (0, "noisy")
    assert set(outcome.err.split()) == {"one", "two", "three", "four", "five", "six"}


def test_an_ascii_locale(tmp_path):
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    arguments = "move", model_file(tmp_path, FOREIGN), "--drive", "θ=90deg", "--steps", 2
    status, out, _ = finish(start(*arguments, env=ascii_only))
    assert status == 0
    assert out.startswith(r"T\xfcr \u9580\x1b[2J: moved through 2 steps")


def test_a_closed_pipe_is_quiet():
    read, write = os.pipe()
    os.close(read)
    process = start("models", stdout=write)
    os.close(write)
    assert finish(process) == (141, "", "")


def test_a_full_disk_is_one_line():
    with open("/dev/full", "wb") as full:
        status, _, err = finish(start("models", stdout=full))
    assert status == 1
    assert err == "mbkin: error: cannot write to the standard output: No space left on device\n"


def test_ctrl_c_is_one_line(tmp_path):
    slow = model_file(tmp_path, "import time\nprint('ready', flush=True)\ntime.sleep(100)")
    process = start("analyze", slow)
    assert process.stderr.readline() == b"ready\n"
    process.send_signal(signal.SIGINT)
    assert finish(process) == (130, "", "mbkin: interrupted\n")
