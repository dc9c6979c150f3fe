"""The strokes of an SVG drawing, with what their colours mean in Origami Simulator."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import cache, reduce

import numpy as np

from mbkin._types import Floats
from mbkin.readers.parsing._digits import printed_digits
from mbkin.readers.parsing._size_limits import LARGEST, MAX_BYTES, MAX_DEPTH, MAX_ELEMENTS
from mbkin.readers.parsing._text import read_text
from mbkin.readers.parsing._xml import Element, parse_xml
from mbkin.readers.rig._rig import UNSUPPORTED, Rig
from mbkin.readers.svg._outlines import SHAPES, length, library, numbers, outlines, transforms
from mbkin.readers.svg._styles import Styles, local_name

_LETTERS = {
    0x000000: "B",
    0xFF0000: "M",
    0x0000FF: "V",
    0xFFFF00: "F",
    0xFF00FF: "U",
    0x00FF00: "C",
}
COLOURS = (
    "#000000 border, #ff0000 mountain, #0000ff valley, #ff00ff hinge, #ffff00 flat, #00ff00 cut"
)
_GROUPS = ("svg", "g", "a", "switch")
# These draw no stroke where they stand. A tag with a prefix is an editor's own.
_HARMLESS = {
    *("defs", "symbol", "style", "title", "desc", "metadata", "text", "flowRoot", "foreignObject"),
    *("script", "view", "font", "clipPath", "mask", "marker", "pattern", "filter"),
    *("linearGradient", "radialGradient"),
}
_INHERITED = ("stroke", "stroke-opacity", "color", "visibility")
_PLACING = ("d", "points", "x", "y", "x1", "y1", "x2", "y2", "width", "height")
_ENTITY = re.compile(r"""<!ENTITY\s+([\w.-]+)\s+"([^"<&]*)"\s*>""")
# Illustrator's entities are addresses and styles, which are no longer than this.
_LONGEST_ENTITY = 500
_OTHERWISE = "Read as SVG draws it, where Origami Simulator"


@dataclass(frozen=True, slots=True)
class Stroke:
    """`points` (n, 2) have y upwards. `letter` is FOLD's, and `angle` is in degrees."""

    points: Floats
    letter: str
    angle: float


@dataclass(frozen=True, slots=True)
class _Context:
    matrix: Floats
    style: dict[str, str]
    opacity: float = 1.0
    depth: int = 0


def read_strokes(rig: Rig) -> list[Stroke]:
    root = parse_xml(_without_entities(rig), rig.path)
    if local_name(root) != "svg":
        raise root.fault("the root of a drawing is <svg>")
    with np.errstate(all="ignore"):
        return _Walk(rig, root).run()


def _without_entities(rig: Rig) -> str:
    """Illustrator names its namespaces and styles by plain entities. No others are expanded."""
    text = read_text(rig.path, "surrogateescape")
    known = {name: value for name, value in _ENTITY.findall(text) if len(value) <= _LONGEST_ENTITY}
    if known and text.count("&") * max(map(len, known.values())) <= MAX_BYTES:
        return re.sub(r"&([\w.-]+);", lambda found: known.get(found[1], found[0]), text)
    return text


class _Walk:
    def __init__(self, rig: Rig, root: Element) -> None:
        self._rig, self._root = rig, root
        # A <use> visits an element again, which must cost no more than its points do.
        self._style = cache(Styles(rig, root).of)
        self._outlines, self._transforms = cache(outlines), cache(self._transform)
        self._letter = cache(_letter)
        self._ids = {each.get("id"): each for each in root.descendants() if each.get("id")}
        box = numbers(root, "viewBox")
        sized = (root.get(key).rstrip("px") for key in ("width", "height"))
        width, height = box[2:] if len(box) == 4 else (_number(text, 0) for text in sized)
        self._page = width, height
        self._strokes: list[Stroke] = []
        self._drawn: dict[Element, None] = {}
        self._count = 0

    def run(self) -> list[Stroke]:
        waiting = [(self._root, _Context(np.diag([1.0, -1.0, 1.0]), {}))]
        while waiting:
            element, outer = waiting.pop()
            children, context = self._visit(element, outer)
            self._spend(element, len(children))
            waiting += [(child, context) for child in reversed(children)]
        self._rig.digits = printed_digits(
            " ".join(map(each.get, _PLACING)).replace("-", " ") for each in self._drawn
        )
        return self._strokes

    def _spend(self, element: Element, count: int) -> None:
        self._count += count
        if self._count > MAX_ELEMENTS:
            limit = f"the limit of {MAX_ELEMENTS:,} elements and points"
            raise element.fault(f"the drawing has more than {limit}")

    def _visit(self, element: Element, outer: _Context) -> tuple[list[Element], _Context]:
        rig, tag = self._rig, local_name(element)
        if tag not in (*_GROUPS, *SHAPES, "use"):
            if tag not in _HARMLESS and ":" not in tag:
                rig.warn_later(UNSUPPORTED, element.mention)
            return [], outer
        if outer.depth > MAX_DEPTH:
            raise element.fault(
                f"<use> leads back to itself, or deeper than the limit of {MAX_DEPTH}"
            )
        own = self._style(element)
        style = outer.style | {key: own[key] for key in _INHERITED if key in own}
        is_invisible = tag in SHAPES and style.get("visibility") in ("hidden", "collapse")
        if own.get("display") == "none" or is_invisible:
            rig.warn_later("Left out as hidden, though Origami Simulator reads it", element.mention)
            return [], outer
        if any(own.get(key, "none") != "none" for key in ("clip-path", "mask")):
            rig.note_later("Read whole, though a clip or a mask may hide a part", element.mention)
        matrix = outer.matrix @ self._transforms(element) if outer.depth else outer.matrix
        opacity = outer.opacity * _share(own.get("opacity", ""))
        context = _Context(matrix, style, opacity, outer.depth + 1)
        if tag in SHAPES:
            if self._draw(element, tag, context) in ("M", "V") and outer.opacity < 1:
                rig.note_later(f"{_OTHERWISE} ignores the opacity of a group", element.mention)
            return [], context
        if tag == "use":
            return self._used(element, context)
        if tag == "svg" and outer.depth:
            context = self._shifted(element, element, context)
        return element.children, context

    def _transform(self, element: Element) -> Floats:
        steps = transforms(element, self._style(element).get("transform", "none"))
        if steps and "transform-origin" in self._style(element):
            self._rig.warn_later("Placed without their transform-origin", element.mention)
        whole, backwards = (reduce(np.matmul, run, np.eye(3)) for run in (steps, steps[::-1]))
        if len(steps) > 1 and not np.allclose(whole, backwards):
            self._rig.note_later(f"{_OTHERWISE} reverses the transforms", element.mention)
        return whole

    def _used(self, element: Element, context: _Context) -> tuple[list[Element], _Context]:
        link = (element.get("href") or element.get("xlink:href")).strip()
        target = self._ids.get(link[1:]) if link.startswith("#") else None
        if target is None:
            self._rig.warn_later("Left out, as it names nothing in this file", element.mention)
            return [], context
        self._rig.note_later(f"{_OTHERWISE} leaves out copies", element.mention)
        if local_name(target) != "symbol":
            return [target], self._shifted(element, element, context)
        own = self._style(target)
        style = context.style | {key: own[key] for key in _INHERITED if key in own}
        return target.children, self._shifted(element, target, replace(context, style=style))

    def _shifted(self, element: Element, viewed: Element, context: _Context) -> _Context:
        """By the element's x and y, and from the viewBox of `viewed` to its width and height."""
        x, y = (length(element, key, self._page) for key in "xy")
        matrix = context.matrix @ np.array([[1, 0, x], [0, 1, y], [0, 0, 1]])
        box = numbers(viewed, "viewBox")
        if len(box) == 4 and min(box[2:]) > 0:
            port = [length(element, key, self._page) for key in ("width", "height")]
            size = np.where(port, port, self._page if all(self._page) else box[2:])
            scale, fit = size / box[2:], viewed.get("preserveAspectRatio").strip()
            if fit != "none":
                scale[:] = scale.max() if "slice" in fit else scale.min()
            sides = [0 if f"{k}Min" in fit else 1 if f"{k}Max" in fit else 0.5 for k in "xY"]
            shift = (size - scale * box[2:]) * sides - scale * box[:2]
            matrix = matrix @ np.array(
                [[scale[0], 0, shift[0]], [0, scale[1], shift[1]], [0, 0, 1]]
            )
        return replace(context, matrix=matrix)

    def _draw(self, element: Element, tag: str, context: _Context) -> str:
        rig, style = self._rig, context.style
        colour = style.get("stroke", "none")
        colour = style.get("color", "black") if colour.lower() == "currentcolor" else colour
        if colour == "none":
            rig.note_later("Left out, as it has no stroke", element.mention)
            return ""
        letter, alpha = self._letter(colour)
        if not letter:
            rig.warn_later(f"Strokes are left out whose colour is none of {COLOURS}", colour[:40])
            return ""
        share = alpha * context.opacity * _share(style.get("stroke-opacity", ""))
        angle = {"M": -180, "V": 180}.get(letter, 0) * share
        runs, is_curved = self._outlines(element, tag, self._page)
        if is_curved and letter in "MVU":
            rig.warn_later("Rigid panels cannot fold along a curved crease", element.mention)
        self._drawn[element] = None
        for run in runs:
            self._spend(element, len(run))
            points = run @ context.matrix[:2, :2].T + context.matrix[:2, 2]
            if not (np.abs(points) < LARGEST).all():
                raise element.fault(f"its points must be finite and below {LARGEST:g}")
            if len(points) > 1:
                self._strokes.append(
                    Stroke(points, "U" if letter in "MV" and not angle else letter, angle)
                )
        return letter


def _letter(colour: str) -> tuple[str, float]:
    """What a colour means, if anything, and its own opacity."""
    svg, name = library(), colour.lower()
    # The simulator lists "green" for cuts, though in SVG that is a darker colour.
    name = "lime" if name == "green" else name
    try:
        found = svg.Color(name)
        rgb = found.red << 16 | found.green << 8 | found.blue
    except (TypeError, ValueError, ArithmeticError):
        return "", 1.0
    # The library takes every word that it does not know for black.
    is_known = rgb or re.fullmatch(r"black|#0{3,6}(ff?)?|(rgb|hsl)a?\([\d.,%\s]+\)", name)
    return _LETTERS.get(rgb, "") if is_known else "", found.alpha / 255


def _number(text: str, default: float) -> float:
    try:
        return float(text) if abs(float(text)) < LARGEST else default
    except ValueError:
        return default


def _share(text: str) -> float:
    """An opacity. As in CSS, one that cannot be read does not count."""
    value = _number(text[:-1], 100) / 100 if text.endswith("%") else _number(text, 1)
    return min(max(value, 0.0), 1.0)
