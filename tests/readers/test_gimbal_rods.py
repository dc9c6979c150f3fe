"""A rod between balls of three hinges keeps its idle spin, whatever its shape."""

import mbkin

AXES = "1 0 0", "0 1 0", "0 0 1"
BOX = "<geometry><box><size>2 1 1</size></box></geometry>"


def hinge(parent, child, xyz, axis):
    return (
        f'<joint name="{parent}_{child}" type="revolute"><parent>{parent}</parent>'
        f'<child>{child}</child><pose relative_to="__model__">{xyz} 0 0 0</pose>'
        f"<axis><xyz>{axis}</xyz></axis></joint>"
    )


def test_a_rod_with_a_box_spins_idly(tmp_path):
    chain = ["world", "crank", "a1", "a2", "rod", "b1", "b2", "rocker"]
    places = ["0 0 0", *["0 1 0"] * 3, *["2 2 1"] * 3]
    joints = map(hinge, chain, chain[1:], places, [AXES[2], *AXES, *AXES])
    box = f"<visual name='v'><pose>1 1.5 0.5 0 0 0</pose>{BOX}</visual>"
    links = (f'<link name="{name}">{box if name == "rod" else ""}</link>' for name in chain[1:])
    model = "".join([*links, *joints, hinge("world", "rocker", "2 2 0", AXES[0])])
    file = tmp_path / "rssr.sdf"
    file.write_text(f'<sdf version="1.9"><model name="rssr">{model}</model></sdf>')
    result = mbkin.analyze(mbkin.load(file))
    assert (result.mobility, result.idle) == (2, 1)
