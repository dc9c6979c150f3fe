"""One MJCF file with its includes pasted in: compiler settings, defaults and attachable models."""

from __future__ import annotations

import math
import os
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np

from mbkin._diagnostics import unknown_name
from mbkin._types import Floats
from mbkin.geometry._rigid import cross, smallest_rotation
from mbkin.readers.parsing._size_limits import MAX_ELEMENTS, MAX_NESTED_FILES
from mbkin.readers.parsing._transforms import AXES, from_euler, from_quaternion, pose, turn, unit
from mbkin.readers.parsing._xml import Element, read_xml

MAIN = "main"
ACTUATORS = (
    *("general", "motor", "position", "velocity", "intvelocity", "orientation", "pid", "damper"),
    *("cylinder", "muscle", "adhesion", "dcmotor"),
)
_DEFAULTED = ("joint", "geom", "site", "equality", "tendon", "mesh", "material", "general")
_NAMELESS = "MuJoCo Model"
_ORIENTATIONS = ("axisangle", "euler", "xyaxes", "zaxis", "quat")


class Document:
    """`chain` holds the files that attach this one. `cache` holds those that are read already."""

    def __init__(
        self, root: Element, chain: tuple[Path, ...] = (), cache: dict[Path, Document] | None = None
    ) -> None:
        self.root = root
        self._chain = (*chain, root.path.resolve())
        self._cache = {} if cache is None else cache
        self.includes: list[Element] = []
        self._paste_includes()
        self.compiler = root.child("compiler")
        self.mesh_folder = ""
        for section in root.all("compiler"):
            own = section.attributes
            self.mesh_folder = own.get("meshdir", own.get("assetdir", self.mesh_folder))
            self.compiler = replace(section, attributes=self.compiler.attributes | own)
        in_degrees = self.compiler.choice("angle", ("degree", "radian"), "degree") == "degree"
        self.angle_unit = math.pi / 180 if in_degrees else 1.0
        self.sequence = self.compiler.get("eulerseq") or "xyz"
        if len(self.sequence) != 3 or set(self.sequence.lower()) - set("xyz"):
            raise self.compiler.fault("eulerseq must be three letters from xyzXYZ")
        self.is_global = self.compiler.choice("coordinate", ("local", "global"), "local") != "local"
        self.classes = self._read_defaults()
        self._assets = {(a.tag, _asset_name(a)): a for a in reversed(self.items("asset"))}
        self.models = {}
        for asset in self.items("asset"):
            if asset.tag == "model":
                model = self._attachable(asset)
                self.models[asset.get("name") or model.root.get("model") or _NAMELESS] = model

    def items(self, section: str) -> list[Element]:
        """The children of a section, which may occur several times."""
        return [child for part in self.root.all(section) for child in part.children]

    def asset(self, tag: str, name: str) -> Element | None:
        return self._assets.get((tag, name))

    def with_defaults(self, element: Element, active: str, tag: str | None = None) -> Element:
        """The element with the attributes that its class, or else the `active` one, supplies."""
        name = element.get("class") or active
        if name not in self.classes:
            raise element.fault(unknown_name("default class", name, self.classes))
        inherited = self.classes[name].get(tag or element.tag)
        return replace(element, attributes=_merged(inherited, element)) if inherited else element

    def pose(self, element: Element) -> Floats:
        return pose(element.numbers("pos", (0, 0, 0)), self._rotation(element))

    def _rotation(self, element: Element) -> Floats | None:
        given = [key for key in _ORIENTATIONS if element.get(key).strip()]
        if not given:
            return None
        if len(given) > 1:
            raise element.fault(f"give one orientation, not {' and '.join(given)}")
        match given[0]:
            case "quat":
                return from_quaternion(element.direction("quat", 4))
            case "euler":
                return from_euler(element.numbers("euler", 3) * self.angle_unit, self.sequence)
            case "zaxis":
                return smallest_rotation(AXES["z"], element.direction("zaxis", 3))
            case "axisangle":
                numbers = element.numbers("axisangle", 4)
                if not numbers[:3].any():
                    raise element.fault("the axis of axisangle is zero")
                return turn(unit(numbers[:3]), numbers[3] * self.angle_unit)
        x, y = element.numbers("xyaxes", 6).reshape(2, 3)
        if not x.any() or not y.any() or np.abs(cross(unit(x), unit(y))).max() < 1e-9:
            raise element.fault("xyaxes needs two directions that are not parallel")
        z = unit(cross(unit(x), unit(y)))
        return np.column_stack([unit(x), cross(z, unit(x)), z])

    def _paste_includes(self) -> None:
        seen = {self._chain[-1]}
        size = 0
        # descendants() goes on into the children as they are after the pasting.
        for element in self.root.descendants():
            waiting, pasted = element.children[::-1], []
            while waiting:
                child = waiting.pop()
                if child.tag != "include":
                    pasted.append(child)
                    continue
                path = self._file(child)
                if path.resolve() in seen:
                    raise child.fault(
                        f"{path.name} is included twice, or includes itself; MJCF allows it once"
                    )
                seen.add(path.resolve())
                self.includes.append(child)
                included = read_xml(path)
                size += sum(1 for _ in included.descendants())
                if size > MAX_ELEMENTS:
                    raise child.fault(f"includes pass the limit of {MAX_ELEMENTS:,} elements")
                waiting += included.children[::-1]
            element.children = pasted

    def _file(self, element: Element) -> Path:
        name = element.require("file").replace("\\", "/")
        for folder in (self.root.path.parent, element.path.parent):
            if os.path.isfile(folder / name):
                return folder / name
        raise element.fault(f"there is no file {name!r} in {str(self.root.path.parent)!r}")

    def _attachable(self, asset: Element) -> Document:
        path = self._file(asset)
        key = path.resolve()
        if key in self._chain:
            raise asset.fault(f"{path.name} attaches itself, directly or through other files")
        if len(self._chain) >= MAX_NESTED_FILES:
            raise asset.fault(f"models are nested deeper than the limit of {MAX_NESTED_FILES}")
        if key not in self._cache:
            root = read_xml(path)
            if root.tag != "mujoco":
                raise asset.fault(f"{path.name} is not MJCF; only MJCF models can be attached")
            self._cache[key] = Document(root, self._chain, self._cache)
        return self._cache[key]

    def _read_defaults(self) -> dict[str, dict[str, dict[str, str]]]:
        classes: dict[str, dict[str, dict[str, str]]] = {MAIN: {}}
        waiting = [(section, "") for section in reversed(self.root.all("default"))]
        while waiting:
            section, parent = waiting.pop()
            if parent:
                name = section.require("class")
                if name in classes:
                    raise section.fault(f"default class {name!r} is defined twice")
                classes[name] = dict(classes[parent])
            else:
                name = section.get("class") or MAIN
                classes[name] = classes[MAIN]
            for child in section.children:
                # All kinds of actuator share one default.
                tag = "general" if child.tag in ACTUATORS else child.tag
                if tag in _DEFAULTED:
                    classes[name][tag] = _merged(classes[name].get(tag, {}), child)
            waiting += [(child, name) for child in reversed(section.all("default"))]
        return classes


def _asset_name(asset: Element) -> str:
    return asset.get("name") or PurePosixPath(asset.get("file").replace("\\", "/")).stem


def _merged(inherited: dict[str, str], element: Element) -> dict[str, str]:
    own = element.attributes
    if any(key in own for key in _ORIENTATIONS):
        inherited = {key: value for key, value in inherited.items() if key not in _ORIENTATIONS}
    merged = inherited | own
    if "size" in own and "size" in inherited:
        sizes = own["size"].split()
        merged["size"] = " ".join(sizes + inherited["size"].split()[len(sizes) :])
    return merged
