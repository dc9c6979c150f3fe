import numpy as np


def overlaps(boxes):
    """How many pairs of boxes (n, 2 corners, 2) meet."""
    low, high = np.reshape(boxes, (-1, 2, 2)).swapaxes(0, 1)
    meets = ((low[:, None] < high) & (high[:, None] > low)).all(axis=2)
    return int(np.triu(meets, 1).sum())
