"""A joint that is open by a turn alone is open, even if closing it moves no point."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import mbkin

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")


@pytest.mark.parametrize("reach", [0, 2])
@pytest.mark.parametrize("degrees", [0.01, 90, 180])
@pytest.mark.parametrize("sites", ['site1="s" site2="w"', 'site1="w" site2="s"'])
def test_a_weld_turns_a_body_about_the_line_of_its_nodes(tmp_path, sites, degrees, reach):
    (tmp_path / "m.xml").write_text(
        f"""<mujoco><worldbody><site name="w"/><body name="a"><freejoint/>
        <site name="s" euler="{degrees} 0 0"/><site name="t" pos="{reach} 0 0"/></body></worldbody>
        <equality><weld {sites}/></equality></mujoco>"""
    )
    m = mbkin.load(tmp_path / "m.xml")
    expected = Rotation.from_euler("x", -degrees, degrees=True).as_matrix()
    np.testing.assert_allclose(mbkin.assemble(m).frame("a")[1].as_matrix(), expected, atol=1e-9)
    assert mbkin.analyze(m).assembled
