"""The planar joints on curves, as plain data and as text: pressure angles and normal forces."""

from __future__ import annotations

import numpy as np

from mbkin.equations._contacts import touching_edges
from mbkin.motion._pose_set import PoseSet
from mbkin.output.document._blocks import Blocks, section, table
from mbkin.output.document._figures import degrees
from mbkin.output.presenters.common._selection import Data
from mbkin.solver.rank._ranked import rank_of


def contacts_data(poses: PoseSet) -> Data:
    return {name: poses.contact(name)._asdict() for name in touching_edges(rank_of(poses).system)}


def contacts_text(data: Data) -> Blocks:
    rows = [["joint", "greatest pressure angle", "at step"]]
    for name, contact in data["contacts"].items():
        angles = np.nan_to_num(contact["pressure_angle"], nan=-1.0).round(9)
        if angles.max(initial=-1.0) >= 0:
            rows.append([name, degrees(angles.max()), str(angles.argmax())])
    return section("Contacts", table(rows))
