"""Frames for tests, and the same frames in PyNite, whose stiffness matrix is the oracle."""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
from scipy.linalg import null_space

import mbkin

LABELS = "ux", "uy", "uz", "rx", "ry", "rz"
FORCES = "N", "Vy", "Vz", "T", "My", "Mz"
# Pairs of releases that leave a member stable between its nodes, as PyNite needs.
IN_SPACE = [
    *[("", "")] * 3,
    *[("My Mz", "My Mz"), ("T My Mz", "My Mz"), ("My Mz", "T My Mz"), ("", "T My Mz")],
    *[("Mz", ""), ("My", "Mz"), ("N", ""), ("Vy", "My"), ("T", "Vz Mz"), ("N Vy Vz", "T")],
]
IN_PLANE = [
    ("", ""),
    ("", ""),
    ("Mz", "Mz"),
    ("Mz", "Mz"),
    ("Mz", ""),
    ("", "Mz"),
    ("N", ""),
    ("Mz", "Vy"),
]


@dataclass
class Frame:
    dim: int
    nodes: dict
    members: dict
    supports: dict
    forces: dict = field(default_factory=dict)
    line_loads: list = field(default_factory=list)

    def pynite(self, seed=0):
        """Each member has a stiffness of its own."""
        from Pynite import FEModel3D

        model, random = FEModel3D(), np.random.default_rng(seed)
        model.add_material("steel", 1.0, 0.4, 0.3, 0.0)
        for name, point in self.nodes.items():
            model.add_node(name, *map(float, np.r_[point, 0][:3]))
            held = [*self.supports.get(name, ()), *(("uz", "rx", "ry") if self.dim == 2 else ())]
            model.def_support(name, *(label in held for label in LABELS))
        for name, (i, j, *ends) in self.members.items():
            model.add_section(name, *random.uniform(0.5, 2, 4))
            model.add_member(name, i, j, "steel", name, rotation=25.0 * (self.dim == 3))
            model.def_releases(name, *(each in end.split() for end in ends for each in FORCES))
        for name, wrench in self.forces.items():
            for way, value in zip(("FX", "FY", "FZ", "MX", "MY", "MZ"), wrench, strict=True):
                model.add_node_load(name, way, value)
        for name, first, last, start, stop in self.line_loads:
            for k, way in enumerate(("FX", "FY", "FZ")[: self.dim]):
                model.add_member_dist_load(name, way, first[k], last[k], start, stop)
        return model

    def mechanism(self):
        m, other = mbkin.Mechanism("frame", self.dim), self.pynite()
        for name, point in self.nodes.items():
            m.node(name, point)
        for name, row in self.members.items():
            m.member(name, *row, up=other.members[name].T()[2, :3] if self.dim == 3 else None)
        for name, held in self.supports.items():
            m.support(name, held)
        for name, wrench in self.forces.items():
            m.force(name, wrench[: self.dim])
            m.moment(name, wrench[3:])
        for name, first, last, start, stop in self.line_loads:
            m.line_load(name, first, last, start=start, stop=stop)
        return m

    def null_space(self):
        """(modes, nodes, 6), orthonormal: that of the stiffness matrix."""
        from Pynite import Analysis

        model = self.pynite()
        Analysis._prepare_model(model)
        stiffness = model.Ke(log=False, check_stability=False, sparse=False)
        flags = ("DX", "DY", "DZ", "RX", "RY", "RZ")
        free = ~np.ravel(
            [[getattr(n, f"support_{k}") for k in flags] for n in model.nodes.values()]
        )
        values, vectors = np.linalg.eigh(stiffness[np.ix_(free, free)])
        if ((values > 1e-13) & (values < 1e-7)).any():
            return None
        null = np.zeros(((values < 1e-10).sum(), len(free)))
        null[:, free] = vectors.T[values < 1e-10]
        return null.reshape(len(null), len(self.nodes), 6)

    def self_stresses(self):
        """(n, 2 * members + supports, 6): end forces and reactions that balance every node."""
        model, names = self.pynite(), list(self.nodes)
        ends = np.zeros((len(self.members), 2, 6, 6 * len(self.members)))
        on_nodes, rows = np.zeros((len(names), 6, ends.shape[-1])), []
        for k, (name, (i, j, *releases)) in enumerate(self.members.items()):
            member = model.members[name]
            ends[k, :, :, 6 * k : 6 * k + 6] = np.eye(6)
            ends[k, 1, [4, 5], [6 * k + 2, 6 * k + 1]] = member.L(), -member.L()
            for end, node in enumerate((i, j)):
                on_nodes[names.index(node)] += (-1) ** end * member.T()[:6, :6].T @ ends[k, end]
                zero = [*releases[end].split(), *(("Vz", "T", "My") if self.dim == 2 else ())]
                rows += list(ends[k, end][np.isin(FORCES, zero)])
        held = np.array([np.isin(LABELS, self.supports.get(name, [])) for name in names])
        null = null_space(np.array([*rows, *on_nodes[~held], np.zeros(ends.shape[-1])]), 1e-9)
        at_supports = on_nodes[[names.index(n) for n, labels in self.supports.items() if labels]]
        return np.moveaxis(np.concatenate([*ends, at_supports]) @ null, -1, 0)


def random_frame(seed, dim, members_per_node=1.6, loaded=False):
    """The names of nodes and members are the same numbers."""
    random = np.random.default_rng(seed)
    count, labels = (
        random.integers(3, 8),
        [k for k in LABELS if dim == 3 or k in ("ux", "uy", "rz")],
    )
    nodes = {str(k): random.uniform(0, 4, dim).round(2) for k in range(count)}
    pairs = [(str(random.integers(k)), str(k)) for k in range(1, count)]
    others = [pair for pair in combinations(nodes, 2) if pair not in pairs]
    pairs += [
        others[k] for k in random.permutation(len(others))[: int((members_per_node - 1) * count)]
    ]
    choices = IN_SPACE if dim == 3 else IN_PLANE
    if random.random() < 0.4:
        choices = [each for each in choices if all("Mz" in end for end in each)]
    members = {
        str(k): (*pair, *choices[random.integers(len(choices))]) for k, pair in enumerate(pairs)
    }
    kinds = [labels, labels[:dim], [k for k in labels if random.random() < 0.6]]
    held = random.permutation(count)[: random.integers(1 + loaded, 4)]
    frame = Frame(dim, nodes, members, {str(k): kinds[random.integers(3)] for k in held})
    if loaded:
        frame.forces = {n: random.normal(size=6) * np.isin(LABELS, labels) for n in nodes}
        for name, (i, j, *_) in members.items():
            span = np.sort(random.uniform(0, np.linalg.norm(nodes[i] - nodes[j]), 2))
            frame.line_loads.append((name, *random.normal(size=(2, dim)), *span))
    return frame


def stable_frame(seed, dim, members_per_node):
    """A loaded one, in which releases are taken away until nothing moves."""
    frame = random_frame(seed, dim, members_per_node, loaded=True)
    first = next(iter(frame.supports))
    frame.supports[first] = [k for k in LABELS if dim == 3 or k in ("ux", "uy", "rz")]
    for name, row in frame.members.items():
        if not mbkin.analyze(frame.mechanism()).mobility:
            break
        frame.members[name] = (*row[:2], "", "")
    return frame


def plane_frame(nodes, members, supports, name="frame"):
    """`members` are words such as "AB", with a small letter for an end that is pinned."""
    m = mbkin.Mechanism(name, dim=2)
    for node, point in nodes.items():
        m.node(node, point)
    for word in members.split():
        m.member(word.upper(), *word.upper(), *("M" * end.islower() for end in word))
    for node, fixed in supports.items():
        m.support(node, fixed)
    return m


def portal(members="AB Bc CD DE", feet="pinned"):
    nodes = {"A": (0, 0), "B": (0, 4), "C": (3, 4), "D": (6, 4), "E": (6, 0)}
    return plane_frame(nodes, members, {"A": feet, "E": feet}, "portal")
