"""The same closed mechanism in other units, in another place, in another order or rounded."""

import numpy as np
from scipy.spatial.transform import Rotation

from mbkin import Mechanism
from mbkin.model.joints._kinds import KINDS


def random_turn(rng, dim):
    vector = rng.normal(size=3) if dim == 3 else (0, 0, rng.uniform(-3, 3))
    return Rotation.from_rotvec(vector).as_matrix()


def rebuilt(m, *, scale=1.0, turn=None, shift=(0, 0, 0), rng=None, decimals=None, dim=None):
    """`rng` shuffles the order of definition; `dim=3` gives a planar linkage spatial joints."""
    turn = np.eye(3) if turn is None else turn

    def rounded(vector):
        return vector if decimals is None else np.round(vector, decimals)

    def place(point):
        return rounded(scale * (turn @ point + shift))

    def each(items):
        items = list(items.values())
        return items if rng is None else [items[i] for i in rng.permutation(len(items))]

    new = Mechanism(m.name, dim or m.dim)
    for node in each(m.nodes):
        new.node(node.name, place(node.point))
    for body in each(m.bodies):
        if body.particle:
            new.particle(body.name, body.nodes[0])
        elif body.name != "ground" or body.nodes:
            new.body(body.name, body.nodes)
    for joint in each(m.joints):
        arguments = [joint.node or place(joint.point)]
        if joint.kind == "rod":
            arguments.append(joint.node_b or place(joint.point_b))
        arguments += [rounded(turn @ axis) for axis in joint.axes]
        if joint.kind == "helical":
            arguments.append(scale * joint.pitch)
        getattr(new, joint.kind)(joint.a, joint.b, *arguments, name=joint.name)
    for coupling in each(m.couplings):
        terms = {}
        for joint, index, factor in coupling.terms:
            label = KINDS[m.joints[joint].kind].labels(m.dim)[index]
            terms[f"{joint}.{label}"] = factor / scale if label == "slide" else factor
        new.couple(terms, name=coupling.name)
    return new


def disguised(m, seed):
    """Other units, another placement and another order, all at once."""
    rng = np.random.default_rng(seed)
    shift = rng.normal(size=3) * (30, 30, 30 * (m.dim == 3))
    scale = 10 ** rng.uniform(-6, 6)
    return rebuilt(m, scale=scale, turn=random_turn(rng, m.dim), shift=shift, rng=rng)
