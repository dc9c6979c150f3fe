"""The geometry that several families share. None of it uses mbkin."""

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

X, Y, Z = np.eye(3)


def unit(v):
    return np.divide(v, np.linalg.norm(v))


def turned(v, axis, angle):
    return Rotation.from_rotvec(angle * unit(axis)).apply(v)


def polar(radius, angle, *height):
    return np.array([radius * np.cos(angle), radius * np.sin(angle), *height])


def apex(centres, radii):
    """The point at these distances from three centres, which it sees anticlockwise."""
    u, v = centres[1] - centres[0], centres[2] - centres[0]
    normal, squares = unit(np.cross(u, v)), np.square(radii)
    along = (squares[0] - squares[1:] + (u @ u, v @ v)) / 2
    foot = np.linalg.solve([u, v, normal], [*along, 0])
    return centres[0] + foot + np.sqrt(squares[0] - foot @ foot) * normal


def solve(residual, start):
    """A root near `start`, to round-off. `residual` must be analytic: it gets complex steps."""

    def jacobian(x):
        return np.transpose([residual(x + 1e-30j * e).imag for e in np.eye(len(x))]) * 1e30

    x = least_squares(residual, np.ravel(start).astype(float), jacobian).x
    for _ in range(5):
        x = x - np.linalg.lstsq(jacobian(x), residual(x), rcond=1e-7)[0]
    assert np.abs(residual(x)).max() < 1e-14, residual(x)
    return x


def frames(rows):
    """The frame before each Denavit-Hartenberg row (a, alpha, d, theta), and after the last."""
    found = [np.eye(4)]
    for a, alpha, d, theta in rows:
        c, s, ca, sa = np.cos(theta), np.sin(theta), np.cos(alpha), np.sin(alpha)
        step = [[c, -s * ca, s * sa, a * c], [s, c * ca, -c * sa, a * s], [0, sa, ca, d]]
        found.append(found[-1] @ np.array([*step, [0, 0, 0, 1]]))
    return found


def axes_of(rows, base=None):
    """The hinges (point, direction) of a table that closes, with its first frame at `base`."""
    *found, last = frames(rows)
    assert np.abs(last - np.eye(4)).max() < 1e-14, last
    placed = found if base is None else base @ np.array(found)
    return [(frame[:3, 3], frame[:3, 2]) for frame in placed]


def close(links, angles):
    """The table of these links (a, alpha, d). The first angle is kept; the others are rough."""

    def table(rest):
        return np.column_stack([links, [angles[0], *rest]])

    return table(solve(lambda x: (frames(table(x))[-1] - np.eye(4)).ravel(), angles[1:]))


def bennett_rows(alpha, beta, theta):
    """Bennett's loop with the twists alpha and beta, whose sines are its lengths."""
    ratio = np.sin((beta + alpha) / 2) / np.sin((beta - alpha) / 2)
    phi = 2 * np.arctan(ratio / np.tan(theta / 2))
    a, b = (np.sin(alpha), alpha, 0), (np.sin(beta), beta, 0)
    return np.array([(*a, theta), (*b, phi), (*a, -theta), (*b, -phi)])
