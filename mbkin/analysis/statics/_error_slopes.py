"""How a coordinate changes with errors in the joints, from the reactions to a unit load on it.

By virtual work, a joint that slips by a small twist changes the coordinate by minus the work of
its reaction on that twist. An error within body a is such a slip, and one within b its opposite.
"""

from __future__ import annotations

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.analysis._carried import Carried
from mbkin.geometry._rigid import apply, cross, move_point


def slopes(carried: Carried, bodies: Floats, which: Ints, side: int) -> Floats:
    """(cases, poses, which, 6): by a turn, then by a shift, of members within the body on a side.

    They are in reference components, and shifts are in sizes.
    """
    members = carried.members
    moments, forces = np.split(carried.wrenches[:, :, which], 2, axis=-1)
    carriers = bodies[:, (members.a, members.b)[side][which]]
    ends = move_point(bodies[:, members.b[which]], members.end[which])
    if carried.points is not None:
        moments = moments + cross(carried.points[:, which] - ends, forces)
    if not side:
        levers = (ends - move_point(carriers, members.start[which])) * ~members.is_line[which, None]
        moments, forces = -moments - cross(levers, forces), -forces
    back = carriers[..., :3, :3].swapaxes(-1, -2)
    return np.concatenate([apply(back, moments), apply(back, forces)], -1)
