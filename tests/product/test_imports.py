"""What loads when."""

import subprocess
import sys

from support.commands import ROOT

import mbkin

STAGES = """
import sys
import mbkin.cli._main

assert "numpy" not in sys.modules, "Ctrl-C during the imports would end in a traceback"
assert mbkin.geometry.Tilt is mbkin.Tilt
mbkin.cli._main.main(["analyze", "four_bar"])
needless = "meshio plotly yaml loky scipy.optimize scipy.spatial mbkin.output.scene._scene".split()
needless += ["mbkin.analysis.statics", "mbkin.solver.assemblies"]
assert not set(needless) & set(sys.modules), set(needless) & set(sys.modules)
"""


def test_an_analysis_imports_only_what_it_needs():
    subprocess.run([sys.executable, "-c", STAGES], cwd=ROOT, check=True)


def test_the_package_offers_its_public_names_and_no_others():
    namespace = {}
    exec("from mbkin import *", namespace)
    assert set(namespace) - {"__builtins__"} == set(mbkin.__all__) == set(dir(mbkin)) - {"geometry"}
    assert not hasattr(mbkin, "Displayable")
