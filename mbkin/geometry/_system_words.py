"""A screw system in words that no unit, placement or orientation changes."""

from __future__ import annotations

from typing import NamedTuple

from mbkin._words import when
from mbkin.geometry._principal_screws import Principal
from mbkin.geometry._screws import Screw


class Nouns(NamedTuple):
    """For no pitch, some pitch and an infinite one; and how each stands to a line or a point."""

    pure: str
    pitched: str
    infinite: str
    along: str
    through: str
    axes: str


TWISTS = Nouns("rotation", "screw", "translation", "along", "about", "about axes ")
WRENCHES = Nouns("force", "wrench", "couple", "about", "through", "")
_NUMBERS = "no", "a", "two", "three"


def system_words(system: Principal, nouns: Nouns, *, planar: bool = False) -> str:
    """Empty for a system of order zero."""
    finite, infinite = len(system.finite), len(system.infinite)
    first, second = _finite_words(system, nouns), _some(infinite, nouns.infinite)
    if planar:
        first = _some(finite, nouns.pure) + when(finite > 1 > infinite, " through one point")
    elif 0 < finite < 3 and 0 < infinite < 3:
        second += _relation(system, nouns)
    return ", and ".join([*[first] * bool(finite), *[second] * bool(infinite)])


def kind_words(screws: Screw, nouns: Nouns) -> list[str]:
    """For a batch (n,) in which none is at rest."""
    return [nouns[TWISTS.index(kind)] for kind in screws.kind.tolist()]


def gibson_hunt_class(system: Principal) -> str:
    """II if all finite pitches are equal, else I; then A to D for 0 to 3 infinite screws."""
    return ("II" if system.has_one_pitch else "I") + "ABCD"[len(system.infinite)]


def _some(count: int, noun: str) -> str:
    return f"{_NUMBERS[count]} {noun}" + when(count > 1, "es" if noun.endswith("ch") else "s")


def _finite_words(system: Principal, nouns: Nouns) -> str:
    pitches = [pitch for pitch in system.pitches.tolist() if pitch]
    count, is_alone = len(system.pitches), not len(system.infinite)
    parts = [_some(count - len(pitches), nouns.pure)] * (count > len(pitches))
    if pitches:
        hands = {"right-handed " if pitch > 0 else "left-handed " for pitch in pitches}
        words = _some(len(pitches), when(len(hands) == 1, min(hands)) + nouns.pitched)
        if len(set(pitches)) < len(pitches):
            words += " of equal pitch" if len(set(pitches)) == 1 else ", two of equal pitch,"
        mixed = " of opposite hands" if len(pitches) == 2 else " of both hands"
        parts.append(words + when(len(hands) > 1 and words[-1] != ",", mixed))
    words = " and ".join(parts)
    if count < 2:
        return words
    if count == 2 and not is_alone:
        return f"{words} {nouns.axes}in a plane"
    if count == 2 and not system.has_one_pitch:
        return f"{words}, which span a cylindroid"
    return f"{words} {nouns.through} one point"


def _relation(system: Principal, nouns: Nouns) -> str:
    """How the infinite screws lie to the one finite axis, or to the plane of the two."""
    is_one = len(system.infinite) == 1
    if len(system.finite) == 1:
        if not system.any_pitch:
            return " at right angles to its axis"
        if system.shared:
            return when(not is_one, ", one of them") + f" {nouns.along} its axis"
        return " oblique to its axis"
    if system.any_pitch < len(system.infinite):
        return when(not is_one, ", one of them") + f" {nouns.along} its normal"
    is_within = system.shared == len(system.infinite)
    return " parallel to that plane" if is_within else " oblique to that plane"
