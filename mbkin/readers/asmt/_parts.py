"""A part's mass, its extruded sketches, and its pose in a stored run."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.geometry._solids import circle
from mbkin.model._checks import checked_number
from mbkin.readers.asmt._joints import about
from mbkin.readers.asmt._text import placement, row, value
from mbkin.readers.parsing._transforms import from_euler, pose
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import NO_MASS, Link, Rig
from mbkin.readers.rig._visuals import Solid, add_solids

_ELLIPSE_CORNERS = 32
_COORDINATES = "X", "Y", "Z", "Bryantx", "Bryanty", "Bryantz"
# Times are written with 14 digits.
_SAME_TIME = 1e-9


def add_mass(rig: Rig, link: Link, part: Element) -> None:
    if marker := part.find("PrincipalMassMarker"):
        try:
            frame, moments = placement(marker), value(marker, "MomentOfInertias").numbers(None, 3)
            link.mass, link.centre = value(marker, "Mass").number(None, 0), frame[:3, 3]
            link.inertia = frame[:3, :3] * moments @ frame[:3, :3].T
        except ModelError as error:
            rig.warn_later(NO_MASS, link.name, error)


def add_sketches(rig: Rig, link: Link, part: Element) -> None:
    features = part.child("FeatureOrder").children
    visuals = [Element("visual", {"name": link.name}, f.path, f.line, [f]) for f in features]
    add_solids(rig, link, Element("", {}, part.path, part.line, visuals), _solids)


def _solids(visual: Element) -> Iterator[Solid]:
    (feature,) = visual.children
    if feature.tag != "Extrusion":
        raise feature.fault("it is no extrusion")
    low, high = sorted(value(feature, key).number(None, 0) for key in ("zStart", "zEnd"))
    sketch, height = feature.child("Sketch"), high - low
    for figure in sketch.child("Graphics").children:
        start = pose(np.array([*value(figure, "Position2D").numbers(None, 2), low]))
        frame = placement(sketch) @ start @ about("z", value(figure, "Angle").number(None, 0))
        if figure.tag == "Rectangle":
            size = np.array([*_sizes(figure, "xLength", "yLength"), height])
            yield Solid("box", frame @ pose(size / 2), size, outlined=True)
        elif figure.tag == "Circle":
            size = np.array([*_sizes(figure, "Radius", "Radius"), height])
            yield Solid("cylinder", frame @ pose(size * (0, 0, 0.5)), size, outlined=True)
        else:
            yield Solid("prism", frame, np.array([0, 0, height]), corners=_corners(figure))


def _sizes(figure: Element, *keys: str) -> list[float]:
    return [value(figure, key).number(None, 0) for key in keys]


def _corners(figure: Element) -> Floats:
    if figure.tag == "Ellipse":
        return circle(_ELLIPSE_CORNERS)[:, :2] * _sizes(figure, "xRadius", "yRadius")
    rows = {line.tag: line for line in map(row, figure.children)}
    if figure.tag != "Polyline" or not {"x", "y"} <= rows.keys():
        raise figure.fault("it is no rectangle, circle, ellipse or polyline")
    xs = rows["x"].number_list()
    return np.column_stack([xs, rows["y"].numbers(None, len(xs))])


def stored_poses(root: Element, time: object) -> dict[str, Floats]:
    """By each part's path. A run's first column is the input, and precedes its first time."""
    wanted = checked_number(time, "time")
    tables: dict[str, dict[str, Element]] = {}
    rows: dict[str, Element] = {}
    for line in map(row, root.children):
        if line.tag.endswith("Series"):
            rows = tables[line.text if line.tag == "PartSeries" else line.tag] = {}
        rows.setdefault(line.tag, line)
    clock = tables.get("TimeSeries", {}).get("Time") or root.child("Time")
    clock.text = clock.text.removeprefix("Input")
    times = np.array(clock.number_list())
    if not len(times):
        raise ModelError("the file holds no stored run; leave out time")
    column = int(np.abs(times - wanted).argmin())
    if abs(times[column] - wanted) > _SAME_TIME * np.abs(times).max():
        raise ModelError(
            f"the stored run has no time {wanted:g}; the nearest is {times[column]:.14g}"
        )
    poses = {}
    for path, table in tables.items():
        if "PartSeries" in table and table.keys() >= set(_COORDINATES):
            six = [table[key].numbers(None, len(times) + 1)[column + 1] for key in _COORDINATES]
            poses[path] = pose(np.array(six[:3]), from_euler(six[3:], "xyz"))
    return poses
