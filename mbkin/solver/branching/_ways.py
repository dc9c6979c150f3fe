"""A branch through a singular pose, and whether a ray lies on one that is known."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mbkin._types import Floats
from mbkin.equations._equations import Equations
from mbkin.equations._pose import Pose
from mbkin.equations._rows import LinearRows
from mbkin.geometry._rigid import norm, rotation_vector
from mbkin.solver._thresholds import AT_REST, SAME_TANGENT
from mbkin.solver.branching._block import Block
from mbkin.solver.branching._rays import Ray, ray_through, tangent_of, tangent_space_of
from mbkin.solver.branching._second_order import cone_span, lies_in, vanish_on, zero_space
from mbkin.solver.closure._newton import largest, settle
from mbkin.solver.closure._sphere_search import unit
from mbkin.solver.paths._tracer import Tracer

# Tangents that the second-order equations fix are known this well, so nearer branches part.
_SAME_SIMPLE_TANGENT = 1e-4
# Tangent spaces that turn by this much from one ray to another belong to a cone.
_CONE_TURN = 0.1
# The play of a part that is shaky at fourth order.
_PLAY = 5e-3
_MOST_PIECES = 30


@dataclass(frozen=True, eq=False)
class Way:
    """One branch. `tangent`, `space` and `span` are in weights of the block's modes.

    `space` is its tangent space along `tangent`. `span` holds all its tangents, and is wider if
    the branch is a cone. If it is `simple`, no other branch touches it.
    """

    ray: Ray
    tangent: Floats
    space: Floats
    span: Floats
    simple: bool

    @property
    def dimension(self) -> int:
        return self.ray.dimension

    @property
    def is_cone(self) -> bool:
        return bool(self.span.shape[1] > self.dimension)

    def takes(self, tangent: Floats) -> bool:
        """Whether every branch that starts along a tangent is this one."""
        flat = self.simple and not self.is_cone
        return flat and lies_in(tangent[:, None], self.space, _SAME_SIMPLE_TANGENT)


def new_way(block: Block, ray: Ray, known: list[Way]) -> Way | None:
    """The branch of a ray, unless it is known."""
    tangent = tangent_of(block, ray)
    space = zero_space(block.forms, tangent)
    simple = space.shape[1] == ray.dimension
    space = space if simple else tangent_space_of(block, ray, tangent)
    way = Way(ray, tangent, space, space, simple)
    if any(_is_same(block, other, way) for other in known if other.dimension == way.dimension):
        return None
    if simple and not vanish_on(block.forms, space):
        return Way(ray, tangent, space, cone_span(block.forms, tangent), simple)
    if not simple and ray.dimension > 1 and block.equations.is_small and _turns(block, way):
        return Way(ray, tangent, space, _moving_modes(block, ray), simple)
    return way


def _is_same(block: Block, known: Way, new: Way) -> bool:
    if known.is_cone:
        moving = [norm(way.ray.space) > AT_REST for way in (known, new)]
        within = lies_in(new.space, known.span, SAME_TANGENT)
        return within and bool((moving[0] == moving[1]).all())
    if known.simple and new.simple:
        return lies_in(new.space, known.space, _SAME_SIMPLE_TANGENT)
    rough = known.ray.rough or new.ray.rough
    touches = lies_in(new.space, known.space, 2 * _CONE_TURN if rough else SAME_TANGENT)
    # In a large block, following a branch would take the budget that finds wider ones.
    taken_as_same = known.simple or not block.equations.is_small
    return touches and (taken_as_same or _leads_to(block, known, new.ray))


def _turns(block: Block, way: Way) -> bool:
    """Whether another ray of the branch has another tangent space."""
    ray = way.ray
    offset = block.offset(ray.poses[-1])
    aside = ray.space @ np.random.default_rng(0).standard_normal(ray.dimension)
    aside = unit(aside - unit(offset) * (aside @ unit(offset)))
    end = block.way_out(unit(offset) + aside / 2, largest(offset))
    other = None if end is None else ray_through(block, end)
    if other is None or (other.dimension, other.modes) != (ray.dimension, ray.modes):
        return False
    space = tangent_space_of(block, other, tangent_of(block, other))
    return not lies_in(space, way.space, _CONE_TURN)


def _moving_modes(block: Block, ray: Ray) -> Floats:
    """The modes in which every joint rests that rests on a ray."""
    resting = block.null[norm(ray.space) <= AT_REST]
    values, vectors = np.linalg.eigh(resting.T @ resting)
    return np.asarray(vectors[:, : max(int((values < AT_REST).sum()), ray.dimension)])


def _leads_to(block: Block, way: Way, ray: Ray) -> bool:
    """Go along a branch to where a ray that touches it is, and see whether the poses agree.

    A branch that cannot be followed so far counts as the same, like the other half of a cusp.
    """
    start, target = way.ray.poses[-2], ray.poses[-2]
    equations, axes = block.equations, block.null @ way.space
    origin, goal = block.offset(start) @ axes, block.offset(target) @ axes
    group, column = np.indices(axes.T.shape).reshape(2, -1)
    factor = (axes.T / equations.unit).ravel()
    along = LinearRows(group, equations.columns[column], factor, np.zeros(way.dimension))
    driven = equations.with_drive(along).aimed(origin, unit(goal - origin))
    arrival, exact = _arrival(block, driven, start, float(norm(goal - origin)))
    if arrival is None:
        return True
    miss = _turned_offset(equations, arrival, target)
    there = block.moved(target)
    if there.modes > ray.dimension:
        return largest(miss) <= _PLAY or bool(equations.system.balls.size)
    aside = largest(miss - there.linear.null_part(miss))
    return aside <= block.thresholds.play + 3 * float(miss @ miss) + _PLAY * (not exact)


def _arrival(block: Block, driven: Equations, start: Pose, goal: float) -> tuple[Pose | None, bool]:
    """The pose at a progress, and whether series led all the way there."""
    if goal <= block.thresholds.play:
        return start, True
    tracer, exact = Tracer(block.thresholds, driven, goal=goal), True
    knot = tracer.knot(start, np.eye(1, driven.shape[1], driven.shape[1] - 1)[0])
    for piece, _ in zip(tracer.follow(knot), range(_MOST_PIECES), strict=False):
        piece = piece.until(min(piece.turning_points(), default=piece.end))
        exact &= not piece.is_chord
        if piece.progress(piece.end) >= goal:
            pose = piece.pose(float(piece.where(np.array([goal]))[0]))
            return settle(block.equations, pose)[0], exact
        if piece.derivative(piece.end)[-1] <= AT_REST:
            break
    return None, False


def _turned_offset(equations: Equations, pose: Pose, start: Pose) -> Floats:
    """The change of the unknowns, with each ball's true turn, which owes nothing to the path."""
    change = pose.state.coordinates - start.state.coordinates
    turns = pose.state.rotations @ start.state.rotations.swapaxes(-1, -2)
    change[equations.system.balls] = rotation_vector(turns)
    return np.asarray(change[equations.columns] / equations.unit)
