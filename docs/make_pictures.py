"""Remake the pictures of the README, the gallery, the guides, and the pages that show a scene.

    python docs/make_pictures.py [NAME ...]

Needs ParaView, Chromium with its driver, and the extra `test`. Without a display, put
`xvfb-run -a -s '-noreset -screen 0 1280x1024x24'` in front. NAME picks pictures, such as overview
or gallery_four_bar.
"""

from __future__ import annotations

import runpy
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image, ImageChops
from selenium.webdriver import Keys

import mbkin

DOCS = Path(__file__).resolve().parent
sys.path.insert(0, str(DOCS.parent / "tests"))  # For its browser, and its runner of pages.
AXES = ["screw_axes", "relative_axes"]
SCREENSHOT = """
import runpy, sys
from paraview import simple as pv

runpy.run_path(sys.argv[1])
pv.GetAnimationScene().AnimationTime = int(sys.argv[2])
pv.SaveScreenshot(sys.argv[3], pv.GetActiveView())
"""


def whole_turn(model: str) -> mbkin.Motion:
    return mbkin.move(mbkin.load(model), {"input": np.linspace(0, 2 * np.pi, 73)})


def example(name: str) -> dict[str, Any]:
    return runpy.run_path(str(DOCS.parent / "examples" / f"{name}.py"))


def overview(file: str) -> None:
    figure = Figure((13, 3.0), layout="constrained")
    axes = figure.subplots(1, 4, width_ratios=(0.7, 1.05, 1.3, 1.45))
    digger, beam = example("excavator")["build"](), example("gerber_beam")
    digger.force("bucket", (20, 12), at="tip")
    held = mbkin.analyze(digger, inputs=list(digger.measures))
    things = {
        "screw axes": mbkin.load("evolution_door", angle=0.4),
        "instant centres": mbkin.load("slider_crank", angle=0.7),
        "forces": mbkin.forces(held),
        "influence lines": beam["influence_lines"](beam["build"]())["moment"],
    }
    for ax, (title, thing) in zip(axes, things.items(), strict=True):
        hidden = {"screw axes": ["labels", "relative_axes"], "forces": ["reactions"]}
        mbkin.draw(thing, ax=ax, hide=["caption", *hidden.get(title, [])])
        ax.set(title=title, adjustable="datalim", xmargin=0, ymargin=0)
        ax.set_axis_off()
    figure.savefig(file, dpi=200)


def symbols(file: str) -> None:
    m = mbkin.Mechanism(dim=2)
    places = iter([(x, y) for y in (0, -6) for x in (0, 8, 16, 24)])
    titles = {}

    def bar(title: str, *ends: tuple[float, float]) -> tuple[str, list[Any]]:
        """The first end is at the next place, unless the title goes on from the last."""
        if title not in titles:
            titles[title] = np.array(next(places))
        points = [titles[title] + end for end in ends]
        name = f"bar{len(m.bodies)}"
        return m.body(name, {f"{name}.{k}": point for k, point in enumerate(points)}), points

    for title, join in (
        ("pinned", m.revolute),
        ("roller", partial(m.point_on_line, axis=(1, 0))),
        ("clamped", m.fixed),
    ):
        body, (foot, _) = bar(title, (0, 0), (0, 2.5))
        join("ground", body, foot)
    left, (_, under, hinge) = bar("support, and hinge", (-3, 0), (-1.3, 0), (1.3, 0))
    m.revolute("ground", left, under)
    m.revolute(left, bar("support, and hinge", (1.3, 0), (3.5, 0))[0], hinge)
    body, (block, _) = bar("slider", (0, 0), (0, 2.5))
    m.prismatic("ground", body, block, (1, 0))
    guide, (_, pin, _) = bar("pin in a slot", (-2.5, 0), (0, 0), (2.5, 0))
    m.point_on_line(guide, bar("pin in a slot", (0, 0), (1, 2.5))[0], pin, (1, 0))
    body, (eye, _) = bar("cylinder", (2.5, 1.5), (2.5, -0.5))
    m.limit(m.distance("ram", ("ground", eye - (5, 1.5)), (body, eye)), 4, 7)
    for name, x in (("p", -1.6), ("q", 1.3)):
        body, (hub,) = bar("gears", (x, 0.9))
        m.revolute("ground", body, hub, name=name)
    m.couple({"p": 20, "q": 30})
    figure = Figure((8, 3.5), layout="constrained")
    mbkin.draw(m, ax=(ax := figure.subplots()), hide=["caption", "labels", "displacements", *AXES])
    for title, place in titles.items():
        ax.text(*(place - (0, 2.1)), title, ha="center")
    ax.set_axis_off()
    figure.savefig(file, dpi=200)


def gallery(name: str, file: str) -> None:
    """The first mode, unless another mode or a pose with its traces tells more."""
    thing: Any = mbkin.load(name, **({"angle": 0.4} if name == "evolution_door" else {}))
    turn = np.linspace(0, 2 * np.pi, 73)
    options: dict[str, Any] = {
        "four_bar": {"step": 32},
        "cam": {"traces": ["tip"]},
        "disc_cam": {"step": 12, "hide": [*AXES, "traces"]},
        "geneva": {"step": 7, "traces": ["pin"], "hide": AXES},
        "jansen": {"traces": ["A", "foot"], "hide": AXES},
        "peaucellier": {"step": 30, "traces": ["B", "P"], "hide": AXES},
    }.get(name, {})
    if options:
        values = np.linspace(-1.1, 1.1, 45) if name == "peaucellier" else turn
        thing = mbkin.move(thing, {"input": values})
    if name == "garage_door":
        thing = mbkin.move(thing, {"roller 0.slide": np.linspace(0, 0.9, 10)})
        options = {"step": 9, "hide": [*AXES, "traces"]}
    if name == "gearbox":
        thing = mbkin.forces(mbkin.analyze(thing, inputs=["input"]))
    if name == "dietmaier":
        thing, options = mbkin.assemblies(thing), {"step": [0, 13, 26, 39]}
    if name == "three_rps":
        thing = mbkin.analyze(thing).screw_system("platform")
    options |= {
        "three_rps": {"step": 0},
        "gimbal": {"modes": ["middle"]},
        "planetary_gear": {"modes": [1]},
        "scissor": {"modes": [1]},
        "miura": {"hide": ["displacements"]},
        "walker": {"hide": ["displacements"]},
    }.get(name, {})
    options["hide"] = [*options.get("hide", []), "caption", "labels"]
    figure = mbkin.draw(thing, **options)
    for text in list(figure.axes[0].texts):
        text.remove()
    figure.savefig(file, dpi=200)
    tile(Image.open(file).convert("RGB")).save(file)


def tile(image: Image.Image) -> Image.Image:
    """The drawing in the middle of a 4 : 3 picture that it nearly fills."""
    white = Image.new("RGB", image.size, "white")
    cut = image.crop(ImageChops.difference(image, white).getbbox())
    width = round(1.08 * max(cut.width, cut.height * 4 / 3))
    framed = Image.new("RGB", (width, width * 3 // 4), "white")
    framed.paste(cut, ((framed.width - cut.width) // 2, (framed.height - cut.height) // 2))
    return framed


def door(file: str) -> None:
    motion = mbkin.move(mbkin.load("evolution_door"), {"input": np.linspace(0, np.pi / 2, 6)})
    mbkin.draw(motion, file, step=range(6))


def screw_system(file: str) -> None:
    mbkin.draw(mbkin.analyze(mbkin.load("three_rps")).screw_system("platform"), file)


def cylindroid(file: str) -> None:
    m = mbkin.Mechanism("two skew hinges")
    m.revolute("ground", m.body("post", {"A": (0, 0, 0), "B": (0, 0, 1)}), "A", (1, 0, 0))
    m.revolute("post", m.body("arm", ["B", m.node("C", (0.9, 0.6, 1.1))]), "B", (0.3, 1, 0))
    mbkin.draw(mbkin.analyze(m).screw_system("arm"), file, step=1)


def from_page(page: Path, file: str) -> None:
    """The page's examples write one PNG file, which is its picture."""
    from support.pages import run_page

    run_page(page)
    if not Path(file).exists():
        (written,) = Path().glob("*.png")
        written.rename(file)


def paraview(thing: Callable[[], Any], step: int, file: str, **options: Any) -> None:
    script = mbkin.export(thing(), "scene", **options).path
    Path("shot.py").write_text(SCREENSHOT)
    subprocess.run(["pvpython", "shot.py", script.resolve(), str(step), file], check=True)


@contextmanager
def screenshot(address: str, file: str) -> Iterator[Any]:
    """Open a page, let the caller work it, and save what it then shows."""
    from support.browser import Page, chromium

    with chromium() as driver:
        driver.set_window_size(1000, 900)
        (page := Page(driver)).open(address)
        yield page
        driver.save_screenshot(file)


def viewer(file: str) -> None:
    path = mbkin.view(whole_turn("four_bar"), "page.html", axodes=["coupler"]).path
    with screenshot(path.resolve().as_uri(), file) as page:
        page.choose("#curve", "ground-rocker: angle")
        page["#slider"].send_keys(Keys.RIGHT * 24)
        page.until(lambda: page.read("document.body.dataset.drawn.startsWith('step 24')"))


def live(file: str) -> None:
    from support.live import served

    with served("four_bar") as client, screenshot(client.address, file) as page:
        settled = partial(page.read, "document.body.dataset.live === 'model 1'")
        page.until(settled)
        page.choose("#curve", "ground-rocker: angle")
        page["#inputs [type=number]"].send_keys(Keys.CONTROL, "a", Keys.NULL, "-45\n")
        page.until(settled)


def pictures() -> dict[str, tuple[Callable[[str], None], int]]:
    """By name: what writes it to a file, and its greatest width in pixels."""
    bennett, turning = partial(mbkin.load, "bennett"), partial(whole_turn, "bennett")
    reference, guides = DOCS / "reference", (DOCS / "howto").glob("*.md")
    illustrated = [page for page in guides if f"images/{page.stem}.png" in page.read_text("utf-8")]
    return {
        "overview": (overview, 1800),
        "symbols": (symbols, 1100),
        "door": (door, 1100),
        "screw_system": (screw_system, 1000),
        "cylindroid": (cylindroid, 700),
        "measured_motion": (partial(from_page, reference / "measured_motion.md"), 1000),
        "clearance": (partial(from_page, reference / "clearance.md"), 700),
        "design": (partial(from_page, reference / "fitting.md"), 1000),
        "viewer": (viewer, 1000),
        "live": (live, 1000),
        "paraview_modes": (partial(paraview, bennett, 0), 760),
        "paraview_motion": (partial(paraview, turning, 3, axodes=["coupler"], pairs=[]), 760),
        **{page.stem: (partial(from_page, page), 1000) for page in illustrated},
        **{f"gallery_{name}": (partial(gallery, name), 420) for name in mbkin.catalogue()},
    }


def main(names: list[str]) -> None:
    for name, (make, width) in pictures().items():
        if not names or name in names:
            with tempfile.TemporaryDirectory() as folder, chdir(folder):
                make(f"{name}.png")
                image = Image.open(f"{name}.png").convert("RGB")
            image.thumbnail((width, 700), Image.Resampling.LANCZOS)
            reduced = image.quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=2)
            reduced.save(DOCS / "images" / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main(sys.argv[1:])
