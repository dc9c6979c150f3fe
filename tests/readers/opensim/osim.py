"""Small OpenSim models as text, and the poses that OpenSim itself gives them."""

import json
import subprocess
import sys

import numpy as np
from scipy.spatial.transform import Rotation

SLOTS = [f"{kind}{k}" for kind in ("rotation", "translation") for k in (1, 2, 3)]
_ORACLE = """
import json, sys, opensim
opensim.Logger.setLevelString("Off")
model = opensim.Model(sys.argv[1])
state, poses = model.initSystem(), []
for values in json.loads(sys.argv[2]):
    for name, value in values.items():
        model.getCoordinateSet().get(name).setValue(state, value, False)
    model.realizePosition(state)
    found = {body.getName(): body.getTransformInGround(state) for body in model.getBodyList()}
    poses.append({
        name: [[*(each.R().get(i, j) for j in range(3)), each.p()[i]] for i in range(3)]
        for name, each in found.items()
    })
print(json.dumps(poses))
"""


def tag(kind, label=None, *inner, **properties):
    def text(value):
        return " ".join(map(str, value)) if np.ndim(value) else str(value)

    own = "".join(f"<{key}>{text(value)}</{key}>\n" for key, value in properties.items())
    named = f' name="{label}"' if label else ""
    return f"<{kind}{named}>\n{own}{''.join(inner)}</{kind}>\n"


def group(kind, *members):
    return tag(kind, kind.lower(), objects="".join(members))


def path_of(body):
    return "/ground" if body == "ground" else f"/bodyset/{body}"


def coordinate(name, value=0, **properties):
    return tag("Coordinate", name, default_value=value, **properties)


def frame(name, parent, at=(0, 0, 0), angles=(0, 0, 0)):
    return tag(
        "PhysicalOffsetFrame", name, socket_parent=parent, translation=at, orientation=angles
    )


def joint(kind, name, parent, child, coordinates, on_parent=(), on_child=(), **more):
    return tag(
        kind,
        name,
        socket_parent_frame="a",
        socket_child_frame="b",
        coordinates="".join(c if "<" in c else coordinate(c) for c in coordinates),
        frames=frame("a", path_of(parent), *on_parent) + frame("b", path_of(child), *on_child),
        **more,
    )


def axes(**given):
    """Each slot's coordinates, function and direction; the others stay at zero."""
    rows = (
        (slot, *given.get(slot, ("", tag("Constant", value=0), np.eye(3)[k % 3])))
        for k, slot in enumerate(SLOTS)
    )
    return "".join(
        tag("TransformAxis", slot, coordinates=names, axis=along, function=function)
        for slot, names, function, along in rows
    )


def linear(*coefficients):
    return tag("LinearFunction", coefficients=coefficients)


def coupler(leaders, follower, function, **more):
    return tag(
        "CoordinateCouplerConstraint",
        f"tie_{follower}",
        coupled_coordinates_function=function,
        independent_coordinate_names=leaders,
        dependent_coordinate_name=follower,
        **more,
    )


def model(bodies, joints, constraints=(), rest=""):
    solids = (tag("Body", name, mass=1, inertia=(1, 1, 1, 0, 0, 0)) for name in bodies.split())
    sets = group("BodySet", *solids), group("JointSet", *joints)
    inner = tag(
        "Model", "m", tag("Ground", "ground"), *sets, group("ConstraintSet", *constraints), rest
    )
    return f'<?xml version="1.0"?>\n<OpenSimDocument Version="40000">{inner}</OpenSimDocument>'


def placed(at=(0, 0, 0), angles=(0, 0, 0)):
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_euler("XYZ", angles).as_matrix(), at
    return matrix


def pose_of(m, body):
    return np.column_stack([m.bodies[body].rotation, m.bodies[body].origin])


def opensim_poses(path, values):
    """In a process of its own, as OpenSim keeps a file's defaults and writes a log."""
    command = [sys.executable, "-c", _ORACLE, str(path), json.dumps(values)]
    done = subprocess.run(command, cwd=path.parent, capture_output=True, text=True, check=True)
    return json.loads(done.stdout.splitlines()[-1])
