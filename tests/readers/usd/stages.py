"""Write small stages as text."""

import numpy as np
from scipy.spatial.transform import Rotation

AXES = "transX", "transY", "transZ", "rotX", "rotY", "rotZ"


def vector(values):
    return "(" + ", ".join(repr(float(value)) for value in values) + ")"


def quaternion(matrix):
    return vector(Rotation.from_matrix(np.array(matrix)[:3, :3]).as_quat(scalar_first=True))


def prim(kind, name, *lines, apis=(), meta=""):
    listed = ", ".join(f'"{api}"' for api in apis)
    schemas = f"prepend apiSchemas = [{listed}]" if apis else ""
    return f'def {kind} "{name}" (\n{schemas}\n{meta}\n) {{\n' + "\n".join(lines) + "\n}\n"


def placed(at=(0, 0, 0), turn=None, scale=(1, 1, 1)):
    return f"""float3 xformOp:translate = {vector(at)}
        quatf xformOp:orient = {quaternion(np.eye(3) if turn is None else turn)}
        float3 xformOp:scale = {vector(scale)}
        uniform token[] xformOpOrder = ["xformOp:translate", "xformOp:orient", "xformOp:scale"]"""


def body(name, *lines, apis=(), meta=""):
    return prim("Xform", name, *lines, apis=["PhysicsRigidBodyAPI", *apis], meta=meta)


def joint(kind, name, a, b, *lines, at=(0, 0, 0), at_b=None, apis=()):
    ends = [f"rel physics:body{side} = </{end}>" for side, end in enumerate((a, b)) if end]
    ends.append(f"point3f physics:localPos0 = {vector(at)}")
    ends.append(f"point3f physics:localPos1 = {vector(at if at_b is None else at_b)}")
    return prim(kind if "Joint" in kind else f"Physics{kind}Joint", name, *ends, *lines, apis=apis)


def hinge(name, a, b, *lines, **more):
    return joint("Revolute", name, a, b, 'uniform token physics:axis = "Z"', *lines, **more)


def generic(name, a, b, ranges, *lines, apis=(), **more):
    ends = [
        f"float limit:{axis}:physics:{key} = {end}"
        for axis, pair in ranges.items()
        for key, end in zip(("low", "high"), pair, strict=True)
    ]
    apis = [*apis, *(f"PhysicsLimitAPI:{axis}" for axis in ranges)]
    return joint("", name, a, b, *ends, *lines, apis=apis, **more)


def locking(*free):
    return {axis: (1, -1) for axis in AXES if axis not in free}


def bounded(low, high):
    return f"float physics:lowerLimit = {low}\nfloat physics:upperLimit = {high}"


def stage(*prims, meta="metersPerUnit = 1"):
    return f"#usda 1.0\n(\n{meta}\n)\n" + "".join(prims)


EXCLUDED = "uniform bool physics:excludeFromArticulation = 1"
SQUARE = """point3f[] points = [(0, 0, 0), (1, 0, 0), (1, 2, 0), (0, 2, 0)]
    int[] faceVertexCounts = [4]
    int[] faceVertexIndices = [0, 1, 2, 3]"""
