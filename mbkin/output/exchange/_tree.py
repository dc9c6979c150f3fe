"""Which joints make the tree, and which close the loops."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass

from mbkin.model.joints._freedom import Z
from mbkin.output.exchange._chains import backwards, free_steps, span_steps
from mbkin.output.exchange._parts import BALL, HINGE, Edge, Link, Span, Step


@dataclass(frozen=True)
class Tree:
    """Each of the `edges` comes after that of its parent. The ground is no child of a cut."""

    edges: list[Edge]
    cuts: list[Edge]


def is_pin(steps: list[Step], dim: int) -> bool:
    """Whether it only holds two points together."""
    return [step.kind for step in steps] == [BALL if dim == 3 else HINGE]


def spanning_tree(
    links: Sequence[Link],
    joints: Sequence[Edge],
    spans: Sequence[Span],
    dim: int,
    actuated: Container[str],
    named: Container[str],
) -> Tree:
    """Prim's tree from the first link, the ground. Of equal joints it takes the nearer one.

    It keeps the `actuated` coordinates first, then those that something has `named`, and it cuts
    rods and balls if it can.
    """

    def cost(steps: list[Step]) -> int:
        if any(step.key in actuated for step in steps):
            return 0
        if not steps or any(step.key in named for step in steps):
            return 1
        return 4 if is_pin(steps, dim) else 2 + (steps[-1].kind == BALL)

    ties: list[Edge | Span] = [*joints, *spans]
    ends = [(t.parent, t.child) if isinstance(t, Edge) else t.links for t in ties]
    costs = [cost(joint.steps) for joint in joints] + [5] * len(spans)
    around: dict[Link, list[tuple[int, int]]] = defaultdict(list)
    for number, tie in enumerate(ties):
        for side in (0, 1) if isinstance(tie, Edge) or tie.rigid else ():
            around[ends[number][side]].append((number, side))
    directed = _directing(joints, dim)
    edges, used, reached = [], set(), set()
    for root in sorted(links, key=lambda link: link.particle):
        if root in reached:
            continue
        if root is not links[0]:
            edges.append(Edge(root.name, links[0], root, free_steps(root, dim), root.origin))
        reached.add(root)
        waiting = sorted((costs[number], 0, number, side) for number, side in around[root])
        while waiting:
            _, depth, number, side = heapq.heappop(waiting)
            if (child := ends[number][1 - side]) in reached:
                continue
            edges.append(_without_turns(directed(ties[number], side), dim))
            used.add(number)
            reached.add(child)
            for other, own in around[child]:
                heapq.heappush(waiting, (costs[other], depth + 1, other, own))
    cut = (number for number in range(len(ties)) if number not in used)
    return Tree(edges, [directed(ties[k], int(ends[k][1] is links[0])) for k in cut])


def _directing(joints: Sequence[Edge], dim: int) -> Callable[[Edge | Span, int], Edge]:
    hinges = {
        link: joint.steps[0].axis
        for joint in joints
        for link in (joint.parent, joint.child)
        if joint.steps and joint.steps[0].kind == HINGE
    }

    def directed(tie: Edge | Span, start: int) -> Edge:
        if isinstance(tie, Span):
            first, second = tie.links[start], tie.links[1 - start]
            steps = span_steps(tie, start, dim, hinges.get(first, hinges.get(second, Z)))
            return Edge(tie.name, first, second, steps, tie.points[1 - start])
        if not start:
            return tie
        return Edge(tie.name, tie.child, tie.parent, backwards(tie.steps), tie.point)

    return directed


def _without_turns(edge: Edge, dim: int) -> Edge:
    """A particle turns with its parent, and so has no spin of its own."""
    if not edge.child.particle or not is_pin(edge.steps[-1:], dim):
        return edge
    return Edge(edge.name, edge.parent, edge.child, edge.steps[:-1], edge.point)
