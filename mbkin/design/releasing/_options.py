"""The freedoms that could be given to each joint, and the joint that results."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mbkin._types import Floats
from mbkin.analysis._releases import release_frame, twists_in
from mbkin.geometry._rigid import cross, norm
from mbkin.model._checks import as_matrix, as_vector, polished, unit
from mbkin.model._items import Joint
from mbkin.model._members import general
from mbkin.model.joints._general import SLIDES, TURNS, General
from mbkin.model.joints._kinds import KINDS, freedoms_of, kind_of, with_kind

# Unit vectors whose sine or cosine is below this are parallel or at right angles.
_ALIGNED = 1e-9
# A link within this sine of a hinge's axis gives no direction across both.
_ACROSS = 1e-6


@dataclass(frozen=True, eq=False)
class Variant:
    """All the releases of a joint lie along the rows of one `frame`.

    A new turn's axis is fixed in its `carrier`. `in_series`, the joint stays as it is, and a
    further one lies between it and the carrier.
    """

    joint: Joint
    frame: Floats
    carrier: str
    in_series: bool


@dataclass(frozen=True, eq=False)
class Option:
    """Its `kind` is as a `Release` has it. Removing a rod or a coupling has no `variant`."""

    item: str
    kind: str
    twist: Floats
    variant: Variant | None = None

    @property
    def direction(self) -> Floats:
        return np.asarray(self.twist[:3] + self.twist[3:])


def options_of(
    joint: Joint, dim: int, is_kept: bool, middles: Mapping[str, Floats]
) -> Iterator[Option]:
    """The first variant has the directions of the report. `middles` are those of the bodies."""
    freedoms = freedoms_of(joint, dim)
    in_series = is_kept or any(f.guide or (f.turn.any() and f.slide.any()) for f in freedoms)
    own = np.reshape([np.r_[f.turn, f.slide] for f in freedoms if not f.guide], (-1, 6))
    frame = release_frame(joint, dim)
    # A ball needs only slides, and they come before it: its body b may be a particle.
    frames = [(frame, joint.a if any(f.ball for f in freedoms) else joint.b)]
    if dim == 3 and not in_series and sum(bool(f.turn.any()) for f in freedoms) == 1:
        frames.append((frame, joint.a))
        # An axis across a link, and fixed in it, never lines up with the link.
        for body in () if isinstance(kind_of(joint), General) else (joint.b, joint.a):
            arm = middles[body] - joint.point
            if norm(across := cross(frame[2], arm)) > _ACROSS * norm(arm):
                across /= norm(across)
                frames.append((np.array([across, cross(frame[2], across), frame[2]]), body))
    for each, carrier in frames:
        variant = Variant(joint, each, carrier, in_series)
        for kind, twist in twists_in(each, dim):
            if np.abs(own @ twist / norm(own)).max(initial=0.0) < 1 - _ALIGNED:
                yield Option(joint.name, kind, twist, variant)


def with_freedoms(joint: Joint, options: Sequence[Option], dim: int) -> Joint | None:
    """The one joint that has its own freedoms and these; None if there is no such kind."""
    variant, freedoms = options[0].variant, freedoms_of(joint, dim)
    assert variant is not None
    slides = [f.slide for f in freedoms if f.slide.any()]
    slides += [each.direction for each in options if each.kind == "slide"]
    turns = [f.turn for f in freedoms if f.turn.any()]
    added = [each.direction for each in options if each.kind == "turn"]
    turns = turns + added if variant.carrier == variant.joint.b else added + turns
    kind = kind_of(joint)
    if not isinstance(kind, General) and (named := _named(slides, turns, dim)):
        return with_kind(
            replace(joint, axes=tuple(unit(as_vector(each)) for each in named[1])), KINDS[named[0]]
        )
    frames = [kind.frame(np.array(joint.axes))] if isinstance(kind, General) else []
    if len(turns) == 2:
        frames.append(np.array([*turns, cross(*turns)]))
    for frame in (*frames, np.eye(3) if dim == 2 else variant.frame):
        if (free := _labels(frame, slides, turns)) is not None:
            made = general(free)
            return with_kind(replace(joint, axes=made.axes_in(as_matrix(polished(frame.T)))), made)
    return None


def _named(slides: list[Floats], turns: list[Floats], dim: int) -> tuple[str, list[Floats]] | None:
    shares = np.abs([slide @ turns[0] for slide in slides if turns])
    match len(slides), "all" if len(turns) == 2 * dim - 3 else len(turns):
        case (0, 1) | (0, "all") if len(turns) == 1:
            return "revolute", turns
        case 0, 2:
            return "universal", turns
        case 0, "all":
            return "spherical", []
        case 1, 0:
            return "prismatic", slides
        case 1, 1 if shares[0] > 1 - _ALIGNED:
            return "cylindrical", turns
        case 1, "all":
            return "point_on_line", slides
        case 2, 1 if shares.max() < _ALIGNED:
            return "planar", turns
        case 2, "all" if dim == 3:
            return "point_on_plane", [cross(*slides) / norm(cross(*slides))]
    return None


def _labels(frame: Floats, slides: list[Floats], turns: list[Floats]) -> tuple[str, ...] | None:
    """Those of a general joint in this frame, whose turns come in the order x, y, z."""
    along = (np.reshape(slides, (-1, 3)) @ frame.T) ** 2
    about = (np.eye(3) if len(turns) == 3 else np.reshape(turns, (-1, 3)) @ frame.T) ** 2
    shares = np.r_[along.sum(axis=0), about.sum(axis=0)]
    errors = np.r_[shares - shares.round(), (frame @ frame.T - np.eye(3)).ravel()]
    if np.abs(errors).max() > _ALIGNED or (np.diff(about.argmax(axis=1)) <= 0).any():
        return None
    return tuple(label for label, share in zip(SLIDES + TURNS, shares, strict=True) if share > 0.5)
