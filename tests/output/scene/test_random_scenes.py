import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support.random_mechanisms import random_mechanism

import mbkin
from mbkin.output.scene._choices import Choices
from mbkin.output.scene.kinds._mode_scene import ModeScene


@pytest.mark.filterwarnings("ignore::mbkin.ModelWarning", "error::RuntimeWarning")
@given(st.integers(0, 10**6), st.sampled_from([2, 3]), st.sampled_from(["general", "lattice"]))
def test_any_scene_stays_near_its_model_and_its_axes_are_true(seed, dim, geometry):
    result = mbkin.analyze(random_mechanism(seed, dim, geometry))
    scene = ModeScene(result, Choices(modes=1))
    drawings, size = scene.step(0).drawings, scene.skeleton.size
    for drawing in drawings.values():
        assert np.abs(drawing.mesh.points - result.centre).max(initial=0) < 5 * size
    for layer in {"screw_axes", "relative_axes"} & set(drawings) if result.mobility else ():
        mesh, values = drawings[layer].mesh, drawings[layer].values
        ends = mesh.cells.get("lines" if dim == 3 else "dots", np.zeros(0, dtype=int)).ravel()
        item, twists = mesh.item[ends], result.modes[0].twists()
        w, v = np.hsplit(twists[values["body"][item]] - twists[values["relative_to"][item]], 2)
        # The points of a screw axis are those that move along it.
        across = np.cross(w, v + np.cross(w, mesh.points[ends]))
        assert_allclose(across, 0, atol=1e-8 * size * np.abs(twists).max() ** 2)
