"""The benchmarks' mechanisms as plain lists, from which mbkin and each peer build their models."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import Delaunay

from mbkin import Mechanism
from mbkin.model._mechanism import store_of

UP = (0.0, 0.0, 1.0)


@dataclass
class Plan:
    """Bodies joined by hinges, or particles joined by rods, with the answer that theory gives."""

    name: str
    mobility: int
    redundant: int = 0
    nodes: dict = field(default_factory=dict)  # name: point
    bodies: dict = field(default_factory=dict)  # name: nodes
    hinges: list = field(default_factory=list)  # (a, b, node, axis)
    rods: list = field(default_factory=list)  # (node, node); every node is then a particle
    pinned: list = field(default_factory=list)


def shuffled(items, seed=0):
    items = list(items)
    return [items[i] for i in np.random.default_rng(seed).permutation(len(items))]


def build(plan: Plan) -> Mechanism:
    """Define everything in random order, under names that say nothing of its place."""
    m = Mechanism(plan.name)
    for name in shuffled(plan.nodes, 1):
        m.node(name, plan.nodes[name])
    for name in shuffled(plan.bodies, 2):
        m.body(name, plan.bodies[name])
    for a, b, node, axis in shuffled(plan.hinges, 3):
        m.revolute(a, b, node, axis)
    for name in shuffled(plan.nodes if plan.rods else (), 4):
        m.particle(name)
    for a, b in shuffled(plan.rods, 5):
        m.rod(a, b)
    for name in plan.pinned:
        m.fixed("ground", name)
    return m


def _names(prefix, keys):
    """Names whose alphabetical order is random too, so that sorting restores nothing."""
    return {key: f"{prefix}{number}" for number, key in enumerate(shuffled(keys))}


def sheet_redundancy(n: int, mobility: int = 1) -> int:
    """Six equations at each inner vertex, less the creases that are not free."""
    return 6 * (n - 1) ** 2 - (2 * n * (n - 1) - mobility)


def miura(n: int, *, flat: bool = False) -> Plan:
    """n x n panels, of which one corner is the ground."""
    mobility = 2 * (n - 1) if flat else 1
    plan = Plan(f"Miura {n} x {n}", mobility, sheet_redundancy(n, mobility))
    node = _names("n", itertools.product(range(n + 1), repeat=2))
    panel = _names("p", itertools.product(range(n), repeat=2)) | {(0, 0): "ground"}
    height = 0.0 if flat else 0.6
    for (i, j), name in node.items():
        plan.nodes[name] = (0.8 * i + 0.5 * (j % 2), 0.9 * j, height * (i % 2))
    for (i, j), name in panel.items():
        plan.bodies[name] = [node[i, j], node[i + 1, j], node[i + 1, j + 1], node[i, j + 1]]
        for neighbour, end in (((i - 1, j), node[i, j + 1]), ((i, j - 1), node[i + 1, j])):
            if neighbour in panel:
                axis = np.subtract(plan.nodes[end], plan.nodes[node[i, j]])
                plan.hinges.append((panel[neighbour], name, node[i, j], tuple(axis)))
    return plan


def scissor(bars: int) -> Plan:
    """Lazy tongs with spatial hinges, pinned to the ground at one end."""
    units = bars // 2
    plan = Plan(f"scissor chain of {bars} bars", 2, 3 * (units - 1))
    node = _names("n", itertools.product(range(units + 1), ("low", "middle", "high")))
    bar = _names("b", itertools.product(range(units), ("rising", "falling")))
    for k in range(units + 1):
        plan.nodes[node[k, "low"]] = (0.8 * k, 0.0, 0.0)
        plan.nodes[node[k, "high"]] = (0.8 * k, 0.6, 0.0)
    for k in range(units):
        rising, falling, middle = bar[k, "rising"], bar[k, "falling"], node[k, "middle"]
        plan.nodes[middle] = (0.8 * k + 0.4, 0.3, 0.0)
        plan.bodies[rising] = [node[k, "low"], middle, node[k + 1, "high"]]
        plan.bodies[falling] = [node[k, "high"], middle, node[k + 1, "low"]]
        plan.hinges.append((rising, falling, middle, UP))
        plan.hinges.append((bar[k - 1, "falling"] if k else "ground", rising, node[k, "low"], UP))
        if k:
            plan.hinges.append((bar[k - 1, "rising"], falling, node[k, "high"], UP))
    return plan


def open_chain(links: int) -> Plan:
    """A serial chain along a helix, with hinge axes in random directions."""
    plan = Plan(f"open chain of {links} links", links)
    node, link = _names("n", range(links + 1)), _names("b", range(links))
    axes = np.random.default_rng(0).normal(size=(links, 3))
    for k, name in node.items():
        plan.nodes[name] = (np.cos(k), np.sin(k), 0.1 * k)
    for k in range(links):
        plan.bodies[link[k]] = [node[k], node[k + 1]]
        plan.hinges.append((link.get(k - 1, "ground"), link[k], node[k], tuple(axes[k])))
    return plan


def lattice(*shape: int) -> Plan:
    """Cubes with a diagonal in every face. The last corner hangs on two rods, and so swings."""
    places = list(itertools.product(*map(range, shape)))
    plan = Plan(f"truss of {len(places)} nodes", 1)
    node = _names("n", places)
    plan.nodes = {name: tuple(map(float, place)) for place, name in node.items()}
    steps = [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 0), (1, 0, 1), (0, 1, 1)]
    for place in places:
        for step in steps[:2] if place == places[-1] else steps:
            behind = tuple(p - s for p, s in zip(place, step, strict=True))
            if behind in node:
                plan.rods.append((node[behind], node[place]))
    plan.pinned = [node[0, 0, 0], node[1, 0, 0], node[0, 1, 0]]
    plan.redundant = len(plan.rods) + 3 * len(plan.pinned) - (3 * len(places) - plan.mobility)
    return plan


def irregular(count: int) -> Plan:
    """Delaunay's tetrahedra on points at random in a cube. One more node hangs on two rods."""
    points = np.random.default_rng(0).uniform(size=(count, 3))
    tetrahedra = Delaunay(points).simplices
    sides = np.sort(tetrahedra[:, list(itertools.combinations(range(4), 2))].reshape(-1, 2), axis=1)
    plan, node = Plan(f"irregular truss of {count} nodes", 1), _names("n", range(count + 1))
    plan.nodes = {node[k]: tuple(point) for k, point in enumerate([*points, (0.5, 0.5, 1.2)])}
    pairs = [*np.unique(sides, axis=0).tolist(), *((k, count) for k in points[:, 2].argsort()[-2:])]
    plan.rods, plan.pinned = [(node[a], node[b]) for a, b in pairs], [node[k] for k in range(3)]
    plan.redundant = len(plan.rods) + 3 * len(plan.pinned) - (3 * len(plan.nodes) - plan.mobility)
    return plan


def misfit(plan: Plan, names, twists) -> float:
    """How far twists, one for each name, break the plan's joints, against their largest speed."""
    row = {name: index for index, name in enumerate(names)}
    if plan.rods:
        pairs = plan.rods
        axes = np.array([np.subtract(plan.nodes[b], plan.nodes[a]) for a, b in pairs])
    else:
        pairs = [hinge[:2] for hinge in plan.hinges]
        axes = np.array([hinge[3] for hinge in plan.hinges])
    relative = twists[[row[b] for _, b in pairs]] - twists[[row[a] for a, _ in pairs]]
    spin, drift = relative[:, :3], relative[:, 3:]
    if plan.rods:
        errors = [np.sum(drift * axes, axis=1), *(twists[row[name]] for name in plan.pinned)]
    else:
        points = np.array([plan.nodes[hinge[2]] for hinge in plan.hinges])
        errors = [np.cross(spin, axes), drift + np.cross(spin, points)]
    return max(np.abs(error).max() for error in errors) / np.abs(twists).max()


def unprepared(mechanism):
    """A repeat must not gain from the work that the last one has left with the model."""
    store_of(mechanism).derived = None
    return mechanism
