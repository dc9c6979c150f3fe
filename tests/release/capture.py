"""Record the imported mbkin as a release: `PYTHONPATH=tests python -m release.capture`."""

import tempfile
from pathlib import Path

import yaml
from release.surface import surface
from release.workshop import workshop

import mbkin

VERSIONS = Path(__file__).with_name("versions")


def pendulum(length=1.0):
    m = mbkin.Mechanism("pendulum", dim=2)
    m.body("arm", {"pivot": (0, 0), "bob": (0, -length)})
    m.revolute("ground", "arm", at="pivot", name="swing")
    return m


def capture(folder):
    """An existing folder is refused: what was released does not change."""
    folder.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch:
        text = yaml.safe_dump(surface(scratch), sort_keys=False, width=1000)
    heading = f"# What mbkin {mbkin.__version__} released. Written by release.capture.\n"
    (folder / "surface.yaml").write_text(heading + text, encoding="utf-8")
    mbkin.export(mbkin.move(pendulum(), {"swing": [0, 1]}), folder / "export")
    # No point fails, since its reason would hold the path of the model file.
    mbkin.sweep("four_bar", {"crank": [1, 0.5]}, csv=folder / "sweep.csv", workers=1)
    mbkin.save(workshop(), folder / "saved.py")


if __name__ == "__main__":
    capture(VERSIONS / mbkin.__version__)
