import numpy as np

from mbkin import Mechanism, ModelError


def build(size: float = 1.0) -> Mechanism:
    """Bricard's line-symmetric loop: six skew hinges that move although counting gives 0."""
    if not size > 0:
        raise ModelError(f"size must be a positive length, not {size}")
    # Any three hinges will do, with their images in a half turn about z as the other three.
    points = size * np.array([(-0.8, -0.6, 0.0), (0.2, -1.0, 0.1), (1.0, -0.4, 0.4)])
    axes = np.array([(-0.4, 0.4, 1.0), (-0.1, -0.7, 1.0), (1.1, -0.1, 0.3)])
    points, axes = (np.concatenate([each, each * (-1, -1, 1)]) for each in (points, axes))
    m = Mechanism("Bricard")
    nodes = [m.node(name, point) for name, point in zip("ABCDEF", points, strict=True)]
    links = ["ground", *(f"link{k}" for k in range(1, 6))]
    for k, link in enumerate(links):
        m.body(link, [nodes[k], nodes[(k + 1) % 6]])
    for k, link in enumerate(links):
        m.revolute(links[k - 1], link, nodes[k], axes[k], name="input" if k == 1 else None)
    return m
