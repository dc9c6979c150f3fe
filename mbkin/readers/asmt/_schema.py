"""What becomes of each keyword: it is read, it cannot change the kinematics, or it is warned of."""

from __future__ import annotations

from mbkin.readers.asmt._joints import NUMBERS
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import UNSUPPORTED, Rig

_PLACED = "Name Position3D RotationMatrix"
# Curves and surfaces matter only through a joint on them, which is warned of.
_CONTAINER = f"{_PLACED} Notes Velocity3D Omega3D RefPoints RefCurves RefSurfaces FeatureOrder"
_LISTS = "Parts", "RefPoints", "Markers", "Motions", "Limits"
_LIMIT = "Name MarkerI MarkerJ MotionJoint Limit Type Tol"
# What may stand below a keyword. Below any other stand values, or things that hold nothing.
_BELOW = {
    "Assembly": f"{_CONTAINER} PrincipalMassMarker Parts KinematicIJs ConstraintSets ForceTorques "
    "ConstantGravity SimulationParameters AnimationParameters",
    "Parts": "Part",
    "Part": f"{_CONTAINER} PrincipalMassMarker",
    "RefPoints": "RefPoint",
    "RefPoint": f"{_PLACED} Markers",
    "Markers": "Marker",
    "Marker": _PLACED,
    "ConstraintSets": "Joints Motions Limits GeneralConstraintSets",
    "Motions": "RotationalMotion TranslationalMotion GeneralMotion AllowRotation",
    "Limits": "RotationLimit TranslationLimit",
    "RotationLimit": _LIMIT,
    "TranslationLimit": _LIMIT,
    "GeneralConstraintSets": "",
}


def kinds_meant(word: str) -> list[str]:
    """FreeCAD on Linux ends a kind's name with an E, and may drop its first four letters."""
    return [k for k in NUMBERS if word in (f"{k}Joint", f"{k}JointE", f"{k}JointE"[4:])]


def warn_of_others(rig: Rig, element: Element, known: str | None = None) -> None:
    """A keyword that is repeated counts as unknown, unless it is an entry of a list."""
    allowed, seen = (known or _BELOW[element.tag]).split(), set()
    for child in element.children:
        if child.tag not in allowed or (child.tag in seen and element.tag not in _LISTS):
            rig.warn_later(UNSUPPORTED, f"{child.tag[:40]} (line {child.line})")
        elif child.tag in _BELOW:
            warn_of_others(rig, child)
        seen.add(child.tag)
