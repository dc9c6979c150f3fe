"""The mass of MJCF bodies, from their <inertial> or their geoms."""

from __future__ import annotations

import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.readers.mjcf._document import Document
from mbkin.readers.mjcf._geoms import Geom
from mbkin.readers.mjcf._weights import Weights
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import NO_MASS, Link, Rig
from mbkin.readers.rig._solids import combined, tensor

_UNWEIGHED = "A geom is not weighed, so the mass or inertia is inexact for"
_CORRECTED = "<compiler> bounds or balances the mass or inertia of"
_UNBALANCED = "No solid has these moments of inertia, as two add up to less than the third"
# A flat plate's two smaller moments add up to its third, to within round-off.
_ROUND_OFF = 1e-9
# Mass, frame, and the tensor in that frame.
_Part = tuple[float, Floats, Floats]


def weigh(
    rig: Rig,
    link: Link,
    geoms: list[tuple[Geom, Floats]],
    inertial: tuple[Element, Floats, Document] | None,
    compiler: Element,
    weights: Weights,
) -> None:
    """Geoms and the inertial come with the frame in the link that their pose is given in."""
    blamed = compiler
    try:
        rule = compiler.choice("inertiafromgeom", ("auto", "true", "false"), "auto")
        parts = []
        if rule == "true" or (rule == "auto" and inertial is None):
            groups = compiler.numbers("inertiagrouprange", (0, 5))
            for geom, base in geoms:
                parts += _weighed(rig, link, geom, base, groups, weights)
        if inertial is not None and not parts:
            blamed = inertial[0]
            parts = [_inertial(*inertial)]
        if parts:
            link.mass, link.centre, link.inertia = combined(parts)
        blamed = compiler
        _correct(rig, link, compiler, is_given=inertial is not None)
    except ModelError as error:
        rig.warn_later(NO_MASS, blamed.mention, error)


def scale_to_total(rig: Rig, compiler: Element) -> None:
    try:
        wanted = compiler.number("settotalmass", 0)
    except ModelError as error:
        rig.warn_later(NO_MASS, compiler.mention, error)
        return
    total = sum(link.mass for link in rig.links)
    if wanted > 0 and total > 1e-30:
        for link in rig.links:
            link.mass *= wanted / total
            link.inertia = None if link.inertia is None else link.inertia * (wanted / total)


def _weighed(
    rig: Rig, link: Link, geom: Geom, base: Floats, groups: Floats, weights: Weights
) -> list[_Part]:
    element = geom.element
    key = "mass" if element.get("mass").strip() else "density"
    try:
        weight = element.number(key, 1000.0)
        if not weight or not groups[0] <= element.number("group", 0) <= groups[1]:
            return []
        if weight < 0:
            raise element.fault(f"{key} is negative")
    except ModelError as error:
        rig.warn_later(NO_MASS, element.mention, error)
        return []
    if geom.fault:
        rig.warn_later(NO_MASS, element.mention, geom.fault)
    elif geom.kind == "hfield":
        rig.warn_later(_UNWEIGHED, link.name, element.fault("it is a height field"))
    if geom.frame is None:
        return []
    try:
        volume, place, inertia = weights.of(geom)
    except ModelError as error:
        rig.warn_later(_UNWEIGHED, link.name, error)
        return [(weight, base @ geom.frame, np.zeros((3, 3)))] if key == "mass" else []
    if key == "density" and not volume:
        rig.warn_later(NO_MASS, element.mention, element.fault("a size is missing or zero"))
    mass = weight if key == "mass" else weight * volume
    return [(mass, base @ geom.frame @ place, mass * inertia)]


def _correct(rig: Rig, link: Link, compiler: Element, is_given: bool) -> None:
    """Apply the compiler's lower bounds, and its cure for moments that no solid has."""
    least_mass, least = compiler.number("boundmass", 0), compiler.number("boundinertia", 0)
    if link.mass < least_mass > 0:
        link.mass = least_mass
        rig.note_later(_CORRECTED, link.name)
    if least <= 0 and not is_given:
        return
    written, axes = np.linalg.eigh(np.zeros((3, 3)) if link.inertia is None else link.inertia)
    moments = np.maximum(written, least) if least > 0 else written
    if moments[0] >= 0 and moments[0] + moments[1] < moments[2] * (1 - _ROUND_OFF):
        if compiler.flag("balanceinertia"):
            moments = np.full(3, moments.mean())
        else:
            rig.warn_later(_UNBALANCED, link.name)
    if (moments != written).any():
        link.inertia = axes * moments @ axes.T
        rig.note_later(_CORRECTED, link.name)


def _inertial(element: Element, base: Floats, document: Document) -> _Part:
    diagonal = element.numbers("diaginertia", (0, 0, 0))
    moments = element.numbers("fullinertia", (*diagonal, 0, 0, 0))
    return element.number("mass", 0.0), base @ document.pose(element), tensor(*moments)
