"""The cone of the second-order equations keeps its rays under the error that snapping leaves."""

import numpy as np
import pytest

from mbkin.solver.branching._cone import cone_parts


@pytest.mark.parametrize("error", [0, 1e-10, 1e-9])
def test_the_three_axes_are_the_zeros_of_xy_yz_and_zx(error):
    forms = np.abs(np.cross(np.eye(3)[:, None], np.eye(3))) / np.sqrt(2)
    parts = cone_parts(forms + error * np.eye(3), 256)
    assert sorted(int(np.abs(part.space).argmax()) for part in parts) == [0, 1, 2]
