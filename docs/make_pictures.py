"""Remake the pictures of the README, the gallery, and the pages that show a scene.

    python docs/make_pictures.py [NAME ...]

Needs ParaView, Chromium with its driver, and the extra `test`. Without a display, put
`xvfb-run -a` in front. NAME picks pictures, such as evolution_door or gallery_four_bar.
"""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageChops, ImageDraw, ImageFont

import mbkin

IMAGES = Path(__file__).parent / "images"
DOOR_DEGREES = (0, 15, 35, 70, 90)
DIETMAIER_STEPS = (0, 13, 26, 39)
# Pictures are rendered at twice their size, and then reduced.
RENDER = """
import json, runpy, sys
from paraview import simple as pv

for script, steps, size, bare, stem in json.loads(sys.argv[1]):
    runpy.run_path(script)
    view = pv.GetActiveView()
    view.ViewSize = size
    for display in view.Representations:
        if hasattr(display, "PointSize"):
            display.LineWidth, display.PointSize = 1.8 * display.LineWidth, 2 * display.PointSize
    if bare:
        view.OrientationAxesVisibility = 0
        pv.GetScalarBar(pv.GetColorTransferFunction("body"), view).Visibility = 0
        for display in view.Representations:
            if display.GetXMLName() == "TextSourceRepresentation":
                display.Visibility = 0
    for step in steps:
        pv.GetAnimationScene().AnimationTime = step
        pv.SaveScreenshot(f"{stem}_{step}.png", view, ImageResolution=[2 * n for n in size])
    pv.Delete(view)
    for _, source in sorted(pv.GetSources().items(), key=lambda entry: -int(entry[0][1])):
        pv.Delete(source)
"""


class Picture(NamedTuple):
    name: str
    thing: Any
    options: dict[str, Any]
    steps: tuple[int, ...] = (0,)
    size: tuple[int, int] = (640, 480)
    bare: bool = True


def whole_turn(model: str) -> mbkin.Motion:
    return mbkin.move(mbkin.load(model), {"input": np.linspace(0, 2 * np.pi, 73)})


def pictures() -> Iterator[Picture]:
    door = mbkin.move(mbkin.load("evolution_door"), {"input": np.radians(DOOR_DEGREES)})
    yield Picture("evolution_door", door, {"hide": ["traces"]}, tuple(range(len(door))), (760, 600))
    yield Picture("paraview_modes", mbkin.load("bennett"), {}, size=(760, 520), bare=False)
    options = {"axodes": ["coupler"], "hide": ["relative_axes"]}
    yield Picture("paraview_motion", whole_turn("bennett"), options, (3,), (760, 520), False)
    yield Picture("workspace", ["workspace", "five_bar"], {}, size=(860, 560), bare=False)
    for name in mbkin.catalogue():
        yield gallery_picture(name)


def gallery_picture(name: str) -> Picture:
    """The first mode, unless another mode or a pose with its traces tells more."""
    model = mbkin.load(name, **({"angle": 0.4} if name == "evolution_door" else {}))
    turn = np.linspace(0, 2 * np.pi, 73)
    drives = {
        "four_bar": (turn, 32, {}),
        "slider_crank": (turn, 66, {"traces": ["B"]}),
        "cam": (turn, 0, {"traces": ["tip"]}),
        "geneva": (turn, 7, {"traces": ["pin", "slot0"]}),
        "jansen": (turn, 0, {"traces": ["A", "foot"], "pairs": []}),
        "peaucellier": (np.linspace(-1.1, 1.1, 45), 30, {"traces": ["B", "P"], "pairs": []}),
    }
    if name in drives:
        values, step, options = drives[name]
        return Picture(f"gallery_{name}", mbkin.move(model, {"input": values}), options, (step,))
    if name == "dietmaier":
        return Picture(f"gallery_{name}", mbkin.assemblies(model), {}, DIETMAIER_STEPS)
    modes = {
        "gimbal": {"modes": ["middle"]},
        "planetary_gear": {"modes": [1]},
        "scissor": {"modes": [1], "pairs": []},
        "kaleidocycle": {"pairs": "jointed"},
        "miura": {"hide": ["screw_axes"]},
        "sarrus": {"pairs": "jointed"},
    }
    return Picture(f"gallery_{name}", model, modes.get(name, {}))


def content_box(image: Image.Image) -> tuple[int, int, int, int]:
    white = Image.new("RGB", image.size, "white")
    return ImageChops.difference(image, white).getbbox() or (0, 0, *image.size)


def filmstrip(frames: list[Image.Image]) -> Image.Image:
    """The poses side by side at one scale, each with its angle under it."""
    boxes = [content_box(frame) for frame in frames]
    top, bottom, gap = min(box[1] for box in boxes), max(box[3] for box in boxes), 30
    cuts = [f.crop((b[0], top, b[2], bottom)) for f, b in zip(frames, boxes, strict=True)]
    strip = Image.new("RGB", (sum(c.width + gap for c in cuts) + gap, bottom - top + 110), "white")
    left, font = gap, ImageFont.load_default(54)
    for cut, degrees in zip(cuts, DOOR_DEGREES, strict=True):
        strip.paste(cut, (left, 10))
        text = {0: "closed", 90: "open"}.get(degrees, f"{degrees}°")
        place = (left + cut.width / 2, strip.height - 24)
        ImageDraw.Draw(strip).text(place, text, "#22262c", font, anchor="ms")
        left += cut.width + gap
    return strip


def grid(frames: list[Image.Image]) -> Image.Image:
    """Four poses at one scale, two in a row."""
    cuts = [frame.crop(content_box(frame)) for frame in frames]
    width, height = (round(1.05 * max(cut.size[k] for cut in cuts)) for k in (0, 1))
    sheet = Image.new("RGB", (2 * width, 2 * height), "white")
    for number, cut in enumerate(cuts):
        row, column = divmod(number, 2)
        left, top = (width - cut.width) // 2, (height - cut.height) // 2
        sheet.paste(cut, (column * width + left, row * height + top))
    return sheet


def tile(image: Image.Image) -> Image.Image:
    """The drawing in the middle of a 4 : 3 picture that it nearly fills."""
    cut = image.crop(content_box(image))
    width = round(1.08 * max(cut.width, cut.height * 4 / 3))
    framed = Image.new("RGB", (width, width * 3 // 4), "white")
    framed.paste(cut, ((framed.width - cut.width) // 2, (framed.height - cut.height) // 2))
    return framed


def save(image: Image.Image, name: str, width: int) -> None:
    size = (width, round(image.height * width / image.width))
    reduced = image.convert("RGB").resize(size, Image.Resampling.LANCZOS)
    reduced.quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=2).save(
        IMAGES / f"{name}.png", optimize=True
    )


def render(chosen: list[Picture], folder: Path) -> None:
    jobs = []
    for name, thing, options, steps, size, bare in chosen:
        if isinstance(thing, list):  # A command.
            subprocess.run([sys.executable, "-m", "mbkin", *thing, "-o", folder / name], check=True)
        else:
            mbkin.export(thing, folder / name, **options)
        script = folder / name / "view.py"
        jobs.append([str(script), steps, size, bare, str(folder / name)])
    (folder / "render.py").write_text(RENDER)
    subprocess.run(["pvpython", folder / "render.py", json.dumps(jobs)], check=True)
    for name, _, _, steps, size, bare in chosen:
        frames = [Image.open(folder / f"{name}_{step}.png").convert("RGB") for step in steps]
        if len(frames) > 1 and name.startswith("gallery_"):
            save(tile(grid(frames)), name, 420)
        elif len(frames) > 1:
            save(filmstrip(frames), name, 1600)
        else:
            save(tile(frames[0]) if bare else frames[0], name, 420 if bare else size[0])


def photograph_viewer(folder: Path) -> None:
    from selenium import webdriver
    from selenium.webdriver.support.ui import Select, WebDriverWait

    page = mbkin.view(whole_turn("four_bar"), folder / "page.html", axodes=["coupler"]).path
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or ""
    flags = "--headless --disable-background-networking --disable-component-update --disable-sync"
    root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in [*flags.split(), "--window-size=1000,900", *["--no-sandbox"] * root]:
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        driver.get(page.as_uri())
        Select(driver.find_element("id", "curve")).select_by_visible_text("rocker.angle")
        driver.find_element("id", "slider").send_keys(webdriver.Keys.RIGHT * 24)
        drawn = "return document.body.dataset.drawn?.startsWith('step 24')"
        WebDriverWait(driver, 30).until(lambda _: driver.execute_script(drawn))
        driver.save_screenshot(folder / "viewer.png")
    save(Image.open(folder / "viewer.png"), "viewer", 1000)


def main(names: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        render([p for p in pictures() if not names or p.name in names], Path(folder))
        if not names or "viewer" in names:
            photograph_viewer(Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])
