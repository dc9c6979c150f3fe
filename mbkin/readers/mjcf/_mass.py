"""The mass of MJCF bodies, from their <inertial> or their geoms."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.readers.mjcf._document import Document
from mbkin.readers.mjcf._geoms import Geom, briefly
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import Link, Rig
from mbkin.readers.rig._solids import combined, tensor, volume_and_moments

_UNWEIGHED = "Meshes and shells are not weighed, so the mass is inexact for"
_FAULTY = "Left out of the masses, for a fault"
_UNBALANCED = "No solid has these moments of inertia, as two add up to less than the third"
# A flat plate's two smaller moments add up to its third, to within round-off.
_ROUND_OFF = 1e-9
# Mass, frame, and the tensor in that frame.
_Part = tuple[float, Floats, Floats]


class Scales:
    """Geoms and inertials come with the frame in their link that their pose is given in."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._warnings: dict[str, list[str]] = defaultdict(list)
        self._corrected: list[str] = []

    def weigh(
        self,
        link: Link,
        geoms: list[tuple[Geom, Floats]],
        inertial: tuple[Element, Floats, Document] | None,
        compiler: Element,
    ) -> None:
        try:
            rule = compiler.choice("inertiafromgeom", ("auto", "true", "false"), "auto")
            parts = []
            if rule == "true" or (rule == "auto" and inertial is None):
                groups = compiler.numbers("inertiagrouprange", (0, 5))
                parts = [p for each in geoms for p in self._weighed(link, *each, groups)]
            if inertial is not None and not parts:
                parts = [_inertial(*inertial)]
            if parts:
                link.mass, link.centre, link.inertia = combined(parts)
            self._correct(link, compiler, is_given=inertial is not None)
        except ModelError as error:
            self._warnings[_FAULTY].append(briefly(error, compiler))

    def finish(self, compiler: Element) -> None:
        """Scale to the total mass, if one is set, and say what was changed or left out."""
        links = self._rig.links
        total, wanted = sum(link.mass for link in links), 0.0
        try:
            wanted = compiler.number("settotalmass", 0)
        except ModelError as error:
            self._warnings[_FAULTY].append(briefly(error, compiler))
        if wanted > 0 and total > 1e-30:
            for link in links:
                link.mass *= wanted / total
                link.inertia = None if link.inertia is None else link.inertia * (wanted / total)
        for statement, items in self._warnings.items():
            self._rig.warn(statement, items)
        self._rig.note("<compiler> bounds or balances the mass or inertia of", self._corrected)

    def _weighed(self, link: Link, geom: Geom, base: Floats, groups: Floats) -> list[_Part]:
        element = geom.element
        key = "mass" if element.get("mass").strip() else "density"
        try:
            weight = element.number(key, 1000.0)
            if not weight or not groups[0] <= element.number("group", 0) <= groups[1]:
                return []
            if weight < 0:
                raise element.fault(f"{key} is negative")
            is_shell = element.flag("shellinertia")
        except ModelError as error:
            self._warnings[_FAULTY].append(briefly(error, element))
            return []
        if geom.fault:
            self._warnings[_FAULTY].append(geom.fault)
        elif geom.kind != "plane" and (is_shell or geom.half is None):
            self._warnings[_UNWEIGHED].append(link.name)
        if geom.half is None or geom.frame is None:
            return []
        volume, moments = volume_and_moments(geom.kind, geom.half)
        mass = weight if key == "mass" else weight * volume
        return [(mass, base @ geom.frame, np.diag(mass * moments))]

    def _correct(self, link: Link, compiler: Element, is_given: bool) -> None:
        """Apply the compiler's lower bounds, and its cure for moments that no solid has."""
        least_mass, least = compiler.number("boundmass", 0), compiler.number("boundinertia", 0)
        if link.mass < least_mass > 0:
            link.mass = least_mass
            self._corrected.append(link.name)
        if least <= 0 and not is_given:
            return
        written, axes = np.linalg.eigh(np.zeros((3, 3)) if link.inertia is None else link.inertia)
        moments = np.maximum(written, least) if least > 0 else written
        if moments[0] >= 0 and moments[0] + moments[1] < moments[2] * (1 - _ROUND_OFF):
            if compiler.flag("balanceinertia"):
                moments = np.full(3, moments.mean())
            else:
                self._warnings[_UNBALANCED].append(link.name)
        if (moments != written).any():
            link.inertia = axes * moments @ axes.T
            self._corrected.append(link.name)


def _inertial(element: Element, base: Floats, document: Document) -> _Part:
    diagonal = element.numbers("diaginertia", (0, 0, 0))
    moments = element.numbers("fullinertia", (*diagonal, 0, 0, 0))
    return element.number("mass", 0.0), base @ document.pose(element), tensor(*moments)
